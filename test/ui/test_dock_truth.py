"""The dock uses the layers that it shows, as they are now."""

import numpy as np
import pytest
from qgis.core import QgsProject, QgsRasterLayer, QgsRasterRange, QgsVectorLayer

from sarmix.ui import files, layers
from sarmix.ui.form.truth_choice import TruthChoice
from support.dock_user import pause
from support.kml import folder, placemark, write_kml
from support.rasters import write_raster
from support.vectors import pixel_box, write_features

MEANS = np.repeat([0.005, 0.1, 0.6], 40) * np.ones((80, 1))
VALUES = (MEANS * np.random.default_rng(0).gamma(4, 0.25, MEANS.shape)).astype(np.float32)
COVERS = [(name, pixel_box(40 * n, 0, 40 * n + 40, 80)) for n, name in enumerate("abc")]


def add(layer):
    return QgsProject.instance().addMapLayer(layer)


def accuracy(user):
    pause(0.4)
    user.wait()
    return user.job.session.accuracy.get(3)


@pytest.fixture
def scene(user, tmp_path):
    user.panel.inputs.k_max.setValue(3)
    return add(QgsRasterLayer(str(write_raster(tmp_path / "scene.tif", VALUES)), "scene"))


@pytest.fixture
def truth(user, tmp_path):
    return add(QgsVectorLayer(str(write_features(tmp_path / "truth.gpkg", COVERS)), "truth"))


def test_the_no_data_of_the_layers_properties_counts(user, tmp_path):
    values = VALUES.copy()
    values[:10], values[40, 60] = 7, 0.125
    layer = add(QgsRasterLayer(str(write_raster(tmp_path / "a.tif", values, nodata=0.125)), "a"))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(7, 7)])
    layer.dataProvider().setUseSourceNoDataValue(1, False)
    user.run()
    assert np.array_equal(user.job.session.file.read() == 0, values == 7)


def test_truth_that_was_chosen_beside_another_scene(user, scene, truth, tmp_path):
    inputs = user.panel.inputs
    user.run()
    inputs.scene.setLayer(add(QgsRasterLayer(str(write_raster(tmp_path / "b.tif", VALUES)), "b")))
    inputs.truth.setLayer(truth)
    assert accuracy(user) is None
    inputs.scene.setLayer(scene)
    assert accuracy(user) > 0.98


def test_a_scene_that_was_removed_and_added_again(user, scene, truth):
    user.run()
    path = scene.source()
    QgsProject.instance().removeMapLayer(scene.id())
    user.panel.inputs.scene.setLayer(add(QgsRasterLayer(path, "again")))
    user.panel.inputs.truth.setLayer(truth)
    assert accuracy(user) > 0.98


def test_edited_truth_is_scored_again(user, scene, truth):
    user.panel.inputs.options.match.setCurrentIndex(2)
    user.panel.inputs.truth.setLayer(truth)
    user.run()
    assert accuracy(user) > 0.98
    truth.startEditing()
    truth.changeAttributeValue(3, truth.fields().indexOf("class"), "b")
    assert accuracy(user) is None
    assert truth.commitChanges()
    assert accuracy(user) == pytest.approx(2 / 3, abs=0.02)


def test_no_other_layer_takes_the_place_of_removed_truth(user, scene, truth, tmp_path):
    add(QgsVectorLayer(str(write_features(tmp_path / "districts.gpkg", COVERS)), "districts"))
    user.panel.inputs.truth.setLayer(truth)
    QgsProject.instance().removeMapLayer(truth.id())
    assert user.panel.inputs.truth.currentLayer() is None


def test_a_map_saved_over_another_leaves_nothing_of_it(user, scene, truth, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "may_replace", lambda *_: True)
    user.panel.inputs.truth.setLayer(truth)
    user.run()
    for k in 3, 2:
        accuracy(user)
        user.click_k(k)
        user.will_name_file(tmp_path / "map.tif")
        user.press(user.panel.save)
        assert (tmp_path / "map_errors.tif").exists() == (k == 3)
        user.panel.inputs.truth.setLayer(None)
    (layer,) = layers.with_role(layers.MAP, layers.ERRORS)
    assert len(layer.renderer().classes()) == 2
    assert len(QgsProject.instance().layerTreeRoot().findGroups()) == 1
    assert not list(tmp_path.glob("map_errors*"))


def test_a_raster_as_truth_is_scored_and_kept(user, scene, tmp_path):
    codes = np.tile(np.repeat([1, 2, 3], 20), (40, 1)).astype("u1")
    path = write_raster(tmp_path / "classes.tif", codes, (5e5, 20, 0, 5e6, 0, -20))
    inputs = user.panel.inputs
    inputs.truth.setLayer(layer := add(QgsRasterLayer(str(path), "classes")))
    assert not inputs.field.isVisible()
    user.run()
    assert accuracy(user) > 0.98
    user.click_k(3)
    user.press(user.page.add)
    assert len(layers.with_role(layers.ERRORS)) == 1
    inputs.choose("", TruthChoice())
    user.controller.restore()
    assert inputs.truth.currentLayer() == layer
    assert accuracy(user) > 0.98


def test_one_folder_of_a_kml_and_then_all(user, scene, tmp_path):
    folders = (folder(name, placemark("Untitled Polygon", wkt)) for name, wkt in COVERS)
    path, inputs = write_kml(tmp_path / "t.kml", *folders), user.panel.inputs
    inputs.truth.setLayer(add(QgsVectorLayer(f"{path}|layername=b", "b")))
    assert inputs.whole_file.isVisible()
    user.run()
    accuracy(user)
    assert "which also has the folders “a”, “c”" in user.messages()[0]
    inputs.whole_file.setChecked(True)
    inputs.field.setField("folder")
    assert accuracy(user) > 0.98
    assert user.job.session.accuracy[2] == pytest.approx(2 / 3, abs=0.02)
    inputs.choose("", TruthChoice())
    user.controller.restore()
    assert (inputs.whole_file.isChecked(), inputs.field.currentField()) == (True, "folder")


def test_tables_and_collections_are_offered_and_lines_are_not(user, tmp_path):
    (tmp_path / "gee.csv").write_text("system:index,cover,.geo\n0,a,\n")
    add(QgsVectorLayer(str(tmp_path / "gee.csv"), "table"))
    for name, wkt in (
        ("lines", "LINESTRING (0 0, 1 1)"),
        ("mixed", "GEOMETRYCOLLECTION (POINT (0 0))"),
    ):
        add(QgsVectorLayer(str(write_features(tmp_path / f"{name}.gpkg", [("a", wkt)])), name))
    box = user.panel.inputs.truth
    assert [box.layer(row).name() for row in range(1, box.count())] == ["mixed", "table"]
    box.setLayer(box.layer(2))
    assert user.panel.inputs.field.currentField() == "cover"
