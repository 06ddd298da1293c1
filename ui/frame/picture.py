"""The radar picture that lies beneath the maps. It is drawn beside a job's runs, and unheard."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProcessing
from qgis.PyQt.QtCore import QObject

from ...algorithms.runtime.translation import tr
from ...core.base.errors import SarmixError
from .. import layers, project_store
from ..layers import EVERY_JOB, RADAR
from ..runner import Results, Runner, with_scene_by_name

_SCENE = ("SWEEP", "INPUT", "MORE_INPUTS", "BANDS", "SCALE", "BORDERS", "EXTENT", "MASK")


class Picture(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.runner = Runner(self)
        self.runner.recorded = False
        self._asked = ""
        """So a picture that the user removed, or that cannot be drawn, is not tried again."""

    def follow(self, parameters: dict[str, Any]) -> None:
        """Draw the scene that these parameters name, unless it is the last one."""
        scene = _scene(parameters)
        if not scene or _key(scene) == self._asked:
            return
        self.assume(scene)
        drop = partial(layers.retire, EVERY_JOB, RADAR)  # It would be of another scene.
        try:
            wanted = {**with_scene_by_name(scene), "OUTPUT": QgsProcessing.TEMPORARY_OUTPUT}
            self.runner.start("picture", wanted, _show, drop)
        except SarmixError:
            drop()

    def assume(self, parameters: dict[str, Any]) -> None:
        """The project has the picture of this scene, or does without."""
        self.runner.cancel()
        self._asked = _key(_scene(parameters))


def _scene(parameters: dict[str, Any]) -> dict[str, Any]:
    return {name: parameters[name] for name in _SCENE if name in parameters}


def _key(scene: dict[str, Any]) -> str:
    if "SWEEP" in scene:
        return f"{Path(scene['SWEEP']).name} {_plain(scene.get('INPUT'))}"
    return repr({name: _plain(value) for name, value in scene.items()})


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_plain, value))
    return value.id() if isinstance(value, QgsMapLayer) else value


def _show(results: Results) -> None:
    path = results["OUTPUT"]
    with suppress(SarmixError):
        layer = layers.open_layer(project_store.attach(path, RADAR), RADAR, path)
        layer.setName(tr("Radar picture"))
        layers.place(EVERY_JOB, layer)
    project_store.drop_unused_files()
