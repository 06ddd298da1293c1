"""What the job of finding classes shows. It runs nothing."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QTabWidget, QWidget

from ...algorithms.runtime.translation import tr
from ..views.accuracy_view import AccuracyView
from ..views.class_view import ClassView
from ..views.sweep_view import SweepView
from ..views.widgets import button, column, flat_button, plain_label


class FindPage(QWidget):
    def __init__(self, accuracy: AccuracyView) -> None:
        super().__init__()
        self.welcome = plain_label(
            tr(
                "Choose a radar layer and press Run. SARMix makes a map for each number of "
                "classes, K, and recommends one."
            )
        )
        self.sweep, self.classes, self.accuracy = SweepView(), ClassView(), accuracy
        self.tabs = QTabWidget()
        self.tabs.setDocumentMode(True)
        self.tabs.addTab(self.classes, tr("Classes"))
        self.tabs.addTab(self.accuracy, tr("Accuracy"))
        self.open = flat_button(
            tr("Open sweep…"), tr("Open a sweep saved from here, or made by qgis_process.")
        )
        self.add = button(
            tr("Add to map"),
            tr("Add this K's map, and with truth its errors. They are saved inside the project."),
            "/mActionAddRasterLayer.svg",
        )
        self.setLayout(column(self.welcome, self.sweep, self.tabs, None))
        self.layout().setStretch(1, 1)
        self.layout().setStretch(2, 1)
        self.show_stage(plot=False, classes=False)

    def show_stage(self, plot: bool, classes: bool) -> None:
        self.welcome.setVisible(not plot)
        self.sweep.setVisible(plot)
        self.tabs.setVisible(classes)
        self.layout().setStretch(3, 0 if classes else 1)
