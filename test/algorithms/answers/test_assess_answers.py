"""sarmix:assess of a map of water or of change."""

import json

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import QgsProcessingException

from support.made_models import write_answer
from support.rasters import read_raster, write_raster
from support.vectors import pixel_box, write_features


def test_the_error_layers_follow_the_meanings(run, tmp_path):
    names = ["forest", "town", "Lake", "river", "cloud", "town"]
    features = [(name, pixel_box(i, 0, i + 1, 1)) for i, name in enumerate(names)]
    results = run(
        "assess",
        CLASSIFICATION=write_answer(tmp_path / "map.tif", "flood", [1, 4, 3, 4, 2, 3]),
        TRUTH=write_features(tmp_path / "truth.gpkg", features),
        TRUTH_FIELD="class",
        OUTPUT_ERRORS=tmp_path / "errors.tif",
        OUTPUT_CELLS=tmp_path / "cells.tif",
        OUTPUT_ERROR_POLYGONS=tmp_path / "wrong.gpkg",
    )
    assert read_raster(tmp_path / "errors.tif").tolist() == [[1, 1, 1, 2, 0, 2]]
    assert read_raster(tmp_path / "cells.tif").tolist() == [[1, 1, 4, 3, 0, 2]]
    wrong = ogr.Open(str(tmp_path / "wrong.gpkg"))
    pairs = {(each["truth"], each["mapped"]) for each in wrong.GetLayer(0)}
    assert pairs == {("Water", "Land"), ("Land", "Water")}
    assert results["ACCURACY"] == 0.6
    assert json.loads(results["CONFUSION"])["iou"] == {"water": pytest.approx(1 / 3)}
    assert "“Lake”, “river” → water" in run.log and "IoU of water 33.3 %" in run.log
    assert "Warning" not in run.log


def test_a_mask_of_zeros_is_truth_of_no_change(run, tmp_path):
    results = run(
        "assess",
        CLASSIFICATION=write_answer(tmp_path / "map.tif", "change", [1, 1]),
        TRUTH_RASTER=write_raster(tmp_path / "truth.tif", np.zeros((1, 2), np.uint8)),
    )
    assert results["ACCURACY"] == 1 and "Warning" not in run.log
    assert json.loads(results["CONFUSION"])["iou"] == {"change": None}
    assert "Neither the map nor the truth has any change" in run.log


def test_unknown_codes_are_refused_and_nothing_is_written(run, tmp_path):
    given = {
        "CLASSIFICATION": write_answer(tmp_path / "map.tif", "water", [1, 2]),
        "TRUTH_RASTER": write_raster(tmp_path / "truth.tif", np.array([[10, 80]], np.uint8)),
        "OUTPUT_ERRORS": tmp_path / "errors.tif",
    }
    with pytest.raises(QgsProcessingException, match="which classes of the truth are water"):
        run("assess", **given)
    assert not given["OUTPUT_ERRORS"].exists()
    assert run("assess", **given, MATCH=2)["ACCURACY"] == 1
