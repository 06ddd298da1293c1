"""Running an algorithm in qgis_process, as a shell script would."""

import json
import os
import subprocess
import sys

from .real_data import ROOT

QGIS_PATH = f"{sys.base_prefix}/bin:/usr/bin:/bin"
"""QGIS must find its own Python first, and not that of the tests' virtual environment."""
SAMPLE = ROOT / "resources" / "sample"
FLOOD = SAMPLE / "flood"
SAMPLE_TRUTH = {"TRUTH": SAMPLE / "truth.geojson", "TRUTH_FIELD": "class"}


def run_arguments(algorithm, parameters):
    pairs = [
        f"{name}={item}"
        for name, value in parameters.items()
        for item in (value if isinstance(value, list) else [value])
    ]
    return ["run", f"sarmix:{algorithm}", "--json", "--", *pairs]


def results_of(ended):
    assert ended.returncode == 0, ended.stdout + ended.stderr
    return json.loads(ended.stdout[ended.stdout.index("{") :])["results"]


def qgis_process(algorithm, parameters, profile):
    """The results of a run with the checkout enabled."""
    command = [ROOT / "scripts" / "qgis-process", *run_arguments(algorithm, parameters)]
    environment = {**os.environ, "SARMIX_PROFILE": str(profile)}
    return results_of(subprocess.run(command, env=environment, capture_output=True, text=True))
