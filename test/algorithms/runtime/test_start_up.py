"""What a run does without. Loading it would take longer than a small scene does."""

import os
import subprocess

from support.qgis_process import SAMPLE, run_arguments
from support.real_data import ROOT


def test_a_second_run_loads_neither_numba_nor_the_slow_parts_of_scipy(tmp_path):
    given = {"INPUT": SAMPLE / "scene.tif", "OUTPUT": tmp_path / "map.tif"}
    command = [ROOT / "scripts" / "qgis-process", *run_arguments("classify", given)]
    variables = {"SARMIX_PROFILE": str(tmp_path / "profile"), "PYTHONPROFILEIMPORTTIME": "1"}

    def imported():
        ended = subprocess.run(command, env=os.environ | variables, capture_output=True, check=True)
        names = (line.rpartition("|")[2].strip() for line in ended.stderr.decode().splitlines())
        slow = "numba.", "scipy.optimize", "scipy.spatial", "scipy.stats", "scipy.ndimage"
        return {name for name in names if name.startswith(slow)}

    assert "numba.core" in imported(), "a new profile tries it under the guard"
    assert imported() == set()
