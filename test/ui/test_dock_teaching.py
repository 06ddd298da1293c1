"""Teaching classes by clicks on a real canvas."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsMarkerSymbol,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QColor, QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QColorDialog

from sarmix.algorithms.parameters.labels.features import in_saved_order
from sarmix.core.classmap.map_file import read_map_model
from sarmix.core.scene.simulate import intensities
from sarmix.ui import history, layers, project_store, stored_accuracy
from sarmix.ui.form.inputs import VIEW
from support.dock_user import LEFT, PLAIN, User, pause, wait_until
from support.rasters import UTM, read_raster, write_raster
from support.teacher import Teacher
from support.vectors import crs_of, pixel_box, pixel_point, write_features
from support.wishart import MEANS, wishart_channels, write_polsarpro

STRIPES = np.repeat(np.uint8([1, 2, 3]), 40)[None].repeat(90, axis=0)
NAMES = ("water", "forest", "town")
WATER, FOREST, TOWN = (20, 50), (60, 50), (100, 50)
BY_NAME = np.uint8([0, 3, 1, 2])[STRIPES]
"""The values of water, forest and town are their places in the alphabet."""
RIGHT, CONTROL = Qt.MouseButton.RightButton, Qt.KeyboardModifier.ControlModifier


def backscatter():
    data = intensities(STRIPES, [[-22, -28], [-11, -17], [-2, -10]], 4, np.random.default_rng(0))
    data[:, :12, :30] = np.nan
    return data


def add(layer):
    return QgsProject.instance().addMapLayer(layer)


def right(values, wanted=BY_NAME):
    return (values == wanted)[values > 0].mean()


@pytest.fixture
def newcomer(user):
    user.choose_job("teach")
    return Teacher(user.iface, user.plugin)


@pytest.fixture
def teacher(newcomer, tmp_path):
    path = write_raster(tmp_path / "scene.tif", backscatter(), names=["VV", "VH"])
    newcomer.look_at(add(QgsRasterLayer(str(path), "scene")))
    return newcomer


@pytest.fixture
def taught(teacher):
    for name, pixel in ("water", WATER), ("forest", FOREST), ("town", TOWN):
        teacher.teach(name, pixel)
    teacher.wait()
    return teacher


def toolbox_map(run, teacher, training, folder, **more):
    scene = teacher.panel.inputs.scene.currentLayer()
    parameters = {"INPUT": scene, "TRAINING": training, "TRAINING_FIELD": "class", **more}
    return run("supervised", **parameters, OUTPUT=folder / "again.tif")["OUTPUT"]


def test_a_newcomer_is_led_to_a_map_and_refused_kindly(teacher):
    page = teacher.page
    assert "Type a class" in page.hint.text()
    teacher.type_class("water")
    assert "Click a spot of “water”" in page.hint.text()
    for pixel, words in ((-3, 40), "outside “scene”"), ((5, 5), "no data"):
        teacher.click_pixel(*pixel)
        assert words in teacher.messages()[0]
    teacher.click_pixel(*WATER)
    assert teacher.messages() == []
    assert "second class" in page.hint.text()
    teacher.wait()
    assert teacher.job.outputs.map_layer() is None
    assert not teacher.panel.save.isEnabled()

    QTest.keyClicks(page.classes.name, "town")  # With no Enter.
    teacher.click_pixel(*TOWN)
    teacher.wait()
    values = teacher.map_values()
    assert (values[50, 20], values[50, 100], values[5, 5]) == (2, 1, 0)
    assert teacher.rows() == [("water", 1), ("town", 1)]
    assert page.classes.table.item(0, 4).text() == f"{(values == 2).sum() * 1e-4:.3f} km²"
    assert teacher.messages() == []
    assert teacher.panel.save.isEnabled()

    teacher.panel.opacity.setValue(100)
    drawn = teacher.canvas_image().pixelColor(teacher.pixel_on_screen(10, 80) + QPoint(1, 1))
    assert drawn.name() == teacher.job.points.classes[0].colour

    teacher.click(page.spot)
    canvas, spot = teacher.iface.mapCanvas(), teacher.job.live.spot
    assert teacher.job.marker.rings[0].center() == spot
    assert canvas.center().distance(spot) < 1
    teacher.click_canvas(canvas.viewport().rect().center())
    assert teacher.job.marker.rings == []


def test_quick_clicks_are_all_kept_in_few_runs_and_leave_nothing_behind(
    taught, run, tmp_path, monkeypatch
):
    recorded, maps, layer, project = [], [], taught.job.outputs.map_layer(), QgsProject.instance()
    monkeypatch.setattr(history, "record", lambda *arguments: recorded.append(arguments))
    taught.job.live.drawn.connect(lambda: maps.append(1))
    for row in range(20, 80, 4):
        for key, column in zip("123", (15, 55, 95)):
            taught.press_key(key)
            taught.click_pixel(column, row)
    taught.wait()
    assert taught.rows() == [("water", 16), ("forest", 16), ("town", 16)]
    assert len(maps) == 2
    assert recorded == []
    kept = [Path(each).name.partition("_sarmix_")[2] for each in project.attachedFiles()]
    assert sorted(filter(None, kept)) == ["map.tif", "points.sqlite", "radar.tif"]
    assert len(list(Path(QgsProcessingUtils.tempFolder()).rglob("map.tif"))) == 2
    assert taught.job.outputs.map_layer() is layer
    assert right(taught.map_values()) > 0.97

    exported, options = tmp_path / "points.shp", QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "ESRI Shapefile"
    context = project.transformContext()
    QgsVectorFileWriter.writeAsVectorFormatV3(
        taught.job.points.layer, str(exported), context, options
    )
    again = toolbox_map(run, taught, exported, tmp_path)
    assert np.array_equal(read_raster(again), taught.map_values())
    drawn = [(c.value, c.color.name()) for c in layer.renderer().classes()]
    assert sorted(drawn) == [(c.value, c.colour) for c in read_map_model(again).classes]
    assert [c.label.partition(",")[0] for c in layer.renderer().classes()] == list(NAMES)


def test_every_change_can_be_undone_and_redone(taught):
    classes, first = taught.page.classes, taught.map_values()
    taught.click_pixel(*FOREST)  # As town, which takes the place of the point that was there.
    taught.wait()
    assert taught.rows() == [("water", 1), ("forest", 0), ("town", 2)]
    taught.click_pixel(*WATER, RIGHT)
    taught.wait()
    assert taught.job.outputs.map_layer() is None
    taught.press_key(Qt.Key.Key_Z, CONTROL)
    taught.click(classes.undo)
    taught.wait()
    assert np.array_equal(taught.map_values(), first)
    taught.press_key(Qt.Key.Key_Z, CONTROL | Qt.KeyboardModifier.ShiftModifier)
    assert taught.rows() == [("water", 1), ("forest", 0), ("town", 2)]
    taught.click(classes.undo)

    name = '<b>Tom\'s</b> & "дом"; --1'
    taught.click(classes.rename)
    editor = classes.table.focusWidget()
    editor.setText(name)
    QTest.keyClick(editor, Qt.Key.Key_Return)
    pause(0.01)
    taught.click(classes.recolour)
    dialog = classes.findChild(QColorDialog)
    dialog.setCurrentColor(QColor("#ff0000"))
    dialog.accept()
    taught.wait()
    entry = taught.job.outputs.map_layer().renderer().classes()[2]
    assert entry.label.startswith(name)
    assert entry.color.name() == "#ff0000"

    taught.click(classes.rename)
    taught.type_into(classes.table, "Forest")
    assert taught.rows() == [("water", 1), ("forest", 2)]
    taught.click(classes.delete)
    assert taught.rows() == [("water", 1)]
    for _ in range(4):
        taught.click(classes.undo)
    taught.wait()
    assert taught.rows() == [("water", 1), ("forest", 1), ("town", 1)]
    assert np.array_equal(taught.map_values(), first)


def test_a_drag_pans_and_leaves_the_area_of_the_map_view_alone(taught):
    canvas, area = taught.iface.mapCanvas(), taught.panel.inputs.area
    canvas.zoomByFactor(0.8)
    area.setCurrentIndex(VIEW)
    taught.wait()
    shape, centre, start = taught.map_values().shape, canvas.center(), QPoint(300, 300)
    assert shape != STRIPES.shape
    QTest.mousePress(canvas.viewport(), LEFT, PLAIN, start)
    for step in (20, 60):
        at = QPointF(start + QPoint(step, 0))
        move = QMouseEvent(QEvent.Type.MouseMove, at, Qt.MouseButton.NoButton, LEFT, PLAIN)
        QApplication.sendEvent(canvas.viewport(), move)
    QTest.mouseRelease(canvas.viewport(), LEFT, PLAIN, start + QPoint(60, 0))
    assert canvas.center().x() < centre.x() - 30 * canvas.mapUnitsPerPixel()
    taught.click_pixel(95, 40)
    taught.wait()
    assert taught.rows()[2] == ("town", 2)
    assert taught.map_values().shape == shape

    canvas.setExtent(QgsRectangle(UTM[0], UTM[3] - 900, UTM[0] + 100, UTM[3] - 700))
    taught.run()
    taught.panel.inputs.changed.emit()
    taught.wait()
    assert "lies wholly outside" in taught.messages()[0]
    assert "no map of these points" in taught.page.hint.text()


def test_the_map_follows_edits_with_the_tools_of_qgis(taught, run, tmp_path):
    points = taught.job.points.layer
    points.startEditing()
    points.deleteFeature(next(f.id() for f in points.getFeatures() if f["class"] == "forest"))
    feature = QgsFeature(points.fields())
    feature.setGeometry(QgsGeometry.fromWkt(pixel_point(60.5, 30.5)))
    feature["class"] = "bog"
    points.addFeature(feature)
    taught.wait()
    taught.click_pixel(100, 20)
    assert points.isModified(), "the user's edits are theirs to save"
    taught.wait()
    unsaved, maps = taught.map_values(), []
    assert np.array_equal(read_raster(toolbox_map(run, taught, points, tmp_path)), unsaved)
    taught.job.live.drawn.connect(lambda: maps.append(1))
    order = [f.geometry().asWkt() for f in points.getFeatures(in_saved_order(points))]
    points.commitChanges()
    taught.wait()
    assert [f.geometry().asWkt() for f in points.getFeatures()] == order
    assert maps == []

    points.renderer().updateCategorySymbol(0, QgsMarkerSymbol.createSimple({"color": "#00ffff"}))
    points.emitStyleChanged()
    taught.wait()
    assert taught.job.points.classes[0].colour == "#00ffff"
    assert taught.rows() == [("water", 1), ("forest", 0), ("town", 2), ("bog", 1)]
    model = read_map_model(taught.job.outputs.map_layer().source())
    shown = {each.name: each.colour for each in taught.job.points.taught}
    assert {each.name: each.colour for each in model.classes} == shown


def test_the_score_follows_and_a_moved_project_goes_on(taught, tmp_path):
    stripes = [(n, pixel_box(40 * i, 0, 40 * i + 40, 90)) for i, n in enumerate(NAMES)]
    truth = add(QgsVectorLayer(str(write_features(tmp_path / "truth.gpkg", stripes)), "truth"))
    taught.panel.inputs.truth.setLayer(truth)
    taught.wait_for_score()
    tabs = taught.page.tabs
    assert tabs.tabText(1) == f"Accuracy: {100 * right(taught.map_values()):.1f} %"
    taught.click_pixel(20, 75)
    assert tabs.tabText(1) == "Accuracy: …"
    taught.type_class("ice")
    taught.wait_for_score()
    score, rows, values = tabs.tabText(1), taught.rows(), taught.map_values()
    assert score == f"Accuracy: {100 * right(values):.1f} %"

    project, moved = QgsProject.instance(), tmp_path.with_name(tmp_path.name + "_moved")
    assert project.write(str(tmp_path / "work.qgz"))
    project.clear()
    pause(0.02)
    assert taught.rows() == []
    assert project_store.read_job("teach") == {}
    shutil.move(tmp_path, moved)
    slowly = project.layerLoaded.connect(lambda done, _: pause(0.35 * (done == 1)))
    assert project.read(str(moved / "work.qgz"))
    project.layerLoaded.disconnect(slowly)
    taught.wait_for_score()
    assert (tabs.tabText(1), taught.rows()) == (score, rows)
    assert np.array_equal(taught.map_values(), values)
    assert not project.isDirty()
    assert not any(each.isTemporary() for each in layers.with_role(layers.POINTS, layers.MAP))
    assert layers.with_role(layers.RADAR)

    taught.look_at(taught.panel.inputs.scene.currentLayer())
    taught.press_key("1")
    taught.click_pixel(20, 75)
    taught.will_name_file(moved / "saved.tif")
    taught.wait()
    clicked = taught.map_values()
    taught.press(taught.panel.save)
    assert right(clicked) > 0.97
    taught.click_pixel(100, 80)
    taught.wait()
    assert np.array_equal(read_raster(moved / "saved.tif"), clicked)
    assert taught.map_values()[80, 100] == 3

    taught.job.points.rename("water", "sea")
    taught.wait_for_score()
    assert "counts “sea” as wrong" in taught.page.unmatched.text()
    project.removeMapLayer(taught.job.points.layer.id())
    taught.wait()
    assert taught.page.source.currentLayer() is None
    assert taught.job.outputs.map_layer() is not None


def test_a_layer_of_the_users_own_teaches_and_is_never_changed(teacher, tmp_path):
    boxes = [(n, pixel_box(40 * i + 10, 30, 40 * i + 30, 60)) for i, n in enumerate(NAMES)]
    spots = [(n, pixel_point(40 * i + 20.5, 50.5)) for i, n in enumerate(NAMES)]
    polygons = add(QgsVectorLayer(str(write_features(tmp_path / "a.gpkg", boxes)), "drawn"))
    path = write_features(tmp_path / "b.gpkg", spots, to_epsg=4326)
    points = add(QgsVectorLayer(str(path), "surveyed"))
    teacher.page.source.setLayer(polygons)
    teacher.wait()
    assert right(teacher.map_values()) > 0.97
    teacher.click_pixel(*WATER)
    assert "holds polygons" in teacher.messages()[0]

    teacher.page.source.setLayer(points)
    teacher.wait()
    model = read_map_model(teacher.job.outputs.map_layer().source())
    assert [c.colour for c in model.classes] == [c.colour for c in teacher.job.points.classes]
    teacher.press_key("3")
    teacher.click_pixel(20, 70)
    teacher.wait()
    assert teacher.rows() == [("forest", 1), ("town", 1), ("water", 2)]
    assert points.featureCount() == 3
    assert right(teacher.map_values()) > 0.97


def test_points_stay_with_their_scene(taught, tmp_path):
    first, points = taught.panel.inputs.scene.currentLayer(), taught.job.points.layer
    elsewhere = (UTM[0] + 9000, *UTM[1:])
    path = write_raster(tmp_path / "other.tif", backscatter(), transform=elsewhere)
    taught.look_at(add(QgsRasterLayer(str(path), "other")))
    assert taught.rows() == [("water", 0), ("forest", 0), ("town", 0)]
    assert taught.job.outputs.map_layer() is None
    taught.click_pixel(*TOWN)
    taught.look_at(first)
    taught.wait()
    assert taught.job.points.layer is points
    assert right(taught.map_values()) > 0.97
    assert sorted(each.featureCount() for each in layers.with_role(layers.POINTS)) == [1, 3]


@pytest.mark.parametrize("kind", ["reprojected", "bare", "control points", "matrix", "two files"])
def test_clicks_land_on_their_pixels(newcomer, run, tmp_path, kind):
    path, data, more = tmp_path / "scene.tif", backscatter(), []
    place = UTM if kind in ("reprojected", "two files") else (0, 1, 0, 0, 0, -1)
    if kind == "matrix":
        channels = wishart_channels(STRIPES, MEANS, 4, np.random.default_rng(0))
        path = write_polsarpro(tmp_path / "T3", channels) / "T11.bin"
    elif kind == "two files":
        write_raster(path, data[:1])
        more = [str(write_raster(tmp_path / "vh.tif", data[1:]))]
    elif kind == "reprojected":
        write_raster(path, data)
    else:
        write_raster(path, data, transform=None, epsg=None)
    if kind == "control points":
        place, dataset = (500000, 6, 8, 5000000, 8, -6), gdal.Open(str(path), gdal.GA_Update)
        corners = [(0, 0), (120, 0), (0, 90), (120, 90)]
        points = [gdal.GCP(*gdal.ApplyGeoTransform(place, *at), 0, *at) for at in corners]
        dataset.SetGCPs(points, crs_of(32633).ExportToWkt())
        del dataset
    scene = add(QgsRasterLayer(str(path), "scene"))
    pause(0.03)
    if kind in ("reprojected", "bare"):
        crs = QgsCoordinateReferenceSystem("EPSG:4326")
        QgsProject.instance().setCrs(crs)
        newcomer.iface.mapCanvas().setDestinationCrs(crs)
    newcomer.look_at(scene)
    newcomer.panel.inputs.more.choose(more)
    for name, pixel in zip(NAMES, (WATER, FOREST, TOWN)):
        newcomer.type_class(name)
        newcomer.click_canvas(newcomer.on_screen(*gdal.ApplyGeoTransform(place, *pixel)))
    newcomer.wait()
    assert newcomer.messages() == []
    assert right(newcomer.map_values()) > 0.95
    again = toolbox_map(run, newcomer, newcomer.job.points.layer, tmp_path, MORE_INPUTS=more)
    assert np.array_equal(read_raster(again), newcomer.map_values())

    newcomer.click(newcomer.page.spot)
    newcomer.click_canvas(newcomer.iface.mapCanvas().viewport().rect().center())
    newest = max(newcomer.job.points.layer.getFeatures(), key=QgsFeature.id)
    assert newest.id() == 4


def test_a_new_map_leaves_a_name_that_is_being_typed(taught):
    classes = taught.page.classes
    taught.click_pixel(100, 20)
    taught.click(classes.rename)
    QTest.keyClicks(editor := classes.table.focusWidget(), "city")
    taught.wait()
    assert editor.text() == "city"


def test_a_truth_that_was_edited_while_a_job_was_away_is_scored_again(taught, tmp_path):
    covers = [("water", pixel_box(0, 0, 40, 90)), ("town", pixel_box(80, 0, 120, 90))]
    truth = add(QgsVectorLayer(str(write_features(tmp_path / "truth.gpkg", covers)), "truth"))

    def score_in(job):
        taught.choose_job(job)
        pause(0.35)
        wait_until(lambda: not (taught.controller.runner.running or teaching.busy))
        return stored_accuracy.load(job).results["ACCURACY"]

    teaching = taught.job
    taught.panel.inputs.truth.setLayer(truth)
    assert score_in("teach") > 0.95
    taught.choose_job("water")
    User(taught.iface, taught.plugin).run()
    assert stored_accuracy.load("water").results["ACCURACY"] > 0.95
    taught.choose_job("find")
    taught.panel.inputs.truth.setLayer(None)
    truth.startEditing()
    for feature, name in zip(list(truth.getFeatures()), ("town", "water")):
        truth.changeAttributeValue(feature.id(), truth.fields().indexOf("class"), name)
    truth.commitChanges()
    assert score_in("water") < 0.05
    assert score_in("teach") < 0.05


def test_a_scene_that_lies_outside_the_view_is_brought_into_it(teacher):
    canvas, scene = teacher.iface.mapCanvas(), teacher.panel.inputs.scene.currentLayer()
    teacher.choose_job("find")
    canvas.setExtent(QgsRectangle(0, 0, 100, 100))
    teacher.choose_job("teach")
    wait_until(lambda: canvas.extent().contains(scene.extent()), 5)
