"""Take the manual's pictures in the QGIS desktop.

Each job of the dock is shown on the simulated sample. The plots of docs/find-classes.md need the
real scenes, of which they show only the criteria.
"""

from __future__ import annotations

import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from PIL import Image

from support.real_data import DATA
from support.real_desktop import run_in_desktop

CLICKS = {"water": (430, 395), "fields": (90, 140), "forest": (430, 470), "town": (260, 190)}
PLOTS = {
    "peak": ("mosaic", "image.tif"),
    "overlap": ("flood_india", "image.tif"),
    "rise": ("flevoland", "T3/T11.bin"),
}


def main(user: Any, folder: str) -> None:
    from qgis.core import QgsProject, QgsRasterLayer
    from qgis.PyQt.QtCore import Qt
    from qgis.PyQt.QtWidgets import QDockWidget

    from support.dock_user import pause

    window = user.iface.mainWindow()

    def take(widget: Any, name: str) -> None:
        pause(0.4)
        user.wait()
        user.iface.messageBar().clearWidgets()
        user.canvas_image()
        pause(0.4)
        widget.grab().save(f"{folder}/{name}.png")

    window.findChild(QDockWidget, "Browser").hide()
    user.open_dock()
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [330], Qt.Orientation.Horizontal)
    pause(1)
    panel = user.panel
    user.choose_job("find")
    page = user.page
    user.press(panel.sample)
    user.run()
    take(window, "find")
    user.press(page.add)
    take(window, "accuracy")
    teach(user)
    take(window, "teach")
    label(user, Path(folder))
    take(window, "label")
    map_flood(user, "water")
    take(window, "flood")
    map_flood(user, "change")
    take(window, "change")
    user.choose_job("find")
    if not DATA.exists():
        return
    panel.inputs.truth.setLayer(None)
    page.sweep.plot.setFixedHeight(240)
    for name, (scene, image) in PLOTS.items():
        # QGIS writes its statistics beside what it opens.
        copy = shutil.copytree(DATA / "scenes" / scene, Path(folder, scene))
        layer = QgsRasterLayer(str(copy / image), scene)
        panel.inputs.suggest(QgsProject.instance().addMapLayer(layer))
        user.run()
        take(page.sweep.plot, name)
    page.sweep.mode.setCurrentIndex(1)
    take(page.sweep.plot, "gain")


def teach(user: Any) -> None:
    """Give each class of the sample one simulated click."""
    from support.teacher import Teacher

    user = Teacher(user.iface, user.plugin)
    user.choose_job("teach")
    for name, pixel in CLICKS.items():
        user.teach(name, pixel)
    user.wait_for_score()


def label(user: Any, folder: Path) -> None:
    """Try estimating areas in a new project, and label some points from the sample's truth."""
    from qgis.core import QgsProject

    from support.dock_user import Labeller, class_in, pause

    QgsProject.instance().setDirty(False)
    user.iface.newProject()
    user = Labeller(user.iface, user.plugin)
    user.choose_job("estimate")
    user.press(user.panel.sample)
    user.draw(folder / "valley_sample.gpkg")
    pause(0.3)
    user.click(user.page.label)
    user.label(class_in(QgsProject.instance().mapLayersByName("Sample truth")[0]), 7)


def map_flood(user: Any, job: str) -> None:
    """Run a job on the flood sample, in a new project."""
    from qgis.core import QgsProject

    QgsProject.instance().setDirty(False)
    user.iface.newProject()
    user.choose_job(job)
    user.press(user.panel.sample)
    user.run()


def shrink(source: Path, target: Path) -> None:
    """A palette of 256 colours takes a third of the room."""
    picture = Image.open(source).convert("RGB")
    picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=2).save(target, optimize=True)


if __name__ == "__main__":
    images = Path(sys.argv[1]).resolve()
    images.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as profile:
        run_in_desktop(__file__, profile, [profile], theme=sys.argv[2])
        for taken in Path(profile).glob("*.png"):
            shrink(taken, images / taken.name)
    print(f"The pictures are in {images}")
