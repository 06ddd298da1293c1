"""Small parts that the views of the dock share."""

from __future__ import annotations

import re
from html import escape
from typing import Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QObject, Qt, QTimer
from qgis.PyQt.QtGui import QColor, QIcon, QPixmap
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QBoxLayout,
    QColorDialog,
    QComboBox,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLayout,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

SPACING = 4
_LONG_WORD, _BREAK = re.compile(r"[^\s/]{36,}"), "\u200b"


class _WrappingLabel(QLabel):
    """Qt breaks no line inside a word, and a Sentinel product's name is wider than the dock."""

    def setText(self, text: str) -> None:
        super().setText(_LONG_WORD.sub(lambda word: _BREAK.join(word[0]), text))

    def text(self) -> str:
        return str(super().text()).replace(_BREAK, "")


def plain_label(text: str = "") -> QLabel:
    """A label that wraps, and takes no name for HTML."""
    label = _WrappingLabel()
    label.setText(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    return label


def plain_tip(text: str) -> str:
    """A tooltip that wraps, and takes no name for HTML."""
    return "<p>" + escape(text).replace("\n", "<br>") + "</p>"


def flat_button(text: str, tip: str) -> QToolButton:
    made = QToolButton()
    made.setText(text)
    made.setToolTip(plain_tip(tip))
    made.setAutoRaise(True)
    return made


def button(text: str, tip: str, icon: str = "") -> QPushButton:
    """`icon` is one of QGIS's theme."""
    made = QPushButton(text)
    made.setToolTip(plain_tip(tip))
    if icon:
        made.setIcon(QgsApplication.getThemeIcon(icon))
    return made


def colour_icon(colour: str) -> QIcon:
    """A class's square. Qt would tint that of a selected row, which is sought on the map."""
    square = QPixmap(16, 16)
    square.fill(QColor(colour))
    icon = QIcon(square)
    icon.addPixmap(square, QIcon.Mode.Selected)
    return icon


def ask_colour(parent: QWidget, colour: str, then: Callable[[QColor], None]) -> None:
    """In a dialog that starts at `colour`. It returns at once."""
    dialog = QColorDialog(QColor(colour), parent)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.colorSelected.connect(then)
    dialog.open()


def single_shot(parent: QObject, milliseconds: int = 0) -> QTimer:
    """Starting it again puts its one timeout off."""
    timer = QTimer(parent)
    timer.setSingleShot(True)
    timer.setInterval(milliseconds)
    return timer


def holder(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def narrow(combo: QComboBox) -> QComboBox:
    """Keep a long entry from widening the dock."""
    combo.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    combo.setMinimumContentsLength(4)
    return combo


def row(*parts: QWidget | QLayout | None) -> QBoxLayout:
    """None is a gap that stretches."""
    return _filled(QHBoxLayout(), parts)


def column(*parts: QWidget | QLayout | None) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts)


def _filled(layout: QBoxLayout, parts: tuple[QWidget | QLayout | None, ...]) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(SPACING)
    for part in parts:
        if part is None:
            layout.addStretch()
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def number_cell(text: str, tip: str = "") -> QTableWidgetItem:
    item = QTableWidgetItem(text.replace("-", "−"))
    item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    if tip:
        item.setToolTip(plain_tip(tip))
    return item


class CompactTable(QTableWidget):
    """As high as its rows, up to a dozen."""

    def __init__(self) -> None:
        super().__init__()
        self._row_height = self.fontMetrics().height() + 5
        self.verticalHeader().setMinimumSectionSize(self._row_height)
        self.verticalHeader().setDefaultSectionSize(self._row_height)
        self.horizontalHeader().setMinimumSectionSize(self._row_height)
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setHighlightSections(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.horizontalScrollBar().rangeChanged.connect(self.fit_height)

    def fit_height(self) -> None:
        self.setFixedHeight(self._frame_height() + min(self.rowCount(), 12) * self._row_height)

    def _frame_height(self) -> int:
        """Of all but the rows."""
        bar = self.horizontalScrollBar()
        frame = self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth()
        return int(frame + (bar.sizeHint().height() if bar.maximum() else 0))


def list_table(titles: list[str], wide: int) -> CompactTable:
    """One that is only read, with no grid. The column `wide` takes the room that is left."""
    table = CompactTable()
    table.setColumnCount(len(titles))
    table.setHorizontalHeaderLabels(titles)
    table.verticalHeader().hide()
    table.setShowGrid(False)
    table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    table.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
    table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    table.horizontalHeader().setSectionResizeMode(wide, QHeaderView.ResizeMode.Stretch)
    return table
