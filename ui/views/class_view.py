"""The classes of one K: a table to rename, recolour and merge them in, and a plot of them."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QColorDialog,
    QComboBox,
    QHeaderView,
    QTableWidgetItem,
    QWidget,
)

from ...algorithms.runtime.translation import tr
from ...core.model.courses import courses_of, levels
from ...core.model.grouping import Group, has_default_name
from ...core.model.model import MapClass, Model
from ..plots.course_plot import CoursePlot
from ..plots.density_plot import DensityPlot
from .widgets import CompactTable, column, flat_button, narrow, number_cell, plain_tip, row

COLOUR, NAME, BACKSCATTER, LOOKS, SHARE = range(5)
_BANDS_SHOWN = 3
_LIST_MARGIN = 24


class ClassView(QWidget):
    edited = pyqtSignal(tuple)
    """With the new groups. The view changes only when it is shown the model that they give."""

    def __init__(self) -> None:
        super().__init__()
        self._model: Model | None = None
        self._groups: tuple[Group, ...] = ()
        self.table = _class_table()
        self.rename = flat_button(tr("Rename"), tr("Or double-click a name."))
        self.recolour = flat_button(tr("Colour"), tr("Or double-click a colour."))
        self.merge = flat_button(
            tr("Merge"), tr("Make one class of several. Hold Ctrl or Shift to select them.")
        )
        self.reset = flat_button(
            tr("Reset"), tr("Undo your changes to the selected classes, or to all if none is.")
        )
        self.channel = narrow(QComboBox())
        self.channel.setMinimumWidth(2 * self.fontMetrics().height())
        self.channel.setToolTip(tr("What is plotted: a band's histogram, or a course over time"))
        self.densities, self.courses = DensityPlot(), CoursePlot()
        self.courses.hide()
        buttons = row(self.rename, self.recolour, self.merge, self.reset, None, self.channel)
        layout = column(self.table, buttons, self.densities, self.courses)
        layout.setStretch(2, 1)
        layout.setStretch(3, 1)
        self.setLayout(layout)

        self.table.itemSelectionChanged.connect(self._enable_buttons)
        self.table.itemSelectionChanged.connect(self._show_plot)
        self.table.itemChanged.connect(self._renamed, Qt.ConnectionType.DirectConnection)
        self.table.cellDoubleClicked.connect(self._double_clicked)
        self.rename.clicked.connect(self._start_renaming)
        self.recolour.clicked.connect(self._ask_colour)
        self.merge.clicked.connect(self._merge)
        self.reset.clicked.connect(self._reset)
        self.channel.activated.connect(self._show_plot)

    def show_model(self, model: Model, groups: tuple[Group, ...]) -> None:
        """`groups` has one for each class of `model`."""
        if [group.classes for group in groups] != [group.classes for group in self._groups]:
            self.table.setRowCount(0)  # Drops the selection, and an editor left open.
        self._model, self._groups = model, groups
        self.table.blockSignals(True)
        self.table.setRowCount(len(groups))
        for index, (each, group) in enumerate(zip(model.classes, groups)):
            for place, cell in enumerate(_cells(each, group, model)):
                self.table.setItem(index, place, cell)
        self.table.blockSignals(False)
        courses = courses_of(model)
        names = ", ".join(name for name, _ in levels(model, model.classes[0]))
        tip = tr("Mean backscatter in dB of {}").format(names)
        if courses:
            tip = tr("Mean backscatter in dB over all dates") + f": {names}" * bool(names)
        self.table.horizontalHeaderItem(BACKSCATTER).setToolTip(plain_tip(tip))
        self.table.fit_height()

        shown = self.channel.currentText()
        self.channel.clear()
        self.channel.addItems([each.name or tr("Season") for each in courses])
        self.channel.addItems([each.channel for each in model.histograms])
        self.channel.setCurrentIndex(max(self.channel.findText(shown), 0))
        self.channel.setVisible(self.channel.count() > 1)
        self.channel.view().setMinimumWidth(self.channel.view().sizeHintForColumn(0) + _LIST_MARGIN)
        self._show_plot()
        self._enable_buttons()

    def _show_plot(self) -> None:
        """The choices are the courses, and then the histograms."""
        if (model := self._model) is None:
            return
        courses, index = courses_of(model), max(self.channel.currentIndex(), 0)
        over_time = index < len(courses)
        self.courses.setVisible(over_time)
        self.densities.setVisible(bool(model.histograms) and not over_time)
        if over_time:
            self.courses.show_courses(courses[index], model.classes, self._selected())
        elif model.histograms:
            histogram = model.histograms[index - len(courses)]
            self.densities.show_histogram(histogram, [each.colour for each in model.classes])

    def _selected(self) -> list[int]:
        return sorted(index.row() for index in self.table.selectionModel().selectedRows())

    def _enable_buttons(self) -> None:
        count = len(self._selected())
        self.rename.setEnabled(count == 1)
        self.recolour.setEnabled(count == 1)
        self.merge.setEnabled(count > 1)
        self.reset.setEnabled(any(g != Group("", g.classes[:1]) for g in self._groups))

    def _replace(self, rows: list[int], *groups: Group) -> None:
        kept = [group for index, group in enumerate(self._groups) if index not in rows]
        self.edited.emit((*kept, *groups))

    def _start_renaming(self) -> None:
        self.table.editItem(self.table.item(self._selected()[0], NAME))

    def _renamed(self, item: QTableWidgetItem) -> None:
        self._replace([item.row()], replace(self._groups[item.row()], name=item.text().strip()))

    def _double_clicked(self, _row: int, place: int) -> None:
        if place == COLOUR and self._selected():
            self._ask_colour()

    def _ask_colour(self) -> None:
        index = self._selected()[0]
        dialog = QColorDialog(
            self.table.item(index, COLOUR).data(Qt.ItemDataRole.DecorationRole), self
        )
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.colorSelected.connect(partial(self._recoloured, self._groups[index]))
        dialog.open()

    def _recoloured(self, group: Group, colour: QColor) -> None:
        if group in self._groups:
            self._replace([self._groups.index(group)], replace(group, colour=colour.name()))

    def _merge(self) -> None:
        if self._model is None:
            return
        rows, classes = self._selected(), self._model.classes
        by_size = sorted(rows, key=lambda index: -classes[index].share)
        names = [classes[index].name for index in by_size if not has_default_name(classes[index])]
        colours = [self._groups[index].colour for index in by_size if self._groups[index].colour]
        members = sorted(value for index in rows for value in self._groups[index].classes)
        self._replace(rows, Group(next(iter(names), ""), tuple(members), next(iter(colours), "")))
        self.table.selectRow(rows[0])
        if not names:
            self._start_renaming()

    def _reset(self) -> None:
        self._replace(self._selected() or list(range(len(self._groups))))


def _class_table() -> CompactTable:
    table = CompactTable()
    table.setColumnCount(5)
    table.setHorizontalHeaderLabels(["", tr("Class"), tr("dB"), tr("Looks"), tr("Share")])
    table.horizontalHeaderItem(LOOKS).setToolTip(
        plain_tip(tr("How smooth the class is. Few looks mean a rough cover, or a mix of covers."))
    )
    table.verticalHeader().hide()
    table.setShowGrid(False)
    table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
    table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    table.horizontalHeader().setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
    return table


def _cells(each: MapClass, group: Group, model: Model) -> list[QTableWidgetItem]:
    swatch = number_cell("")
    swatch.setData(Qt.ItemDataRole.DecorationRole, QColor(each.colour))
    name = QTableWidgetItem(each.name)
    facts = [each.name, *(f"{fact}: {value}" for fact, value in each.facts.items())]
    if len(group.classes) > 1:
        facts.append(tr("Merged from classes {}").format(", ".join(map(str, group.classes))))
    name.setToolTip(plain_tip("\n".join(facts)))
    named = [(channel, _one_decimal(level)) for channel, level in levels(model, each)]
    more = " …" if len(named) > _BANDS_SHOWN else ""
    return [
        swatch,
        name,
        number_cell(
            "  ".join(level for _, level in named[:_BANDS_SHOWN]) + more,
            "\n".join(f"{channel}: {level} dB".removeprefix(": ") for channel, level in named),
        ),
        number_cell(_one_decimal(each.looks)),
        number_cell(f"{100 * each.share:.1f} %"),
    ]


def _one_decimal(value: float) -> str:
    return f"{value:.1f}" if math.isfinite(value) else "–"
