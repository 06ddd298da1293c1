"""The accuracies and the confusion matrix of a map."""

from __future__ import annotations

import json
from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QFont, QFontMetrics
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableWidgetItem, QWidget

from ...algorithms.runtime.translation import tr
from ..painting import CELL_COLOUR
from ..wording import in_dock_words
from .toggle_table import GREEDY, ToggleTable
from .widgets import column, number_cell, plain_label, plain_tip

_RIGHT, _WRONG = (0, 114, 178), (213, 94, 0)
_PADDING = 7
_SMALLER = 0.88


class AccuracyView(QWidget):
    cell_chosen = pyqtSignal(int, str)
    """With the cell's value in the raster of cells and words for it, or with 0 for none."""

    def __init__(self) -> None:
        super().__init__()
        self._confusion: dict[str, Any] = {}
        self.summary, self.stale, self.notes = plain_label(), plain_label(), plain_label()
        self.stale.setStyleSheet("font-weight: bold")
        self.table, self._type = ToggleTable(), QFont()
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        # The chosen count looks like its pixels. The theme's blue would pass for a right one.
        self.table.setStyleSheet(
            f"QTableView::item:selected {{ background: {CELL_COLOUR}; color: black }}"
            "QHeaderView::section { padding: 0 }"
        )
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.table.itemSelectionChanged.connect(self.announce_cell)
        # Fitting resizes the table's parts, which must not call it again from inside.
        self.table.resized.connect(self._fit, Qt.ConnectionType.QueuedConnection)
        self.setLayout(column(self.stale, self.summary, self.table, self.notes, None))
        self.layout().setStretchFactor(self.table, GREEDY)
        self.clear()

    def clear(self, why: str = "") -> None:
        """`why` says why there is no score, if not for want of truth."""
        self.table.setRowCount(0)
        self._confusion = {}
        self.table.hide()
        self.notes.clear()
        self.mark_stale("")
        self.summary.setText(
            why or tr("Choose ground truth under Settings, to see how accurate the map is.")
        )

    def mark_stale(self, why: str) -> None:
        """Grey out a score that no longer holds, and say `why`. Empty words lift the mark."""
        why = why if self._confusion else ""
        self.table.clearSelection()
        self.stale.setText(why)
        self.stale.setVisible(bool(why))
        for part in self.summary, self.table, self.notes:
            part.setEnabled(not why)

    def show_results(self, title: str, results: dict[str, Any]) -> None:
        """`results` are those of an algorithm that was given truth."""
        self.clear()
        self._confusion = json.loads(results["CONFUSION"])
        kappa = results["KAPPA"]
        self.summary.setText(
            tr(
                "{title}: overall accuracy {overall}, kappa {kappa}, mean class accuracy {mean}"
            ).format(
                title=title,
                overall=per_cent(results["ACCURACY"]),
                mean=per_cent(results["AVERAGE_ACCURACY"]),
                kappa=f"{kappa:.3f}" if isinstance(kappa, float) else "–",
            )
        )
        legend = tr("Rows are the truth, columns the map. Click a count to see it.")
        self.notes.setText("\n".join([legend, *map(in_dock_words, self._confusion["warnings"])]))
        self.summary.setToolTip(plain_tip(self._confusion.get("matching", "")))
        self._fill_table()

    def _fill_table(self) -> None:
        confusion, table = self._confusion, self.table
        rows, columns = confusion["truth"], confusion["mapped"]
        table.setRowCount(len(rows) + 1)
        table.setColumnCount(len(columns) + 1)
        found = tr("Producer's accuracy: how much of the true class the map shows as that class.")
        right = tr("User's accuracy: where the map shows the class, how often it is right.")
        for row, tip in enumerate([*rows, right]):
            table.setVerticalHeaderItem(row, _heading(tip))
        for place, tip in enumerate([*columns, found]):
            table.setHorizontalHeaderItem(place, _heading(tip))
        for row, counts in enumerate(confusion["counts"]):
            for place, count in enumerate(counts):
                tip = tr("{words}: {count:,} pixels")
                cell = number_cell("", tip.format(words=self._words(row, place), count=count))
                alpha = round(130 * (count / sum(counts)) ** 0.5) if count else 0
                cell.setBackground(QColor(*(_RIGHT if row == place else _WRONG), alpha))
                table.setItem(row, place, cell)
            table.setItem(row, len(columns), _score(per_cent(confusion["producers"][row]), found))
        for place in range(len(columns) + 1):
            text = per_cent(confusion["users"][place]) if place < len(rows) else ""
            table.setItem(len(rows), place, _score(text, text and right))
        table.show()
        self._fit()

    def _fit(self) -> None:
        """Names wrap, then the type shrinks and counts are rounded. Only then does it scroll."""
        table, confusion = self.table, self._confusion
        if not confusion or not table.rowCount():
            return
        rows, columns, counts = confusion["truth"], confusion["mapped"], confusion["counts"]
        producers, users = tr("Producer's\naccuracy"), tr("User's\naccuracy")
        shares = [table.item(len(rows), place) for place in range(len(rows))]
        for tight in False, True:
            self._set_type(tight)
            for cell, share in zip(shares, confusion["users"]):
                cell.setText(_tight(per_cent(share)) if tight else per_cent(share))
            room = (
                table.viewport().width() + table.verticalHeader().width() - self._width(producers)
            )
            side = max(self._width(users), min(self._width(*rows), room // 4))
            least = self._width("999k", *(cell.text() for cell in shares))
            width = max(least, (room - side) // len(columns))
            exact = self._width(f"{max(map(max, counts)):,}") <= width
            if exact and side + width * len(columns) <= room:
                break
        for row, name in enumerate(rows):
            table.verticalHeaderItem(row).setText(self._cut(name, side))
            table.setRowHeight(row, table.verticalHeader().defaultSectionSize())
        table.verticalHeaderItem(len(rows)).setText(users)
        table.setRowHeight(len(rows), 2 * QFontMetrics(self._type).height() + 2)
        for place, name in enumerate(columns):
            table.horizontalHeaderItem(place).setText(self._wrapped(name, width))
            table.setColumnWidth(place, width)
            for row, own in enumerate(counts):
                table.item(row, place).setText(f"{own[place]:,}" if exact else _short(own[place]))
        table.horizontalHeaderItem(len(columns)).setText(producers)
        table.setColumnWidth(len(columns), self._width(producers))
        table.verticalHeader().setFixedWidth(side)
        table.fit_height()

    def _set_type(self, tight: bool) -> None:
        self._type = QFont(self.font())
        if tight and self._type.pointSizeF() > 0:
            self._type.setPointSizeF(_SMALLER * self._type.pointSizeF())
        for part in self.table, self.table.horizontalHeader(), self.table.verticalHeader():
            part.setFont(self._type)

    def _width(self, *texts: str) -> int:
        lines = [line for text in texts for line in text.split("\n")]
        return int(max(map(QFontMetrics(self._type).horizontalAdvance, lines))) + _PADDING

    def _cut(self, text: str, width: int) -> str:
        if self._width(text) <= width:
            return text
        return str(
            QFontMetrics(self._type).elidedText(text, Qt.TextElideMode.ElideRight, width - 4)
        )

    def _wrapped(self, name: str, width: int) -> str:
        """On two lines at most, broken at a space or else inside a long word."""
        if self._width(name) <= width:
            return name
        first, space, rest = name.partition(" ")
        if not space:
            half = (len(name) + 1) // 2
            first, rest = name[:half] + "-", name[half:]
        return f"{self._cut(first, width)}\n{self._cut(rest, width)}"

    def _words(self, row: int, place: int) -> str:
        truth, mapped = self._confusion["truth"][row], self._confusion["mapped"][place]
        return tr("{truth} mapped as {mapped}").format(truth=truth, mapped=mapped)

    def announce_cell(self) -> None:
        """Emit `cell_chosen` for the cell that is selected now."""
        for item in self.table.selectedItems():
            value = 1 + item.row() * len(self._confusion["mapped"]) + item.column()
            self.cell_chosen.emit(value, self._words(item.row(), item.column()))
            return
        self.cell_chosen.emit(0, "")


def per_cent(fraction: float | None) -> str:
    return "–" if fraction is None else f"{100 * fraction:.1f}\u00a0%"


def _tight(share: str) -> str:
    return share.replace("100.0", "100").replace("\u00a0", "")


def _heading(tip: str) -> QTableWidgetItem:
    item = QTableWidgetItem()
    item.setToolTip(plain_tip(tip))
    return item


def _score(text: str, tip: str) -> QTableWidgetItem:
    cell = number_cell(text, tip)
    cell.setFlags(Qt.ItemFlag.ItemIsEnabled)
    return cell


def _short(count: int) -> str:
    """In five characters or so. Its tooltip has the whole count."""
    if count < 10_000:
        return f"{count:,}"
    if count < 999_500:
        return f"{count / 1e3:.0f}k"
    return f"{count / 1e6:.{int(count < 10**8)}f}M"
