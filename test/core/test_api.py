"""The public functions, where they do more than the examples of the manual show."""

import numpy as np
import pytest
from osgeo import gdal

from sarmix import core
from support.qgis_process import SAMPLE, SAMPLE_TRUTH
from support.rasters import write_raster
from support.wishart import wishart_scene, write_polsarpro

TRUTH = SAMPLE_TRUTH["TRUTH"]


@pytest.fixture(scope="module")
def scene():
    return core.read_scene(SAMPLE / "scene.tif")


@pytest.fixture(scope="module")
def model(scene):
    return core.fit_sweep(scene, core.FitOptions(k_max=4)).solution(4).model


@pytest.fixture(scope="module")
def classes(scene, model):
    return core.make_map(scene, model)


def test_it_maps_and_scores_as_the_algorithm_does(classes, run, tmp_path):
    path = tmp_path / "map.tif"
    results = run("classify", INPUT=SAMPLE / "scene.tif", K=4, K_MAX=4, OUTPUT=path, **SAMPLE_TRUTH)
    assert (gdal.Open(str(path)).ReadAsArray() == classes.values).all()
    assert core.assess_map(classes, TRUTH).scores.overall == results["ACCURACY"]
    assert core.assess_map(path, TRUTH).scores.kappa == results["KAPPA"]


def test_truth_in_degrees_lands_on_the_same_pixels(classes, tmp_path):
    gdal.VectorTranslate(str(tmp_path / "truth.gpkg"), str(TRUTH), dstSRS="EPSG:4326")
    moved = core.assess_map(classes, tmp_path / "truth.gpkg")
    assert (moved.scores.counts == core.assess_map(classes, TRUTH).scores.counts).all()


def test_points_and_arrays_are_truth_too(tmp_path):
    path = write_raster(tmp_path / "map.tif", np.array([[5, 5, 9], [5, 9, 9]], np.uint8))
    points = tmp_path / "points.csv"
    points.write_text("x;y;class\n500005;4999995;5\n500025;4999995;9\n500015;4999985;5\n")
    for truth in points, np.array([[5, 0, 9], [0, 5, 0]]):
        found = core.assess_map(path, truth, match=core.Match.BY_VALUE)
        assert found.row_names == ("5", "9")
        assert found.scores.counts.tolist() == [[1, 1], [0, 1]]


def test_swapped_bands_are_matched_by_name(classes, model):
    swapped = core.read_scene(SAMPLE / "scene.tif", bands=[2, 1])
    assert (core.make_map(swapped, model).values == classes.values).all()


def test_a_matrix_is_read_as_one(tmp_path):
    folder = write_polsarpro(tmp_path / "T3", wishart_scene()[0].tile.data)
    assert core.read_scene(folder / "T11.bin").kind == "T3"
    with pytest.raises(core.SarmixError, match="is a matrix"):
        core.read_scene(folder / "T11.bin", scale=core.Scale.DECIBEL)


@pytest.mark.parametrize(
    ("truth", "field", "message"),
    [
        (np.ones((3, 3), int), "class", "Give integers in the shape"),
        (np.zeros((480, 560), int), "class", "hold 0 classes"),
        (TRUTH, "kind", "has no field “kind”"),
        ("absent.gpkg", "class", "Cannot read absent.gpkg"),
    ],
)
def test_bad_truth_is_refused(classes, truth, field, message):
    with pytest.raises(core.SarmixError, match=message):
        core.assess_map(classes, truth, field)


def test_a_map_never_replaces_its_scene_and_a_cancel_writes_nothing(model, tmp_path):
    class Stop(core.Progress):
        def cancelled(self):
            return True

    copy = tmp_path / "scene.tif"
    copy.write_bytes((SAMPLE / "scene.tif").read_bytes())
    with pytest.raises(core.SarmixError, match="both an input and an output"):
        core.write_map(core.read_scene(copy), model, copy)
    with pytest.raises(core.Cancelled):
        core.write_map(core.read_scene(copy), model, tmp_path / "map.tif", progress=Stop())
    assert list(tmp_path.iterdir()) == [copy]


def test_one_no_data_value_needs_no_list():
    values = np.random.default_rng(0).gamma(4, size=(40, 40))
    values[:3] = 7
    scene = core.read_scene(values, nodata=7)
    assert scene.read(scene.grid.whole).valid.sum() == 37 * 40
