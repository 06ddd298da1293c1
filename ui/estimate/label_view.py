"""The classes that the point on show can be given. It says nothing of the map's own class."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.PyQt.QtCore import QEvent, QObject, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QLineEdit, QTableWidgetItem, QWidget

from ...algorithms.runtime.translation import tr
from ..canvas.keys import DIGITS
from ..views.widgets import (
    button,
    colour_icon,
    column,
    flat_button,
    list_table,
    number_cell,
    plain_label,
    plain_tip,
    row,
)
from .sampled_map import Choice

_NAME = 1
"""The column between the key and the note."""


class LabelView(QWidget):
    picked = pyqtSignal(int)
    """With the row of the class."""
    typed = pyqtSignal(str)
    skipped = pyqtSignal()
    went_back = pyqtSignal()
    cleared = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.question = plain_label()
        # The rows below must not move away from the pointer when the words change.
        self.question.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.table = list_table([tr("Key"), tr("Class"), ""], _NAME)
        self.table.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        self.back = button(
            tr("Back"), tr("Go to the point before (Backspace)."), "/mActionArrowLeft.svg"
        )
        self.skip = button(
            tr("Skip"),
            tr("Go on, and leave this point as it is (Enter)."),
            "/mActionArrowRight.svg",
        )
        self.clear = button(tr("Clear label"), tr("Take this point's label away (Delete)."))
        self.name = QLineEdit()
        self.name.setPlaceholderText(tr("A class that the map lacks"))
        self.name.setAccessibleName(tr("New class"))
        self.add = flat_button(tr("Add class"), tr("Or press Enter."))
        self.add.setAutoRaise(False)
        self.hint = plain_label(
            tr(
                "The map is hidden until you stop, so that it cannot sway you. Each label is saved "
                "at once. Enter skips a point, and Backspace goes back."
            )
        )
        steps = row(self.back, self.skip, None, self.clear)
        self.setLayout(
            column(self.question, self.table, steps, row(self.name, self.add), self.hint)
        )

        self.table.viewport().installEventFilter(self)
        self.back.clicked.connect(self.went_back)
        self.skip.clicked.connect(self.skipped)
        self.clear.clicked.connect(self.cleared)
        self.name.returnPressed.connect(self._take_typed)
        self.add.clicked.connect(self._take_typed)

    def show_point(
        self, number: int, choices: Sequence[Choice], given: Choice | None, has_earlier: bool
    ) -> None:
        words = tr("Point {0:,}: what is in the outlined pixel? Press its key, or click its class.")
        if given:
            words = tr("Point {0:,} is labelled “{1}”. Choose another class to change that.")
        self.question.setText(words.format(number, given and given.name))
        self.table.setRowCount(len(choices))
        for index, each in enumerate(choices):
            name = QTableWidgetItem(each.name)
            name.setIcon(colour_icon(each.colour or "transparent"))
            name.setToolTip(plain_tip(each.name))
            font = name.font()
            font.setBold(each == given)
            name.setFont(font)
            note = "✓" if each == given else "" if each.values else tr("not on the map")
            cells = number_cell(DIGITS[index : index + 1]), name, number_cell(note)
            for place, cell in enumerate(cells):
                self.table.setItem(index, place, cell)
        self.table.fit_height()
        self.back.setEnabled(has_earlier)
        self.skip.setText(tr("Next") if given else tr("Skip"))
        self.clear.setEnabled(given is not None)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The second half of a double click must not label the next point."""
        if event.type() == QEvent.Type.MouseButtonPress:
            index = self.table.indexAt(event.pos())
            if index.isValid() and event.button() == Qt.MouseButton.LeftButton:
                self.picked.emit(index.row())
        return event.type() in (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick)

    def _take_typed(self) -> None:
        if name := self.name.text().strip():
            self.name.clear()
            self.typed.emit(name)
        else:
            self.name.setFocus()
