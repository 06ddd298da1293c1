"""Walk through docs/first-map.md in the QGIS desktop, and take its pictures."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path
from typing import Any

from PIL import Image

from support.real_desktop import run_in_desktop


def main(user: Any, folder: str) -> None:
    from qgis.PyQt.QtCore import Qt
    from qgis.PyQt.QtWidgets import QDockWidget

    from support.dock_user import pause

    window = user.iface.mainWindow()

    def take(widget: Any, name: str) -> None:
        if not user.messages():
            user.iface.messageBar().clearWidgets()
        user.canvas_image()
        pause(0.4)
        widget.grab().save(f"{folder}/{name}.png")

    window.findChild(QDockWidget, "Browser").hide()
    user.open_dock()
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [290], Qt.Orientation.Horizontal)
    pause(1)
    panel = user.panel
    user.press(panel.sample)
    take(window, "sample")
    user.run()
    take(window, "dock")
    take(panel.sweep.plot, "criteria")
    panel.sweep.mode.setCurrentIndex(1)
    take(panel.sweep.plot, "gain")
    panel.sweep.mode.setCurrentIndex(0)
    user.press(panel.add)
    take(window, "accuracy")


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
