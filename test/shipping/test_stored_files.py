"""Sweeps and models that earlier versions wrote still open, and give the maps that they gave."""

import html
import json
import re
import runpy
import shutil
import zipfile

import numpy as np
import pytest
from osgeo import gdal

from sarmix import core
from sarmix.core.model import file as model_file
from sarmix.core.sweep import file as sweep_file
from sarmix.ui import project_store
from support.real_data import ROOT

STORED = ROOT / "test" / "stored"
# Another processor or compiler may round a close call the other way.
SAME = 0.99


def stored(pattern):
    paths = sorted(STORED.glob(f"*/{pattern}"))
    ids = [f"{path.parent.name}/{path.stem}" for path in paths]
    return pytest.mark.parametrize("path", paths, ids=ids, indirect=True)


@pytest.fixture
def path(request, tmp_path):
    """A copy, as QGIS writes statistics beside the rasters that it opens."""
    return shutil.copytree(request.param.parent, tmp_path / "stored") / request.param.name


def scene_of(path):
    return path.with_name(path.name.partition(".")[0] + ".tif")


def pixels(path):
    return gdal.Open(str(path)).ReadAsArray()


def sweep_record(path):
    return json.loads(gdal.Open(str(path)).GetMetadataItem("SWEEP", "SARMIX"))


def dock_state(path):
    with zipfile.ZipFile(path) as project:
        text = project.read(next(n for n in project.namelist() if n.endswith(".qgs"))).decode()
    return json.loads(html.unescape(re.search(r"<dock [^>]*>(.*?)</dock>", text, re.S)[1]))


@pytest.mark.parametrize(
    ("patterns", "read", "newest"),
    [
        (["*.model.*.json"], lambda path: json.loads(path.read_bytes()), model_file.VERSION),
        (["*.sweep.*.tif", "named.tif"], sweep_record, sweep_file.NAMED_VERSION),
        (["project.qgz"], dock_state, project_store.VERSION),
    ],
    ids=["model", "sweep", "dock"],
)
def test_every_version_of_a_format_is_stored(patterns, read, newest):
    paths = [path for pattern in patterns for path in STORED.glob(f"*/{pattern}")]
    assert {read(path).get("version", 1) for path in paths} == set(range(1, newest + 1))


def test_the_current_format_is_stored_for_every_method():
    maker = runpy.run_path(str(ROOT / "scripts" / "make_fixtures.py"))
    kinds = "sweep", "model", "pair", "click"
    stems = [stem for kind in kinds for stem in maker[f"{kind}_names"]()]
    missing = [stem for stem in stems if not (maker["CURRENT"] / f"{stem}.tif").exists()]
    assert missing == [], "run scripts/make-fixtures, and commit what it adds"


@stored("*.sweep.*.tif")
def test_a_stored_sweep_gives_its_maps(path, run, tmp_path):
    scene, solutions = core.read_scene(scene_of(path)), core.load_sweep(path).solutions
    bands = pixels(path).reshape(len(solutions), scene.grid.height, scene.grid.width)
    for solution, band in zip(solutions, bands):
        assert np.mean(core.make_map(scene, solution.model, force=True).values == band) > SAME
    run("pick", SWEEP=path, K=solutions[-1].k, OUTPUT=tmp_path / "map.tif")
    assert (pixels(tmp_path / "map.tif") == bands[-1]).all()
    outputs = {"OUTPUT": tmp_path / "again.tif", "OUTPUT_CONFIDENCE": tmp_path / "confidence.tif"}
    run("pick", SWEEP=path, K=solutions[-1].k, INPUT=scene_of(path), **outputs)
    assert np.mean(pixels(outputs["OUTPUT"]) == bands[-1]) > SAME


@stored("*.model.*.json")
def test_a_stored_model_gives_its_map(path, run, tmp_path):
    before = scene_of(path).with_name(f"{scene_of(path).stem}-before.tif")
    earlier = {"BEFORE": before} if before.exists() else {}
    run("apply", INPUT=scene_of(path), **earlier, MODEL=path, OUTPUT=tmp_path / "map.tif")
    then = pixels(path.with_suffix(".tif"))
    assert len(np.unique(then)) > 2
    assert np.mean(pixels(tmp_path / "map.tif") == then) > SAME


@stored("*.sweep.*.tif")
def test_a_stored_sweep_keeps_the_star_that_it_was_saved_with(path):
    saved, sweep = sweep_record(path), core.load_sweep(path)
    assert (sweep.recommended, sweep.reason) == (saved["recommended"], saved["reason"])
