"""Running a sweep from the dock, and all that can happen meanwhile."""

import numpy as np
import pytest
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgsDockWidget, QgsGui
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

from sarmix.core import FitOptions
from sarmix.core.base.errors import SarmixError
from sarmix.core.scene.simulate import intensities, patches, speckle
from sarmix.ui import layers
from sarmix.ui.launcher import Launcher
from support.dock_user import pause, wait_until
from support.rasters import read_raster, write_raster


def add_raster(path, values, name="scene", **options):
    layer = QgsRasterLayer(str(write_raster(path, values, **options)), name)
    return QgsProject.instance().addMapLayer(layer)


def add_polygons(*named_boxes):
    layer = QgsVectorLayer("Polygon?crs=EPSG:32633&field=id:int&field=cover:string", "a", "memory")
    for number, (name, box) in enumerate(named_boxes):
        feature = QgsFeature(layer.fields())
        feature.setAttributes([number, name])
        feature.setGeometry(QgsGeometry.fromRect(QgsRectangle(*box)))
        layer.dataProvider().addFeatures([feature])
    return QgsProject.instance().addMapLayer(layer)


def history():
    if hasattr(QgsGui, "historyProviderRegistry"):
        entries = QgsGui.historyProviderRegistry().queryEntries()
        return [each.entry["python_command"] for each in entries]
    from processing.core.ProcessingLog import ProcessingLog

    return [entry.text for entry in ProcessingLog.getLogEntries()]


@pytest.fixture
def scene(user, tmp_path):
    rng = np.random.default_rng(1)
    values = intensities(patches((128, 160), 3, 40, rng), [-20, -12, -4], 4, rng)
    user.panel.inputs.k_max.setValue(4)
    return add_raster(tmp_path / "scene.tif", values)


def test_points_appear_while_it_runs_and_then_the_recommended_map(user, scene):
    plot, seen = user.page.sweep.plot, []
    runner = user.controller.runner
    runner.solved.connect(lambda *_: seen.append((len(plot.criteria.ks), runner.running)))
    user.run()
    assert seen == [(1, True), (2, True), (3, True)]
    sweep = user.job.session.file.sweep
    assert (plot.criteria.ks, plot.k) == ([2, 3, 4], sweep.recommended)
    assert sweep.reason in user.page.sweep.reason.text()
    assert len(layers.with_role(layers.PREVIEW)[0].renderer().classes()) == sweep.recommended
    assert user.panel.inputs.scene.count() == 1
    assert not user.messages()


def test_the_range_is_open_at_first_and_the_dock_names_the_blocks(user, scene):
    inputs = user.panel.inputs
    inputs.k_max.setValue(FitOptions.k_max)
    inputs.k_min.setValue(3)
    assert (inputs.k_max.text(), inputs.parameters()["K_MAX"]) == ("Auto", 0)
    inputs.options.editors["DETAIL"].setValue(6)
    user.run()
    assert user.page.sweep.plot.criteria.ks == [3, 4, 5, 6, 7, 8]
    assert "Blocks of 6 × 6 pixels." in user.page.sweep.reason.text()


def test_the_history_repeats_the_run(user, scene):
    import processing

    user.panel.inputs.options.editors["WINDOW"].setValue(5)
    user.run()
    command = history()[-1]
    assert "sarmix:classify" in command
    assert "'WINDOW':5" in command
    again = eval(command, {"processing": processing})
    assert np.array_equal(
        read_raster(again["OUTPUT_SWEEP"]), read_raster(user.job.session.file.path)
    )


def test_a_second_run_replaces_the_first(user, scene):
    user.run()
    user.panel.inputs.k_max.setValue(3)
    user.run()
    assert user.page.sweep.plot.criteria.ks == [2, 3]
    assert [layer.bandCount() for layer in layers.with_role(layers.PREVIEW)] == [2]
    kept = [path for path in QgsProject.instance().attachedFiles() if "sarmix" in path]
    shown = (layer.source() for layer in layers.with_role(layers.PREVIEW, layers.RADAR))
    assert sorted(kept) == sorted([user.job.session.file.path, *shown])


def test_cancel_brings_back_the_last_sweep_and_a_run_can_follow_at_once(user, scene):
    user.run()
    user.panel.setup.set_open(True)
    user.panel.inputs.k_max.setValue(8)
    user.click(user.panel.run)
    user.click(user.panel.status.cancel)
    assert user.page.sweep.plot.criteria.ks == [2, 3, 4]
    user.panel.inputs.k_max.setValue(2)
    user.run()
    assert user.page.sweep.plot.criteria.ks == [2]
    assert not user.messages()


def test_the_layers_may_be_removed_during_a_run(user, scene):
    truth = add_polygons(("a", (500000, 4999000, 500500, 5000000)))
    user.panel.inputs.truth.setLayer(truth)
    user.click(user.panel.run)
    QgsProject.instance().removeAllMapLayers()
    user.wait()
    user.click_k(3)
    user.press(user.page.add)
    assert read_raster(layers.with_role(layers.MAP)[0].source()).max() == 3
    assert not user.messages()


def test_closing_the_project_drops_the_run(user, scene):
    user.click(user.panel.run)
    wait_until(lambda: user.page.sweep.plot.criteria.ks)
    QgsProject.instance().clear()
    user.wait()
    assert user.job.session is None
    assert not QgsProject.instance().mapLayers()
    assert user.panel.run.isEnabled()
    assert not user.page.add.isEnabled()


def test_unloading_during_a_run_leaves_nothing_and_the_sweep_survives_a_reload(user, scene):
    user.run()
    user.click_k(2)
    user.panel.setup.set_open(True)
    user.click(user.panel.run)
    user.plugin.launcher.remove()
    pause(0.1)
    assert not user.iface.findChildren(QgsDockWidget)
    assert not user.iface.pluginToolBar().actions() + user.iface.raster_menu.actions()
    assert set(QgsProject.instance().mapLayers().values()) == {
        scene,
        *layers.with_role(layers.RADAR),
    }
    user.plugin.launcher = Launcher(user.iface)
    user.open_dock()
    assert user.page.sweep.plot.k == 2


def test_the_map_view_is_an_area(user, scene):
    user.canvas_image()
    user.iface.mapCanvas().setExtent(QgsRectangle(499000, 4998000, 500800, 5001000))
    right = user.iface.mapCanvas().extent().xMaximum()
    QTest.keyClick(user.panel.inputs.area, Qt.Key.Key_Down)
    user.run()
    assert right < 501600
    assert user.job.session.file.grid.width == pytest.approx((right - 500000) / 10, abs=1)


def test_a_scratch_layer_is_a_mask(user, scene):
    add_polygons(("a", (500000, 4999000, 500900, 5000000)))
    QTest.keyClick(user.panel.inputs.area, Qt.Key.Key_End)
    assert user.panel.inputs.mask.isVisible()
    user.run()
    assert np.count_nonzero(user.job.session.file.read()) == 90 * 100


def test_no_other_layer_takes_the_place_of_a_removed_mask(user, scene):
    for name in "ab":
        add_polygons((name, (500000, 4999000, 500900, 5000000)))
    inputs = user.panel.inputs
    QTest.keyClick(inputs.area, Qt.Key.Key_End)
    QgsProject.instance().removeMapLayer(inputs.mask.currentLayer())
    assert inputs.mask.currentLayer() is None
    with pytest.raises(SarmixError, match="Choose polygons"):
        inputs.parameters()


def test_truth_chosen_after_the_run_scores_every_k(user, scene):
    user.run()
    truth = add_polygons(
        ("<b>a</b>", (500000, 4999000, 500500, 5000000)), ("b", (500600, 4999000, 501000, 5000000))
    )
    user.panel.inputs.truth.setLayer(truth)
    assert user.panel.inputs.field.currentField() == "cover"
    wait_until(lambda: user.page.sweep.plot.criteria.accuracy, 30)
    assert sorted(user.page.sweep.plot.criteria.accuracy) == [2, 3, 4]


def test_a_matrix_goes_to_polsar(user, tmp_path):
    rng = np.random.default_rng(2)
    power = np.where(np.arange(96) < 48, 0.01, 0.3).astype(np.float32)
    c11, c22 = (power * speckle((96, 96), 6, rng) for _ in range(2))
    names = ("C11", "C12_real", "C12_imag", "C22")
    cross = np.sqrt(c11 * c22) * rng.uniform(-0.4, 0.4, (2, 96, 96)).astype(np.float32)
    add_raster(tmp_path / "c2.tif", np.stack([c11, *cross, c22]), names=names)
    assert user.panel.inputs.options.editors["METHOD"].itemText(1) == "tDPMM-PC"
    user.panel.inputs.k_max.setValue(3)
    user.run()
    assert "sarmix:polsar" in history()[-1]
    assert user.job.session.model.kind == "C2"


def test_faults_are_shown_in_plain_words(user, tmp_path):
    user.run()
    assert user.messages() == ["Add a radar layer to the project first, or try the sample."]
    path = tmp_path / "flat.tif"
    add_raster(path, np.ones((64, 64), np.float32))
    user.run()
    (message,) = user.messages()
    assert "Traceback" not in message
    assert "fault in SARMix" not in message
    assert "radar layer" not in message
    assert user.panel.run.isEnabled()
    assert not user.page.sweep.isVisible()


def test_the_notice_of_compiling_stays_until_the_first_k(user, monkeypatch):
    from sarmix.core.base import kernel_cache
    from sarmix.core.base.progress import Progress
    from sarmix.core.jobs.mapping import announce_compiling

    runner, progress = user.controller.runner, Progress()
    progress.info = runner.said.emit
    monkeypatch.setattr(kernel_cache, "folder", lambda: None)
    announce_compiling(progress=progress)
    progress.info("Reading.")
    assert "first run" in user.panel.status.words.text()
    runner.solved.emit(8, 1.0, 1.0)
    progress.info("K = 8")
    assert user.panel.status.words.text() == "K = 8"


def test_a_large_scene_has_a_coarse_preview_and_a_full_map(user, scene, monkeypatch):
    from sarmix.core.mapping import preview

    monkeypatch.setattr(preview, "FULL_SWEEP_PIXELS", 6000)
    monkeypatch.setattr(preview, "_PREVIEW_PIXELS", 6000)
    user.run()
    assert "2 times coarser" in user.page.sweep.reason.text()
    assert layers.with_role(layers.PREVIEW)[0].width() == 80
    user.press(user.page.add)
    assert read_raster(layers.with_role(layers.MAP)[0].source()).shape == (128, 160)
