"""QGIS 4 runs on PyQt6, which has lost unscoped enums and some classes. It cannot be run here, so
every Qt name in the source is looked up in PyQt6, and every enum of QGIS must be scoped.
"""

import ast
import json
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec

import pytest

from support.real_data import ROOT

SOURCES = [ROOT / "plugin.py"]
SOURCES += [path for part in ("algorithms", "ui") for path in (ROOT / part).rglob("*.py")]
GONE = {"exec_", "print_", "toTime_t", "setMargin"}
# Names that qgis.PyQt and pyqtgraph.Qt add.
MOVED = {"QtWidgets.QAction": "QtGui.QAction", "QtCore.Signal": "QtCore.pyqtSignal"}
LOOK_UP = """
import json, pkgutil, sys
missing = []
for name in json.load(sys.stdin):
    try:
        pkgutil.resolve_name(name)
    except (AttributeError, ImportError):
        missing.append(name)
print(json.dumps(missing))
"""


@pytest.fixture(scope="module")
def trees():
    return [ast.parse(path.read_bytes()) for path in SOURCES]


def dotted_names(trees, package):
    """Such as "QtCore.Qt.ItemFlag.ItemIsEnabled", for all that is imported from the package."""
    names = set()
    for tree in trees:
        imported = {
            alias.asname or alias.name: f"{node.module}.{alias.name}".removeprefix(f"{package}.")
            for node in ast.walk(tree)
            if isinstance(node, ast.ImportFrom) and f"{node.module}.".startswith(f"{package}.")
            for alias in node.names
        }
        for node in ast.walk(tree):
            if isinstance(node, (ast.Name, ast.Attribute)):
                first, *rest = parts = ast.unparse(node).split(".")
                if first in imported and all(part.isidentifier() for part in parts):
                    names.add(".".join([imported[first], *rest]))
    return names


@pytest.mark.skipif(not find_spec("PyQt6"), reason="PyQt6 is not installed")
def test_pyqt6_has_every_name(trees):
    names = dotted_names(trees, "qgis.PyQt") | dotted_names(trees, "pyqtgraph.Qt")
    assert "QtCore.QProcess.ProcessState.NotRunning" in names
    asked = [f"PyQt6.{MOVED.get(name, name)}" for name in (*names, "QtCore.Qt.AlignRight")]
    command = [sys.executable, "-c", LOOK_UP]
    said = subprocess.run(command, input=json.dumps(asked), capture_output=True, text=True)
    assert json.loads(said.stdout) == ["PyQt6.QtCore.Qt.AlignRight"], "only the control is missing"


def test_no_method_that_qt6_dropped_is_called(trees):
    called = {n.attr for tree in trees for n in ast.walk(tree) if isinstance(n, ast.Attribute)}
    assert called & GONE == set()


@pytest.mark.parametrize("module", ["qgis.core", "qgis.gui"])
def test_enums_of_qgis_are_scoped(trees, module):
    pairs = [name.split(".") for name in dotted_names(trees, module) if name.count(".") == 1]
    assert pairs
    found = {f"{a}.{b}": getattr(getattr(import_module(module), a), b, None) for a, b in pairs}
    assert [name for name, value in found.items() if isinstance(value, int)] == []
