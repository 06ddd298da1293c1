"""What the job of finding classes shows. It runs nothing."""

from __future__ import annotations

from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtWidgets import QTabWidget, QWidget

from ...algorithms.runtime.translation import tr
from ..views.accuracy_view import AccuracyView
from ..views.class_view import ClassView
from ..views.score_bar import ScoreBar
from ..views.sweep_view import SweepView
from ..views.toggle_table import FEWEST_ROWS
from ..views.widgets import button, column, flat_button, plain_label


class _Tabs(QTabWidget):
    def sizeHint(self) -> QSize:
        """The dock would scroll to grant more, though a hidden page's labels guess far too high."""
        return self.minimumSizeHint()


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
        self.bar = ScoreBar()
        self.tabs = _Tabs()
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
        self.setLayout(column(self.welcome, self.sweep, self.bar, self.tabs, None))
        self.layout().setStretch(1, 2)
        self.layout().setStretch(3, 3)
        self.show_stage(plot=False, classes=False)

    def show_stage(self, plot: bool, classes: bool) -> None:
        self.welcome.setVisible(not plot)
        self.sweep.setVisible(plot)
        self.tabs.setVisible(classes)
        self.layout().setStretch(4, 0 if classes else 1)
        if not classes:
            self.bar.say("")

    def room_to_come(self) -> int:
        """The height that a larger K, a remark on the score and the classes' plot would take."""
        rows = max(FEWEST_ROWS - self.classes.table.rowCount(), 0) + 2 * self.bar.isHidden()
        row_height = self.classes.table.verticalHeader().defaultSectionSize()
        return int(rows * row_height + self.classes.plots.least_height)

    def show_headline(self, accuracy: str) -> None:
        """The overall accuracy stands on its tab, so it shows beside the classes too."""
        title = tr("Accuracy: {}").format(accuracy) if accuracy else tr("Accuracy")
        self.tabs.setTabText(self.tabs.indexOf(self.accuracy), title)
