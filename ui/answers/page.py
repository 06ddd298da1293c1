"""The answer, the area of each class, and the accuracy. It runs nothing."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QHeaderView, QTableWidgetItem, QWidget

from ...algorithms.runtime.translation import tr
from ...core.classmap.map_file import MapAreas
from ...core.model.model import Model
from ..views.accuracy_view import AccuracyView
from ..views.widgets import column, holder, list_table, number_cell, plain_label


class AnswerPage(QWidget):
    def __init__(self, welcome: str, accuracy: AccuracyView) -> None:
        super().__init__()
        self.welcome, self.answer, self.accuracy = plain_label(welcome), plain_label(), accuracy
        self.answer.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.answer.setStyleSheet("font-weight: bold")
        self.table = list_table([""] * 3, 0)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.next_step = plain_label(
            tr("To see where the map is right and wrong, choose ground truth under Settings.")
        )
        self.outdated = plain_label(
            tr("The settings have changed since. Press Run to follow them.")
        )
        self.outdated.hide()
        self._result = holder(
            column(self.answer, self.outdated, self.table, self.next_step, accuracy)
        )
        self.setLayout(column(self.welcome, self._result, None))
        self.layout().setStretch(2, 1)
        self.clear()

    def clear(self) -> None:
        self.welcome.show()
        self._result.hide()

    def show_answer(self, answer: str, model: Model, counted: MapAreas) -> None:
        self.answer.setText(answer)
        area = tr("Pixels") if counted.unit == "pixels" else tr("Area, km²")
        self.table.setHorizontalHeaderLabels([tr("Class"), area, tr("Share")])
        self.table.setRowCount(len(model.classes))
        for index, (each, size) in enumerate(zip(model.classes, counted.areas)):
            name = QTableWidgetItem(each.name)
            name.setData(Qt.ItemDataRole.DecorationRole, QColor(each.colour))
            share = f"{100 * size / sum(counted.areas):.1f} %"
            cells = name, number_cell(amount(size, counted)), number_cell(share)
            for place, cell in enumerate(cells):
                self.table.setItem(index, place, cell)
        self.table.fit_height()
        self.welcome.hide()
        self._result.show()

    def show_scored(self, scored: bool) -> None:
        self.accuracy.setVisible(scored)
        self.next_step.setVisible(not scored)


def amount(area: float, counted: MapAreas) -> str:
    """With as many decimals as the size of the whole map calls for."""
    return area_text(area, sum(counted.areas), counted.unit)


def area_text(area: float, whole: float, unit: str) -> str:
    digits = 0 if unit == "pixels" else 1 + (whole < 1000) + (whole < 10) + (whole < 1)
    return f"{area:,.{digits}f}"
