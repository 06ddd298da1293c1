"""Which map and which sample the dock works on, as the user and the project change them."""

from __future__ import annotations

from contextlib import suppress

from qgis.core import (
    QgsMapLayer,
    QgsPalettedRasterRenderer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject

from ...algorithms.runtime.translation import tr
from ...core.base.errors import SarmixError
from .. import files, layers, project_store
from ..canvas.view import bring_into_view
from ..frame.job import Job
from ..project_store import ESTIMATE
from ..views.widgets import single_shot
from . import drawing, points
from .estimating import Estimating
from .form import SampleForm
from .labelling import Labelling
from .sample import Sample, is_preview, place


class Choosing(QObject):
    def __init__(
        self,
        job: Job,
        form: SampleForm,
        sample: Sample,
        labelling: Labelling,
        estimating: Estimating,
    ) -> None:
        super().__init__(job)
        self._job, self._form, self._sample = job, form, sample
        self._labelling, self._estimating = labelling, estimating
        self.map_id = ""
        """Of the map that a new sample would be drawn from."""
        self._known: set[str] = set()
        """The samples that the project had when the job last looked. A new one is taken up."""
        self._settled = single_shot(self)
        self._settled.timeout.connect(lambda: job.do(self._settle))
        project = QgsProject.instance()
        project.layersWillBeRemoved.connect(self._layers_leaving)
        project.layersAdded.connect(self._layers_added)

    def reset(self) -> None:
        self.use(None)
        self.map_id, self._known = "", set()

    def pass_over_samples(self) -> None:
        """None that the project has by now is taken up unasked."""
        self._known = {each.id() for each in _samples()}

    def enter(self) -> None:
        """Offer the map that the user has come from."""
        self._settle()
        latest = self._latest_map()
        if self._sample.layer is None:
            self.map_id = layers.id_of(latest or self.map() or self._likeliest_map())
        else:
            self._sample.read_if_changed()
            if latest is not None and not self._sample.fits(latest):
                message = tr(
                    "“{}” is a sample of an earlier map. For a new one, choose “{}” as “Map”."
                )
                self._job.messages.warn([message.format(self._sample.layer.name(), latest.name())])
        layers.borrow(self.map())

    def map(self) -> QgsRasterLayer | None:
        if self._sample.layer is not None:
            return self._sample.map_layer
        return QgsProject.instance().mapLayer(self.map_id)

    def use(self, layer: QgsVectorLayer | None) -> None:
        likeliest = self.map() if layer is not None else None
        self._labelling.stop()
        self._labelling.scale = 0
        self._estimating.restore({})
        self._sample.use(layer)
        if layer is not None:
            self._known.add(layer.id())
            if self._job.panel.job == ESTIMATE:  # It may add the map to the project.
                self._sample.find_map(None if is_preview(likeliest) else likeliest)
                layers.borrow(self.map())

    def start_afresh(self, layer: QgsMapLayer | None) -> None:
        """The sample is put aside, since its labels say nothing of another map."""
        sample = self._sample
        if (before := sample.layer) is not None and sample.left < len(sample.points):
            message = tr("“{}” keeps its labels. Choose it as “Sample” to go on with it.")
            self._job.messages.warn([message.format(before.name())])
        self.use(None)
        self.map_id = layers.id_of(layer)
        layers.hide(ESTIMATE, layers.SAMPLE)
        layers.show(ESTIMATE, layers.MAP, visible=layer is self._job.outputs.map_layer())
        layers.borrow(layer)

    def map_chosen(self) -> None:
        layer, sample = self._form.chosen_map(), self._sample
        if layer is self.map():
            return
        if sample.layer is None or sample.has_own_map():
            self.start_afresh(layer)
        elif not is_preview(layer) and sample.fits(layer):
            self._labelling.stop()
            self._estimating.restore({})
            sample.tie(layer)
        elif sample.map is not None or layer is None:
            self.start_afresh(layer)
        else:
            message = tr(
                "“{}” was not drawn from “{}”: its field “stratum” disagrees with that raster. "
                "Choose its own map, or “New sample”."
            )
            raise SarmixError(message.format(sample.layer.name(), layer.name()))

    def sample_chosen(self) -> None:
        if (layer := self._form.sample.currentLayer()) is None:
            self.start_afresh(self.map())
        elif layer is not self._sample.layer:
            self.take_up(layer)

    def take_up(self, layer: QgsVectorLayer) -> None:
        self.use(layer)
        for role, wanted in (layers.SAMPLE, layer), (layers.MAP, self.map()):
            layers.show(ESTIMATE, role, visible=wanted in layers.own(ESTIMATE, role))
        self._job.save()

    def open_file(self) -> None:
        kinds = tr("Samples") + " (*.gpkg *.shp *.geojson *.sqlite *.fgb *.csv *.GPKG *.SHP *.CSV)"
        if (path := files.ask_to_open(self._job.panel, tr("Open a sample"), kinds)) is None:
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
            bring_into_view(self._job.canvas, layer)
        self.take_up(layer)

    def catch_up(self) -> None:
        """With the sample's file and the map's, as they now are."""
        sample = self._sample
        sample.read_if_changed()
        sample.find_map(sample.map_layer)
        self.keep_map()
        layers.borrow(self.map())

    def keep_map(self) -> None:
        try:
            self._sample.keep_map()
        except SarmixError as error:
            message = tr("No copy of the map lies beside the sample, so keep the map itself. {}")
            self._job.messages.warn([message.format(error)])

    def _latest_map(self) -> QgsRasterLayer | None:
        """That of the job from which the user has just come."""
        made = layers.own(self._job.panel.job_before, layers.PREVIEW, layers.MAP)
        self._job.panel.job_before = ""
        return next(filter(layers.is_parked, made), None)

    def _likeliest_map(self) -> QgsRasterLayer | None:
        self._form.show_layers(None, None)
        offered = list(map(self._form.map.layer, range(self._form.map.count())))
        ranked = [self._job.iface.activeLayer(), *layers.in_panel()]
        rasters = [each for each in ranked if each is not None and each in offered]
        return next(
            (e for e in rasters if isinstance(e.renderer(), QgsPalettedRasterRenderer)), None
        )

    def _layers_added(self) -> None:
        self._settled.start(0)

    def _settle(self) -> None:
        """Take up a sample that is new to the project, and look for a map that was missing."""
        if (
            self._job.panel.job != ESTIMATE
            or project_store.is_loading()
            or self._job.runner.running
        ):
            return
        new = [each for each in _samples() if each.id() not in self._known]
        self._known.update(each.id() for each in new)
        if self._sample.layer is None and new:
            self.take_up(new[0])
        elif self._sample.layer is None:
            self.map_id = layers.id_of(self.map() or self._likeliest_map())
        elif self._sample.map is None:
            self._sample.find_map(QgsProject.instance().mapLayer(self.map_id))

    def _layers_leaving(self, leaving: list[str]) -> None:
        sample = self._sample
        if sample.layer is not None and sample.layer.id() in leaving:
            name, path = sample.layer.name(), points.path_of(sample.layer)
            labelled, self.map_id = sample.left < len(sample.points), layers.id_of(self.map())
            was_on = self._labelling.is_on
            self.use(None)
            self._job.panel.setup.set_open(True)
            if path and (labelled or was_on) and self._job.panel.job == ESTIMATE:
                message = tr("“{}” has left the project. Its labels are in {}. Open it to go on.")
                self._job.messages.warn([message.format(name, path)])
        elif layers.id_of(sample.map_layer) in leaving:
            sample.tie(None)
        self._settled.start(0)


def _samples() -> list[QgsVectorLayer]:
    return list(filter(points.is_sample, layers.in_panel()))
