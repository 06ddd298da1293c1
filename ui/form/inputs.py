"""The form that says what to classify."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable

from qgis.core import (
    QgsMapLayer,
    QgsProject,
    QgsReferencedRectangle,
)
from qgis.gui import QgsMapCanvas, QgsMapLayerComboBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QGridLayout, QLabel, QSpinBox, QWidget

from ...algorithms.runtime.translation import tr
from ...core.base.errors import SarmixError
from ...core.base.limits import MAX_K
from ...core.fit.options import FitOptions
from ...core.readers.bands.raster import every_band
from ...core.readers.matrix.matrix_scene import is_matrix
from .. import layers
from ..project_store import resolve, restored_key, stored_key
from ..views.widgets import SPACING, holder, narrow, plain_tip, row
from .layer_boxes import polygon_box, raster_box, truth_box
from .more_rasters import MoreRasters, source_of
from .options import Options
from .truth_choice import TruthChoice
from .truth_row import TruthRow

WHOLE, VIEW, MASK = range(3)
K_RANGE, BEFORE, DEM = "k", "before", "dem"
"""The rows that only some jobs have."""


class Inputs(QWidget):
    truth_changed = pyqtSignal()
    """The truth should be scored, if it has not been."""
    truth_edited = pyqtSignal()
    """Its labels have changed, so earlier scores no longer hold."""
    changed = pyqtSignal()
    """The user, or the project, has changed anything in the form."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._canvas = canvas
        # Before the boxes listen, or those of the truth and the mask would jump to other layers.
        QgsProject.instance().layersWillBeRemoved.connect(self._drop_removed)
        self._job_algorithm: Callable[[], str] = self.algorithm
        self.scene = raster_box()
        self.scene.setToolTip(
            plain_tip(tr("Amplitude, intensity or decibel bands, or a polarimetric matrix."))
        )
        self.more = MoreRasters(self.scene)
        self.before = raster_box(tr("None"))
        self.before.setToolTip(
            plain_tip(tr("The same place before the event, best from the same orbit."))
        )
        self.more_before = MoreRasters(self.before)
        self.dem = raster_box(tr("None (optional)"))
        self.dem.setToolTip(
            plain_tip(tr("Heights in metres. In hills they rule out shadow and water on slopes."))
        )
        self.truth = truth_box(tr("None (optional)"))
        self._truth_row = TruthRow(self.truth)
        self.field, self.whole_file = self._truth_row.field, self._truth_row.whole
        self.k_min, self.k_max = _k_box(FitOptions.k_min, 1), _k_box(FitOptions.k_max, 0)
        self.k_max.setSpecialValueText(tr("Auto"))
        self.area = narrow(QComboBox())
        self.area.addItems([tr("Whole layer"), tr("Map view"), tr("Inside polygons")])
        self.mask = polygon_box(tr("Choose a layer"))
        self.options = Options()
        self._lay_out()
        self._show_rows(())

        for box in self.scene, self.before, self.dem, self.truth, self.mask:
            box.layerChanged.connect(self.changed)
        for button in self.more, self.more_before:
            button.changed.connect(self.changed)
        for spin in self.k_min, self.k_max:
            spin.valueChanged.connect(self.changed)
        self.area.currentIndexChanged.connect(self.changed)
        self.field.fieldChanged.connect(self.changed)
        self.options.changed.connect(self.changed)
        self.scene.layerChanged.connect(self._scene_chosen)
        self.more.changed.connect(self._scene_chosen)
        self.more_before.changed.connect(self._scene_chosen)
        self.before.layerChanged.connect(self._scene_chosen)
        self.scene.layerChanged.connect(self.truth_changed)
        self._truth_row.changed.connect(self.truth_changed)
        self._truth_row.edited.connect(self.truth_edited)
        self.options.match.currentIndexChanged.connect(self.truth_changed)
        self.area.currentIndexChanged.connect(self._area_chosen)
        self.k_min.valueChanged.connect(self._keep_k_max_above)
        self.k_max.valueChanged.connect(self._keep_k_min_below)
        QgsProject.instance().layersAdded.connect(self._leave_out_own_layers)
        QgsProject.instance().layersRemoved.connect(self._leave_out_own_layers)
        self._leave_out_own_layers()
        self._scene_chosen()
        self._truth_row.start()
        self._area_chosen()

    def offer(self, rows: Sequence[str], algorithm: Callable[[], str]) -> None:
        """Show a job's rows, and the options of the algorithm that it would run on the scene."""
        self._job_algorithm = algorithm
        self._show_rows(rows)
        self._scene_chosen()

    def algorithm(self) -> str:
        """The one that finds classes in this scene."""
        sources = _sources(self.scene, self.more)
        return "polsar" if sources and is_matrix(sources[0], sources[1:]) else "classify"

    def parameters(self) -> dict[str, Any]:
        """Of all the rows on show."""
        if self.scene.currentLayer() is None:
            raise SarmixError(tr("Add a radar layer to the project first, or try the sample."))
        parameters = self.scene_parameters()
        if K_RANGE in self._rows:
            parameters |= {"K_MIN": self.k_min.value(), "K_MAX": self.k_max.value()}
        if BEFORE in self._rows and self.before.currentLayer() is not None:
            parameters["BEFORE"] = self.before.currentLayer()
            if self.more_before.keys:
                parameters["MORE_BEFORE"] = list(map(resolve, self.more_before.keys))
        if DEM in self._rows and self.dem.currentLayer() is not None:
            parameters["DEM"] = self.dem.currentLayer()
        return {**parameters, **self.truth_choice().parameters(), **self.options.parameters()}

    def scene_parameters(self) -> dict[str, Any]:
        """The files and the area."""
        return {
            "INPUT": self.scene.currentLayer(),
            **({"MORE_INPUTS": list(map(resolve, self.more.keys))} if self.more.keys else {}),
            **self._area(),
        }

    def chosen_layers(self) -> list[QgsMapLayer]:
        boxes = self.scene, self.before, self.dem, self.truth, self.mask
        more = map(resolve, [*self.more.keys, *self.more_before.keys])
        found = [*(box.currentLayer() for box in boxes), *more]
        return [each for each in found if isinstance(each, QgsMapLayer)]

    def scene_id(self) -> str:
        return layers.id_of(self.scene.currentLayer())

    def truth_choice(self) -> TruthChoice:
        return self._truth_row.choice(self.match())

    def match(self) -> int:
        return self.options.match.currentIndex()

    def suggest(self, layer: QgsMapLayer | None) -> None:
        """Make `layer` the scene, if it can be one."""
        if layer is not None and layer in map(self.scene.layer, range(self.scene.count())):
            self.scene.setLayer(layer)

    def choose(self, scene_id: str, truth: TruthChoice, more: Sequence[str] = ()) -> None:
        project = QgsProject.instance()
        if (scene := project.mapLayer(scene_id)) is not None:
            self.scene.setLayer(scene)
            self.more.choose(more)
        self._truth_row.choose(truth)
        self.options.match.setCurrentIndex(truth.match)

    def state(self) -> dict[str, Any]:
        """All of the form, as JSON can hold it."""
        return {
            "scene": self.scene_id(),
            "more": list(map(stored_key, self.more.keys)),
            "before": layers.id_of(self.before.currentLayer()),
            "more_before": list(map(stored_key, self.more_before.keys)),
            "dem": layers.id_of(self.dem.currentLayer()),
            "truth": vars(self.truth_choice()),
            "k": [self.k_min.value(), self.k_max.value()],
            "area": self.area.currentIndex(),
            "mask": layers.id_of(self.mask.currentLayer()),
            "options": self.options.state(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        """What `state` lacks goes back to its default."""
        layer = QgsProject.instance().mapLayer
        truth = TruthChoice.restored(state["truth"]) if "truth" in state else TruthChoice()
        self.choose(state.get("scene", ""), truth, list(map(restored_key, state.get("more", ()))))
        self.before.setLayer(layer(state.get("before", "")))
        self.more_before.choose(list(map(restored_key, state.get("more_before", ()))))
        self.dem.setLayer(layer(state.get("dem", "")))
        k_min, k_max = state.get("k", (FitOptions.k_min, FitOptions.k_max))
        self.k_max.setValue(k_max)
        self.k_min.setValue(k_min)
        self.area.setCurrentIndex(min(max(state.get("area", WHOLE), WHOLE), MASK))
        self.mask.setLayer(layer(state.get("mask", "")))
        self.options.restore(state.get("options", {}))

    def _show_rows(self, rows: Sequence[str]) -> None:
        self._rows = rows
        for name, parts in self._optional.items():
            for part in parts:
                part.setVisible(name in rows)

    def _lay_out(self) -> None:
        scene, before = row(self.scene, self.more), row(self.before, self.more_before)
        truth = row(self.truth, self.field, self.whole_file)
        truth.setStretch(0, 3)
        truth.setStretch(1, 2)
        rows = (
            ("", tr("Radar layer"), scene),
            (BEFORE, tr("Earlier date"), before),
            (DEM, tr("Elevation"), row(self.dem)),
            ("", tr("Ground truth"), truth),
            (K_RANGE, tr("Classes, K"), row(self.k_min, QLabel(tr("to")), self.k_max, None)),
            ("", tr("Area"), row(self.area, self.mask)),
        )
        grid = QGridLayout(self)  # A form layout would keep the gap of a hidden row.
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(SPACING)
        grid.setColumnStretch(1, 1)
        self._optional: dict[str, tuple[QWidget, QWidget]] = {}
        for place, (name, title, parts) in enumerate(rows):
            label, field = QLabel(title), holder(parts)
            grid.addWidget(label, place, 0)
            grid.addWidget(field, place, 1)
            if name:
                self._optional[name] = label, field
        grid.addWidget(self.options, len(rows), 0, 1, 2)

    def _area(self) -> dict[str, Any]:
        if self.area.currentIndex() == VIEW:
            crs = self._canvas.mapSettings().destinationCrs()
            return {"EXTENT": QgsReferencedRectangle(self._canvas.extent(), crs)}
        if self.area.currentIndex() == MASK:
            if self.mask.currentLayer() is None:
                raise SarmixError(tr("Choose polygons under Area, or set it to the whole layer."))
            return {"MASK": self.mask.currentLayer()}
        return {}

    def _scene_chosen(self) -> None:
        bands = _band_titles(self.scene, self.more), _band_titles(self.before, self.more_before)
        self.options.offer(self._job_algorithm(), *bands)

    def _drop_removed(self, removed: list[str]) -> None:
        for box in self.truth, self.mask, self.before, self.dem:
            if layers.id_of(box.currentLayer()) in removed:
                box.setLayer(None)

    def _area_chosen(self) -> None:
        self.mask.setVisible(self.area.currentIndex() == MASK)
        if self.area.currentIndex() == MASK and self.mask.currentLayer() is None:
            self.mask.setLayer(self.mask.layer(1))  # the first after the empty entry

    def _keep_k_max_above(self, k: int) -> None:
        if self.k_max.value():
            self.k_max.setValue(max(k, self.k_max.value()))

    def _keep_k_min_below(self, k: int) -> None:
        if k:
            self.k_min.setValue(min(k, self.k_min.value()))

    def _leave_out_own_layers(self) -> None:
        for box in self.scene, self.before, self.dem:
            chosen = box.currentLayer()
            box.setExceptedLayerList(layers.with_role(*layers.MADE))
            if box.allowEmptyLayer() and chosen is None:
                box.setLayer(None)


def _sources(box: QgsMapLayerComboBox, more: MoreRasters) -> list[str]:
    layer = box.currentLayer()
    return [] if layer is None else [layer.source(), *map(source_of, more.keys)]


def _band_titles(box: QgsMapLayerComboBox, more: MoreRasters) -> list[str]:
    layer = box.currentLayer()
    if layer is None:
        return []
    if not more.keys:
        return [layer.bandName(n + 1) for n in range(layer.bandCount())]
    try:
        return [f"{n}: {name}" for n, name in enumerate(every_band(_sources(box, more)), 1)]
    except SarmixError:
        return []  # the run will say what is wrong


def _k_box(value: int, lowest: int) -> QSpinBox:
    box = QSpinBox()
    box.setRange(lowest, MAX_K)
    box.setValue(value)
    box.setKeyboardTracking(False)
    tip = tr(
        "A map is made for every number of classes in this range. Auto, which lies below 1, tries "
        "up to 8, and goes on to 24 while the criterion still rises."
    )
    box.setToolTip(plain_tip(tip))
    return box
