"""The row of the form that chooses ground truth."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from qgis.core import (
    QgsField,
    QgsFields,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox

from ...algorithms.parameters.labels.files import LayerFile, is_text_table
from ...algorithms.runtime.translation import tr
from ...core.base.errors import SarmixError
from ...core.truth.class_fields import likeliest_field
from ...core.truth.point_tables import has_coordinates
from .. import layers
from ..views.widgets import narrow, plain_tip
from .truth_choice import TruthChoice


class TruthRow(QObject):
    changed = pyqtSignal()
    """The truth should be scored, if it has not been."""
    edited = pyqtSignal()
    """Its labels have changed, so earlier scores no longer hold."""

    def __init__(self, box: QgsMapLayerComboBox) -> None:
        """`box` lists vector and raster layers."""
        super().__init__(box)
        self.box = box
        self._watched: QgsMapLayer | None = None
        self._file_fields: list[str] = []
        tip = tr("Polygons, points or a raster of known classes. They only score the map.")
        box.setToolTip(plain_tip(tip))
        self.field = narrow(QgsFieldComboBox())
        self.field.setToolTip(tr("The field that holds the class"))
        self.whole = QCheckBox(tr("All"))
        self.whole.setToolTip(
            plain_tip(tr("Use every folder, layer and kind of geometry of this layer's file."))
        )
        box.layerChanged.connect(self._layer_chosen)
        self.whole.toggled.connect(self._offer_fields)
        self.field.fieldChanged.connect(self.changed)
        QgsProject.instance().layersAdded.connect(self._leave_out_others)
        QgsProject.instance().layersRemoved.connect(self._leave_out_others)

    def start(self) -> None:
        """Call it once the widgets have a parent, or showing them opens windows."""
        self._leave_out_others()
        self._layer_chosen()

    def choice(self, match: int) -> TruthChoice:
        if (layer := self.box.currentLayer()) is None:
            return TruthChoice()
        field = self.field.currentField() if isinstance(layer, QgsVectorLayer) else ""
        return TruthChoice(layer.id(), field, match, self.whole.isChecked())

    def choose(self, truth: TruthChoice) -> None:
        self.box.setLayer(QgsProject.instance().mapLayer(truth.layer_id))
        self.whole.setChecked(truth.whole and bool(self._file_fields))
        self.field.setField(truth.field)

    def _layer_chosen(self) -> None:
        layer = self.box.currentLayer()
        self._file_fields = _fields_of_file(layer)
        self.whole.setChecked(False)
        self.whole.setVisible(bool(self._file_fields))
        self.field.setVisible(isinstance(layer, QgsVectorLayer))
        self._offer_fields()
        self._watch(layer)

    def _offer_fields(self) -> None:
        layer, names = self.box.currentLayer(), self._file_fields
        if self.whole.isChecked():
            fields = QgsFields()
            for name in names:
                fields.append(QgsField(name))
            self.field.setFields(fields)
        elif isinstance(layer, QgsVectorLayer):
            self.field.setLayer(layer)
            names = layer.fields().names()
        else:
            self.field.setLayer(None)
        self.field.setField(likeliest_field(names))
        self.changed.emit()

    def _watch(self, layer: QgsMapLayer | None) -> None:
        if self._watched is not None and not sip.isdeleted(self._watched):
            for signal, slot in self._reactions(self._watched):
                signal.disconnect(slot)
        self._watched = layer
        for signal, slot in () if layer is None else self._reactions(layer):
            signal.connect(slot)

    def _reactions(self, layer: QgsMapLayer) -> list[tuple[Any, Any]]:
        """Scoring waits until edits are saved or dropped, so that it does not interrupt them."""
        if isinstance(layer, QgsVectorLayer):
            settled = [layer.afterCommitChanges, layer.afterRollBack, layer.subsetStringChanged]
            edited = [layer.layerModified, *settled]
        else:  # The legend names the classes, and Transparency sets no-data with it.
            settled = edited = [layer.rendererChanged]
        return [(each, self.edited) for each in edited] + [(each, self.changed) for each in settled]

    def _leave_out_others(self) -> None:
        own = layers.with_role(*layers.MADE)
        listed = QgsProject.instance().mapLayers().values()
        self.box.setExceptedLayerList([*own, *(each for each in listed if not _may_label(each))])


def _may_label(layer: QgsMapLayer) -> bool:
    if isinstance(layer, QgsRasterLayer):
        return layer.providerType() == "gdal"
    if not isinstance(layer, QgsVectorLayer):
        return False
    if layer.geometryType() != QgsWkbTypes.GeometryType.NullGeometry:
        return layer.geometryType() != QgsWkbTypes.GeometryType.LineGeometry
    file = LayerFile.of(layer)
    if file and (is_text_table(str(file.path)) or file.path.suffix.lower() in (".kml", ".kmz")):
        return True  # It may have a title above its header, or an empty first folder.
    return has_coordinates(layer.fields().names())


def _fields_of_file(layer: QgsMapLayer | None) -> list[str]:
    """Empty unless the layer was chosen from a file that holds more."""
    part = LayerFile.of(layer) if isinstance(layer, QgsVectorLayer) else None
    with suppress(SarmixError):
        if part and (file := part.open()) and (part.kind or len(file.layers) > 1):
            return file.fields
    return []
