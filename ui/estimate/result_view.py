"""The estimated areas and the accuracies, each with its interval. It runs nothing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QTableWidgetItem, QWidget

from ...algorithms.runtime.translation import tr
from ..answers.page import area_text
from ..views.widgets import (
    CompactTable,
    colour_icon,
    column,
    holder,
    list_table,
    number_cell,
    plain_label,
    plain_tip,
)
from ..wording import in_dock_words

Estimates = dict[str, Any]
"""ESTIMATES of `sarmix:assess`."""


class ResultView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.outdated = plain_label(
            tr("The labels or the classes have changed since. Press Estimate to follow them.")
        )
        self.area_title, self.overall, self.remarks = plain_label(), plain_label(), plain_label()
        self.areas = list_table([tr("Class"), tr("Mapped"), tr("Estimate"), tr("95 % interval")], 0)
        self.accuracies = list_table([tr("Class"), tr("User's, %"), tr("Producer's, %")], 0)
        tips = {
            (self.areas, 1): tr("The area of the class's pixels on the map."),
            (self.areas, 2): tr("The area on the ground, corrected for the errors of the map."),
            (self.areas, 3): tr("In 95 of 100 samples, such a range holds the true area."),
            (self.accuracies, 1): tr("How much of what the map calls this class really is it."),
            (self.accuracies, 2): tr("How much of this class on the ground the map has found."),
        }
        for (table, place), tip in tips.items():
            table.horizontalHeaderItem(place).setToolTip(plain_tip(tip))
        for label in self.outdated, self.area_title, self.overall:
            label.setStyleSheet("font-weight: bold")
        for label in self.overall, self.remarks:
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._figures = holder(
            column(self.area_title, self.areas, self.overall, self.accuracies, self.remarks)
        )
        self.setLayout(column(self.outdated, self._figures))

    def show_estimates(self, estimates: Estimates) -> None:
        classes, unit = estimates["classes"], estimates["unit"]
        whole = sum(each["mapped"] for each in classes)

        def area(size: float) -> str:
            return area_text(size, whole, unit)

        title = tr("Areas in {unit}, from {count:,} labelled points")
        unit_name = tr("pixels") if unit == "pixels" else unit
        self.area_title.setText(title.format(unit=unit_name, count=estimates["points"]))
        _fill(
            self.areas,
            classes,
            lambda e: (area(e["mapped"]), area(e["area"]["estimate"]), _range(e["area"], area)),
        )
        overall = estimates["overall"]
        self.overall.setText(
            tr("Overall accuracy {} % ({})").format(_per_cent(overall["estimate"]), _range(overall))
        )
        _fill(self.accuracies, classes, lambda e: map(_accuracy, (e["users"], e["producers"])))
        self.remarks.setText("\n".join(map(in_dock_words, estimates["warnings"])))
        self.remarks.setVisible(bool(estimates["warnings"]))

    def show_current(self, current: bool) -> None:
        self.outdated.setVisible(not current)
        self._figures.setEnabled(current)


def _fill(table: CompactTable, classes: Sequence[Any], texts: Callable[[Any], Any]) -> None:
    table.setRowCount(len(classes))
    for index, each in enumerate(classes):
        name = QTableWidgetItem(each["name"])
        name.setIcon(colour_icon(each["colour"] or "transparent"))
        name.setToolTip(plain_tip(each["name"]))
        for place, cell in enumerate([name, *map(number_cell, texts(each))]):
            table.setItem(index, place, cell)
    table.fit_height()


def _per_cent(fraction: float) -> str:
    return f"{100 * fraction:.1f}"


def _range(interval: dict[str, float], text: Callable[[float], str] = _per_cent) -> str:
    return f"{text(interval['low'])}–{text(interval['high'])}"


def _accuracy(interval: dict[str, float] | None) -> str:
    return f"{_per_cent(interval['estimate'])} ({_range(interval)})" if interval else "–"
