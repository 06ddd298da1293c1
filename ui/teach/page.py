"""What the job of teaching classes shows. It runs nothing."""

from __future__ import annotations

from qgis.core import QgsMapLayer, QgsProject
from qgis.gui import QgsFieldComboBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QLabel, QTabWidget, QWidget

from ...algorithms.runtime.translation import tr
from ...core.truth.class_fields import likeliest_field
from .. import layers
from ..form.layer_boxes import shape_box
from ..views.accuracy_view import AccuracyView
from ..views.status import Status
from ..views.widgets import (
    SPACING,
    button,
    column,
    holder,
    narrow,
    plain_label,
    plain_tip,
    row,
    single_shot,
)
from . import point_layer
from .class_list import ClassList

_SLOW_MS = 800


class TeachPage(QWidget):
    source_chosen = pyqtSignal()
    """The user has chosen another layer of training features, or another field."""

    def __init__(self, accuracy: AccuracyView) -> None:
        super().__init__()
        self.hint = plain_label()
        # The buttons below must not move away from the pointer when the words change.
        self.hint.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.classes, self.accuracy, self.status = ClassList(), accuracy, Status()
        self.tool = button(
            tr("Click on map"),
            tr("A click adds a point, and a right click removes one. Drag to pan."),
            "/mActionCapturePoint.svg",
        )
        self.tool.setCheckable(True)
        self.spot = button(
            tr("Where next?"),
            tr("Go to the spot where a click would help most."),
            "/mActionZoomToSelected.svg",
        )
        self.source = shape_box(tr("New points"))
        self.source.setToolTip(
            plain_tip(tr("The points that you click, or a layer of your own points or polygons."))
        )
        self.field = narrow(QgsFieldComboBox())
        self.field.setToolTip(tr("The field that holds the class"))
        self.unscored, self.unmatched = plain_label(), plain_label()
        self.tabs = QTabWidget()
        self.tabs.setDocumentMode(True)
        self._slow = single_shot(self, _SLOW_MS)
        self._lay_out()

        self._slow.timeout.connect(self.status.show)
        self.source.layerChanged.connect(self._layer_chosen)
        self.field.fieldChanged.connect(self.source_chosen)
        QgsProject.instance().layersAdded.connect(self._leave_out_results)
        self._leave_out_results()

    def show_source(self, layer: QgsMapLayer | None, field: str) -> None:
        if (self.source.currentLayer(), self.field.currentField()) != (layer, field):
            self.blockSignals(True)
            self.source.setLayer(layer)
            self._layer_chosen()
            self.field.setField(field)
            self.blockSignals(False)

    def show_busy(self, busy: bool) -> None:
        """Only a slow run shows its progress."""
        if not busy:
            self._slow.stop()
            self.status.hide()
        elif not (self._slow.isActive() or self.status.isVisible()):
            self.status.begin(tr("Making the map…"))
            self._slow.start()

    def show_score(self, overall: float | None, current: bool, why_none: str) -> None:
        """A score that is not `current` is greyed out."""
        title = tr("Accuracy")
        if overall is not None:
            title = tr("Accuracy: {:.1f} %").format(100 * overall) if current else title + ": …"
        self.tabs.setTabText(1, title)
        self.accuracy.setVisible(overall is not None)
        self.accuracy.setEnabled(current)
        self.unscored.setText(why_none)
        self.unscored.setVisible(overall is None or not current)

    def show_unmatched(self, words: str) -> None:
        self.unmatched.setText(words)
        self.unmatched.setVisible(bool(words))

    def _layer_chosen(self) -> None:
        layer = self.source.currentLayer()
        self.field.blockSignals(True)
        self.field.setLayer(layer)
        if layer is not None:
            self.field.setField(likeliest_field(layer.fields().names()))
        self.field.blockSignals(False)
        self.field.setVisible(layer is not None and not point_layer.is_own(layer))
        self.source_chosen.emit()

    def _leave_out_results(self) -> None:
        self.source.setExceptedLayerList(layers.with_role(*layers.MADE))

    def _lay_out(self) -> None:
        source = row(QLabel(tr("Learn from")), self.source, self.field)
        source.setStretch(1, 3)
        source.setStretch(2, 2)
        pages = {
            tr("Classes"): column(self.classes, source, self.unmatched, None),
            tr("Accuracy"): column(self.unscored, self.accuracy, None),
        }
        for title, layout in pages.items():
            layout.setContentsMargins(0, SPACING, 0, 0)
            self.tabs.addTab(holder(layout), title)
        self.setLayout(column(self.hint, row(self.tool, self.spot, None), self.tabs, self.status))
        self.layout().setStretch(2, 1)
        self.field.hide()
        self.status.hide()
