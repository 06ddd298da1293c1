"""sarmix:water, on the simulated flood of the samples."""

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProcessingException, QgsRasterLayer

from support.qgis_process import SAMPLE
from support.rasters import read_raster, write_raster

AFTER, BEFORE, TRUTH = (SAMPLE / "flood" / f"{n}.tif" for n in ("after", "before", "water_truth"))
PIXEL = 1e-4


def test_one_input_gives_a_named_map_and_its_area(run, tmp_path):
    path = tmp_path / "water.tif"
    results = run("water", INPUT=AFTER, OUTPUT=path)
    values, truth = read_raster(path), np.isin(read_raster(TRUTH), (2, 3))
    assert np.mean((values == 2) == truth) > 0.99
    assert results["WATER_AREA"] == pytest.approx((values == 2).sum() * PIXEL)
    assert results["WATER_AREA"] == pytest.approx(truth.sum() * PIXEL, rel=0.05)
    assert "FLOOD_AREA" not in results and "taken to be calibrated" in run.log
    layer = QgsRasterLayer(str(path))
    legend = layer.renderer().classes()
    assert [(row.value, row.label.split(",")[0]) for row in legend] == [(1, "Land"), (2, "Water")]


def test_an_earlier_date_tells_the_flood_and_the_model_gives_the_same_map(run, tmp_path):
    names = {"OUTPUT": "map.tif", "OUTPUT_MODEL": "model.json", "OUTPUT_POLYGONS": "flood.gpkg"}
    outputs = {key: tmp_path / name for key, name in names.items()}
    given = {"INPUT": AFTER, "BEFORE": BEFORE, "MIN_AREA": 5000}
    results = run("water", **given, TRUTH_RASTER=TRUTH, **outputs)
    values, truth = read_raster(outputs["OUTPUT"]), read_raster(TRUTH)
    for value in 1, 2, 3, 4:
        assert ((values == value) & (truth == value)).sum() > 0.88 * (
            (values == value) | (truth == value)
        ).sum()
    assert results["ACCURACY"] == pytest.approx(np.mean(values == truth))
    assert results["FLOOD_AREA"] == pytest.approx((values == 3).sum() * PIXEL)
    assert results["WATER_AREA"] == pytest.approx(np.isin(values, (2, 3)).sum() * PIXEL)
    polygons = ogr.Open(str(outputs["OUTPUT_POLYGONS"]))
    flooded = [each["area"] for each in polygons.GetLayer(0) if each["name"] == "Flooded"]
    assert sum(flooded) == pytest.approx(results["FLOOD_AREA"]) and min(flooded) >= 0.005

    run("apply", **given, MODEL=outputs["OUTPUT_MODEL"], OUTPUT=tmp_path / "again.tif", THREADS=1)
    assert (read_raster(tmp_path / "again.tif") == values).all()
    with pytest.raises(QgsProcessingException, match="compares two dates"):
        run("apply", INPUT=AFTER, MODEL=outputs["OUTPUT_MODEL"], OUTPUT=tmp_path / "again.tif")


def test_a_raw_earlier_date_on_another_grid_gives_the_same_flood(run, tmp_path):
    moved = gdal.Warp("", str(BEFORE), format="MEM", dstSRS="EPSG:4326", dstNodata=np.nan)
    numbers = np.nan_to_num(600 * 10 ** (moved.ReadAsArray()[::-1] / 20)).round().astype(np.uint16)
    raw = write_raster(
        tmp_path / "raw.tif", numbers, moved.GetGeoTransform(), 4326, 0, ("VH", "VV")
    )
    results = run("water", INPUT=AFTER, BEFORE=raw, OUTPUT=tmp_path / "map.tif")
    assert results["FLOOD_AREA"] == pytest.approx((read_raster(TRUTH) == 3).sum() * PIXEL, rel=0.06)
    assert "BEFORE: The scene is taken to be uncalibrated" in run.log


def test_the_area_is_that_on_the_ground_in_degrees_too(run, tmp_path):
    expected = run("water", INPUT=AFTER, OUTPUT=tmp_path / "map.tif")["WATER_AREA"]
    for code in 4326, 3857:
        moved = tmp_path / f"{code}.tif"
        gdal.Warp(str(moved), str(AFTER), dstSRS=f"EPSG:{code}", dstNodata=np.nan)
        found = run("water", INPUT=moved, OUTPUT=tmp_path / "map.tif")["WATER_AREA"]
        assert found == pytest.approx(expected, rel=0.02)


def test_a_dry_area_has_no_water_and_no_warning(run, tmp_path):
    dry = gdal.Translate(str(tmp_path / "dry.tif"), str(AFTER), srcWin=[0, 0, 200, 100])
    dry.FlushCache()
    results = run("water", INPUT=tmp_path / "dry.tif", OUTPUT=tmp_path / "map.tif")
    assert results["WATER_AREA"] == 0 and "Warning" not in run.log
    assert "2: Water, 0 %" in run.log
