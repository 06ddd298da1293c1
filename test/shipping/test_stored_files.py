"""Sweeps and models that earlier versions wrote still open, and give the maps that they gave."""

import json
import runpy
import shutil

import numpy as np
import pytest
from osgeo import gdal

from sarmix import core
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
    saved = json.loads(gdal.Open(str(path)).GetMetadataItem("SWEEP", "SARMIX"))
    sweep = core.load_sweep(path)
    assert (sweep.recommended, sweep.reason) == (saved["recommended"], saved["reason"])
