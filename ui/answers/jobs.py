"""Water and floods, and change: one run gives the map, and the areas are its answer."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from ...algorithms.runtime.translation import tr
from ...core.base.errors import SarmixError
from ...core.classmap.map_file import read_map_areas, read_map_model
from .. import project_store
from ..canvas.view import bring_into_view
from ..form.inputs import BEFORE, DEM
from ..form.truth_choice import TruthChoice
from ..frame.job import Dock, Job
from ..frame.outputs import Recipe
from ..runner import Results
from ..sample import flood_sample_layers, load_flood_sample
from .page import AnswerPage, amount
from .stored_run import restored, stored_settings


class _AnswerJob(Job):
    page: AnswerPage

    def __init__(self, dock: Dock) -> None:
        super().__init__(dock)
        self._run: dict[str, Any] = {}
        """The scene's `name`, and the stored `parameters` of the map on show."""
        self._truth: TruthChoice | None = None
        """What that map was scored against. None if the score must be renewed."""
        self._stamp = ""
        """Of that truth, as it then was."""
        self.page = AnswerPage(self.welcome(), self.outputs.accuracy)
        self.outputs.scored.connect(self._scored)
        self.outputs.shown.connect(self._show_answer)
        self.inputs.changed.connect(self._mark_if_outdated)
        self.refreshed.connect(self._mark_if_outdated)

    def welcome(self) -> str:
        raise NotImplementedError

    def answer(self, areas: list[str]) -> str:
        """`areas` are those of the classes, in words."""
        raise NotImplementedError

    def algorithm(self) -> str:
        return self.name

    def try_sample(self) -> None:
        scene = load_flood_sample()
        self.inputs.choose(scene.id(), TruthChoice())
        self._take_sample_layers()
        bring_into_view(self.canvas, scene, always=True)

    def enter(self) -> None:
        if self.inputs.truth.currentLayer() in self._sample_truths():
            self._take_sample_layers()

    def run(self) -> None:
        parameters, truth = self.inputs.parameters(), self.inputs.truth_choice()
        run = {
            "name": parameters["INPUT"].name(),
            "scene": self.inputs.scene_id(),
            "parameters": stored_settings(self.inputs),
        }
        self.outputs.make(
            self._recipe(run, parameters), partial(self._made, run, truth, truth.stamp())
        )

    def has_map(self) -> bool:
        return bool(self._run)

    def recipe(self) -> Recipe | None:
        if not self._run:
            return None
        parameters = {name: restored(value) for name, value in self._run["parameters"].items()}
        return self._recipe(self._run, parameters | self._scoring())

    def truth_changed(self) -> None:
        """Its labels may have changed too, while another job or another program had them."""
        of_form = self._run.get("scene") == self.inputs.scene_id()
        truth = self.inputs.truth_choice() if of_form else self._truth
        if truth is None or (truth == self._truth and not truth.has_changed(self._stamp)):
            return
        self._truth, self._stamp = truth, truth.stamp()
        self._save()
        self.page.show_scored(False)
        if self.outputs.map_layer() is not None:
            self.outputs.assess(self._recipe(self._run, truth.parameters()), self._unscored)
        elif truth.layer_id and (recipe := self.recipe()):  # The user has taken the map away.
            self.outputs.make(recipe, otherwise=self._unscored)

    def truth_edited(self) -> None:
        if self._truth and self._truth.layer_id == self.inputs.truth_choice().layer_id:
            self._unscored()
            self.outputs.drop_score()
            self.page.show_scored(False)

    def reset(self) -> None:
        super().reset()
        self._run, self._truth = {}, None
        self.page.clear()

    def restore(self) -> None:
        state = project_store.read_job(self.name)
        if not state or self.outputs.map_layer() is None:
            return
        try:
            run = {key: str(state[key]) for key in ("name", "scene")}
            self._truth = TruthChoice.restored(state["truth"]) if state["truth"] else None
            self._stamp = str(state.get("stamp", self._truth.stamp() if self._truth else ""))
            self._show_answer()
            self._run = {**run, "parameters": dict(state["parameters"])}
        except (SarmixError, LookupError, TypeError, ValueError) as error:
            message = tr("The map saved with this project cannot be read. Run it again. ({})")
            raise SarmixError(message.format(error)) from error
        super().restore()
        self.page.show_scored(self.outputs.has_score())

    def _recipe(self, run: dict[str, Any], parameters: dict[str, Any]) -> Recipe:
        return Recipe(self.name, parameters, run["name"], self.title(), self.name)

    def _scoring(self) -> dict[str, Any]:
        return self._truth.parameters() if self._truth else {}

    def _made(self, run: dict[str, Any], truth: TruthChoice, stamp: str, _results: Results) -> None:
        self._run, self._truth, self._stamp = run, truth, stamp
        self._save()
        self.page.show_scored(self.outputs.has_score())
        self.refresh()
        self.panel.make_room()
        if layer := self.outputs.map_layer():
            bring_into_view(self.canvas, layer)

    def _unscored(self) -> None:
        if self._run:
            self._truth = None
            self._save()

    def _mark_if_outdated(self) -> None:
        """The map view moves all the time, so only the kind of area counts."""
        if self._run and self.panel.job == self.name:
            with suppress(SarmixError):
                forms = stored_settings(self.inputs), self._run["parameters"]
                now, then = ({**form, "EXTENT": "EXTENT" in form} for form in forms)
                self.page.outdated.setVisible(now != then)

    def _scored(self) -> None:
        self.page.show_scored(True)
        self.panel.make_room()

    def _show_answer(self) -> None:
        if (layer := self.outputs.map_layer()) and (model := read_map_model(layer.source())):
            counted = read_map_areas(layer.source())
            unit = tr("pixels") if counted.unit == "pixels" else counted.unit
            areas = [f"{amount(area, counted)}\u00a0{unit}" for area in counted.areas]
            self.page.show_answer(self.answer(areas), model, counted)

    def _save(self) -> None:
        truth = vars(self._truth) if self._truth else None
        project_store.write_job(self.name, {**self._run, "truth": truth, "stamp": self._stamp})

    def _sample_truths(self) -> list[Any]:
        scene, questions = self.inputs.scene.currentLayer(), (WaterJob.name, ChangeJob.name)
        found = [layer for each in questions for layer in flood_sample_layers(scene, each)[1:]]
        return [layer for layer in found if layer is not None]

    def _take_sample_layers(self) -> None:
        """The flood sample has a truth for each question."""
        before, truth = flood_sample_layers(self.inputs.scene.currentLayer(), self.name)
        self.inputs.before.setLayer(before)
        choice = replace(self.inputs.truth_choice(), layer_id=truth.id() if truth else "")
        self.inputs.choose("", choice)


class WaterJob(_AnswerJob):
    name, manual, rows = project_store.WATER, "flood.md", (BEFORE, DEM)

    def title(self) -> str:
        return tr("Water and floods")

    def summary(self) -> str:
        return tr("Map open water in one scene, or the flood since an earlier one.")

    def welcome(self) -> str:
        return tr(
            "Choose a radar layer and press Run. An earlier date tells the flood from lasting "
            "water, and in hills an elevation model rules out shadow. Radar does not see water "
            "under trees or in streets."
        )

    def answer(self, areas: list[str]) -> str:
        if len(areas) == 2:
            return tr("Water covers {}.").format(areas[1])
        return tr("{} is flooded, beside {} of lasting water.").format(areas[2], areas[1])


class ChangeJob(_AnswerJob):
    name, manual, rows = project_store.CHANGE, "change.md", (BEFORE,)

    def title(self) -> str:
        return tr("Change")

    def summary(self) -> str:
        return tr("Map what became darker or brighter between two dates.")

    def welcome(self) -> str:
        return tr(
            "Choose the later scene as the radar layer, choose the earlier date, and press Run. "
            "Floods and cleared forest mostly show as darker, new buildings as brighter."
        )

    def answer(self, areas: list[str]) -> str:
        return tr("{} became darker, and {} brighter.").format(areas[1], areas[2])

    def run(self) -> None:
        if "BEFORE" not in self.inputs.parameters():
            raise SarmixError(tr("Change needs two dates. Choose a layer as “Earlier date”."))
        super().run()
