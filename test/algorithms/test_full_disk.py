"""Every output of every algorithm, in every format, with room for all but its last bytes."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

from sarmix.algorithms.parameters import destinations
from support.disks import files_in, largest_in, room_for
from support.fields import field_scene, write_decibels
from support.processing_runs import Runner
from support.rasters import UTM
from support.vectors import pixel_box, write_features
from support.wishart import MEANS, wishart_channels, write_polsarpro

SCORED = [
    "classify",
    "polsar",
    "pick",
    "supervised",
    "apply",
    "water",
    "change",
    "assess",
    "mapandassess",
]
OTHERS = ["sample", "picture", "despeckle", "texture", "importmatrix", "decompose", "waterpolygons"]
TABLES, POLYGONS = destinations.TABLE_SUFFIXES, destinations.POLYGON_SUFFIXES


@pytest.fixture(scope="module")
def inputs(qgis_app, tmp_path_factory):
    """By algorithm."""
    folder = tmp_path_factory.mktemp("inputs")
    values, classes = field_scene((64, 96))
    scene = {"INPUT": write_decibels(folder / "scene.tif", values)}
    channels = wishart_channels(classes, MEANS, 4, np.random.default_rng(0))
    later = write_decibels(folder / "later.tif", field_scene((64, 96), 1)[0])
    matrix = write_polsarpro(folder / "T3", channels, transform=UTM)
    # Stripes across the classes make many wrong areas.
    boxes = [(f"class {n % 3}", pixel_box(n * 4, 0, n * 4 + 4, 64)) for n in range(24)]
    truth = {"TRUTH": write_features(folder / "truth.geojson", boxes), "TRUTH_FIELD": "class"}
    names = {"OUTPUT": "map.tif", "OUTPUT_SWEEP": "sweep.tif", "OUTPUT_MODEL": "model.json"}
    made = Runner()("classify", **scene, K=3, K_MAX=3, **{k: folder / n for k, n in names.items()})
    return {
        "classify": {**scene, **truth, "K_MAX": 2},
        "polsar": {"INPUT": matrix, **truth, "K_MAX": 2},
        "pick": {"SWEEP": made["OUTPUT_SWEEP"], **truth},
        "supervised": {**scene, **truth, "TRAINING": truth["TRUTH"], "TRAINING_FIELD": "class"},
        "apply": {**scene, **truth, "MODEL": made["OUTPUT_MODEL"]},
        "water": {**scene, **truth, "MATCH": 2},
        "change": {"INPUT": later, "BEFORE": scene["INPUT"], **truth, "MATCH": 2},
        "assess": {"CLASSIFICATION": made["OUTPUT"], **truth},
        "mapandassess": {**scene, **truth},
        "sample": {"CLASSIFICATION": made["OUTPUT"]},
        "picture": scene,
        "despeckle": scene,
        "texture": scene,
        "importmatrix": {"SOURCE": matrix},
        "decompose": {"INPUT": matrix},
        "waterpolygons": scene,
    }


def assert_cut_fails(run, name, parameters, output, path, words="Cannot write"):
    path.parent.mkdir()
    parameters = {**parameters, output: path}
    run(name, **parameters)
    before = files_in(path.parent)
    assert before[path.name]
    # Dates in a file, and the paths of temporary files, can change its size by a few bytes.
    room = largest_in(path.parent) - 20
    with pytest.raises(QgsProcessingException, match=words), room_for(room):
        run(name, **parameters)
    assert files_in(path.parent) == before, output


def test_no_algorithm_is_left_out(qgis_app):
    assert {each.name() for each in qgis_app.sarmix.provider.algorithms()} == {*SCORED, *OTHERS}


@pytest.mark.parametrize("name", [*SCORED, *OTHERS[:-1]])
def test_every_output(qgis_app, run, inputs, tmp_path, name):
    outputs = qgis_app.sarmix.provider.algorithm(name).destinationParameterDefinitions()
    needed = [each.name() for each in outputs if not each.checkValueIsAcceptable(None)]
    for index, output in enumerate(outputs):
        others = {each: tmp_path / f"{index}.tif" for each in needed}
        path = tmp_path / str(index) / f"out.{output.defaultFileExtension()}"
        # A model quotes its steps' errors in its log.
        words = "Cannot write|Error encountered" if name == "mapandassess" else "Cannot write"
        assert_cut_fails(run, name, {**inputs[name], **others}, output.name(), path, words)


@pytest.mark.parametrize(
    ("output", "suffix"),
    [("OUTPUT_MATRIX", each) for each in TABLES]
    + [("OUTPUT_ERROR_POLYGONS", each) for each in POLYGONS],
)
def test_every_format(run, inputs, tmp_path, output, suffix):
    path = tmp_path / "out" / f"out{suffix}"
    assert_cut_fails(run, "assess", inputs["assess"], output, path)
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    assert len(list(dataset.GetLayer(0))) >= 3


@pytest.mark.parametrize("suffix", [".shp", ".ods", ".csv"])
def test_the_points_of_a_sample(run, inputs, tmp_path, suffix):
    assert_cut_fails(run, "sample", inputs["sample"], "OUTPUT", tmp_path / "out" / f"out{suffix}")


def test_the_tiles_that_wait_to_be_cleaned(run, inputs, tmp_path):
    outputs = {"OUTPUT": tmp_path / "map.tif", "OUTPUT_CONFIDENCE": tmp_path / "confidence.tif"}
    with pytest.raises(QgsProcessingException, match="Cannot write the outputs"), room_for(28_000):
        run("apply", **inputs["apply"], **outputs, MIN_AREA=5000)
    assert not files_in(tmp_path)


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson"])
def test_the_polygons_of_water(run, inputs, tmp_path, suffix):
    path = tmp_path / "out" / f"water{suffix}"
    parameters = inputs["waterpolygons"]
    assert_cut_fails(run, "waterpolygons", parameters, "water:OUTPUT", path, "Cannot write|Error")
