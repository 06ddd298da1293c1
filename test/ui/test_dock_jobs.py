"""The frame of the dock, and its jobs of water and of change."""

from pathlib import Path

import pytest
from qgis.core import QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

from sarmix.ui import layers
from sarmix.ui.frame.help import HelpWindow
from sarmix.ui.launcher import Launcher
from support.dock_user import pause
from support.qgis_process import FLOOD
from support.rasters import read_raster

MAP = "Sample flood, Water and floods"


def tree():
    """The names in each group, by its title."""
    groups = QgsProject.instance().layerTreeRoot().findGroups()
    return {group.name(): [node.name() for node in group.children()] for group in groups}


def drawn():
    nodes = QgsProject.instance().layerTreeRoot().findGroup("SARMix").findLayers()
    return [node.name() for node in nodes if node.isVisible()]


def drag_out(layer):
    root = QgsProject.instance().layerTreeRoot()
    node = root.findLayer(layer)
    root.insertChildNode(-1, node.clone())
    node.parent().removeChildNode(node)


def settle(user):
    pause(0.35)
    user.wait()


@pytest.fixture
def flood(user):
    user.plugin.launcher.sample_action.trigger()
    user.run()
    return user


def test_it_opens_on_the_jobs_and_each_has_its_help(user):
    user.plugin.launcher.remove()
    user.plugin.launcher = Launcher(user.iface)
    user.open_dock()
    assert [card.isVisible() for card in user.panel.cards.values()] == [True] * 5
    assert not user.panel.run.isVisible()
    for name in user.panel.cards:
        user.choose_job(name)
        assert user.job.name == name
        assert user.panel.inputs.before.isVisible() == (name in ("water", "change"))
        assert user.panel.inputs.k_max.isVisible() == (name == "find")
        user.click(user.panel.help)
        window = user.panel.findChild(HelpWindow)
        assert len(window.browser.toPlainText()) > 1000
        window.close()
        pause(0)


def test_the_flood_leads_with_its_area_and_each_job_keeps_one_map(flood):
    flooded = (read_raster(flood.job.outputs.map_layer().source()) == 3).sum() * 1e-4
    assert flooded == pytest.approx(2.18, rel=0.05)
    assert flood.page.answer.text().startswith(f"{flooded:.2f}\u00a0km² is flooded")
    assert flood.page.accuracy.isVisible()
    assert tree() == {"SARMix": ["Errors", MAP, "Radar picture"]}

    flood.plugin.launcher.questions["change"].trigger()
    assert flood.panel.inputs.truth.currentLayer().name() == "Sample truth of change"
    flood.run()
    assert "became darker" in flood.page.answer.text()
    assert drawn() == ["Errors", "Sample flood, Change", "Radar picture"]
    flood.panel.inputs.truth.setLayer(None)
    flood.choose_job("water")
    settle(flood)
    assert not flood.page.outdated.isVisible()
    flood.panel.inputs.before.setLayer(None)
    assert flood.page.outdated.isVisible()
    assert drawn() == ["Errors", MAP, "Radar picture"]
    assert len(tree()["SARMix"]) == 5
    assert flood.panel.inputs.scene.count() == 4


def test_truth_may_come_after_the_run_and_go_again(user):
    user.choose_job("water")
    user.press(user.panel.sample)
    box = user.panel.inputs.truth
    truth = box.currentLayer()
    box.setLayer(None)
    user.run()
    made = user.job.outputs.map_layer()
    assert user.page.next_step.isVisible()
    box.setLayer(truth)
    settle(user)
    assert user.page.accuracy.table.isVisible()
    assert (read_raster(layers.own("water", layers.ERRORS)[0].source()) == 1).mean() > 0.98
    assert user.job.outputs.map_layer() is made
    box.setLayer(None)
    settle(user)
    assert not user.page.accuracy.isVisible()
    assert tree() == {"SARMix": [MAP, "Radar picture"]}


def test_the_picture_shows_through_a_faded_map(flood):
    def colours():
        pause(0.15)
        image = flood.canvas_image()
        return [image.pixel(x, image.height() // 2) for x in range(image.width())]

    opaque = colours()
    QTest.keyClick(flood.panel.opacity, Qt.Key.Key_Home)
    faded = colours()
    layers.hide("water", layers.MAP)
    assert opaque != faded == colours()


def test_what_is_ticked_is_drawn_and_saved_and_no_run_removes_saved_files(
    flood, tmp_path, monkeypatch
):
    boxes = flood.panel.extras.boxes
    flood.panel.extras.tick(set(boxes) - {"OUTPUT_CONFIDENCE"})
    boxes["OUTPUT_CONFIDENCE"].trigger()
    flood.wait()
    assert drawn()[:5] == ["Error polygons", "Errors", "Confidence", "Polygons", MAP]
    assert layers.own("water", layers.WRONG_AREAS)[0].featureCount() > 0
    monkeypatch.setattr("sarmix.ui.files.may_replace", lambda *_: True)
    for _ in range(2):
        flood.will_name_file(tmp_path / "f.tif")
        flood.press(flood.panel.save)
        assert flood.messages()[0].startswith("Saved")
    endings = ["areas.gpkg", "confidence.tif", "error_polygons.gpkg", "errors.tif", "model.json"]
    files = sorted(e.name for e in tmp_path.glob("f_*") if e.suffix not in (".qml", ".xml"))
    assert files == [f"f_{each}" for each in (*endings, "polygons.gpkg", "report.html")]

    flood.panel.extras.tick([])
    layers.remove(layers.RADAR)
    flood.run()
    assert tree()["SARMix"] == ["Errors", MAP, "Radar picture"]
    saved = QgsProject.instance().layerTreeRoot().findGroup("f").findLayers()
    assert [Path(node.layer().source()).parent for node in saved] == [tmp_path] * 6


def test_a_map_that_was_dragged_out_or_copied_is_the_users(flood):
    project, root = QgsProject.instance(), QgsProject.instance().layerTreeRoot()
    dragged = flood.job.outputs.map_layer()
    drag_out(dragged)
    flood.panel.opacity.setValue(30)
    copy = project.addMapLayer(layers.own("water", layers.ERRORS)[0].clone(), False)
    root.findGroup("SARMix").addLayer(copy)
    flood.run()
    assert [each.opacity() for each in (flood.job.outputs.map_layer(), dragged)] == [0.3, 1]
    assert [read_raster(each.source()).max() for each in (dragged, copy)] == [4, 2]


def test_a_run_lifts_the_group_above_a_scene_that_was_added_later(flood):
    project = QgsProject.instance()
    scene = project.addMapLayer(QgsRasterLayer(str(FLOOD / "before.tif"), "new"), False)
    project.layerTreeRoot().insertLayer(0, scene)
    flood.panel.inputs.scene.setLayer(scene)
    flood.panel.inputs.before.setLayer(None)
    flood.panel.inputs.truth.setLayer(None)
    picture = layers.with_role(layers.RADAR)[0].id()
    flood.run()
    assert [node.name() for node in project.layerTreeRoot().children()[:2]] == ["SARMix", "new"]
    assert tree()["SARMix"] == ["new, Water and floods", "Radar picture"]
    assert layers.with_role(layers.RADAR)[0].id() != picture
    assert flood.page.answer.text().startswith("Water covers")


def test_a_preview_that_was_dragged_out_keeps_its_sweep(swept, sample_sweep):
    (preview,) = layers.with_role(layers.PREVIEW)
    drag_out(preview)
    swept.panel.setup.set_open(True)
    swept.will_name_file(sample_sweep)
    swept.press(swept.page.open)
    assert (read_raster(preview.source()) == read_raster(sample_sweep)).all()
