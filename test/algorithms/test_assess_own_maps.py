"""sarmix:assess reads the model that a SARMix map or sweep carries."""

import json

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsPalettedRasterRenderer, QgsRasterLayer

from sarmix.core.classmap.map_file import MapWriter, count_classes
from sarmix.core.grid.grid import Grid
from sarmix.core.model.model import MapClass, Model
from sarmix.core.sweep.file import describe_sweep, sweep_writer
from sarmix.core.sweep.sweep import Solution, Sweep
from support.rasters import UTM, read_raster
from support.vectors import crs_of, pixel_box, write_features

GRID = Grid(4, 2, UTM, crs_of(32633).ExportToWkt())
NUMBERS = np.array([[1, 1, 2, 2], [1, 2, 2, 2]], "u1")


def model_of(names, supervised=False):
    classes = tuple(MapClass(v, name, "#123456", (-9.0,), 4.0, 0.5) for v, name in names.items())
    groups = tuple(range(len(classes)))
    return Model("Default", supervised, "bands", ("VV",), classes, {"type": "mnl"}, groups)


def write_map(path, model, grid=GRID):
    with MapWriter(path, grid, model) as writer:
        writer.write(grid.whole, NUMBERS, count_classes(NUMBERS, 2))
    return path


@pytest.fixture
def assess(run, tmp_path):
    def assess(path, left="water", right="land", **more):
        features = [(left, pixel_box(0, 0, 2, 2)), (right, pixel_box(2, 0, 4, 2))]
        truth = write_features(tmp_path / "truth.geojson", features)
        return run("assess", CLASSIFICATION=path, TRUTH=truth, TRUTH_FIELD="class", **more)

    return assess


@pytest.mark.parametrize(
    ("names", "supervised", "truth", "accuracy"),
    [
        ({1: "Land", 2: "Water"}, True, ("water", "land"), 1 / 8),
        ({-4: "-4", 0: "0"}, True, (0, -4), 1 / 8),
        ({0: "0", 300: "300"}, True, (0, 300), 7 / 8),
        ({1: "Class 1", 2: "Class 2"}, False, (2, 1), 7 / 8),
    ],
    ids=["names", "negative codes", "large codes", "unsupervised"],
)
def test_automatic_matching(assess, tmp_path, names, supervised, truth, accuracy):
    path = write_map(tmp_path / "map.tif", model_of(names, supervised))
    assert assess(path, *truth)["ACCURACY"] == accuracy


def test_a_converted_map_is_matched_by_the_names_in_its_labels(assess, tmp_path):
    path = write_map(tmp_path / "map.tif", model_of({1: "land", 2: "water"}, True))
    gdal.Translate(str(tmp_path / "copy.tif"), str(path), srcWin=(0, 0, 4, 1))
    assert assess(tmp_path / "copy.tif", "land", "water", MATCH=1)["ACCURACY"] == 1


def test_names_typed_into_the_legend_of_codes_serve_text_alone(assess, tmp_path):
    layer = QgsRasterLayer(str(write_map(tmp_path / "map.tif", model_of({1: "1", 2: "2"}, True))))
    entries = layer.renderer().classes()
    for entry, name in zip(entries, ("land", "water")):
        entry.label = name
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, entries))
    assert assess(layer, MATCH=1)["ACCURACY"] == 1 / 8
    (tmp_path / "truth.geojson").unlink()
    assert assess(layer.clone(), 2, 1)["ACCURACY"] == 1 / 8


def test_names_count_unless_the_best_pairing_is_asked_for(run, assess, tmp_path):
    path = write_map(tmp_path / "map.tif", model_of({1: "land", 2: "water"}))
    assert assess(path)["ACCURACY"] == 1 / 8
    (tmp_path / "truth.geojson").unlink()
    assert assess(path, MATCH=2)["ACCURACY"] == 7 / 8
    assert "does not score “land”, “water” against the truth of that name" in run.log


def test_errors_keep_the_control_points(assess, tmp_path):
    points = [(c, r, *gdal.ApplyGeoTransform(UTM, c, r), 0) for c in (0, 4) for r in (0, 2)]
    grid, errors = Grid(4, 2, None, GRID.crs, tuple(points)), tmp_path / "errors.tif"
    assess(write_map(tmp_path / "map.tif", model_of({1: "a", 2: "b"}), grid), OUTPUT_ERRORS=errors)
    assert read_raster(errors).tolist() == [[1, 1, 1, 1], [1, 2, 1, 1]]
    assert Grid.of(gdal.Open(str(errors))).gcps == grid.gcps


def test_a_sweep_is_scored_for_every_k(assess, tmp_path):
    models = {k: model_of({v: f"Class {v}" for v in range(1, k + 1)}) for k in (2, 3)}
    sweep = Sweep(tuple(Solution(k, k, k, model) for k, model in models.items()), 3, "A reason.")
    path, report = tmp_path / "sweep.tif", tmp_path / "report.html"
    with sweep_writer(path, sweep, GRID) as writer:
        writer.write(GRID.whole, np.array([NUMBERS, [[1, 1, 2, 3], [1, 2, 3, 3]]]))
        describe_sweep(writer, sweep)
    results = assess(path, OUTPUT_REPORT=report)
    assert json.loads(results["ACCURACY_BY_K"]) == {"2": 7 / 8, "3": 6 / 8}
    assert results["ACCURACY"] == 6 / 8
    assert "K = 2: 87.5" in report.read_text("utf-8")
    assert assess(path, BAND=1)["ACCURACY"] == 7 / 8
