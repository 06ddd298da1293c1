"""Estimating areas in the dock: drawing a sample, labelling it, and reading the result."""

import csv
import os
import shutil

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEvent, Qt
from qgis.PyQt.QtGui import QDesktopServices, QKeyEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

from sarmix.ui import layers, painting
from sarmix.ui.estimate.sampled_map import is_drawn_from
from support.dock_user import PLAIN, Labeller, pause
from support.processing_runs import Runner
from support.rasters import UTM, read_raster, write_raster

Key = Qt.Key
LEGEND = [(1, "#0000ff", "water"), (2, "#00aa00", "forest")]
VALUES = np.repeat([[1] * 10 + [2] * 30], 40, 0).astype(np.uint8)


def add_map(path, values=VALUES, **more):
    layer = QgsRasterLayer(str(write_raster(path, values, **more)), path.stem)
    painting.paint(layer, 1, LEGEND)
    return QgsProject.instance().addMapLayer(layer)


def truth_at(place):
    """The water reaches five pixels further than the map says."""
    return "water" if place.x() < UTM[0] + 150 else "forest"


def stored(path):
    """The labels in a copy of the file alone, as a colleague would get it."""
    dataset = ogr.Open(str(shutil.copy(path, path.with_stem("sent"))))
    return [each["truth"] or "" for each in sorted(dataset.GetLayer(0), key=lambda f: f["point"])]


def shown():
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    return sorted(node.name() for node in nodes if node.isVisible())


@pytest.fixture
def labeller(user):
    return Labeller(user.iface, user.plugin)


@pytest.fixture
def drawn(labeller, tmp_path):
    """With 12 points of a map from another tool, over a photograph."""
    photo = write_raster(tmp_path / "photo.tif", np.arange(1600.0).reshape(40, 40))
    QgsProject.instance().addMapLayer(QgsRasterLayer(str(photo), "photo"))
    add_map(tmp_path / "cover.tif")
    labeller.choose_job("estimate")
    labeller.draw(tmp_path / "s.gpkg", 12)
    pause(0.11)
    return labeller


def test_the_whole_loop_gives_the_areas_of_the_algorithm(drawn, tmp_path, monkeypatch):
    user, page = drawn, drawn.page
    assert not user.panel.run.isVisible()
    user.click(page.label)
    user.label(truth_at)
    user.press(page.estimate)
    labels, points = stored(tmp_path / "s.gpkg"), user.job.sample.points
    share = [np.mean([p.label == "water" for p in points if p.stratum == s]) for s in (1, 2)]
    water = 0.04 * share[0] + 0.12 * share[1]
    assert labels == [point.label for point in points]
    name, mapped, estimate, _ = user.rows(page.result.areas)[0]
    assert (name, float(mapped)) == ("water", pytest.approx(0.04, abs=1e-4))
    assert float(estimate) == pytest.approx(water, abs=2e-4)
    assert user.panel.scroll.horizontalScrollBar().maximum() == 0

    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: not opened.append(url))
    user.press(page.report)
    user.press(page.copy)
    assert os.path.getsize(opened[0].toLocalFile()) > 1000
    assert "Olofsson" in QApplication.clipboard().text()

    layer = user.job.sample.layer
    layer.startEditing()
    other = "forest" if labels[0] == "water" else "water"
    layer.changeAttributeValue(points[0].fid, layer.fields().indexOf("truth"), other)
    pause(0.01)
    assert page.result.outdated.isVisible()
    layer.commitChanges()
    user.will_name_file(tmp_path / "areas.csv")
    user.press(page.save)
    assert not page.result.outdated.isVisible()
    rows = list(csv.DictReader((tmp_path / "areas.csv").read_text("utf-8-sig").splitlines()))
    now = float(user.rows(page.result.areas)[0][2])
    assert float(rows[0]["estimate"]) == pytest.approx(now, abs=1e-4) != float(estimate)


def test_a_point_that_was_added_by_hand_does_not_part_a_sample_from_its_map(drawn):
    sample = drawn.job.sample
    points = [*sample.points, sample.points[0]._replace(stratum=None)]
    assert is_drawn_from(sample.layer, points, sample.map.layer)
    assert not is_drawn_from(sample.layer, points[-1:], sample.map.layer)


def test_keys_and_clicks_label_skip_and_go_back(drawn, tmp_path):
    user, view, points = drawn, drawn.page.labels, drawn.job.sample.points
    canvas = user.iface.mapCanvas()
    user.click(user.page.label)
    assert 10 / canvas.mapUnitsPerPixel() == pytest.approx(12, rel=0.05)
    canvas.zoomByFactor(2)
    scale = canvas.scale()
    user.press_key("2")
    user.press_key(Key.Key_Return)
    user.click_cell(view.table, 0, 1, twice=True)
    QApplication.sendEvent(canvas, QKeyEvent(QEvent.Type.KeyPress, Key.Key_1, PLAIN, "1", True))
    user.press_key("7")
    assert stored(tmp_path / "s.gpkg")[:5] == ["forest", "", "water", "", ""]
    assert tuple(user.place()) == pytest.approx(points[3].place, abs=0.01)
    assert canvas.scale() == pytest.approx(scale)
    assert user.page.progress.text() == "2 of 12 labelled, 10 left"

    user.click(view.name)
    view.name.setFocus()
    for key in *"road 1", Key.Key_Return:
        user.press_key(key)
    assert (user.classes(), user.job.sample.left) == (["water", "forest", "road 1"], 10)
    user.press_key(Key.Key_Backspace)
    assert "Point 3 is labelled “water”" in view.question.text()
    user.press_key("3")
    for _ in range(3):
        user.click(view.back)
    user.press_key(Key.Key_Delete)
    assert stored(tmp_path / "s.gpkg")[:4] == ["", "", "road 1", ""]

    user.click(user.page.label)
    QTest.keyClick(canvas, "1")
    assert user.job.sample.left == 11
    assert "“road 1”" in user.page.hint.text()
    painting.paint(user.job.sample.map_layer, 1, [LEGEND[0], (2, "#00aa00", "Road 1")])
    pause(0.01)
    assert (user.page.hint.text(), user.job.sample.added) == ("", [])


def test_nothing_betrays_the_map_while_one_labels(drawn, tmp_path):
    project = QgsProject.instance()
    project.addMapLayer(QgsRasterLayer(str(tmp_path / "cover.tif"), "in grey"))
    project.addMapLayer(QgsVectorLayer("Polygon?crs=EPSG:32633&field=DN:int", "traced", "memory"))
    project.addMapLayer(QgsVectorLayer("LineString?crs=EPSG:32633", "roads", "memory"))
    before = shown()
    drawn.click(drawn.page.label)
    assert shown() == ["photo", "roads"]
    project.layerTreeRoot().findLayer(drawn.job.sample.map_layer).setItemVisibilityChecked(True)
    drawn.press_key("1")
    assert shown() == ["photo", "roads"]
    drawn.plugin.launcher.action.trigger()
    assert shown() == before
    assert not drawn.job.labelling.marker.outlines


def test_a_rotated_pixel_is_outlined_in_another_crs(labeller, tmp_path):
    turned = (500000.0, 8.0, 6.0, 5000000.0, 6.0, -8.0)
    layer, canvas = add_map(tmp_path / "turned.tif", transform=turned), labeller.iface.mapCanvas()
    labeller.choose_job("estimate")
    labeller.draw(tmp_path / "s.gpkg", 8)
    canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    labeller.click(labeller.page.label)
    centre, inverse = labeller.place(), gdal.InvGeoTransform(turned)
    column, row = gdal.ApplyGeoTransform(inverse, *centre)
    assert (column % 1, row % 1) == pytest.approx((0.5, 0.5), abs=1e-3)
    outline = labeller.job.labelling.marker.outlines[0].asGeometry().asPolyline()
    back = canvas.mapSettings().mapToLayerCoordinates
    corners = [gdal.ApplyGeoTransform(inverse, *back(layer, e)) for e in outline]
    wanted = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]) + np.floor([column, row])
    np.testing.assert_allclose(corners, wanted, atol=1e-3)


def test_a_label_that_cannot_be_saved_is_said_and_the_point_stays(drawn, tmp_path, monkeypatch):
    user, layer = drawn, drawn.job.sample.layer
    user.click(user.page.label)
    user.press_key("1")
    place = user.place()

    def refused(words):
        user.press_key("2")
        return words in user.messages()[0] and user.place() == place

    layer.startEditing()
    assert refused("edit mode")
    layer.rollBack()
    with monkeypatch.context() as patch:  # Root may write to any file.
        patch.setattr(os, "access", lambda *_: False)
        assert refused("read-only")
    other = ogr.Open(str(tmp_path / "s.gpkg"), 1)
    other.ExecuteSQL(
        f'CREATE TRIGGER full BEFORE UPDATE ON "{other.GetLayer(0).GetName()}" '
        "BEGIN SELECT RAISE(ABORT, 'disk is full'); END"
    )
    assert refused("Cannot write")
    other.ExecuteSQL("DROP TRIGGER full")
    other = None
    user.press_key("2")
    assert user.messages() == []
    QgsProject.instance().removeMapLayer(layer)
    pause(0.01)
    assert str(tmp_path / "s.gpkg") in user.messages()[0]
    assert "cover" in shown()
    assert stored(tmp_path / "s.gpkg")[:3] == ["water", "forest", ""]

    user.draw(tmp_path / "s.gpkg")
    assert "never written over" in user.messages()[0]
    assert stored(tmp_path / "s.gpkg")[:3] == ["water", "forest", ""]


def test_the_work_goes_on_in_the_project_and_from_the_file_alone(drawn, tmp_path):
    user, project, before = drawn, QgsProject.instance(), shown()
    user.click(user.page.label)
    user.label(truth_at, 3)
    user.press_key(Key.Key_Return)
    fourth = user.job.sample.points[3].place
    assert project.write(str(tmp_path / "p.qgz"))
    project.clear()
    assert project.read(str(tmp_path / "p.qgz"))
    pause(0.2)
    assert (tuple(user.place()), shown()) == (pytest.approx(fourth, abs=0.01), ["photo"])
    user.click(user.page.label)
    assert shown() == before

    project.clear()
    write_raster(tmp_path / "cover.tif", VALUES[:, ::-1].copy())
    user.will_name_file(tmp_path / "s.gpkg")
    user.click(user.job.form.open)
    pause(0.11)
    user.click(user.page.label)
    assert tuple(user.place()) == pytest.approx(fourth, abs=0.01)
    assert (user.classes(), user.page.hint.text()[:10]) == (["water", "forest"], "No imagery")
    user.label(truth_at)
    user.press(user.page.estimate)
    figures = user.rows(user.page.result.areas)
    assert project.write(str(tmp_path / "q.qgz"))
    project.clear()
    assert project.read(str(tmp_path / "q.qgz"))
    assert user.page.result.isVisible()
    assert (user.rows(user.page.result.areas), project.isDirty()) == (figures, False)
    assert not user.page.result.outdated.isVisible()


def test_a_sample_keeps_its_map_when_the_job_that_made_it_goes_on(swept, tmp_path):
    user = Labeller(swept.iface, swept.plugin)
    user.choose_job("estimate")
    assert user.job.form.map.currentText().startswith("Preview, K = 4")
    user.draw(tmp_path / "s.gpkg", 20)
    assert "no names" in user.page.hint.text()
    user.click(user.page.label)
    assert shown() == ["Radar picture", "Sample scene", "Sample truth"]
    user.press_key("4")
    user.choose_job("find")
    user.click_k(2)
    user.press(user.page.add)
    user.choose_job("estimate")
    assert read_raster(user.job.sample.map_layer.source()).max() == 4
    assert "earlier map" in user.messages()[0]

    sample = user.job.sample.layer
    user.choose_layer(user.job.form.map, layers.own("find", layers.MAP)[0])
    assert (user.job.sample.layer, user.page.estimate.isVisible()) == (None, False)
    assert "keeps its labels" in user.messages()[0]
    user.choose_layer(user.job.form.sample, sample)
    assert (user.job.form.map.currentText(), user.job.sample.left) == ("s_map", 19)

    made = layers.own("find", layers.MAP)[0].source()
    Runner()("sample", CLASSIFICATION=made, SIZE=8, OUTPUT=tmp_path / "toolbox.gpkg")
    user.will_name_file(tmp_path / "toolbox.gpkg")
    user.click(user.job.form.open)
    user.choose_job("find")
    assert read_raster(tmp_path / "toolbox_map.tif").max() == 2


def test_a_sample_of_the_toolbox_gets_a_file_and_only_its_own_map(labeller, tmp_path):
    user, project = labeller, QgsProject.instance()
    source = write_raster(tmp_path / "right.tif", VALUES)
    Runner()("sample", CLASSIFICATION=source, SIZE=8, OUTPUT=tmp_path / "t.gpkg")
    wrong = add_map(tmp_path / "wrong.tif", VALUES[:, ::-1].copy())
    project.addMapLayer(QgsVectorLayer(str(tmp_path / "t.gpkg")).materialize(QgsFeatureRequest()))
    user.choose_job("estimate")
    assert "No raster of the project" in user.page.hint.text()
    user.choose_layer(user.job.form.map, wrong)
    assert "disagrees" in user.messages()[0]
    right = add_map(source)
    pause(0.01)
    assert user.job.form.map.currentLayer() is right
    user.will_name_file(tmp_path / "kept.gpkg")
    user.click(user.page.label)
    user.press_key("2")
    assert stored(tmp_path / "kept.gpkg")[:2] == ["forest", ""]
    assert read_raster(tmp_path / "kept_map.tif").tolist() == VALUES.tolist()


def test_trying_the_sample_gives_a_map_to_draw_from(labeller, tmp_path):
    labeller.choose_job("estimate")
    labeller.press(labeller.panel.sample)
    labeller.draw(tmp_path / "s.gpkg")
    labeller.click(labeller.page.label)
    assert sorted(labeller.classes()) == ["fields", "forest", "town", "water"]
    assert (labeller.job.sample.left, shown()) == (
        60,
        ["Radar picture", "Sample scene", "Sample truth"],
    )


def test_the_copy_has_the_no_data_and_the_crs_of_the_layers_properties(labeller, tmp_path):
    values = VALUES.copy()
    values[:20] = 0
    layer = add_map(tmp_path / "bare.tif", values, epsg=None)
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32633"))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0, 0)])
    labeller.choose_job("estimate")
    labeller.draw(tmp_path / "s.gpkg", 8)
    QgsProject.instance().clear()
    QgsProject.instance().addMapLayer(QgsVectorLayer(str(tmp_path / "s.gpkg"), "s"))
    pause(0.01)
    labeller.click(labeller.page.label)
    labeller.label(truth_at)
    labeller.press(labeller.page.estimate)
    mapped = {row[0]: float(row[1]) for row in labeller.rows(labeller.page.result.areas)}
    assert mapped == pytest.approx({"water": 0.02, "forest": 0.06}, abs=1e-4)


@pytest.mark.parametrize(("name", "kind"), [("t.shp", "Integer"), ("t.geojson", "String")])
def test_a_colleagues_file_is_labelled_in_its_own_way(labeller, tmp_path, name, kind):
    """With capitals, another CRS, a place twice, and rows that are not in the sample's order."""
    source = add_map(tmp_path / "cover.tif").source()
    Runner()("sample", CLASSIFICATION=source, SIZE=8, OUTPUT=tmp_path / "s.gpkg")
    rows = "SELECT geom, point, stratum AS STRATUM, truth AS TRUTH FROM s"
    sql = f"{rows} UNION ALL {rows} WHERE point = 1 ORDER BY point DESC"
    options = ["-sql", sql, "-t_srs", "EPSG:4326", "-mapFieldType", f"String={kind}"]
    gdal.VectorTranslate(str(tmp_path / name), str(tmp_path / "s.gpkg"), options=options)
    labeller.choose_job("estimate")
    labeller.will_name_file(tmp_path / name)
    labeller.click(labeller.job.form.open)
    labeller.click(labeller.page.label)
    for key in "122":
        labeller.press_key(key)
    dataset = ogr.Open(str(tmp_path / name))
    given = [each["TRUTH"] for each in dataset.GetLayer(0)]
    water, forest = (1, 2) if kind == "Integer" else ("water", "forest")
    assert given == [None] * 6 + [forest, water, forest]


def test_a_sample_that_cannot_be_drawn_leaves_no_file(labeller, tmp_path):
    add_map(tmp_path / "cover.tif")
    labeller.choose_job("estimate")
    labeller.draw(tmp_path / "s.gpkg", 1)
    assert labeller.messages()[0].startswith("“Points” is 1")
    assert list(tmp_path.glob("s*")) == []
