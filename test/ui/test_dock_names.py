"""Naming classes in the dock: seeing them on the map, their score, and keeping their names."""

import json
import os
import shutil

import numpy as np
import pytest
from qgis.core import QgsPointXY, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgsMapToolEmitPoint, QgsMapToolPan
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QMessageBox

from sarmix.core.mapping import preview
from sarmix.ui import layers
from sarmix.ui.views.accuracy_view import AccuracyView
from sarmix.ui.views.class_table import AREA, BACKSCATTER, MECHANISM, NAME, SHARE
from support.dock_user import LEFT, PLAIN, pause, wait_until
from support.rasters import read_raster, write_raster
from support.real_data import ROOT
from support.vectors import pixel_box, write_features

MEANS = np.repeat([0.005, 0.1, 0.6], 40) * np.ones((80, 1))
SPECKLE = np.random.default_rng(0).gamma(4, 0.25, MEANS.shape)
COVERS = [("water", pixel_box(0, 0, 40, 80)), ("land", pixel_box(40, 0, 120, 80))]
ESCAPE = Qt.Key.Key_Escape


def add_scene(path, means):
    layer = QgsRasterLayer(str(write_raster(path, (means * SPECKLE).astype("f4"))), path.stem)
    return QgsProject.instance().addMapLayer(layer)


def settle(user):
    user.wait()
    user.wait()


@pytest.fixture
def mapped(user, tmp_path):
    """Three stripes at K = 3, of which the truth knows the last two as one."""
    inputs, path = user.panel.inputs, write_features(tmp_path / "truth.geojson", COVERS)
    inputs.k_max.setValue(3)
    inputs.scene.setLayer(add_scene(tmp_path / "scene.tif", MEANS))
    inputs.truth.setLayer(QgsProject.instance().addMapLayer(QgsVectorLayer(str(path), "truth")))
    user.run()
    settle(user)
    user.click_k(3)
    return user


def name(user, row, text):
    table = user.page.classes.table
    user.click_cell(table, row, NAME, twice=True)
    user.type_into(table, text)


def column(user, place=NAME):
    table = user.page.classes.table
    return [table.item(row, place).text() for row in range(table.rowCount())]


def labels(role):
    (layer,) = layers.with_role(role)
    return [each.label for each in layer.renderer().classes()]


def headline(user):
    """In per cent, from the tab."""
    return float(user.page.tabs.tabText(1).split()[1])


def spot(user, column):
    """The canvas's pixel on that column of the scene."""
    point = QgsPointXY(5e5 + 10 * column, 5e6 - 400)
    at = user.iface.mapCanvas().getCoordinateTransform().transform(point)
    return QPoint(round(at.x()), round(at.y()))


def colours(user):
    """Of the three stripes."""
    pause(0.1)
    image = user.canvas_image()
    return [image.pixelColor(spot(user, column)).name() for column in (20, 60, 100)]


def will_answer(text, asked):
    def answer():
        if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
            asked.append(box.text())
            next(each for each in box.buttons() if each.text() == text).click()
        else:
            QTimer.singleShot(10, answer)

    QTimer.singleShot(10, answer)


def test_spare_classes_share_a_truth_until_one_click_merges_them(mapped):
    page = mapped.page
    assert headline(mapped) > 98
    assert page.sweep.plot.criteria.accuracy[3] > 0.98
    assert "flatters" in page.bar.text.text()
    assert page.classes.table.names.counts_as == {0: "water", 1: "land", 2: "land"}
    mapped.click(page.bar.merge)
    assert column(mapped) == ["water", "land"]
    assert "flatters" in page.bar.text.text() and not page.bar.merge.isVisible()
    assert [float(area) for area in column(mapped, AREA)] == pytest.approx([0.32, 0.64], abs=0.01)
    assert page.classes.table.horizontalHeaderItem(BACKSCATTER).text().endswith("dB")
    rows = zip(*(column(mapped, place) for place in (NAME, BACKSCATTER, SHARE)))
    expected = [f"{own}, {level} dB, {share}" for own, level, share in rows]
    assert labels(layers.PREVIEW) == expected
    water, *land = colours(mapped)
    assert land == [mapped.job.session.model.classes[1].colour] * 2 != [water] * 2
    before = headline(mapped)
    mapped.press(page.add)
    assert (labels(layers.MAP), headline(mapped)) == (expected, before)


def test_the_score_follows_each_name_and_each_k_at_once(mapped):
    mapped.press(mapped.page.add)
    mapped.page.tabs.setCurrentIndex(0)
    name(mapped, 0, "land")
    name(mapped, 1, "water")
    assert headline(mapped) == pytest.approx(33.3, abs=1)
    name(mapped, 2, " WATER")
    assert column(mapped) == ["land", "water"]
    assert headline(mapped) < 2
    assert mapped.page.sweep.plot.criteria.accuracy[3] < 0.02
    assert mapped.page.accuracy.summary.text().startswith("K = 3 merged to 2")
    mapped.click_k(2)
    assert mapped.page.accuracy.summary.text().startswith("K = 2")
    assert not mapped.controller.runner.running

    mapped.panel.inputs.options.match.setCurrentIndex(1)
    wait_until(lambda: "Name its classes" in mapped.page.bar.text.text(), 20)
    mapped.click_k(3)
    mapped.run()
    assert headline(mapped) < 2
    assert mapped.messages() == ["Your names and merges for K = 3 were carried over."]


def test_a_click_on_the_map_selects_a_row_and_a_drag_still_pans(mapped):
    canvas, view = mapped.iface.mapCanvas(), mapped.page.classes
    canvas.setMapTool(pan := QgsMapToolPan(canvas))
    plain, extent = colours(mapped), canvas.extent()
    QTest.mouseClick(canvas.viewport(), LEFT, PLAIN, spot(mapped, 100))
    assert (view.selected(), canvas.extent(), canvas.mapTool()) == ([2], extent, pan)
    assert [a == b for a, b in zip(colours(mapped), plain)] == [False, False, True]
    QTest.mouseClick(canvas.viewport(), LEFT, Qt.KeyboardModifier.ControlModifier, spot(mapped, 20))
    assert view.selected() == [0, 2]
    QTest.keyClick(view.table, ESCAPE)
    assert (view.selected(), colours(mapped)) == ([], plain)
    for selected in [1], []:
        mapped.click_cell(view.table, 1, NAME)
        assert view.selected() == selected

    start, end = spot(mapped, 60), spot(mapped, 80)
    QTest.mousePress(canvas.viewport(), LEFT, PLAIN, start)
    move = QMouseEvent(QEvent.Type.MouseMove, QPointF(end), Qt.MouseButton.NoButton, LEFT, PLAIN)
    QApplication.sendEvent(canvas.viewport(), move)
    QTest.mouseRelease(canvas.viewport(), LEFT, PLAIN, end)
    assert extent.center().x() - canvas.extent().center().x() == pytest.approx(200, abs=5)
    assert view.selected() == []

    heard, tool = [], QgsMapToolEmitPoint(canvas)
    tool.canvasClicked.connect(lambda *_: heard.append(1))
    canvas.setMapTool(tool)
    QTest.mouseClick(canvas.viewport(), LEFT, PLAIN, spot(mapped, 60))
    assert (heard, view.selected()) == ([1], [])


def test_a_cell_shows_its_pixels_before_any_map_is_added_and_can_be_unselected(mapped):
    table = mapped.page.accuracy.table
    mapped.click(mapped.page.bar.merge)
    mapped.page.tabs.setCurrentIndex(1)
    pause(0.02)
    mapped.click_cell(table, 0, 0)
    mapped.wait()
    (cell,) = layers.with_role(layers.CELL)
    assert f"{(read_raster(cell.source()) == 1).sum():,}" == table.item(0, 0).text()
    mapped.click_cell(table, 0, 0)
    assert not layers.with_role(layers.CELL)
    mapped.click_cell(table, 1, 1)
    assert labels(layers.CELL) == ["water mapped as water"]
    QTest.keyClick(table, ESCAPE)
    assert not layers.with_role(layers.CELL)


def test_a_score_is_marked_or_renewed_when_its_truth_changes(mapped, tmp_path):
    page, truth = mapped.page, mapped.panel.inputs.truth.currentLayer()
    mapped.click(page.bar.merge)
    mapped.press(page.add)
    truth.startEditing()
    truth.changeAttributeValue(max(truth.allFeatureIds()), truth.fields().indexOf("class"), "water")
    assert page.tabs.tabText(1) == "Accuracy: out of date"
    assert page.accuracy.stale.isVisible() and not page.sweep.plot.criteria.accuracy
    assert not layers.with_role(layers.ERRORS)
    mapped.click(page.bar.again)
    settle(mapped)
    assert headline(mapped) == pytest.approx(33.3, abs=1)
    assert "is left for “land”" in page.bar.text.text()
    (errors,) = layers.with_role(layers.ERRORS)
    assert np.mean(read_raster(errors.source()) == 1) == pytest.approx(1 / 3, abs=0.01)
    truth.rollBack()
    wait_until(lambda: mapped.job.session.accuracy.get(3, 0) > 0.98, 20)
    settle(mapped)

    swapped = [(new, box) for new, (_, box) in zip(("land", "water"), COVERS)]
    os.replace(write_features(tmp_path / "other.geojson", swapped), truth.source())
    truth.reload()
    wait_until(lambda: mapped.job.session.accuracy.get(3, 1) < 0.02, 20)
    settle(mapped)
    QgsProject.instance().removeMapLayer(truth.id())
    wait_until(lambda: page.tabs.tabText(1) == "Accuracy", 20)
    assert not page.accuracy.table.isVisible() and not layers.with_role(layers.ERRORS)


def test_names_survive_run_and_export_or_the_user_is_asked(mapped, tmp_path):
    inputs, asked = mapped.panel.inputs, []
    mapped.click(mapped.page.bar.merge)
    inputs.truth.setLayer(None)
    mapped.run()
    assert (mapped.job.session.k, column(mapped)) == (3, ["water", "land"])
    mapped.will_name_file(tmp_path / "named.tif")
    mapped.page.sweep.export.menu().actions()[-1].trigger()

    inputs.scene.setLayer(add_scene(tmp_path / "turned.tif", np.repeat(MEANS[:1, ::30].T, 20, 0)))
    for answer, names in ("Keep mine", 2), ("Take the new classes", 0):
        will_answer(answer, asked)
        mapped.run()
        assert sum(not each.startswith("Class") for each in column(mapped)) == names
    assert len(asked) == 2 and "“water”, “land”" in asked[0]

    mapped.panel.setup.set_open(True)
    mapped.will_name_file(tmp_path / "named.tif")
    mapped.press(mapped.page.open)
    assert (mapped.job.session.k, column(mapped)) == (3, ["water", "land"])
    mapped.click(mapped.page.classes.reset)
    mapped.press(mapped.page.add)
    assert len(labels(layers.MAP)) == 3


def test_a_large_scene_has_estimates_until_its_map_is_made(request, monkeypatch):
    monkeypatch.setattr(preview, "FULL_SWEEP_PIXELS", 1000)
    user = request.getfixturevalue("mapped")
    user.click(user.page.bar.merge)
    assert "estimated" in user.page.accuracy.summary.text()
    assert [float(area) for area in column(user, AREA)] == pytest.approx([0.32, 0.64], abs=0.02)
    user.press(user.page.add)
    assert "estimated" not in user.page.accuracy.summary.text()
    water = np.sum(read_raster(user.job.outputs.map_layer().source()) == 1)
    assert column(user, AREA)[0] == f"{water / 1e4:.4f}"
    plain = colours(user)
    QTest.mouseClick(user.iface.mapCanvas().viewport(), LEFT, PLAIN, spot(user, 20))
    assert [a == b for a, b in zip(colours(user), plain)] == [True, False, False]


def test_a_matrix_class_shows_its_total_power_and_its_mechanism(user):
    user.will_name_file(ROOT / "test/stored/model-3-sweep-3/matrix.sweep.default.tif")
    user.press(user.page.open)
    assert not user.page.classes.table.isColumnHidden(MECHANISM)
    for label, power, way in zip(labels(layers.PREVIEW), *(column(user, n) for n in (2, 3))):
        assert f", {power} dB, {way.split()[0]}" in label


def test_five_classes_with_large_counts_fit_a_narrow_dock(user):
    names = ["bare soil", "mountain", "urban", "vegetation", "water"]
    confusion = {
        "truth": names,
        "mapped": names,
        "counts": (317_984 * np.eye(5, dtype=int)).tolist(),
    }
    confusion |= {"producers": [1.0] * 5, "users": [0.999] * 4 + [1.0], "warnings": []}
    results = dict.fromkeys(("ACCURACY", "AVERAGE_ACCURACY", "KAPPA"), 1.0)
    view = AccuracyView()
    view.setFixedSize(380, 300)
    view.show()
    view.show_results("K = 5", {**results, "CONFUSION": json.dumps(confusion)})
    pause(0.05)
    table = view.table
    assert table.horizontalScrollBar().maximum() == table.verticalScrollBar().maximum() == 0
    assert table.horizontalHeaderItem(5).text().split() == ["Producer's", "accuracy"]
    assert table.verticalHeaderItem(5).text().split() == ["User's", "accuracy"]
    headings = [
        table.horizontalHeaderItem(n).text() + table.verticalHeaderItem(n).text() for n in range(5)
    ]
    assert "…" not in "".join(headings)
    view.close()


def test_the_canvas_lets_go_of_a_highlight_that_is_removed(mapped):
    plain, table = colours(mapped), mapped.page.classes.table
    mapped.click_cell(table, 0, AREA)
    assert colours(mapped) != plain
    mapped.click_cell(table, 0, AREA)
    pause(0.1)
    assert colours(mapped) == plain


def test_a_map_that_is_finished_after_another_k_was_chosen_stays_out_of_sight(mapped):
    mapped.click(mapped.page.add)
    mapped.click_k(2)
    settle(mapped)
    shown = [
        node.name()
        for node in QgsProject.instance().layerTreeRoot().findLayers()
        if node.isVisible()
    ]
    assert shown[:2] == ["Preview, K = 2 (scene)", "Radar picture"]
    assert mapped.page.accuracy.summary.text().startswith("K = 2")


def test_the_menu_does_not_end_a_run(mapped):
    mapped.click(mapped.page.add)
    mapped.plugin.launcher.sample_action.trigger()
    assert mapped.messages() == ["A run is under way. Wait for it, or press Cancel."]
    settle(mapped)
    assert (mapped.job.name, mapped.panel.inputs.scene.count()) == ("find", 1)
    assert mapped.job.outputs.map_layer() is not None


def test_an_opened_sweep_whose_scene_has_moved_takes_the_radar_layer(mapped, tmp_path):
    sweep = shutil.copy(mapped.job.session.file.path, tmp_path / "sweep.tif")
    QgsProject.instance().clear()
    moved = (tmp_path / "scene.tif").rename(tmp_path / "moved.tif")
    mapped.will_name_file(sweep)
    mapped.press(mapped.page.open)
    assert not layers.with_role(layers.RADAR)
    QgsProject.instance().addMapLayer(QgsRasterLayer(str(moved), "moved"))
    settle(mapped)
    assert layers.with_role(layers.RADAR)
    mapped.panel.extras.boxes["OUTPUT_CONFIDENCE"].trigger()
    mapped.wait()
    assert layers.with_role(layers.CONFIDENCE)
