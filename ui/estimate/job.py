"""Estimating areas: drawing a sample, labelling it and estimating, and what a project keeps."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable

from qgis.core import (
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtWidgets import QWidget

from ...algorithms.runtime.translation import tr
from ...core.base.errors import SarmixError
from .. import layers, project_store
from ..canvas.view import bring_into_view
from ..frame.job import Dock, Job
from ..sample import load_sample
from ..views.widgets import single_shot
from . import blinding, drawing, points, trial
from .choosing import Choosing
from .estimating import Estimating
from .form import SampleForm
from .hints import hint
from .labelling import Labelling
from .page import EstimatePage
from .sample import Sample, place

_SETTLED_MS = 150
"""A project that is read gives the canvas its CRS and its extent a moment later."""


class EstimateJob(Job):
    name, manual = project_store.ESTIMATE, "areas.md"
    page: EstimatePage

    def __init__(self, dock: Dock) -> None:
        super().__init__(dock)
        self.page, self.form, self.sample = EstimatePage(), SampleForm(), Sample(self)
        self.labelling = Labelling(self, self.page.labels, self.sample)
        self.estimating = Estimating(self, self.page.result, self.sample)
        self.choosing = Choosing(self, self.form, self.sample, self.labelling, self.estimating)
        self._tried = ""
        """The sample scene, from when it is tried until the job is left."""
        self._resume = single_shot(self)
        self._connect()

    def title(self) -> str:
        return tr("Estimate areas")

    def summary(self) -> str:
        return tr("Label random points of any map, for areas with confidence intervals.")

    def own_form(self) -> tuple[QWidget, QWidget]:
        return self.form, self.form.draw

    def output_buttons(self) -> list[QWidget]:
        return [self.page.copy, self.page.save, self.page.report]

    def recipe(self) -> None:
        """It makes no map."""

    def has_map(self) -> bool:
        return bool(self.estimating.estimates) and not self.labelling.is_on

    def scene(self) -> dict[str, Any]:
        """Any other map leaves the radar picture as it is."""
        scene = QgsProject.instance().mapLayer(self._tried)
        return {} if scene is None else {"INPUT": scene}

    def try_sample(self) -> None:
        def made(_results: object) -> None:
            self.choosing.start_afresh(self.outputs.map_layer())
            self.form.count.setValue(trial.SIZE)
            self.refresh()
            self.messages.note(tr("This is a map of the sample scene. Press “Draw sample…”."))
            self.form.draw.setFocus()

        self.labelling.stop()
        scene = load_sample()[0]
        self._tried = scene.id()
        bring_into_view(self.canvas, scene, always=True)
        self.outputs.make(trial.recipe(scene), made)

    def enter(self) -> None:
        if not self.labelling.is_on:  # Or else the dock has come back from behind another.
            self.choosing.enter()

    def leave(self) -> None:
        self._tried = ""
        self._resume.stop()
        self.labelling.stop()
        blinding.lift()  # A project that was saved while labelling may not have resumed yet.
        layer = self.sample.map_layer
        if layer and layer.customProperty(layers.ROLE) and not self.sample.has_own_map():
            self.choosing.keep_map()  # Its job may be about to replace it.

    def reset(self) -> None:
        super().reset()
        self._resume.stop()
        self.labelling.forget()
        self.choosing.reset()
        self.form.restore({})

    def restore(self) -> None:
        try:
            if state := project_store.read_job(self.name):
                self._restore(state)
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
            message = tr("The estimate saved with this project cannot all be read. ({})")
            raise SarmixError(message.format(error)) from error
        finally:
            if not self._resume.isActive():
                blinding.lift()

    def _restore(self, state: dict[str, Any]) -> None:
        project = QgsProject.instance()
        self.choosing.pass_over_samples()
        self.form.restore(state["settings"])
        self.choosing.map_id, layer = str(state["map"]), project.mapLayer(str(state["sample"]))
        if points.is_sample(layer):
            self.choosing.use(layer)
            self.sample.added = list(map(str, state["added"]))
            self.sample.read()
            self.labelling.scale = float(state["scale"])
            self.estimating.restore(state)
            if state["labelling"] and self.sample.left and self.panel.job == self.name:
                self._resume.start(_SETTLED_MS)
        elif layer is not None:
            message = tr(
                "The sample “{}” cannot be opened. Its labels are in {}. Open that file where "
                "it now is, with the button beside “Sample”."
            )
            self.messages.warn([message.format(layer.name(), points.path_of(layer))])

    def shut_down(self) -> None:
        self.choosing.use(None)

    def refresh(self) -> None:
        super().refresh()
        sample, page, labelling = self.sample, self.page, self.labelling
        self.form.show_layers(self.choosing.map(), sample.layer)
        page.show_stage(sample.layer is not None, labelling.is_on, bool(self.estimating.estimates))
        labelling.show()
        page.show_progress(
            len(sample.points), sample.left, labelling.is_on, hint(sample, labelling.is_on)
        )
        page.result.show_current(self.estimating.is_current)
        page.setEnabled(not self.runner.running)

    def do(self, action: Callable[..., None], *arguments: object) -> None:
        super().do(action, *arguments)
        if self.labelling.is_on:  # An error would open the form, and push the classes away.
            self.panel.setup.set_open(False)

    def _connect(self) -> None:
        form, page, estimating = self.form, self.page, self.estimating
        actions = (
            (form.draw.clicked, self._draw),
            (form.open.clicked, self.choosing.open_file),
            (form.map_chosen, self.choosing.map_chosen),
            (form.sample_chosen, self.choosing.sample_chosen),
            (page.label.clicked, self._switch_labelling),
            (page.estimate.clicked, partial(self._with_labels, estimating.run)),
            (page.report.clicked, partial(self._with_labels, estimating.open_report)),
            (page.save.clicked, partial(self._with_labels, estimating.save_table)),
            (page.copy.clicked, partial(self._with_labels, estimating.copy_method)),
            (self._resume.timeout, self._go_on),
        )
        for signal, action in actions:
            signal.connect(lambda *_, action=action: self._act(action))
        self.labelling.finished.connect(self._finished)
        self.sample.changed.connect(self._sample_edited)
        form.match.currentIndexChanged.connect(self._match_chosen)
        self.runner.busy.connect(self._frame_busy)

    def _act(self, action: Callable[[], None]) -> None:
        self.messages.clear()
        self.do(action)
        self.save()

    def save(self) -> None:
        if not (self.sample.layer is not None or project_store.read_job(self.name)):
            return
        labelling = self.labelling
        state = {
            "map": layers.id_of(self.choosing.map()) or self.choosing.map_id,
            "sample": layers.id_of(self.sample.layer),
            "settings": {**self.form.parameters(), "MATCH": self.form.match.currentIndex()},
            "added": self.sample.added,
            "labelling": labelling.is_on,
            "scale": self.canvas.scale() if labelling.is_on else labelling.scale,
        }
        project_store.write_job(self.name, state | self.estimating.state())

    def _draw(self) -> None:
        if (layer := self.choosing.map()) is None:
            raise SarmixError(
                tr("Choose a raster of classes as “Map”, or make one in another job.")
            )
        drawing.draw(self, layer, self.form.parameters(), self._drawn)

    def _drawn(self, layer: QgsVectorLayer) -> None:
        self.choosing.take_up(layer)
        bring_into_view(self.canvas, layer)
        message = tr("Saved {:,} points as {}, and a copy of the map beside them.")
        self.messages.done(message.format(len(self.sample.points), points.path_of(layer)))
        self.page.label.setFocus()

    def _switch_labelling(self) -> None:
        if self.labelling.is_on:
            self.labelling.stop()
            self.panel.setup.set_open(True)
            self.refresh()
            self.panel.make_room()
        else:
            self._start_labelling()

    def _go_on(self) -> None:
        """As the project was saved. Its map has stayed hidden meanwhile."""
        blinding.lift()
        self._start_labelling()

    def _start_labelling(self) -> None:
        if (layer := self.sample.layer) is None:
            return
        if points.needs_a_file(layer):
            if (path := drawing.ask_for_file(self, layer.name())) is None:
                raise SarmixError(
                    tr("Labels would not last in “{}”. Give them a file.").format(layer.name())
                )
            points.save_copy(layer, path)
            place(layer := drawing.open_sample(str(path)))
            self.choosing.take_up(layer)
        self.choosing.catch_up()
        self.labelling.start()
        try:
            points.check_writable(layer)
        except SarmixError as error:
            self.messages.error(tr("No label can be saved yet. {}").format(error))

    def _with_labels(self, action: Callable[[], None]) -> None:
        self.labelling.stop()
        self.choosing.catch_up()
        action()

    def _finished(self) -> None:
        self.labelling.stop()
        self.messages.done(tr("Every point has its label. Press Estimate."))
        self.page.estimate.setFocus()

    def _sample_edited(self) -> None:
        if not self.sample.points:
            self.labelling.stop()
        self.refresh()

    def _match_chosen(self, match: int) -> None:
        self.sample.match = match
        self.refresh()

    def _frame_busy(self) -> None:
        self.page.setEnabled(not self.runner.running)
