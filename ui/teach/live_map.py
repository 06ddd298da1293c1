"""The map that follows the points: one run at a time, and then one more for all that came since."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsPointXY,
    QgsProcessing,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...algorithms.parameters.labels.features import in_saved_order
from ...algorithms.runtime.translation import tr
from ...core.base.words import name_key
from ...core.classmap.map_file import legend, read_map_areas, read_map_model
from ...core.output.style import LegendRow
from .. import history, layers, painting, project_store
from ..answers.page import amount
from ..answers.stored_run import restored
from ..frame.outputs import Outputs, Recipe
from ..runner import Results, find_algorithm
from .point_layer import CLASS
from .quiet_runner import QuietRunner
from .scene_places import lattice
from .training_points import TrainingPoints

ALGORITHM = "supervised"
_PATIENCE = 1.5
"""Seconds after which a run is given up for newer points."""
_MOST_WARMED = 20e6
"""Pixels. The warm-up of a larger scene is not worth its map."""
_FITTED = 40
"""Per cent of a run."""


@dataclass(frozen=True)
class Lesson:
    """All that decides a map, as a project can keep it."""

    name: str = field(compare=False)
    """Of the scene."""
    settings: dict[str, Any]
    """The stored parameters of the form, but for the truth."""
    points: str
    """Their fingerprint."""

    def parameters(self) -> dict[str, Any]:
        return {name: restored(value) for name, value in self.settings.items()}


class LiveMap(QObject):
    ended = pyqtSignal()
    """A run has ended, in whatever way. It is time to ask for what is wanted by now."""
    drawn = pyqtSignal()
    failed = pyqtSignal(str)
    warned = pyqtSignal(list)

    def __init__(self, parent: QObject, points: TrainingPoints, outputs: Outputs) -> None:
        super().__init__(parent)
        self._points, self._outputs = points, outputs
        self.runner = QuietRunner(self)
        self.shown: Lesson | None = None
        self.running: Lesson | None = None
        """None during a warm-up too."""
        self.spot: QgsPointXY | None = None
        """Where a click would help most, in the map's CRS."""
        self.areas: dict[str, str] = {}
        """In words, by the key of the class."""
        self._given_up: Lesson | None = None
        self._fault = ""
        self._surveyed: dict[str, Any] = {}
        """The settings of the last run that has ended."""
        self._trial: QgsRasterLayer | None = None
        self._recorded: tuple[object, ...] = ()
        self._heard = self._hurried = False
        outputs.shown.connect(self._paint)
        self.runner.advanced.connect(self._advanced)
        self.runner.failed.connect(self._failed)
        self.runner.warned.connect(self._warned)
        self.runner.cancelled.connect(self.ended)

    def recipe(self, lesson: Lesson) -> Recipe:
        training = {"TRAINING": self._points.layer, "TRAINING_FIELD": self._points.field}
        parameters = lesson.parameters() | training
        return Recipe(ALGORITHM, parameters, lesson.name, tr("Taught classes"), "taught")

    def follow(self, lesson: Lesson, again: bool = False) -> None:
        """Make its map, now or once `ended` has led here again. `again` makes it in any case."""
        self._hurried = True
        if self.runner.running and not again:
            settings = self.running.settings if self.running else self._surveyed
            outdated = self.running not in (None, lesson) and self.runner.seconds > _PATIENCE
            if settings == lesson.settings and not (outdated and settings == self._surveyed):
                return
        elif not again and lesson in (self._given_up, self.shown):
            return
        self.stop()
        recipe, self._given_up = self.recipe(lesson), lesson
        parameters = dict(recipe.parameters)
        if self._points.own:  # The file may have more points by the time that it is read.
            points = parameters["TRAINING"]
            parameters["TRAINING"] = points.materialize(in_saved_order(points))
        made = partial(self._made, lesson, recipe)
        self.runner.make(ALGORITHM, parameters, ["OUTPUT"], made, self._idle)
        self.running, self._heard = lesson, True

    def warm_up(self, lesson: Lesson) -> None:
        """Teach two classes at random and show nothing, so that the first true run is quick.

        The algorithm keeps its survey of a scene, and the map tells where the scene has data.
        """
        if lesson.settings == self._surveyed or "METHOD" in lesson.settings:
            return
        self.stop()
        parameters = lesson.parameters()
        self._hurried = parameters["INPUT"].width() * parameters["INPUT"].height() > _MOST_WARMED
        self._surveyed, self._trial, self._heard = lesson.settings, None, False
        training = {"TRAINING": lattice(parameters), "TRAINING_FIELD": CLASS}
        self.runner.make(ALGORITHM, parameters | training, ["OUTPUT"], self._warmed)

    def coverage(self, settings: dict[str, Any]) -> QgsMapLayer | None:
        """A map of the scene with these settings, which has no data where the scene has none."""
        if self.shown and self.shown.settings == settings:
            return self._outputs.map_layer()
        return self._trial if settings == self._surveyed else None

    def fault_of(self, lesson: Lesson) -> str:
        """Why its run has failed, if it was the last."""
        return self._fault if lesson == self._given_up else ""

    def read_map(self) -> list[LegendRow]:
        """Take the `areas` from the map on show, and give its legend."""
        self.areas = {}
        if (layer := self._outputs.map_layer()) is None or not layer.isValid():
            return []
        if (model := read_map_model(layer.source())) is None:
            return []
        counted = read_map_areas(layer.source())
        unit = tr("px") if counted.unit == "pixels" else counted.unit
        for each, area in zip(model.classes, counted.areas):
            self.areas[name_key(each.name)] = f"{amount(area, counted)} {unit}"
        return legend(model)

    def stop(self) -> None:
        """Give up the run, with no word of it."""
        self.runner.blockSignals(True)
        self.runner.cancel()
        self.runner.blockSignals(False)
        self._given_up, self._fault = None, ""

    def forget(self) -> None:
        self.stop()
        self.shown = self.spot = None

    def reset(self) -> None:
        self.forget()
        self._surveyed, self._trial, self._recorded = {}, None, ()

    def _idle(self) -> None:
        self.running = None

    def _warmed(self, results: Results) -> None:
        self._trial = layers.open_layer(results["OUTPUT"], layers.MAP)
        self.ended.emit()

    def _made(self, lesson: Lesson, recipe: Recipe, results: Results) -> None:
        self.running = self._trial = None
        self._surveyed = lesson.settings
        if self._points.layer is recipe.parameters["TRAINING"]:
            self._show(lesson, recipe, results)
            self.shown, self._given_up = lesson, None
            place = results.get("NEXT_X"), results.get("NEXT_Y")
            self.spot = QgsPointXY(*place) if all(isinstance(n, float) for n in place) else None
            self._record(lesson, recipe)
            self.drawn.emit()
        self.ended.emit()

    def _show(self, lesson: Lesson, recipe: Recipe, results: Results) -> None:
        """The layer is given the new file. A new layer would blink, and lose its settings."""
        layer = self._outputs.map_layer()
        same_scene = self.shown is not None and self.shown.settings == lesson.settings
        attached = list(map(Path, QgsProject.instance().attachedFiles()))
        if layer is None or not same_scene or Path(layer.source()) not in attached:
            self._outputs.show(recipe, results)
            return
        node = layers.node_of(layer)
        expanded = node.isExpanded()
        layers.point_at(layer, project_store.attach(results["OUTPUT"], layers.MAP))
        self._paint()
        node.setExpanded(expanded)
        project_store.drop_unused_files()

    def _paint(self) -> None:
        """The legend lists the classes as the dock does."""
        order = {each.key: place for place, each in enumerate(self._points.classes)}
        if rows := sorted(self.read_map(), key=lambda row: order.get(name_key(row.name), 0)):
            painted = [(int(row.value), row.colour, row.label) for row in rows]
            painting.paint(self._outputs.map_layer(), 1, painted)

    def _advanced(self, per_cent: float) -> None:
        """A warm-up has done its work once it begins to map."""
        if self.running is None and per_cent > _FITTED and self._hurried:
            self.runner.cancel()

    def _record(self, lesson: Lesson, recipe: Recipe) -> None:
        """The command names the layer of points, so one entry serves all clicks."""
        command = lesson.settings, recipe.parameters["TRAINING"].id(), self._points.field
        if command != self._recorded:
            self._recorded = command
            parameters = {**recipe.parameters, "OUTPUT": QgsProcessing.TEMPORARY_OUTPUT}
            history.record(find_algorithm(ALGORITHM), parameters)

    def _failed(self, message: str) -> None:
        if self._heard:
            self._fault = message
            self.failed.emit(message)
        self.ended.emit()

    def _warned(self, sentences: list[str]) -> None:
        if self._heard:
            self.warned.emit(sentences)
