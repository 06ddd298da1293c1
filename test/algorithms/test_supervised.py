import numpy as np
import pytest
from qgis.core import QgsProcessingException

from sarmix.core.model.file import read_model
from sarmix.core.scene.simulate import intensities
from support.rasters import UTM, read_raster, write_raster
from support.real_data import real_copy
from support.vectors import pixel_box, pixel_point, write_features
from support.wishart import MEANS, wishart_channels, write_polsarpro

TRUTH = np.repeat(np.uint8([1, 2, 3]), 50)[None].repeat(101, axis=0)
NAMES = ("water", "forest", "urban")


def boxes(values, top=10):
    return [(v, pixel_box(50 * n + 10, top, 50 * n + 40, top + 30)) for n, v in enumerate(values)]


@pytest.fixture
def supervised(run, tmp_path):
    rng = np.random.default_rng(0)
    data = intensities(TRUTH, [[-20, -26], [-10, -16], [-3, -12]], 4, rng)
    image = write_raster(tmp_path / "scene.tif", data, names=["VV", "VH"])

    def call(features, **parameters):
        defaults = {
            "INPUT": image,
            "TRAINING": write_features(tmp_path / "training.gpkg", features),
            "TRAINING_FIELD": "class",
            "OUTPUT": tmp_path / "map.tif",
            "OUTPUT_MODEL": tmp_path / "model.json",
        }
        return run("supervised", **{**defaults, **parameters})

    return call


@pytest.mark.parametrize("method", range(5))
def test_each_method_maps_bands_into_the_fields_own_integers(supervised, run, tmp_path, method):
    result = supervised(boxes([300, 0, 7]), METHOD=method)
    labels = read_raster(result["OUTPUT"])
    assert (labels == np.array([300, 0, 7])[TRUTH - 1]).mean() > 0.97
    scene, model = tmp_path / "scene.tif", result["OUTPUT_MODEL"]
    again = run("apply", INPUT=scene, MODEL=model, OUTPUT=tmp_path / "again.tif")
    assert np.array_equal(read_raster(again["OUTPUT"]), labels)


@pytest.mark.parametrize("method", [0, 2, 5])
def test_a_matrix_is_mapped(supervised, tmp_path, method):
    channels = wishart_channels(TRUTH, MEANS[:3], 4, np.random.default_rng(0))
    folder = write_polsarpro(tmp_path / "T3", channels, transform=UTM)
    result = supervised(boxes([1, 2, 3]), INPUT=folder / "T11.bin", METHOD=method)
    assert (read_raster(result["OUTPUT"]) == TRUTH).mean() > 0.97


def test_text_classes_are_numbered_named_and_described_in_the_report(supervised, tmp_path):
    result = supervised(
        boxes(NAMES),
        METHOD=2,
        TEXTURE=True,
        TRUTH=write_features(tmp_path / "truth.gpkg", boxes(NAMES, top=60)),
        TRUTH_FIELD="class",
        OUTPUT_REPORT=tmp_path / "report.html",
        OUTPUT_CONFIDENCE=tmp_path / "confidence.tif",
    )
    assert result["ACCURACY"] > 0.99
    assert np.median(read_raster(result["OUTPUT_CONFIDENCE"])) > 0.9
    classes = read_model(result["OUTPUT_MODEL"]).classes
    assert [(c.value, c.name) for c in classes] == [(1, "forest"), (2, "urban"), (3, "water")]
    assert classes[2].mean_db == pytest.approx((-20, -26), abs=0.3)
    assert classes[2].facts["Training pixels"] == "900"
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(link in report for link in classes[2].facts["Copula"].split("; "))
    assert "VH texture" in report


@pytest.mark.parametrize("method", [0, 2])
def test_a_dozen_points_of_each_class_are_enough(supervised, method):
    places = np.random.default_rng(1).uniform(5, (45, 95), (12, 2)).tolist()
    points = [(n + 1, pixel_point(50 * n + x, y)) for n in range(3) for x, y in places]
    assert (read_raster(supervised(points, METHOD=method)["OUTPUT"]) == TRUTH).mean() > 0.9


@pytest.mark.parametrize("method", range(5))
def test_constant_training_pixels_give_a_map(supervised, tmp_path, method):
    image = write_raster(tmp_path / "flat.tif", np.array([TRUTH, TRUTH], np.float32) ** 4)
    result = supervised(boxes([1, 2, 3]), INPUT=image, SCALE=2, METHOD=method, TEXTURE=method > 1)
    assert (read_raster(result["OUTPUT"]) == TRUTH)[:, np.r_[10:40, 60:90, 110:140]].all()


def test_a_class_outside_the_scene_is_named_and_nothing_is_written(supervised, tmp_path):
    with pytest.raises(QgsProcessingException, match="outside the scene.*“ice”"):
        supervised([*boxes(NAMES), ("ice", pixel_box(500, 0, 520, 20))])
    assert not (tmp_path / "map.tif").exists()


def test_truth_that_overlaps_the_training_is_called_optimistic(supervised, tmp_path):
    truth = write_features(tmp_path / "truth.gpkg", boxes(NAMES, top=25))
    report = tmp_path / "report.html"
    supervised(boxes(NAMES), METHOD=4, TRUTH=truth, TRUTH_FIELD="class", OUTPUT_REPORT=report)
    assert "optimistic" in report.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("method", "name"), [(3, "WINDOW"), (3, "LOOKS"), (0, "LOOKS"), (1, "LOOKS"), (0, "TEXTURE")]
)
def test_a_setting_that_the_method_does_not_use_is_pointed_out(supervised, run, method, name):
    supervised(boxes(NAMES), METHOD=method, **{name: True if name == "TEXTURE" else 9})
    assert f"Warning: {name} has no effect" in run.log
    assert run.log.count("no effect") == 1


@pytest.mark.parametrize("rows", [(0, 30), (60, 100)])
def test_training_that_the_extent_cuts_off_is_blamed_on_it(supervised, rows):
    top, bottom = (UTM[3] - 10 * row for row in rows)
    with pytest.raises(QgsProcessingException, match="outside.*EXTENT"):
        supervised(boxes(NAMES), EXTENT=f"{UTM[0]},{UTM[0] + 1000},{bottom},{top}")


def test_a_class_that_the_map_lacks_is_named(supervised, run, tmp_path):
    """On a scene with no speckle, "wet" is the very same as "water"."""
    image = write_raster(tmp_path / "flat.tif", TRUTH.astype(np.float32) ** 4)
    features = [*boxes(NAMES), ("wet", pixel_box(20, 70, 24, 72))]
    result = supervised(features, INPUT=image, SCALE=2)
    assert np.unique(read_raster(result["OUTPUT"])).tolist() == [1, 2, 3]
    assert "Warning: The map holds only 3 of its 4 classes. No pixel is “wet”." in run.log


def test_the_hierarchical_method_beats_grass_on_a_real_flood(run, tmp_path):
    folder = real_copy("scenes/flood_nigeria/image.tif", tmp_path).parent
    layers = {"TRAINING": folder / "train.gpkg", "TRUTH": folder / "test.gpkg"}
    fields = {"TRAINING_FIELD": "class", "TRUTH_FIELD": "class"}
    image, out = folder / "image.tif", tmp_path / "map.tif"
    result = run("supervised", INPUT=image, METHOD=2, OUTPUT=out, **layers, **fields)
    assert result["ACCURACY"] > 0.931


def test_one_point_of_each_class_maps_the_scene_and_says_where_to_click(supervised, run, tmp_path):
    points = [(name, pixel_point(50 * n + 20.5, 30.5)) for n, name in enumerate(NAMES)]
    result = supervised(points, OUTPUT_CONFIDENCE=tmp_path / "confidence.tif")
    labels = read_raster(result["OUTPUT"])
    assert (labels == np.array([3, 1, 2])[TRUTH - 1]).mean() > 0.98
    assert np.median(read_raster(result["OUTPUT_CONFIDENCE"])) > 0.9
    water = read_model(result["OUTPUT_MODEL"]).classes[2]
    assert water.mean_db == pytest.approx((-20, -26), abs=0.7)
    assert water.facts["Training points"] == "1"
    assert 0 < result["NEXT_X"] - UTM[0] < 1500 and 0 < UTM[3] - result["NEXT_Y"] < 1010
    scene, model = tmp_path / "scene.tif", result["OUTPUT_MODEL"]
    again = run("apply", INPUT=scene, MODEL=model, OUTPUT=tmp_path / "again.tif")
    assert np.array_equal(read_raster(again["OUTPUT"]), labels)
