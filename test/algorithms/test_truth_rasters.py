"""TRUTH_RASTER and TRAINING_RASTER."""

import json

import numpy as np
import pytest
from qgis.core import (
    QgsPalettedRasterRenderer,
    QgsProcessingException,
    QgsRasterLayer,
    QgsRasterRange,
)
from qgis.PyQt.QtGui import QColor

from sarmix import core
from sarmix.core.classmap.class_raster import ClassRaster
from sarmix.core.output.style import LegendRow, style_classes
from support.rasters import read_raster, write_raster
from support.vectors import pixel_box, write_features

CODES = np.repeat([30, 10], 40) * np.ones((60, 1), "u1")
VALUES = np.where(CODES == 30, 0.005, 0.2) * np.random.default_rng(0).gamma(4, 0.25, (60, 80))
LEGEND = [LegendRow(10, "water <deep>", "#0000ff"), LegendRow(30, "dry", "#aa5500")]


@pytest.fixture
def scene(tmp_path):
    return write_raster(tmp_path / "scene.tif", VALUES.astype("f4"))


@pytest.fixture
def truth(tmp_path):
    """Twice as coarse as the scene, and with no label on its first 10 rows."""
    values = CODES[::2, ::2].astype("u1")
    values[:5] = 0
    path = write_raster(tmp_path / "truth.tif", values, (5e5, 20, 0, 5e6, 0, -20))
    style_classes(path, LEGEND)
    return path


def scored(results):
    confusion = json.loads(results["CONFUSION"])
    assert results["ACCURACY"] > 0.97
    return confusion["truth"], np.sum(confusion["counts"])


WHOLE = ["water <deep>", "dry"], 4000


def test_every_algorithm_that_takes_the_vector_takes_the_raster(qgis_app):
    for algorithm in qgis_app.sarmix.provider.algorithms():
        names = {each.name() for each in algorithm.parameterDefinitions()}
        for name in "TRUTH", "TRAINING":
            assert (name in names) == (f"{name}_RASTER" in names), algorithm.id()


def test_from_a_sweep_to_a_saved_model(run, scene, truth, tmp_path):
    sweep, model, out = tmp_path / "sweep.tif", tmp_path / "model.json", tmp_path / "map.tif"
    given = {"TRUTH_RASTER": truth, "OUTPUT": out}
    made = run("classify", INPUT=scene, K_MAX=2, OUTPUT_SWEEP=sweep, OUTPUT_MODEL=model, **given)
    assert scored(made) == scored(run("pick", SWEEP=sweep, **given)) == WHOLE
    assert scored(run("assess", CLASSIFICATION=sweep, TRUTH=truth)) == WHOLE
    extent = "500200,500600,4999500,4999950 [EPSG:32633]"
    assert scored(run("apply", INPUT=scene, MODEL=model, EXTENT=extent, **given))[1] == 40 * 40


@pytest.mark.parametrize("name", ["TRUTH", "TRUTH_RASTER"])
def test_the_ready_model(run, scene, truth, tmp_path, name):
    outputs = {"pick:OUTPUT": tmp_path / "map.tif", "assess:OUTPUT_REPORT": tmp_path / "r.html"}
    with pytest.raises(QgsProcessingException, match="or TRUTH_RASTER to a raster"):
        run("mapandassess", INPUT=scene, **outputs)
    run("mapandassess", INPUT=scene, K=2, **{name: truth}, **outputs)
    assert "water &lt;deep&gt;" in (tmp_path / "r.html").read_text("utf-8")


def test_a_trained_map_keeps_the_values_names_and_colours(run, scene, truth, tmp_path):
    out = tmp_path / "map.tif"
    run("supervised", INPUT=scene, TRAINING_RASTER=truth, OUTPUT=out)
    assert np.mean(read_raster(out) == CODES) > 0.97
    with ClassRaster(out) as written:
        assert (written.names[30], written.colours[30]) == ("dry", "#aa5500")
    model = core.train_model(opened := core.read_scene(scene), truth)
    assert np.array_equal(core.make_map(opened, model).values, read_raster(out))

    # Truth that says the opposite scores 0, by value and by name alike.
    for left, right in (10, 30), ("water <deep>", "dry"):
        boxes = [(left, pixel_box(0, 0, 30, 60)), (right, pixel_box(50, 0, 80, 60))]
        opposite = {"TRUTH": write_features(tmp_path / "t.gpkg", boxes), "TRUTH_FIELD": "class"}
        found = run("assess", CLASSIFICATION=out, TRAINING_RASTER=truth, **opposite)
        assert found["ACCURACY"] < 0.03
        assert "3,000 of the 3,600 truth pixels were also used for training" in run.log
    recoded = write_raster(tmp_path / "recoded.tif", (40 - CODES).astype("u1"))
    style_classes(recoded, [row._replace(value=40 - row.value) for row in LEGEND])
    assert run("assess", CLASSIFICATION=out, TRUTH_RASTER=recoded)["ACCURACY"] > 0.97


def test_the_layers_legend_and_no_data_count(run, truth, tmp_path):
    path, layer = (
        write_raster(tmp_path / "map.tif", CODES.astype("u1")),
        QgsRasterLayer(str(truth), "t"),
    )
    classes = [
        QgsPalettedRasterRenderer.Class(v, QColor("red"), n) for v, n in ((10, "sea"), (30, "30"))
    ]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))
    assert scored(run("assess", CLASSIFICATION=path, TRUTH_RASTER=layer))[0] == ["sea", "dry"]
    found = run("assess", CLASSIFICATION=path, TRUTH_RASTER=layer, TRUTH_NODATA="0, 10")
    assert scored(found) == (["dry"], 2000)
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0, 0), QgsRasterRange(30, 30)])
    assert scored(run("assess", CLASSIFICATION=path, TRUTH=layer)) == (["sea"], 2000)


def test_labels_with_no_georeference_and_an_extent(run, scene, tmp_path):
    plain = write_raster(tmp_path / "plain.tif", CODES.astype("u1"), None, None)
    given = {"EXTENT": "500200,500600,4999500,4999950 [EPSG:32633]", "TRUTH_RASTER": plain}
    found = run("classify", INPUT=scene, K_MAX=2, OUTPUT=tmp_path / "map.tif", **given)
    assert scored(found) == (["10", "30"], 40 * 45)


def test_wrong_uses_are_refused(run, scene, truth, tmp_path):
    vector, before = (
        write_features(tmp_path / "t.gpkg", [(1, pixel_box(0, 0, 9, 9))]),
        truth.read_bytes(),
    )
    for given, message in [
        ({"TRUTH": vector, "TRUTH_RASTER": truth}, "Both TRUTH and TRUTH_RASTER"),
        ({"TRUTH_RASTER": vector}, "Polygons, points and CSV files go in TRUTH"),
        ({"TRUTH_RASTER": scene}, "holds fractions|more than 254"),
        ({"TRUTH_RASTER": truth, "TRUTH_NODATA": "zero"}, "Give values such as"),
        ({"TRUTH_RASTER": truth, "OUTPUT": truth}, "both an input and an output"),
        ({"TRUTH": truth, "OUTPUT_ERRORS": truth}, "both an input and an output"),
        ({"TRUTH_RASTER": truth, "OUTPUT": truth.with_suffix(".tiff")}, "would replace that of"),
    ]:
        with pytest.raises(QgsProcessingException, match=message):
            run("classify", **{"INPUT": scene, "OUTPUT": tmp_path / "map.tif", **given})
    with pytest.raises(QgsProcessingException, match="or TRAINING_RASTER to a raster"):
        run("supervised", INPUT=scene, OUTPUT=tmp_path / "map.tif")
    assert truth.read_bytes() == before and not (tmp_path / "map.tif").exists()
