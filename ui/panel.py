"""Where each part of the dock lies, and which parts show when. It runs nothing."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.gui import QgsMapCanvas, QgsScrollArea
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtWidgets import QFrame, QMenu, QPushButton, QTabWidget, QToolButton, QWidget

from ..algorithms.runtime.translation import tr
from .inputs import Inputs
from .questions import titles
from .views.accuracy_view import AccuracyView
from .views.class_view import ClassView
from .views.fold import Fold
from .views.status import Status
from .views.sweep_view import SweepView
from .views.widgets import SPACING, column, flat_button, plain_label, plain_tip, row


class Panel(QWidget):
    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self.inputs = Inputs(canvas)
        self.run = _button(
            tr("Run"), tr("Make a map for every K of the range."), "/mActionStart.svg"
        )
        self.ask = flat_button("", tr("Map water, floods or change, with no K."))
        self.ask.setAccessibleName(tr("Other maps"))
        self.ask.setMenu(QMenu(self.ask))
        self.ask.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.ask.setArrowType(Qt.ArrowType.DownArrow)
        self.ask.setStyleSheet("QToolButton::menu-indicator { image: none; }")
        for question, title in titles().items():
            self.ask.menu().addAction(title).setData(question)
        self.sample = flat_button(
            tr("Try the sample"), tr("Load a simulated scene and its ground truth.")
        )
        self.sample.setMenu(QMenu(self.sample))
        self.sample.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        self.flood_sample = self.sample.menu().addAction(tr("Try the Flood Sample…"))
        self.open = flat_button(
            tr("Open sweep…"), tr("Open a sweep saved from here, or made by qgis_process.")
        )
        self.welcome = plain_label(
            tr(
                "Choose a radar layer and press Run. SARMix makes a map for each number of "
                "classes, K, and recommends one. For water, floods or change, use the arrow beside "
                "Run."
            )
        )
        self.sweep = SweepView()
        self.classes, self.accuracy = ClassView(), AccuracyView()
        self.tabs = QTabWidget()
        self.tabs.setDocumentMode(True)
        self.tabs.addTab(self.classes, tr("Classes"))
        self.tabs.addTab(self.accuracy, tr("Accuracy"))
        self.add = _button(
            tr("Add to map"),
            tr("Add this K's map, and with truth its errors. They are saved inside the project."),
            "/mActionAddRasterLayer.svg",
        )
        self.save = _button(
            tr("Save as…"), tr("Write the map, its model and its report to files, and add the map.")
        )
        self.report = _button(tr("Report"), tr("Open the report on this map in your web browser."))
        self.status = Status()
        self._lay_out()
        self.show_stage(plot=False, classes=False)
        self.show_busy(False)

    def show_stage(self, plot: bool, classes: bool) -> None:
        self.welcome.setVisible(not plot)
        self.sweep.setVisible(plot)
        self.tabs.setVisible(classes)
        self._outputs.setEnabled(classes)
        self._body.setStretch(self._body.count() - 1, 0 if classes else 1)
        if not plot:
            self.setup.set_open(True)

    def show_busy(self, busy: bool) -> None:
        self.status.setVisible(busy)
        self._outputs.setVisible(not busy)
        self.setup.body.setEnabled(not busy)

    def make_room(self) -> None:
        """On a short screen, fold the inputs away so that the plot and the classes both show."""
        self._body.activate()
        if self._body.totalMinimumSize().height() > self.scroll.viewport().height():
            self.setup.set_open(False)

    def sizeHint(self) -> QSize:
        return QSize(max(390, 23 * self.fontMetrics().height()), 600)

    def _lay_out(self) -> None:
        form, body, self._outputs = QWidget(), QWidget(), QWidget()
        form.setLayout(column(self.inputs, row(self.run, self.ask, None, self.sample, self.open)))
        self.setup = Fold(tr("Scene and settings"), form)
        self._body = column(self.setup, self.welcome, self.sweep, self.tabs, None)
        self._body.setStretch(2, 1)
        self._body.setStretch(3, 1)
        body.setLayout(self._body)
        self.scroll = QgsScrollArea()
        self.scroll.setWidgetResizable(True)
        self.scroll.setFrameShape(QFrame.Shape.NoFrame)
        self.scroll.setWidget(body)
        self._outputs.setLayout(row(self.add, None, self.save, self.report))
        layout = column(self.scroll, self._outputs, self.status)
        layout.setContentsMargins(SPACING, 0, SPACING, SPACING)
        self.setLayout(layout)


def _button(text: str, tip: str, icon: str = "") -> QPushButton:
    button = QPushButton(text)
    button.setToolTip(plain_tip(tip))
    if icon:
        button.setIcon(QgsApplication.getThemeIcon(icon))
    return button
