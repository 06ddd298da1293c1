"""A numba that kills QGIS does so once."""

import signal
from importlib.util import find_spec
from pathlib import Path

import pytest
from osgeo import gdal

from sarmix.algorithms.provider import ALGORITHMS
from support.bare import users as bare_users
from support.bare.python import BarePython
from support.wishart import wishart_scene, write_polsarpro

CRASH = "import ctypes; ctypes.string_at(0)"
# As with a clash of two LLVMs: it crashes beside QGIS, and is the real numba anywhere else.
CRASH_IN_QGIS = f"""
import sys
if "qgis" in sys.modules:
    {CRASH}
sys.path.insert(0, {{real!r}})
del sys.modules["numba"]
import numba
"""


def crashed_once(folder, code):
    python = BarePython(folder, ["scipy", "llvmlite"])
    python.write_package("numba", code)
    assert python.start(bare_users.classify, folder).returncode == -signal.SIGSEGV
    return python


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("guarded")


@pytest.fixture(scope="module")
def seen(folder):
    python = crashed_once(
        folder, CRASH_IN_QGIS.format(real=str(Path(find_spec("numba").origin).parents[1]))
    )
    matrix = write_polsarpro(folder / "T3", wishart_scene()[0].tile.data) / "T11.bin"
    return python.call(bare_users.run_everything, folder, matrix)


def test_every_algorithm_then_runs_with_no_numba_in_qgis(qgis_app, seen):
    assert set(seen["runs"]) == {algorithm().name() for algorithm in ALGORITHMS}
    assert {name: run["log"] for name, run in seen["runs"].items() if not run["ok"]} == {}
    assert seen["loaded"] == []
    assert seen["children"] == []


def test_the_user_is_told_once_a_run_and_sees_the_progress(seen):
    classify = seen["runs"]["classify"]
    assert classify["log"].count("Warning: Loading numba once crashed QGIS") == 1
    assert "numba-crashed" in classify["log"] and "K = 3: ICL" in classify["log"]
    assert sorted(classify["ks"]) == [2, 3, 4]
    assert len(set(classify["shown"])) > 3 and classify["shown"][-1] == 100


def test_the_child_makes_the_same_map(seen, folder, run):
    run("classify", INPUT=bare_users.SCENE, K=4, K_MAX=4, OUTPUT=folder / "here.tif")
    here, there = (gdal.Open(str(folder / f"{name}.tif")) for name in ("here", "classify"))
    assert (here.ReadAsArray() == there.ReadAsArray()).all()


def test_a_refusal_and_a_cancel_cross_over(seen, folder):
    assert seen["refused"]["log"].splitlines()[-1].startswith("Error: WINDOW is 4. Give an odd")
    assert seen["cancelled"]["log"].endswith("Cancelled. Nothing was written.")
    assert list((folder / "cancelled").iterdir()) == []


def test_a_numba_that_kills_the_child_too_is_a_sentence(tmp_path):
    python = crashed_once(tmp_path, CRASH)
    log = python.call(bare_users.classify, tmp_path)["log"]
    assert "has died, and nothing was written" in log and "pip install --upgrade numba" in log
    assert not (tmp_path / "map.tif").exists()

    (python.site / "numba" / "__init__.py").write_text("raise OSError('no LLVM')")
    assert "fails to load (OSError: no LLVM)" in python.call(bare_users.classify, tmp_path)["log"]
