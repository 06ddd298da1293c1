"""From an open sweep to previews, edited classes, finished maps and a saved project."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, Qt, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QColor, QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QColorDialog

from sarmix.core.model.file import read_model
from sarmix.core.sweep.file import read_sweep
from sarmix.ui import layers
from sarmix.ui.sample import FOLDER
from sarmix.ui.views.class_table import COLOUR, NAME
from support.dock_user import pause
from support.rasters import read_raster

SHIFT = Qt.KeyboardModifier.ShiftModifier


def only(role):
    (layer,) = layers.with_role(role)
    return layer


def legend(role):
    return [each.label.split(",")[0] for each in only(role).renderer().classes()]


def colours_on_canvas(user):
    pause(0.15)
    image = user.canvas_image()
    points = [(x, y) for x in range(9, image.width(), 5) for y in range(9, image.height(), 5)]
    return {image.pixelColor(x, y).name() for x, y in points}


def merge_into_water_and_land(user):
    view = user.page.classes
    user.click_cell(view.table, 0, NAME, twice=True)
    user.type_into(view.table, "water; <deep>")
    user.click_cell(view.table, 1, NAME)
    user.click_cell(view.table, 3, NAME, SHIFT)
    user.click(view.merge)
    user.type_into(view.table, "land")
    user.click_cell(view.table, 1, COLOUR, twice=True)
    dialog = view.findChild(QColorDialog)
    dialog.setCurrentColor(QColor("#c8b478"))
    dialog.accept()


def test_a_click_or_an_arrow_key_draws_that_map(swept, sample_sweep):
    sweep, plot = read_sweep(sample_sweep).sweep, swept.page.sweep.plot
    palette = {each.colour for each in sweep.solution(4).model.classes}
    swept.click_k(2)
    assert colours_on_canvas(swept) & palette == {c.colour for c in sweep.solution(2).model.classes}
    QTest.keyClick(plot, Qt.Key.Key_Right)
    assert colours_on_canvas(swept) & palette == {c.colour for c in sweep.solution(3).model.classes}
    assert swept.page.classes.table.rowCount() == 3
    assert not swept.controller.runner.running


def test_a_removed_preview_comes_back_on_the_next_click(swept):
    layers.remove(layers.PREVIEW)
    swept.click_k(5)
    assert only(layers.PREVIEW).renderer().band() == 4


def test_the_preview_holds_no_copy_of_the_sweep_and_names_it_by_a_relative_path(swept):
    sweep = Path(swept.job.session.file.path)
    view = Path(only(layers.PREVIEW).source())
    assert f'relativeToVRT="1">{sweep.name}<' in view.read_text()
    assert view.stat().st_size < 10_000


def test_the_saved_map_and_model_follow_the_edits(swept, sample_sweep, tmp_path):
    merge_into_water_and_land(swept)
    assert legend(layers.PREVIEW) == ["water; <deep>", "land"]
    swept.click_k(3)
    assert swept.page.classes.table.rowCount() == 3
    swept.click_k(4)
    swept.will_name_file(tmp_path / "flood")
    swept.press(swept.panel.save)
    expected = np.minimum(read_sweep(sample_sweep).read(4), 2)
    assert np.array_equal(read_raster(tmp_path / "flood.tif"), expected)
    classes = read_model(tmp_path / "flood_model.json").classes
    assert [each.name for each in classes] == legend(layers.MAP) == ["water; <deep>", "land"]
    assert classes[1].colour == "#c8b478"
    assert (tmp_path / "flood_errors.tif").exists()
    assert (tmp_path / "flood_report.html").exists()


def test_reset_splits_a_merged_class_and_then_undoes_all(swept):
    view = swept.page.classes
    merge_into_water_and_land(swept)
    swept.click(view.reset)
    assert legend(layers.PREVIEW) == ["water; <deep>", "Class 2", "Class 3", "Class 4"]
    swept.click(view.reset)
    assert legend(layers.PREVIEW)[0] == "Class 1"
    assert not view.reset.isEnabled()


def test_add_to_map_gives_a_group_and_a_matrix_whose_cells_show_their_errors(swept):
    swept.press(swept.page.add)
    (group,) = QgsProject.instance().layerTreeRoot().findGroups()
    assert [node.name() for node in group.children()] == [
        "Errors",
        "Preview, K = 4 (valley)",
        "valley, K = 4",
        "Radar picture",
    ]
    assert legend(layers.MAP) == ["Class 1", "Class 2", "Class 3", "Class 4"]
    right = np.mean(read_raster(only(layers.ERRORS).source()) == 1)
    assert right > 0.95
    assert swept.page.sweep.plot.criteria.accuracy[4] == pytest.approx(right)
    view = swept.page.accuracy
    assert f"overall accuracy {100 * right:.1f}\u00a0%" in view.summary.text()

    assert view.table.horizontalScrollBar().maximum() == 0
    swept.click_cell(view.table, 0, 1)
    cell = only(layers.CELL)
    (shown,) = cell.renderer().classes()
    pixels = read_raster(cell.source()) == shown.value
    assert shown.label == "fields mapped as forest"
    assert f"{pixels.sum():,}" == view.table.item(0, 1).text()
    assert set(read_raster(only(layers.MAP).source())[pixels]) == {3}
    assert shown.color.name() in colours_on_canvas(swept)
    count = view.table.viewport().grab(view.table.visualItemRect(view.table.item(0, 1)))
    assert count.toImage().pixelColor(3, 3).name() == shown.color.name()
    swept.click_k(3)
    assert not layers.with_role(layers.CELL)
    assert [node.isVisible() for node in group.children()] == [False, True, False, True]


def test_the_report_is_of_the_chosen_k(swept):
    class Browser(QObject):
        @pyqtSlot(QUrl)
        def show(self, url):
            pages.append(url.toLocalFile())

    pages, browser = [], Browser()
    QDesktopServices.setUrlHandler("file", browser, "show")
    try:
        swept.press(swept.panel.report)
        swept.press(swept.panel.report)
        swept.click_k(6)
        swept.press(swept.panel.report)
    finally:
        QDesktopServices.unsetUrlHandler("file")
    assert pages[0] == pages[1]
    assert ["Class 6" in Path(page).read_text() for page in pages] == [False, False, True]
    assert not layers.with_role(layers.MAP)


def test_an_exported_sweep_is_the_same_file(swept, sample_sweep, tmp_path):
    swept.will_name_file(tmp_path / "kept.tif")
    swept.page.sweep.export.menu().actions()[-1].trigger()
    assert (tmp_path / "kept.tif").read_bytes() == sample_sweep.read_bytes()


def test_an_exported_sweep_never_replaces_its_scene(user, run, tmp_path):
    scene, sweep = shutil.copy(FOLDER / "scene.tif", tmp_path), tmp_path / "sweep.tif"
    run("classify", INPUT=scene, K_MAX=2, OUTPUT=tmp_path / "map.tif", OUTPUT_SWEEP=sweep)
    user.will_name_file(sweep)
    user.press(user.page.open)
    user.will_name_file(Path(scene))
    user.page.sweep.export.menu().actions()[-1].trigger()
    assert "both an input and an output" in user.messages()[0]
    assert Path(scene).read_bytes() == (FOLDER / "scene.tif").read_bytes()


def test_a_file_that_is_no_sweep_is_refused_and_the_open_one_stays(swept):
    swept.panel.setup.set_open(True)
    swept.will_name_file(FOLDER / "scene.tif")
    swept.press(swept.page.open)
    assert "scene.tif" in swept.messages()[0]
    assert swept.job.session.name == "valley"


@pytest.mark.parametrize("suffix", ["qgz", "qgs"])
def test_all_comes_back_with_the_project_though_the_files_are_gone(swept, tmp_path, suffix):
    project = QgsProject.instance()
    merge_into_water_and_land(swept)
    swept.press(swept.page.add)
    swept.click_k(4)
    accuracy = swept.job.session.accuracy
    unpacked = Path(swept.job.session.file.path)
    assert project.write(str(tmp_path / f"p.{suffix}"))
    project.clear()
    shutil.rmtree(unpacked.parent, ignore_errors=True)
    assert not swept.page.sweep.isVisible()
    swept.plugin.launcher.dock.close()

    assert project.read(str(tmp_path / f"p.{suffix}"))
    assert swept.page.sweep.isVisible()
    assert swept.page.sweep.plot.criteria.accuracy == accuracy
    assert legend(layers.PREVIEW) == ["water; <deep>", "land"]
    assert read_raster(only(layers.MAP).source()).max() == 2
    assert {"#c8b478"} < colours_on_canvas(swept)
    assert not project.isDirty()
    assert swept.panel.inputs.truth.currentLayer().name() == "Sample truth"
    swept.click_k(3)
    swept.press(swept.page.add)
    assert len(layers.with_role(layers.ERRORS)) == 1


def reopen(path):
    project = QgsProject.instance()
    assert project.write(str(path))
    project.clear()
    assert project.read(str(path))
    pause(0.05)


def test_the_preview_stays_the_same_layer_when_the_project_is_reopened(swept, tmp_path):
    before = only(layers.PREVIEW).id()
    reopen(tmp_path / "p.qgz")
    assert only(layers.PREVIEW).id() == before


def test_the_last_confusion_matrix_comes_back_with_the_project(swept, tmp_path):
    view = swept.page.accuracy

    def shown():
        cells = [view.table.item(row, place).text() for row in range(5) for place in range(5)]
        return view.summary.text(), view.notes.text(), cells

    for k in 3, 4:
        swept.click_k(k)
        swept.press(swept.page.add)
    before = shown()
    reopen(tmp_path / "p.qgz")
    assert view.table.rowCount() == 5
    assert shown() == before and before[0].startswith("K = 4")
    assert sum("sarmix_cell" in path for path in QgsProject.instance().attachedFiles()) == 1
    swept.page.tabs.setCurrentWidget(view)
    swept.click_cell(view.table, 0, 1)
    cell = only(layers.CELL)
    pixels = read_raster(cell.source()) == cell.renderer().classes()[0].value
    assert f"{pixels.sum():,}" == view.table.item(0, 1).text()


def test_a_score_that_has_no_kappa_comes_back_too(swept, tmp_path):
    view = swept.page.classes
    swept.panel.inputs.truth.currentLayer().setSubsetString("class = 'water'")
    swept.click_cell(view.table, 0, NAME)
    swept.click_cell(view.table, 3, NAME, SHIFT)
    swept.click(view.merge)
    swept.type_into(view.table, "water")
    swept.press(swept.page.add)
    reopen(tmp_path / "p.qgz")
    assert swept.page.accuracy.summary.text().count("100.0\u00a0%, kappa –")


def test_the_matrix_of_an_earlier_sweep_does_not_come_back(swept, sample_sweep, tmp_path):
    swept.press(swept.page.add)
    swept.panel.setup.set_open(True)
    swept.will_name_file(sample_sweep)
    swept.press(swept.page.open)
    reopen(tmp_path / "p.qgz")
    assert swept.page.accuracy.summary.text().startswith(f"K = {swept.job.session.k}:")
    assert not [path for path in QgsProject.instance().attachedFiles() if "sarmix_cell" in path]


def test_a_damaged_matrix_in_the_project_leaves_the_sweep_open(swept):
    swept.press(swept.page.add)
    only(layers.ERRORS).setCustomProperty("sarmix/score", '["K = 4", {}]')
    swept.controller.restore()
    assert swept.job.session.k == 4
    assert swept.page.accuracy.summary.text().startswith("K = 4: overall accuracy")


def test_a_removed_map_is_not_saved_into_the_project(swept, tmp_path):
    swept.press(swept.page.add)
    layers.remove(layers.MAP, layers.ERRORS)
    QgsProject.instance().write(str(tmp_path / "p.qgz"))
    kept = [path for path in QgsProject.instance().attachedFiles() if "sarmix" in path]
    shown = (only(role).source() for role in (layers.PREVIEW, layers.RADAR))
    assert kept == [swept.job.session.file.path, *shown]


def test_a_damaged_entry_in_the_project_is_a_message(swept):
    project = QgsProject.instance()
    state = json.loads(project.readEntry("sarmix", "dock")[0])
    state["jobs"]["find"]["groups"] = {"2": "a=7"}
    project.writeEntry("sarmix", "dock", json.dumps(state))
    swept.controller.restore()
    assert "cannot be read" in swept.messages()[0]
    assert swept.job.session is None


def test_it_fits_a_narrow_and_short_dock(swept):
    swept.iface.resize(900, 660)  # What a screen of 768 leaves below the toolbars of QGIS.
    swept.plugin.launcher.dock.setFixedWidth(400)
    swept.panel.setup.set_open(True)
    swept.click(swept.panel.inputs.options.heading)
    pause(0.05)
    assert swept.panel.scroll.horizontalScrollBar().maximum() == 0
    swept.panel.make_room()
    pause(0.05)
    assert swept.panel.scroll.verticalScrollBar().maximum() == 0
    swept.panel.setup.set_open(True)
    swept.press(swept.page.add)
    assert not swept.panel.setup.body.isVisible()
