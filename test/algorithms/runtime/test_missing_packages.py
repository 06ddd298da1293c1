"""QGIS in a Python that lacks the packages, or has broken ones."""

import sys
import zipfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from sarmix.algorithms.runtime.commands import install_command
from support import bare_users
from support.bare_python import NUMBA, BarePython

PIN = f"numpy=={np.__version__}"


@pytest.fixture(scope="module")
def classes(tmp_path_factory):
    """The sample's truth as a raster."""
    path = tmp_path_factory.mktemp("classes") / "classes.tif"
    options = "-b 1 -ot Byte -a_nodata 0 -scale 0 1 0 0"
    canvas = gdal.Translate(str(path), bare_users.SCENE, options=options)
    gdal.Rasterize(canvas, bare_users.TRUTH["TRUTH"], attribute="code")
    return path


def write_wheel(folder, name, version, files, requires=()):
    info = f"{name}-{version}.dist-info"
    metadata = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
    files = {
        **files,
        f"{info}/METADATA": "\n".join(metadata + [f"Requires-Dist: {each}" for each in requires]),
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/RECORD": "",
    }
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        for path, content in files.items():
            wheel.writestr(path, content)


@pytest.fixture(scope="module")
def offline(tmp_path_factory):
    """pip's settings for a folder of wheels: the real pyqtgraph, and stand-ins for the others."""
    folder = tmp_path_factory.mktemp("wheels")
    real = Path(find_spec("pyqtgraph").origin).parent
    files = (f for f in real.rglob("*") if f.is_file() and "examples" not in f.parts)
    contents = {str(f.relative_to(real.parent)): f.read_bytes() for f in files}
    write_wheel(folder, "pyqtgraph", "0.13", contents, ["numpy"])
    for version in np.__version__, "99":
        write_wheel(folder, "numpy", version, {"numpy/__init__.py": "raise SystemExit(9)"})
    for version, numpy in ("0.60", "numpy<99"), ("0.99", "numpy>=99"):
        code = f"import llvmlite\n__version__ = '{version}'"
        write_wheel(folder, "numba", version, {"numba/__init__.py": code}, [numpy, "llvmlite"])
    write_wheel(folder, "llvmlite", "1", {"llvmlite/__init__.py": ""})
    return {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(folder), "PIP_NO_COMPILE": "0"}


def test_with_nothing_the_plugin_loads_and_says_what_to_do(tmp_path, classes):
    seen = BarePython(tmp_path).call(bare_users.look_around, tmp_path, classes)
    usable, why = seen["before"]
    assert not usable
    assert "scipy, which is not installed" in why and "numba, which is not installed" in why
    assert why.endswith(f" -m pip install scipy numba {PIN}")
    assert why.splitlines()[-1].startswith(str(tmp_path / "venv" / "bin" / "python"))
    assert seen["classify"]["log"] == f"Error: {why}"
    assert [name for name, usable in seen["after"].items() if usable] == ["importmatrix"]
    assert seen["dock"][-1].endswith(f"install scipy numba pyqtgraph {PIN}")


def test_a_broken_numba_is_a_sentence_and_assess_still_runs(tmp_path, classes):
    python = BarePython(tmp_path, ["scipy", "pyqtgraph"])
    python.write_package("numba", "raise SystemError('built for another NumPy')")
    seen = python.call(bare_users.look_around, tmp_path, classes)
    sentence = "numba, which fails to load (SystemError: built for another NumPy)."
    assert sentence in seen["classify"]["log"] and "Traceback" not in seen["classify"]["log"]
    assert not seen["after"]["classify"] and not seen["after"]["waterpolygons"]
    assert seen["assess"]["ACCURACY"] == 1
    assert seen["installer"][0].endswith(sentence)
    assert not list(python.profile.rglob("numba-crashed"))


def test_without_pyqtgraph_the_algorithms_run(tmp_path, classes):
    python = BarePython(tmp_path, ["scipy", *NUMBA])
    seen = python.call(bare_users.look_around, tmp_path, classes)
    assert seen["dock"][0].endswith("pyqtgraph, which is not installed.")
    assert seen["classify"]["CLASS_COUNT"] == 4


def test_the_button_asks_and_installs_into_the_profile_with_no_second_numpy(tmp_path, offline):
    python = BarePython(tmp_path, ["scipy"])
    python.environment = offline
    before = sorted(python.site.iterdir())
    declined = python.call(bare_users.install, "No")
    assert "numba, pyqtgraph" in declined["question"]
    assert not declined["dock works"] and not list(python.profile.rglob("numba"))

    assert python.call(bare_users.install, "Yes")["dock works"]
    found = python.call(bare_users.versions)
    assert found["faults"] == []
    assert found["numba"][0] == "0.60", "the newest that suits QGIS's NumPy"
    assert Path(found["pyqtgraph"][1]).is_relative_to(python.profile)
    assert Path(found["numpy"][1]).samefile(np.__file__)
    assert not list(python.profile.glob("**/python*/*/numpy*"))
    assert sorted(python.site.iterdir()) == before


def test_the_button_replaces_a_broken_package_after_a_restart(tmp_path, offline):
    python = BarePython(tmp_path, ["scipy", "pyqtgraph"])
    python.environment = offline
    python.write_package("numba", "raise OSError('no LLVM')")
    assert "Restart QGIS" in python.call(bare_users.install, "Yes")["status"]
    assert python.call(bare_users.versions)["faults"] == []


def test_a_failed_install_quotes_pip_and_leaves_nothing(tmp_path, offline):
    python = BarePython(tmp_path)
    python.environment = offline
    status = python.call(bare_users.install, "Yes")["status"]
    assert "pip could not install scipy" in status and "No matching distribution" in status
    assert not list(python.profile.glob("**/sarmix/python*/*"))


@pytest.mark.parametrize(
    ("system", "broken", "start", "end"),
    [
        ("debian", False, "sudo apt install python3-numba", "python3-scipy"),
        ("debian", True, "sudo apt install --reinstall python3-numba", "python3-scipy"),
        ("windows", False, "python -m pip install --user", f"numba scipy {PIN}"),
        ("windows", True, "python -m pip install --upgrade --user", f"numba scipy {PIN}"),
        ("flatpak", False, "flatpak run --command=python3 org.qgis.qgis -m pip", PIN),
        ("conda", False, "conda install --prefix", f"conda-forge numba scipy {PIN}"),
    ],
)
def test_each_system_has_its_command(monkeypatch, system, broken, start, end):
    monkeypatch.setattr(sys, "prefix", sys.base_prefix)
    monkeypatch.setenv("FLATPAK_ID", "org.qgis.qgis")
    command = install_command(["numba", "scipy"], broken, system)
    assert command.startswith(start) and command.endswith(end)
