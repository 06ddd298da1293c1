import csv
import json

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsPalettedRasterRenderer,
    QgsProcessingException,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from sarmix.core.grid.grid import Grid
from support.rasters import read_raster, write_raster
from support.vectors import pixel_box, write_features

MAP = np.array([[1, 1, 2, 2], [1, 2, 2, 0], [1, 1, 1, 1]], "u1")
MARKUP, FORMULA = '<b>&"x"', "=1+1"


@pytest.fixture
def inputs(tmp_path):
    features = [(MARKUP, pixel_box(0, 0, 2, 2)), (FORMULA, pixel_box(2, 0, 4, 2))]
    return {
        "CLASSIFICATION": write_raster(tmp_path / "map.tif", MAP, nodata=0),
        "TRUTH": write_features(tmp_path / "truth.gpkg", features),
        "TRUTH_FIELD": "class",
    }


def test_scores_and_rasters(run, inputs, tmp_path):
    errors, cells = tmp_path / "errors.tif", tmp_path / "cells.tif"
    results = run("assess", **inputs, OUTPUT_ERRORS=errors, OUTPUT_CELLS=cells)
    scores = [results[name] for name in ("ACCURACY", "AVERAGE_ACCURACY", "KAPPA")]
    assert scores == pytest.approx([6 / 7, 7 / 8, 18 / 25])
    assert json.loads(results["CONFUSION"])["matches"] == {"1": MARKUP, "2": FORMULA}
    assert "Truth pixels left out for lying on no-data: 1." in run.log
    assert read_raster(errors).tolist() == [[1, 1, 1, 1], [1, 2, 1, 0], [0, 0, 0, 0]]
    assert read_raster(cells).tolist() == [[1, 1, 4, 4], [1, 2, 4, 0], [0, 0, 0, 0]]
    assert Grid.of(gdal.Open(str(errors))) == Grid.of(gdal.Open(str(inputs["CLASSIFICATION"])))
    layer = QgsRasterLayer(str(errors))
    legend = [(c.label, c.color.alpha()) for c in layer.renderer().classes()]
    assert legend == [("Right", 0), ("Wrong", 140)]
    assert layer.renderer().classes()[1].color.name() == "#d7191c"
    layer = QgsRasterLayer(str(cells))
    assert layer.renderer().classes()[1].label == f"{MARKUP} mapped as {FORMULA}"


@pytest.mark.parametrize("name", ["wrong.gpkg", "wrong.shp", "wrong.geojson"])
def test_error_polygons(run, inputs, tmp_path, name):
    run("assess", **inputs, OUTPUT_ERROR_POLYGONS=tmp_path / name)
    layer = QgsVectorLayer(str(tmp_path / name))
    (feature,) = layer.getFeatures()
    assert (feature["truth"], feature["mapped"]) == (MARKUP, FORMULA)
    assert feature["area"] == pytest.approx(1e-4)
    assert feature.geometry().centroid().asWkt() == "Point (500015 4999985)"
    assert layer.crs().authid() == "EPSG:32633"
    assert layer.renderer().symbol().color().name() == "#d7191c"


@pytest.mark.parametrize(
    "ending", ["json", "geojsonl", "geojsons", "fgb", "gml", "kml", "sqlite", "tab", "csv"]
)
def test_error_polygons_in_rarer_formats(run, inputs, tmp_path, ending):
    path = tmp_path / f"wrong.{ending}"
    run("assess", **inputs, OUTPUT_ERROR_POLYGONS=path)
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    (feature,) = list(dataset.GetLayer())
    assert (feature["truth"], float(feature["area"])) == (MARKUP, pytest.approx(1e-4))
    assert feature.geometry().GetArea() > 0


def test_a_perfect_map_has_an_empty_layer_of_errors(run, inputs, tmp_path):
    inputs["TRUTH"] = write_features(tmp_path / "one.gpkg", [("a", pixel_box(0, 0, 2, 1))])
    results = run("assess", **inputs, OUTPUT_ERROR_POLYGONS=tmp_path / "wrong.gpkg")
    assert (results["ACCURACY"], results["KAPPA"]) == (1, None)
    assert QgsVectorLayer(results["OUTPUT_ERROR_POLYGONS"]).featureCount() == 0


def test_a_formula_stays_text_in_csv(run, inputs, tmp_path):
    run("assess", **inputs, OUTPUT_MATRIX=tmp_path / "matrix.csv")
    rows = list(csv.reader((tmp_path / "matrix.csv").read_text().splitlines()))
    assert rows == [["truth", MARKUP, "'=1+1"], [MARKUP, "3", "1"], ["'=1+1", "0", "3"]]


@pytest.mark.parametrize("names", [(MARKUP, FORMULA), ("FID", "Truth")])
@pytest.mark.parametrize("name", ["matrix.gpkg", "matrix.xlsx", "TEMPORARY_OUTPUT"])
def test_matrix_as_a_table(run, inputs, tmp_path, name, names):
    features = [(names[0], pixel_box(0, 0, 2, 2)), (names[1], pixel_box(2, 0, 4, 2))]
    inputs["TRUTH"] = write_features(tmp_path / "named.gpkg", features)
    output = run("assess", **inputs, OUTPUT_MATRIX=tmp_path / name if "." in name else name)
    table = ogr.Open(output["OUTPUT_MATRIX"])
    rows = [list(feature.items().values()) for feature in table.GetLayer()]
    assert rows == [[names[0], 3, 1], [names[1], 0, 3]]


def test_the_layers_properties_count(run, inputs, tmp_path):
    layer = QgsRasterLayer(str(write_raster(tmp_path / "bare.tif", MAP, epsg=4326, nodata=2)))
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32633"))
    layer.dataProvider().setUseSourceNoDataValue(1, False)
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0, 0)])
    legend = [
        QgsPalettedRasterRenderer.Class(i + 1, QColor("red"), n)
        for i, n in enumerate([FORMULA, MARKUP])
    ]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, legend))
    results = run("assess", **{**inputs, "CLASSIFICATION": layer}, MATCH=1)
    assert json.loads(results["CONFUSION"])["counts"] == [[1, 3], [3, 0]]


def test_training_data_is_scored_apart_and_its_overlaps_are_counted(run, inputs, tmp_path):
    features = [(1, pixel_box(0, 0, 3, 1)), (2, pixel_box(2, 0, 4, 1))]
    training, report = write_features(tmp_path / "train.gpkg", features), tmp_path / "r.html"
    run("assess", **inputs, TRAINING=training, TRAINING_FIELD="class", OUTPUT_REPORT=report)
    for text in run.log, report.read_text("utf-8"):
        assert "Pixels of “train” left out because different classes overlap: 1." in text
        assert (
            "3 of the 7 truth pixels were also used for training. Without them it is 75.0" in text
        )


def test_one_band_of_several(run, inputs, tmp_path):
    inputs["CLASSIFICATION"] = write_raster(
        tmp_path / "two.tif", np.stack([MAP * 0, MAP]), nodata=0
    )
    assert run("assess", **inputs, BAND=2)["ACCURACY"] == 6 / 7


@pytest.mark.parametrize(
    ("output", "name", "message"),
    [
        ("OUTPUT_ERRORS", "map.tif", "both an input and an output"),
        ("OUTPUT_MATRIX", "truth.gpkg", "both an input and an output"),
        ("OUTPUT_MATRIX", "matrix.shp", "is a table"),
        ("OUTPUT_ERROR_POLYGONS", "wrong.xlsx", "cannot write as .xlsx"),
        ("OUTPUT_ERROR_POLYGONS", "wrong.dxf", "cannot write as .dxf"),
        ("OUTPUT_ERROR_POLYGONS", "wrong.xtf", "cannot write as .xtf|wrong.xtf. Name a file"),
        ("OUTPUT_CELLS", "absent/cells.tif", "Cannot write"),
    ],
)
def test_a_bad_output_leaves_nothing(run, inputs, tmp_path, output, name, message):
    def files():
        return {
            p: p.read_bytes() for p in tmp_path.iterdir() if p.suffix[-4:] not in ("-wal", "-shm")
        }

    before = files()
    with pytest.raises(QgsProcessingException, match=message):
        run("assess", **inputs, OUTPUT_REPORT=tmp_path / "r.html", **{output: tmp_path / name})
    assert files().keys() == before.keys()
    assert read_raster(inputs["CLASSIFICATION"]).tolist() == MAP.tolist()
