"""What was fitted on a scene keeps its map, even where the scene is now read another way."""

import json

import numpy as np
import pytest
from osgeo import gdal

from support.radar_files import clean
from support.rasters import read_raster, write_raster


@pytest.fixture
def stack(tmp_path):
    """With a border of a floor, and a band that is computed from the others."""
    vv, vh = clean(2)
    values = np.float32([vv, vh, vv / vh])
    values[:2, :, :15] = 1e-6
    return write_raster(tmp_path / "stack.tif", values)


def test_borders_is_a_parameter(run, stack, tmp_path):
    for borders, lost in (0, 15 * 150), (2, 0):
        run("classify", INPUT=stack, K=3, BORDERS=borders, OUTPUT=tmp_path / "map.tif")
        assert (read_raster(tmp_path / "map.tif") == 0).sum() == lost


def test_a_sweep_of_format_2_reads_its_scene_as_it_did(run, stack, tmp_path):
    sweep, then, now = (tmp_path / f"{name}.tif" for name in ("sweep", "then", "now"))
    reading = {"BANDS": [1, 2, 3], "SCALE": 1, "BORDERS": 1}
    run("classify", INPUT=stack, K=3, OUTPUT=then, OUTPUT_SWEEP=sweep, **reading)
    dataset = gdal.Open(str(sweep), gdal.GA_Update)
    record = json.loads(dataset.GetMetadataItem("SWEEP", "SARMIX"))
    del record["origin"]["borders"]
    record["origin"] |= {"bands": [], "scale": 0}
    dataset.SetMetadataItem("SWEEP", json.dumps({**record, "version": 2}), "SARMIX")
    del dataset
    run("pick", SWEEP=sweep, K=3, OUTPUT=now, OUTPUT_CONFIDENCE=tmp_path / "confidence.tif")
    np.testing.assert_array_equal(read_raster(now), read_raster(then))


def test_a_model_gets_back_a_band_that_is_left_out(run, stack, tmp_path):
    model, then, now = tmp_path / "model.json", tmp_path / "then.tif", tmp_path / "now.tif"
    run("classify", INPUT=stack, K=3, BANDS=[1, 2, 3], OUTPUT=then, OUTPUT_MODEL=model)
    run("apply", INPUT=stack, MODEL=model, OUTPUT=now)
    np.testing.assert_array_equal(read_raster(now), read_raster(then))
