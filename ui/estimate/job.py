"""Estimating areas: which map and which sample the dock has, and what follows each action."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Any, Callable

from qgis.core import (
    QgsMapLayer,
    QgsPalettedRasterRenderer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtWidgets import QWidget

from ...algorithms.runtime.translation import tr
from ...core.base.errors import SarmixError
from ...core.base.words import quoted
from .. import files, layers, project_store
from ..canvas.view import bring_into_view
from ..frame.job import Dock, Job
from ..sample import load_sample
from ..views.widgets import single_shot
from . import blindfold, drawing, points, trial
from .estimating import Estimating
from .form import SampleForm
from .labelling import Labelling
from .page import EstimatePage
from .sample import Sample, is_preview, place
from .sampled_map import choice_of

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
        self._map_id = ""
        """Of the map that a new sample would be drawn from."""
        self._tried = ""
        """The sample scene, from when it is tried until the job is left."""
        self._known: set[str] = set()
        """The samples that the project had when the job last looked. A new one is taken up."""
        self._settled, self._resume = single_shot(self), single_shot(self)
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
            self._start_afresh(self.outputs.map_layer())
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
        if self.labelling.is_on:  # The dock has come back from behind another.
            return
        self._settle()
        latest = self._latest_map()
        if self.sample.layer is None:
            self._map_id = layers.id_of(latest or self._map() or self._likeliest_map())
        else:
            self.sample.read_if_changed()
            if latest is not None and not self.sample.fits(latest):
                message = tr(
                    "“{}” is a sample of an earlier map. For a new one, choose “{}” as “Map”."
                )
                self.messages.warn([message.format(self.sample.layer.name(), latest.name())])
        layers.borrow(self._map())

    def leave(self) -> None:
        self._tried = ""
        self._resume.stop()
        self.labelling.stop()
        blindfold.lift()  # A project that was saved while labelling may not have resumed yet.
        layer = self.sample.map_layer
        if layer and layer.customProperty(layers.ROLE) and not self.sample.has_own_map():
            self._keep_map()  # Its job may be about to replace it.

    def reset(self) -> None:
        super().reset()
        self._resume.stop()
        self.labelling.forget()
        self._use(None)
        self._map_id, self._known = "", set()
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
                blindfold.lift()

    def _restore(self, state: dict[str, Any]) -> None:
        project = QgsProject.instance()
        self._known = {each.id() for each in _samples()}
        self.form.restore(state["settings"])
        self._map_id, layer = str(state["map"]), project.mapLayer(str(state["sample"]))
        if points.is_sample(layer):
            self._use(layer)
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
        self._use(None)

    def refresh(self) -> None:
        super().refresh()
        sample, page, labelling = self.sample, self.page, self.labelling
        self.form.show_layers(self._map(), sample.layer)
        page.show_stage(sample.layer is not None, labelling.is_on, bool(self.estimating.estimates))
        labelling.show()
        page.show_progress(len(sample.points), sample.left, labelling.is_on, self._hint())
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
            (form.open.clicked, self._open),
            (form.map_chosen, self._map_chosen),
            (form.sample_chosen, self._sample_chosen),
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
        self._settled.timeout.connect(lambda: self.do(self._settle))
        project = QgsProject.instance()
        project.layersWillBeRemoved.connect(self._layers_leaving)
        project.layersAdded.connect(self._layers_added)

    def _act(self, action: Callable[[], None]) -> None:
        self.messages.clear()
        self.do(action)
        self.save()

    def save(self) -> None:
        if not (self.sample.layer is not None or project_store.read_job(self.name)):
            return
        labelling = self.labelling
        state = {
            "map": layers.id_of(self._map()) or self._map_id,
            "sample": layers.id_of(self.sample.layer),
            "settings": {**self.form.parameters(), "MATCH": self.form.match.currentIndex()},
            "added": self.sample.added,
            "labelling": labelling.is_on,
            "scale": self.canvas.scale() if labelling.is_on else labelling.scale,
        }
        project_store.write_job(self.name, state | self.estimating.state())

    def _map(self) -> QgsRasterLayer | None:
        if self.sample.layer is not None:
            return self.sample.map_layer
        return QgsProject.instance().mapLayer(self._map_id)

    def _latest_map(self) -> QgsRasterLayer | None:
        """That of the job from which the user has just come."""
        made = layers.own(self.panel.job_before, layers.PREVIEW, layers.MAP)
        self.panel.job_before = ""
        return next(filter(layers.is_parked, made), None)

    def _likeliest_map(self) -> QgsRasterLayer | None:
        self.form.show_layers(None, None)
        offered = list(map(self.form.map.layer, range(self.form.map.count())))
        ranked = [self.iface.activeLayer(), *layers.in_panel()]
        rasters = [each for each in ranked if each is not None and each in offered]
        return next(
            (e for e in rasters if isinstance(e.renderer(), QgsPalettedRasterRenderer)), None
        )

    def _use(self, layer: QgsVectorLayer | None) -> None:
        likeliest = self._map() if layer is not None else None
        self.labelling.stop()
        self.labelling.scale = 0
        self.estimating.restore({})
        self.sample.use(layer)
        if layer is not None:
            self._known.add(layer.id())
            if self.panel.job == self.name:  # It may add the map to the project.
                self.sample.find_map(None if is_preview(likeliest) else likeliest)
                layers.borrow(self._map())

    def _start_afresh(self, layer: QgsMapLayer | None) -> None:
        """The sample is put aside, since its labels say nothing of another map."""
        if (before := self.sample.layer) is not None and self.sample.left < len(self.sample.points):
            message = tr("“{}” keeps its labels. Choose it as “Sample” to go on with it.")
            self.messages.warn([message.format(before.name())])
        self._use(None)
        self._map_id = layers.id_of(layer)
        layers.hide(self.name, layers.SAMPLE)
        layers.show(self.name, layers.MAP, visible=layer is self.outputs.map_layer())
        layers.borrow(layer)

    def _map_chosen(self) -> None:
        layer, sample = self.form.chosen_map(), self.sample
        if layer is self._map():
            return
        if sample.layer is None or sample.has_own_map():
            self._start_afresh(layer)
        elif not is_preview(layer) and sample.fits(layer):
            self.labelling.stop()
            self.estimating.restore({})
            sample.tie(layer)
        elif sample.map is not None or layer is None:
            self._start_afresh(layer)
        else:
            message = tr(
                "“{}” was not drawn from “{}”: its field “stratum” disagrees with that raster. "
                "Choose its own map, or “New sample”."
            )
            raise SarmixError(message.format(sample.layer.name(), layer.name()))

    def _sample_chosen(self) -> None:
        if (layer := self.form.sample.currentLayer()) is None:
            self._start_afresh(self._map())
        elif layer is not self.sample.layer:
            self._take_up(layer)

    def _take_up(self, layer: QgsVectorLayer) -> None:
        self._use(layer)
        for role, wanted in (layers.SAMPLE, layer), (layers.MAP, self._map()):
            layers.show(self.name, role, visible=wanted in layers.own(self.name, role))
        self.save()

    def _open(self) -> None:
        kinds = tr("Samples") + " (*.gpkg *.shp *.geojson *.sqlite *.fgb *.csv *.GPKG *.SHP *.CSV)"
        if (path := files.ask_to_open(self.panel, tr("Open a sample"), kinds)) is None:
            return
        layer = next((each for each in _samples() if points.path_of(each) == path), None)
        if layer is None:
            with suppress(SarmixError):
                layer = drawing.open_sample(str(path))
            if layer is None or not points.is_sample(layer):
                message = tr(
                    "{} does not open as points with the fields “stratum” and “truth”. If it has "
                    "several layers, or is a table of coordinates, add it with Layer ▸ Add Layer. "
                    "“Assess accuracy”, in the Processing Toolbox, takes a spreadsheet as it is."
                )
                raise SarmixError(message.format(path.name))
            place(layer)
            bring_into_view(self.canvas, layer)
        self._take_up(layer)

    def _draw(self) -> None:
        if (layer := self._map()) is None:
            raise SarmixError(
                tr("Choose a raster of classes as “Map”, or make one in another job.")
            )
        drawing.draw(self, layer, self.form.parameters(), self._drawn)

    def _drawn(self, layer: QgsVectorLayer) -> None:
        self._take_up(layer)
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
        blindfold.lift()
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
            self._take_up(layer)
        self._catch_up()
        self.labelling.start()
        try:
            points.check_writable(layer)
        except SarmixError as error:
            self.messages.error(tr("No label can be saved yet. {}").format(error))

    def _with_labels(self, action: Callable[[], None]) -> None:
        self.labelling.stop()
        self._catch_up()
        action()

    def _catch_up(self) -> None:
        """With the sample's file and the map's, as they now are."""
        sample = self.sample
        sample.read_if_changed()
        sample.find_map(sample.map_layer)
        self._keep_map()
        layers.borrow(self._map())

    def _keep_map(self) -> None:
        try:
            self.sample.keep_map()
        except SarmixError as error:
            message = tr("No copy of the map lies beside the sample, so keep the map itself. {}")
            self.messages.warn([message.format(error)])

    def _finished(self) -> None:
        self.labelling.stop()
        self.messages.done(tr("Every point has its label. Press Estimate."))
        self.page.estimate.setFocus()

    def _hint(self) -> str:
        sample = self.sample
        if sample.layer is None:
            return ""
        if sample.map is None:
            return sample.lacks_map()
        if self.labelling.is_on:
            empty = tr("No imagery is on show. Add the radar scene, or an image of the same date.")
            return empty if blindfold.leaves_nothing() else ""
        hints, choices = [], sample.map.choices
        if sample.layer.subsetString():
            hints.append(tr("The sample has a filter, and only the points that pass it count."))
        labels = dict.fromkeys(point.label for point in sample.points if point.label)
        if others := [each for each in labels if choice_of(each, choices) is None]:
            hints.append(tr("Labels that are no class of the map: {}.").format(quoted(others, 6)))
        if sample.left == len(sample.points) and not any(each.has_name for each in choices):
            message = tr(
                "The classes have no names. To label by name, first type them in the Symbology of "
                "“{}”."
            )
            hints.append(message.format(sample.map.layer.name()))
        return "\n".join(hints)

    def _sample_edited(self) -> None:
        if not self.sample.points:
            self.labelling.stop()
        self.refresh()

    def _match_chosen(self, match: int) -> None:
        self.sample.match = match
        self.refresh()

    def _frame_busy(self) -> None:
        self.page.setEnabled(not self.runner.running)

    def _layers_added(self) -> None:
        self._settled.start(0)

    def _settle(self) -> None:
        """Take up a sample that is new to the project, and look for a map that was missing."""
        if self.panel.job != self.name or project_store.is_loading() or self.runner.running:
            return
        new = [each for each in _samples() if each.id() not in self._known]
        self._known.update(each.id() for each in new)
        if self.sample.layer is None and new:
            self._take_up(new[0])
        elif self.sample.layer is None:
            self._map_id = layers.id_of(self._map() or self._likeliest_map())
        elif self.sample.map is None:
            self.sample.find_map(QgsProject.instance().mapLayer(self._map_id))

    def _layers_leaving(self, leaving: list[str]) -> None:
        sample = self.sample
        if sample.layer is not None and sample.layer.id() in leaving:
            name, path = sample.layer.name(), points.path_of(sample.layer)
            labelled, self._map_id = sample.left < len(sample.points), layers.id_of(self._map())
            was_on = self.labelling.is_on
            self._use(None)
            self.panel.setup.set_open(True)
            if path and (labelled or was_on) and self.panel.job == self.name:
                message = tr("“{}” has left the project. Its labels are in {}. Open it to go on.")
                self.messages.warn([message.format(name, path)])
        elif layers.id_of(sample.map_layer) in leaving:
            sample.tie(None)
        self._settled.start(0)


def _samples() -> list[QgsVectorLayer]:
    return list(filter(points.is_sample, layers.in_panel()))
