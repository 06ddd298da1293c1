"""The dock in the real QGIS desktop."""

import sys

import pytest

from support.real_data import real
from support.real_desktop import run_in_desktop


def main(user, image, truth, folder):
    """Runs inside the desktop."""
    from qgis.core import QgsProject
    from qgis.PyQt.QtWidgets import QDockWidget, QLabel
    from qgis.utils import loadPlugin, plugins, startPlugin, unloadPlugin

    from support.dock_user import pause

    iface, project, seen = user.iface, QgsProject.instance(), {}

    def names():
        return [node.name() for node in project.layerTreeRoot().findLayers()]

    seen["at start"] = [name for name in ("numba", "scipy", "pyqtgraph") if name in sys.modules]
    sys.modules["pyqtgraph"] = None  # Python's own way to make an import fail.
    user.open_dock()
    seen["without pyqtgraph"] = user.plugin.launcher.dock.widget().findChild(QLabel).text()
    del sys.modules["pyqtgraph"]
    user.open_dock()

    user.open_dock()
    user.choose_job("find")
    user.press(user.panel.sample)
    pause(0.5)
    view, sample = iface.mapCanvas().extent(), user.panel.inputs.scene.currentLayer().extent()
    seen["sample in view"] = view.contains(sample) and sample.area() / view.area()
    project.setDirty(False)
    iface.newProject()

    labels = iface.addVectorLayer(truth, "truth", "ogr")
    iface.addRasterLayer(image, "flood")
    seen["with the dock"] = "numba" in sys.modules
    user.panel.inputs.truth.setLayer(labels)
    user.run()
    seen["messages"] = user.messages()
    pictures = []
    for k in (5, 2):
        user.click_k(k)
        pictures.append(user.canvas_image())
        iface.mainWindow().grab().save(f"{folder}/k{k}.png")
    seen["maps differ"] = pictures[0] != pictures[1]
    user.press(user.page.add)
    seen["accuracy"] = user.page.sweep.plot.criteria.accuracy[2]
    seen["summary"] = user.page.accuracy.summary.text()
    seen["layers"] = names()
    user.click_cell(user.page.accuracy.table, 1, 0)
    user.canvas_image()
    iface.mainWindow().grab().save(f"{folder}/errors.png")

    unloadPlugin("sarmix")
    seen["docks left"] = len(iface.mainWindow().findChildren(QDockWidget, "sarmixDock"))
    seen["layers left"] = names()
    loadPlugin("sarmix")
    startPlugin("sarmix")
    user.plugin = plugins["sarmix"]
    user.open_dock()
    seen["k after reloading"] = user.page.sweep.plot.k

    # If QGIS took one of its layers for temporary, it would ask before it quits.
    project.write(f"{folder}/project.qgz")
    project.clear()
    iface.addProject(f"{folder}/project.qgz")
    pause(0.4)
    seen["reopened"] = names()
    return seen


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("desktop")
    # QGIS writes beside the files that it opens.
    for name in ("image.tif", "truth.gpkg"):
        (folder / name).write_bytes(real(f"scenes/flood_india/{name}").read_bytes())
    arguments = [str(folder / "image.tif"), str(folder / "truth.gpkg"), str(folder)]
    return run_in_desktop(__file__, folder, arguments)


def test_heavy_packages_load_only_when_they_are_needed(seen):
    assert seen["at start"] == []
    assert not seen["with the dock"]


def test_missing_pyqtgraph_is_a_sentence(seen):
    assert seen["without pyqtgraph"].endswith("pyqtgraph, which is not installed.")


def test_the_sample_fills_the_canvas_of_a_new_project(seen):
    assert seen["sample in view"] > 0.4


def test_a_flood_is_mapped_and_scored(seen):
    assert seen["maps differ"]
    assert seen["messages"] == []
    assert seen["layers"] == ["Errors", "Preview, K = 2 (flood)", *seen["layers left"][1:]]
    assert seen["accuracy"] > 0.8
    assert f"accuracy {100 * seen['accuracy']:.1f}\u00a0%" in seen["summary"]


def test_unloading_leaves_only_the_finished_map_and_reloading_resumes(seen):
    assert seen["docks left"] == 0
    assert seen["layers left"] == ["Errors", "flood, K = 2", "Radar picture", "flood", "truth"]
    assert seen["k after reloading"] == 2


def test_a_reopened_project_has_its_map_and_closes_without_a_question(seen):
    assert set(seen["layers left"]) <= set(seen["reopened"])
