"""A Python that has QGIS, GDAL and NumPy, and lacks the rest, as on Windows and macOS."""

import json
import os
import subprocess
import sys
import venv
from importlib.util import find_spec
from pathlib import Path

from ..real_data import ROOT

ALWAYS = ("qgis", "PyQt5", "osgeo", "numpy", "pip")
NUMBA = ("numba", "llvmlite")


class BarePython:
    def __init__(self, folder, packages=()):
        self.folder = Path(folder)
        venv.create(self.folder / "venv", symlinks=True)
        self.site = next((self.folder / "venv").glob("lib/*/site-packages"))
        self.add(*ALWAYS, *packages)
        if find_spec("colorama"):  # pyqtgraph needs it from 0.14 on.
            self.add("colorama")
        self.profile = self.folder / "profile"
        self.environment = {}

    def add(self, *packages):
        for name in packages:
            (self.site / name).symlink_to(Path(find_spec(name).origin).parent)

    def write_package(self, name, code):
        (self.site / name).mkdir()
        (self.site / name / "__init__.py").write_text(code)

    def start(self, function, *arguments):
        """Run `function(plugin, *arguments)` in a new QGIS. The process's end comes back."""
        environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(self.profile)}
        environment["PIP_CONFIG_FILE"] = os.devnull
        environment.update(self.environment, PYTHONNOUSERSITE="1")
        call = [function.__code__.co_filename, function.__name__, *map(str, arguments)]
        command = [self.folder / "venv/bin/python", ROOT / "test/support/bare/program.py", *call]
        return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)

    def call(self, function, *arguments):
        """What it returns there, which JSON must be able to hold."""
        ended = self.start(function, *arguments)
        if ended.returncode:
            sys.stderr.write(ended.stderr)
            raise RuntimeError(f"QGIS ended with {ended.returncode}")
        return json.loads(ended.stdout.splitlines()[-1])
