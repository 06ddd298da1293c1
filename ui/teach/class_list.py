"""The classes that are taught: a box to type a new one in, and a table to choose one from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QStringListModel, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QCompleter,
    QLineEdit,
    QSizePolicy,
    QTableWidgetItem,
    QToolButton,
    QWidget,
)

from ...algorithms.runtime.translation import tr
from ...core.base.words import name_key
from ..canvas.keys import DIGITS
from ..views.widgets import (
    CompactTable,
    ask_colour,
    colour_icon,
    column,
    flat_button,
    list_table,
    number_cell,
    plain_tip,
    row,
)
from .layer_classes import TaughtClass

KEY, COLOUR, NAME, POINTS, AREA = range(5)


class ClassList(QWidget):
    """It only asks for changes, and shows them when it is given the classes again."""

    typed = pyqtSignal(str)
    picked = pyqtSignal()
    """The user has clicked a class."""
    renamed = pyqtSignal(str, str)
    recoloured = pyqtSignal(str, str)
    deleted = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self._classes: Sequence[TaughtClass] = ()
        self._editable = True
        self.name = QLineEdit()
        self.name.setPlaceholderText(tr("Type a class, such as water"))
        self.name.setAccessibleName(tr("New class"))
        self._known = QStringListModel(self)
        completer = QCompleter(self._known, self.name)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        self.name.setCompleter(completer)
        self.add = flat_button(tr("Add class"), tr("Or press Enter."))
        self.add.setAutoRaise(False)
        self.table = _table()
        self.rename = flat_button(
            tr("Rename"), tr("Or double-click a name. Another class's name merges the two.")
        )
        self.recolour = flat_button(tr("Colour"), tr("Or double-click a colour."))
        self.delete = flat_button(tr("Delete"), tr("Remove this class and its points."))
        self.undo = _icon_button(tr("Undo"), tr("Undo (Ctrl+Z)"), "/mActionUndo.svg")
        self.redo = _icon_button(tr("Redo"), tr("Redo (Ctrl+Shift+Z)"), "/mActionRedo.svg")
        buttons = row(self.rename, self.recolour, self.delete, None, self.undo, self.redo)
        self.setLayout(column(row(self.name, self.add), self.table, buttons))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)

        self.name.returnPressed.connect(self.take_typed)
        self.add.clicked.connect(self._add)
        self.table.cellClicked.connect(self.picked)
        self.table.itemSelectionChanged.connect(self._enable_buttons)
        self.table.itemChanged.connect(self._renamed)
        self.table.cellDoubleClicked.connect(self._double_clicked)
        self.rename.clicked.connect(self._start_renaming)
        self.recolour.clicked.connect(self._ask_colour)
        self.delete.clicked.connect(lambda: self.deleted.emit(self.chosen()))

    def chosen(self) -> str:
        """The name of the class that a click teaches. Empty if there is none."""
        rows = self.table.selectionModel().selectedRows()
        return self._classes[rows[0].row()].name if rows else ""

    def choose(self, name: str) -> None:
        for index, each in enumerate(self._classes):
            if each.key == name_key(name):
                self.table.setCurrentCell(index, NAME)

    def choose_row(self, index: int) -> None:
        if index < len(self._classes):
            self.table.setCurrentCell(index, NAME)

    def take_typed(self) -> None:
        if name := self.name.text().strip():
            self.name.setText("")
            self.typed.emit(name)

    def suggest(self, names: Sequence[str]) -> None:
        """Names that complete what is typed."""
        self._known.setStringList(names)

    def show_classes(
        self, classes: Sequence[TaughtClass], counts: Mapping[str, int], editable: bool
    ) -> None:
        """`counts` has the features of each class, by its key."""
        chosen, place = self.chosen(), self.table.currentRow()
        self._editable = editable
        self.table.blockSignals(True)
        self.table.setRowCount(len(classes))
        self._classes = classes
        for index, each in enumerate(classes):
            self._cell(index, KEY).setText(DIGITS[index : index + 1])
            self._cell(index, COLOUR).setIcon(colour_icon(each.colour))
            self._cell(index, POINTS).setText(f"{counts.get(each.key, 0):,}")
            self._show_name(self._cell(index, NAME), each.name)
        self.table.blockSignals(False)
        if classes and self.chosen() != chosen or not chosen:
            self.choose_row(max(min(place, len(classes) - 1), 0))
            self.choose(chosen)
        self.table.setVisible(bool(classes))
        self.table.fit_height()
        self._enable_buttons()

    def show_areas(self, areas: Mapping[str, str]) -> None:
        """By the key of the class."""
        for index, each in enumerate(self._classes):
            self._cell(index, AREA).setText(areas.get(each.key, "–"))

    def _cell(self, index: int, place: int) -> QTableWidgetItem:
        """Cells are kept, so that a new map does not close the editor of a name."""
        if self.table.item(index, place) is None:
            cell = QTableWidgetItem() if place == NAME else number_cell("")
            self.table.setItem(index, place, cell)
        return self.table.item(index, place)

    def _show_name(self, cell: QTableWidgetItem, name: str) -> None:
        cell.setText(name)
        cell.setToolTip(plain_tip(name))
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        flags = flags | Qt.ItemFlag.ItemIsEditable if self._editable else flags
        if cell.flags() != flags:  # Even the same flags would undo what is being typed.
            cell.setFlags(flags)

    def _add(self) -> None:
        self.name.setFocus()
        self.take_typed()

    def _enable_buttons(self) -> None:
        for button in self.rename, self.recolour, self.delete:
            button.setEnabled(self._editable and bool(self.table.selectedItems()))

    def _start_renaming(self) -> None:
        self.table.editItem(self.table.item(self.table.currentRow(), NAME))

    def _renamed(self, item: QTableWidgetItem) -> None:
        if item.column() == NAME:
            self.renamed.emit(self._classes[item.row()].name, item.text())

    def _double_clicked(self, _row: int, place: int) -> None:
        if place == COLOUR and self.recolour.isEnabled():
            self._ask_colour()

    def _ask_colour(self) -> None:
        chosen = self._classes[self.table.currentRow()]
        ask_colour(self, chosen.colour, partial(self._recoloured, chosen.name))

    def _recoloured(self, name: str, colour: QColor) -> None:
        self.recoloured.emit(name, colour.name())


def _table() -> CompactTable:
    table = list_table([tr("Key"), "", tr("Class"), tr("Points"), tr("Area")], NAME)
    table.horizontalHeaderItem(KEY).setToolTip(tr("The key that chooses this class"))
    table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
    table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
    triggers = QAbstractItemView.EditTrigger
    table.setEditTriggers(triggers.DoubleClicked | triggers.EditKeyPressed)
    return table


def _icon_button(name: str, tip: str, icon: str) -> QToolButton:
    button = flat_button(name, tip)
    button.setIcon(QgsApplication.getThemeIcon(icon))
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return button
