"""The accuracies and the confusion matrix of the last map that was made."""

from __future__ import annotations

import json
from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableWidgetItem, QWidget

from ...algorithms.runtime.translation import tr
from ..layers import CELL_COLOUR
from .widgets import CompactTable, column, number_cell, plain_label, plain_tip

_RIGHT, _WRONG = (0, 114, 178), (213, 94, 0)
_FEW_COLUMNS = 5


class AccuracyView(QWidget):
    cell_chosen = pyqtSignal(int, str)
    """With the cell's value in the raster of cells and words for it, or with 0 for none."""

    def __init__(self) -> None:
        super().__init__()
        self._confusion: dict[str, Any] = {}
        self.summary, self.notes = plain_label(), plain_label()
        self.table = CompactTable()
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        # The chosen count looks like its pixels. The theme's blue would pass for a right one.
        self.table.setStyleSheet(
            f"QTableView::item:selected {{ background: {CELL_COLOUR}; color: black }}"
        )
        self.table.itemSelectionChanged.connect(self._selected)
        self.setLayout(column(self.summary, self.table, self.notes, None))
        self.clear()

    def clear(self) -> None:
        self.table.setRowCount(0)
        self.table.hide()
        self.notes.clear()
        self.summary.setText(
            tr("Choose ground truth and press Add to map, to see where the map is right and wrong.")
        )

    def show_results(self, title: str, results: dict[str, Any]) -> None:
        """`results` are those of an algorithm that was given truth."""
        self.clear()
        self._confusion = json.loads(results["CONFUSION"])
        kappa = results["KAPPA"]
        self.summary.setText(
            tr("{title}: {overall} right, {mean} per class, kappa {kappa}").format(
                title=title,
                overall=_per_cent(results["ACCURACY"]),
                mean=_per_cent(results["AVERAGE_ACCURACY"]),
                kappa=f"{kappa:.2f}" if isinstance(kappa, float) else "–",
            )
        )
        legend = tr(
            "Rows are the truth, and columns the map. Click a count to see its pixels. Found is "
            "the producer's accuracy, and Right the user's."
        )
        self.notes.setText("\n".join([legend, *self._confusion["warnings"]]))
        self._fill_table()

    def _fill_table(self) -> None:
        confusion, table = self._confusion, self.table
        rows, columns = confusion["truth"], confusion["mapped"]
        table.setRowCount(len(rows) + 1)
        table.setColumnCount(len(columns) + 1)
        found = tr("Producer's accuracy: how much of this truth the map found")
        right = tr("User's accuracy: how much of this class of the map is right")
        for row, (name, tip) in enumerate([*zip(rows, rows), (tr("Right"), right)]):
            table.setVerticalHeaderItem(row, self._heading(name, tip))
        for place, (name, tip) in enumerate([*zip(columns, columns), (tr("Found"), found)]):
            table.setHorizontalHeaderItem(place, self._heading(name, tip))
        for row, counts in enumerate(confusion["counts"]):
            for place, count in enumerate(counts):
                cell = number_cell(f"{count:,}", self._words(row, place))
                alpha = round(130 * (count / sum(counts)) ** 0.5) if count else 0
                cell.setBackground(QColor(*(_RIGHT if row == place else _WRONG), alpha))
                table.setItem(row, place, cell)
            table.setItem(row, len(columns), _score(confusion["producers"][row], found))
        for place, score in enumerate(confusion["users"]):
            table.setItem(len(rows), place, _score(score, right))
        corner = number_cell("")
        corner.setFlags(Qt.ItemFlag.ItemIsEnabled)
        table.setItem(len(rows), len(columns), corner)
        self._size_columns()
        table.show()
        table.fit_height()

    def _size_columns(self) -> None:
        """A few columns share the width evenly. Many take no more than they need, and scroll."""
        header, modes = self.table.horizontalHeader(), QHeaderView.ResizeMode
        header.setMinimumSectionSize(self.fontMetrics().height())
        header.setSectionResizeMode(modes.ResizeToContents)
        if header.count() <= _FEW_COLUMNS:
            header.setMinimumSectionSize(
                max(map(self.table.sizeHintForColumn, range(header.count())))
            )
            header.setSectionResizeMode(modes.Stretch)

    def _heading(self, name: str, tip: str) -> QTableWidgetItem:
        metrics = self.fontMetrics()
        item = QTableWidgetItem(
            metrics.elidedText(name, Qt.TextElideMode.ElideRight, 5 * metrics.height())
        )
        item.setToolTip(plain_tip(tip))
        return item

    def _words(self, row: int, place: int) -> str:
        truth, mapped = self._confusion["truth"][row], self._confusion["mapped"][place]
        return tr("{truth} mapped as {mapped}").format(truth=truth, mapped=mapped)

    def _selected(self) -> None:
        for item in self.table.selectedItems():
            value = 1 + item.row() * len(self._confusion["mapped"]) + item.column()
            self.cell_chosen.emit(value, self._words(item.row(), item.column()))
            return
        self.cell_chosen.emit(0, "")


def _score(fraction: float | None, tip: str) -> QTableWidgetItem:
    cell = number_cell(_per_cent(fraction), tip)
    cell.setFlags(Qt.ItemFlag.ItemIsEnabled)
    return cell


def _per_cent(fraction: float | None) -> str:
    return "–" if fraction is None else f"{100 * fraction:.1f} %"
