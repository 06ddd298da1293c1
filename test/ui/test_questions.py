"""From the menu and the dock to the dialogs of water and of change."""

import gc

import pytest

from support.qgis_process import FLOOD, SAMPLE
from support.real_desktop import run_in_desktop


def main(user):
    """Runs inside the desktop."""
    from qgis.core import QgsProject

    launcher, project, seen = user.plugin.launcher, QgsProject.instance(), {}
    launcher.sample_action.trigger()
    gc.collect()  # The dialog must outlive it.
    seen["water"] = user.run_dialog()
    launcher.questions["change"].trigger()
    seen["change"] = user.run_dialog()
    seen["layers"] = [node.name() for node in project.layerTreeRoot().findLayers()]
    seen["legends"] = [
        [entry.label.split(",")[0] for entry in project.mapLayersByName(n)[0].renderer().classes()]
        for n in seen["layers"][:2]
    ]
    classes = project.mapLayersByName("Water map")[0].renderer().classes()
    seen["opaque"] = [entry.color.alpha() == 255 for entry in classes]
    return seen


def test_both_dialogs_map_the_flood_sample_in_the_desktop(tmp_path):
    seen = run_in_desktop(__file__, tmp_path)
    assert seen["layers"][:3] == ["Change map", "Water map", "Sample flood"]
    assert seen["legends"] == [
        ["Unchanged", "Darker", "Brighter"],
        ["Land", "Water", "Flooded", "Dried"],
    ]
    assert seen["opaque"] == [False, True, True, True]
    assert seen["water"]["FLOOD_AREA"] == pytest.approx(2.18, rel=0.05)
    assert seen["water"]["KAPPA"] > 0.9 and seen["change"]["KAPPA"] > 0.9


@pytest.fixture
def opened(monkeypatch, user):
    """Each dialog's algorithm, and its layers by name. Real dialogs need the real desktop."""
    import processing
    from qgis.PyQt.QtWidgets import QDialog

    def create(algorithm, parameters):
        layers = {key: each.name() for key, each in parameters.items() if hasattr(each, "name")}
        calls.append((algorithm, layers, parameters))
        return QDialog(user.iface)

    calls = []
    monkeypatch.setattr(processing, "createAlgorithmDialog", create)
    return calls


def test_the_dock_hands_on_its_scene_and_area(user, opened):
    user.press(user.panel.sample)
    user.panel.inputs.area.setCurrentIndex(1)
    user.panel.ask.menu().actions()[0].trigger()
    algorithm, layers, parameters = opened.pop()
    assert (algorithm, layers) == ("sarmix:water", {"INPUT": "Sample scene"})
    assert "EXTENT" in parameters

    user.panel.flood_sample.trigger()
    user.panel.ask.menu().actions()[1].trigger()
    pair = {"INPUT": "Sample flood", "BEFORE": "Sample before the flood"}
    assert [call[:2] for call in opened] == [
        ("sarmix:water", {**pair, "TRUTH_RASTER": "Sample truth of water"}),
        ("sarmix:change", {**pair, "TRUTH_RASTER": "Sample truth of change"}),
    ]


def test_the_menu_takes_the_active_layer_unless_it_is_a_map(user, opened):
    from qgis.core import QgsProject, QgsRasterLayer

    water = user.plugin.launcher.questions["water"]
    water.trigger()
    files = {"one": SAMPLE / "scene.tif", "two": FLOOD / "before.tif"}
    for name, path in {**files, "classes": FLOOD / "water_truth.tif"}.items():
        layer = QgsProject.instance().addMapLayer(QgsRasterLayer(str(path), name))
        user.iface.setActiveLayer(layer)
        water.trigger()
    assert [layers.get("INPUT") for _, layers, _ in opened] == [None, "one", "two", "one"]
    user.plugin.launcher.questions["change"].trigger()
    assert opened[-1][1] == {"INPUT": "one", "BEFORE": "two"}
