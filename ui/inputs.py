"""The form that says what to classify."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    Qgis,
    QgsMapLayer,
    QgsMapLayerProxyModel,
    QgsProject,
    QgsProviderRegistry,
    QgsReferencedRectangle,
)
from qgis.gui import QgsMapCanvas, QgsMapLayerComboBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QFormLayout, QLabel, QSpinBox, QWidget

from ..algorithms.runtime.translation import tr
from ..core.base.errors import SarmixError
from ..core.base.limits import MAX_K
from ..core.fit.options import FitOptions
from ..core.readers.bands.raster import every_band
from ..core.readers.matrix.matrix_scene import is_matrix
from . import layers
from .options import Options
from .project_store import resolve
from .session import TruthChoice
from .truth_row import TruthRow
from .views.more_rasters import MoreRasters, source_of
from .views.widgets import SPACING, narrow, plain_tip, row

WHOLE, VIEW, MASK = range(3)
# These moved in QGIS 3.34, where a lone filter reaches a deprecated form of `setFilters`.
_Filter = getattr(Qgis, "LayerFilter", None) or QgsMapLayerProxyModel.Filter
_Filters = getattr(Qgis, "LayerFilters", None) or QgsMapLayerProxyModel.Filters


class Inputs(QWidget):
    truth_changed = pyqtSignal()
    """The truth should be scored, if it has not been."""
    truth_edited = pyqtSignal()
    """Its labels have changed, so earlier scores no longer hold."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._canvas = canvas
        # Before the boxes listen, or those of the truth and the mask would jump to other layers.
        QgsProject.instance().layersWillBeRemoved.connect(self._drop_removed)
        self.scene = _layer_box(_Filter.RasterLayer)
        self.scene.setExcludedProviders(
            [name for name in QgsProviderRegistry.instance().providerList() if name != "gdal"]
        )
        self.scene.setToolTip(
            plain_tip(tr("Amplitude, intensity or decibel bands, or a polarimetric matrix."))
        )
        self.more = MoreRasters(self.scene)
        self.truth = _layer_box(_Filter.VectorLayer | _Filter.RasterLayer, tr("None (optional)"))
        self._truth_row = TruthRow(self.truth)
        self.field, self.whole_file = self._truth_row.field, self._truth_row.whole
        self.k_min, self.k_max = _k_box(FitOptions.k_min, 1), _k_box(FitOptions.k_max, 0)
        self.k_max.setSpecialValueText(tr("Auto"))
        self.area = narrow(QComboBox())
        self.area.addItems([tr("Whole layer"), tr("Map view"), tr("Inside polygons")])
        self.mask = _layer_box(_Filter.PolygonLayer, tr("Choose a layer"))
        self.options = Options()
        self._lay_out()

        self.scene.layerChanged.connect(self._scene_chosen)
        self.more.changed.connect(self._scene_chosen)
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

    def algorithm(self) -> str:
        sources = self._sources()
        return "polsar" if sources and is_matrix(sources[0], sources[1:]) else "classify"

    def parameters(self) -> dict[str, Any]:
        if self.scene.currentLayer() is None:
            raise SarmixError(tr("Add a radar layer to the project first, or try the sample."))
        return {
            **self.scene_parameters(),
            "K_MIN": self.k_min.value(),
            "K_MAX": self.k_max.value(),
            **self.truth_choice().parameters(),
            **self.options.parameters(),
        }

    def scene_parameters(self) -> dict[str, Any]:
        """The files and the area."""
        return {
            "INPUT": self.scene.currentLayer(),
            **({"MORE_INPUTS": list(map(resolve, self.more.keys))} if self.more.keys else {}),
            **self._area(),
        }

    def scene_id(self) -> str:
        return _id(self.scene.currentLayer())

    def truth_choice(self) -> TruthChoice:
        return self._truth_row.choice(self.options.match.currentIndex())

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

    def _lay_out(self) -> None:
        scene = row(self.scene, self.more)
        scene.setStretch(0, 1)
        truth = row(self.truth, self.field, self.whole_file)
        truth.setStretch(0, 3)
        truth.setStretch(1, 2)
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(SPACING)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow(tr("Radar layer"), scene)
        form.addRow(tr("Ground truth"), truth)
        form.addRow(tr("Classes, K"), row(self.k_min, QLabel(tr("to")), self.k_max, None))
        form.addRow(tr("Area"), row(self.area, self.mask))
        form.addRow(self.options)

    def _area(self) -> dict[str, Any]:
        if self.area.currentIndex() == VIEW:
            crs = self._canvas.mapSettings().destinationCrs()
            return {"EXTENT": QgsReferencedRectangle(self._canvas.extent(), crs)}
        if self.area.currentIndex() == MASK:
            if self.mask.currentLayer() is None:
                raise SarmixError(tr("Choose polygons under Area, or set it to the whole layer."))
            return {"MASK": self.mask.currentLayer()}
        return {}

    def _sources(self) -> list[str]:
        layer = self.scene.currentLayer()
        return [] if layer is None else [layer.source(), *map(source_of, self.more.keys)]

    def _scene_chosen(self) -> None:
        self.options.offer(self.algorithm(), self._band_titles())

    def _band_titles(self) -> list[str]:
        layer = self.scene.currentLayer()
        if layer is None:
            return []
        if not self.more.keys:
            return [layer.bandName(n + 1) for n in range(layer.bandCount())]
        try:
            return [f"{n}: {name}" for n, name in enumerate(every_band(self._sources()), 1)]
        except SarmixError:
            return []  # the run will say what is wrong

    def _drop_removed(self, removed: list[str]) -> None:
        for box in self.truth, self.mask:
            if _id(box.currentLayer()) in removed:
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
        own = layers.with_role(layers.PREVIEW, layers.CELL, layers.MAP, layers.ERRORS)
        self.scene.setExceptedLayerList(own)


def _id(layer: QgsMapLayer | None) -> str:
    return "" if layer is None else layer.id()


def _layer_box(kinds: Any, empty: str = "") -> QgsMapLayerComboBox:
    box = narrow(QgsMapLayerComboBox())
    box.setFilters(_Filters(kinds))
    if empty:
        box.setAllowEmptyLayer(True, empty)
        box.setLayer(None)
    return box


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
