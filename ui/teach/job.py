"""Teaching classes: the map follows a layer of points, which clicks on the canvas fill."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer

from ...algorithms.runtime.translation import tr
from ...core.base.errors import SarmixError
from .. import layers, project_store
from ..answers.stored_run import stored_settings
from ..canvas.spot_marker import SpotMarker
from ..canvas.view import bring_into_view
from ..form.truth_choice import TruthChoice
from ..frame.job import Dock, Job
from ..frame.outputs import Recipe
from ..views.widgets import single_shot
from . import hints, point_layer, scene_places
from .clicking import Clicking
from .follow_up import FollowUp
from .live_map import ALGORITHM, Lesson, LiveMap
from .page import TeachPage
from .stored_lesson import restore_map, restore_points, state_of
from .training_points import TrainingPoints

_OPACITY = 75
"""Per cent, until the user sets it. The next click is aimed by the radar picture beneath."""


class TeachJob(Job):
    name, manual = project_store.TEACH, "teaching.md"
    page: TeachPage

    def __init__(self, dock: Dock) -> None:
        super().__init__(dock)
        # Before the page's box listens, or it would jump to another layer.
        QgsProject.instance().layersWillBeRemoved.connect(self._layers_leaving)
        self.page, self.points = TeachPage(self.outputs.accuracy), TrainingPoints(self)
        self.live = LiveMap(self, self.points, self.outputs)
        self.follow_up, self.marker = FollowUp(self, self.outputs), SpotMarker(self.canvas)
        self.clicking = Clicking(self, self.page, self.points, self._coverage)
        self._view = ""
        """The area “Map view” as it was chosen. Panning must not change the map."""
        self._warnings: list[str] = []
        self._scene = ""
        """The layer for which the points were last chosen."""
        # The form and the project tell of changes while they are still making them.
        self._settled = single_shot(self)
        self._connect()

    def title(self) -> str:
        return tr("Teach classes")

    def summary(self) -> str:
        return tr("Click a few spots that you know, and the whole map follows.")

    def algorithm(self) -> str:
        return ALGORITHM

    @property
    def busy(self) -> bool:
        """Whether the map, or its score, is yet to catch up."""
        return self.live.runner.running or self.follow_up.pending or self._settled.isActive()

    def run(self) -> None:
        self._view, self._warnings = "", []
        lesson = self._lesson()
        if len(self.points.taught) < 2:
            raise SarmixError(tr("Click a spot of each of two classes first."))
        self.follow_up.stop()
        self.live.follow(lesson, again=True)

    def has_map(self) -> bool:
        return self.live.shown is not None and self.outputs.map_layer() is not None

    def recipe(self) -> Recipe | None:
        if self.live.shown is None or self.points.layer is None:
            return None
        recipe, truth = self.live.recipe(self.live.shown), self._truth()
        return recipe._replace(parameters=recipe.parameters | truth.parameters())

    def scene(self) -> dict[str, Any]:
        """That of the form, since the first click is aimed by its picture."""
        return self._lesson().parameters()

    def enter(self) -> None:
        if self.points.own:
            self.clicking.switch_on()
        if not self.points.classes:
            self.page.classes.name.setFocus()
        self.page.classes.suggest(hints.truth_names(self._truth()))
        self._show_scene()
        self._settled.start()

    def leave(self) -> None:
        self.clicking.switch_off()
        self.marker.remove()
        self.live.stop()
        self.follow_up.stop()
        self._settled.start()  # If the dock was only closed, the map still follows the points.

    def truth_changed(self) -> None:
        self.page.classes.suggest(hints.truth_names(self._truth()))
        if (scored := self.follow_up.scored) and scored.has_changed(self.follow_up.stamp):
            self.truth_edited()  # While another job or another program had it.
        self._follow()

    def truth_edited(self) -> None:
        if self.has_map():
            self.follow_up.outdate()
            self._save()

    def reset(self) -> None:
        super().reset()
        self._scene, self._view, self._warnings = "", "", []
        self.clicking.switch_off()
        self.marker.remove()
        self.live.reset()
        self.follow_up.reset()
        self.points.use(None)
        self._settled.stop()

    def restore(self) -> None:
        if not (state := project_store.read_job(self.name)):
            return
        try:
            restore_points(state, self.points)
            self._view, self._scene = str(state["view"]), str(state["scene"])
            has_layers = self.points.layer is not None and self.outputs.map_layer() is not None
            if state["map"] and has_layers:
                restore_map(state, self.live, self.follow_up, self.outputs)
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            message = tr("The classes saved with this project cannot all be read. ({})")
            raise SarmixError(message.format(error)) from error

    def shut_down(self) -> None:
        self.clicking.shut_down()
        self.live.stop()
        self.live.runner.shut_down()
        self.follow_up.runner.shut_down()
        self.points.attach(None)

    def refresh(self) -> None:
        super().refresh()
        page, points, live = self.page, self.points, self.live
        page.show_source(points.layer, points.field)
        page.classes.show_classes(points.classes, points.counts, points.own)
        page.classes.show_areas(live.areas if self.has_map() else {})
        page.classes.undo.setEnabled(points.can_undo)
        page.classes.redo.setEnabled(points.can_redo)
        page.spot.setEnabled(self.has_map() and live.spot is not None)
        page.show_busy(live.running is not None or (live.runner.running and len(points.taught) > 1))
        self._show_hint()
        truth = self._truth()
        current = self._is_current() and self.follow_up.scored == truth
        why_none = hints.score(self.has_map(), truth, self.busy)
        page.show_score(self.follow_up.overall if self.has_map() else None, current, why_none)
        page.show_unmatched(hints.unmatched(self.follow_up.confusion) if self.has_map() else "")

    def _connect(self) -> None:
        page, live, follow_up = self.page, self.live, self.follow_up
        self.points.changed.connect(lambda: self.do(self._points_changed))
        page.source_chosen.connect(lambda: self.do(self._source_chosen))
        page.spot.clicked.connect(self._go_to_spot)
        page.status.cancel.clicked.connect(live.runner.cancel)
        page.tabs.currentChanged.connect(self._show_errors)
        page.classes.table.itemSelectionChanged.connect(self._show_hint)
        live.ended.connect(lambda: self.do(self._follow_and_save))
        live.drawn.connect(self._drawn)
        live.warned.connect(self._warn)
        live.failed.connect(self.messages.error)
        live.runner.advanced.connect(page.status.advance)
        live.runner.said.connect(page.status.say)
        follow_up.due.connect(lambda: self.do(self._score))
        follow_up.ended.connect(lambda: self.do(self._save))
        follow_up.runner.failed.connect(self.messages.error)
        follow_up.runner.warned.connect(self.messages.warn)
        follow_up.runner.doubted.connect(self.messages.doubt)
        self.outputs.scored.connect(self._show_errors)
        self.outputs.shown.connect(self._raise_group)
        self.inputs.changed.connect(self._settled.start)
        self.inputs.scene.layerChanged.connect(self._show_scene)
        self.inputs.area.activated.connect(self._area_chosen)
        self.inputs.area.currentIndexChanged.connect(self._area_chosen)
        self.runner.busy.connect(self._frame_busy)
        self._settled.timeout.connect(lambda: self.do(self._settle))
        self.canvas.destinationCrsChanged.connect(self._remove_marker)

    def _lesson(self) -> Lesson:
        settings = stored_settings(self.inputs)
        if "EXTENT" in settings:
            self._view = settings["EXTENT"] = self._view or settings["EXTENT"]
        return Lesson(self.inputs.scene.currentLayer().name(), settings, self.points.fingerprint)

    def _truth(self) -> TruthChoice:
        return self.inputs.truth_choice()

    def _coverage(self) -> QgsMapLayer | None:
        return self.live.coverage(self._lesson().settings)

    def _is_current(self) -> bool:
        """Whether the map on show is that of the points and of the form."""
        with suppress(SarmixError):
            return self.has_map() and self.live.shown == self._lesson()
        return False

    def _follow(self) -> None:
        """Start whatever is due: the warm-up, the map of all points, or its score."""
        if self.panel.job != self.name or self.runner.running:
            return
        if (
            len(self.points.taught) < 2
            and self.points.layer is not None
            and self.outputs.map_layer()
        ):
            self._drop_map()
        try:
            lesson = self._lesson()
        except SarmixError:
            return  # The form is not yet filled in.
        if len(self.points.taught) < 2:
            if self.points.classes:
                self.live.warm_up(lesson)
            return
        if lesson != self.live.shown:
            self.follow_up.stop()
        self.live.follow(lesson)
        if lesson == self.live.shown and self.follow_up.scored != self._truth():
            self.follow_up.start_soon()

    def _follow_and_save(self) -> None:
        self._follow()
        self._save()

    def _settle(self) -> None:
        """Points stay with their scene, and the classes go on to the next."""
        scene, points = self.inputs.scene.currentLayer(), self.points
        if self.panel.job != self.name or not points.classes:
            return
        if scene is not None and scene.id() != self._scene and points.own:
            stays = points.layer is not None and scene_places.belong(points.layer, scene)
            if not stays and (found := point_layer.of_scene(scene)) is not points.layer:
                self._view = ""
                self._use(found, point_layer.CLASS)
        self._scene = self.inputs.scene_id()
        self._follow_and_save()
        with suppress(SarmixError):
            if fault := self.live.fault_of(self._lesson()):
                self.messages.error(fault)  # The form takes any change for its cure.

    def _use(self, layer: QgsVectorLayer | None, field: str) -> None:
        before = self.points.layer
        if before is not None and point_layer.is_own(before):
            point_layer.set_visible(before, False)
        if layer is not None:
            point_layer.set_visible(layer, True)
        self._drop_map()
        self.points.use(layer, field, self.points.classes if layer is None else ())
        self._points_changed()

    def _drop_map(self) -> None:
        self.live.forget()
        self.follow_up.reset()
        self.outputs.clear()

    def _source_chosen(self) -> None:
        layer, field = self.page.source.currentLayer(), self.page.field.currentField()
        if layer is None:
            field = point_layer.CLASS
        if (layer, field) != (self.points.layer, self.points.field):
            self.messages.clear()
            self._use(layer, field)

    def _layers_leaving(self, leaving: list[str]) -> None:
        """The map of points that are removed stays until the next click."""
        if (layer := self.points.layer) is not None and layer.id() in leaving:
            self.live.forget()
            self.follow_up.reset()
            self.points.use(None, classes=self.points.classes)
            self.page.show_source(None, "")
        if self.points.classes:
            self._settled.start()

    def _area_chosen(self) -> None:
        self._view = ""
        self._settled.start()

    def _frame_busy(self, busy: bool) -> None:
        if busy:
            self.follow_up.stop()
        else:
            self._settled.start()

    def _points_changed(self) -> None:
        self._scene = self.inputs.scene_id()
        self.marker.remove()
        if self.runner.running and self.live.shown:  # It may or may not have read this change.
            self.live.shown = replace(self.live.shown, points="")
        self._follow_and_save()

    def _show_scene(self) -> None:
        """There is nothing to click on while it lies outside the view."""
        if self.panel.job == self.name and (scene := self.inputs.scene.currentLayer()) is not None:
            bring_into_view(self.canvas, scene)

    def _raise_group(self) -> None:
        layers.raise_above(self.inputs.chosen_layers())

    def _remove_marker(self) -> None:
        self.marker.remove()

    def _drawn(self) -> None:
        self.messages.clear_error()
        self.follow_up.outdate()
        if "opacity" not in project_store.read_state():
            self.panel.opacity.setValue(_OPACITY)
        self._save()
        self.panel.make_room()

    def _score(self) -> None:
        if (recipe := self.recipe()) is not None and self._is_current():
            if self._truth().layer_id == recipe.parameters["TRAINING"].id():
                doubt = [tr("The map has learnt from the ground truth, so its score flatters it.")]
                self.messages.warn(doubt)
                self.messages.doubt(doubt)
            self.follow_up.start(recipe, self._truth())
            self._save()

    def _warn(self, sentences: list[str]) -> None:
        """Each run repeats them, and one that the user has closed should stay closed."""
        if sentences != self._warnings:
            if self._warnings:
                self.messages.clear()
            self.messages.warn(sentences)
        self._warnings = sentences

    def _go_to_spot(self) -> None:
        if (layer := self.outputs.map_layer()) is not None and self.live.spot is not None:
            self.clicking.switch_on()
            self.marker.go_to(layer, self.live.spot)
            self.canvas.setFocus()
            self._show_hint()

    def _show_errors(self) -> None:
        """They would hide the map from one who is teaching it."""
        if self.page.tabs.currentIndex() == 0:
            self.outputs.accuracy.table.clearSelection()
        layers.show(self.name, layers.ERRORS, visible=self.page.tabs.currentIndex() == 1)

    def _show_hint(self) -> None:
        situation = hints.Situation(
            has_scene=self.inputs.scene.currentLayer() is not None,
            chosen=self.page.classes.chosen(),
            tool_on=self.clicking.is_on,
            marked=bool(self.marker.rings),
            behind=not (self._is_current() or self.busy),
        )
        self.page.hint.setText(hints.next_step(self.points, situation))

    def _save(self) -> None:
        state = state_of(self.points, self.live, self.follow_up)
        project_store.write_job(self.name, {**state, "scene": self._scene, "view": self._view})
