"""The keys that work while classes are taught, or points are labelled."""

from __future__ import annotations

from functools import partial
from typing import Callable

from qgis.PyQt.QtCore import QEvent, QObject, Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeyEvent, QKeySequence
from qgis.PyQt.QtWidgets import QLineEdit

DIGITS = "1234567890"
"""The keys of the first ten classes."""
_MODIFIERS = Qt.KeyboardModifier


class Keys(QObject):
    """An event filter, since a shortcut would clash with that of the Edit menu's Undo."""

    undo = pyqtSignal()
    redo = pyqtSignal()
    number = pyqtSignal(int)
    """From 0 for the key 1, to 9 for the key 0."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() not in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress):
            return False
        if (action := self._action(event)) is None:
            return False
        if isinstance(watched, QLineEdit) and (watched.text() or event.text().isdigit()):
            return False
        event.accept()
        if event.type() == QEvent.Type.KeyPress:
            action()
        return True

    def _action(self, event: QKeyEvent) -> Callable[[], None] | None:
        held = event.modifiers()
        control = bool(held & _MODIFIERS.ControlModifier)
        if event.matches(QKeySequence.StandardKey.Undo):
            return partial(self.undo.emit)
        if event.matches(QKeySequence.StandardKey.Redo) or (
            control and event.key() in (Qt.Key.Key_Y, Qt.Key.Key_Z)
        ):
            return partial(self.redo.emit)
        # Shift is allowed, since a French keyboard needs it for its digits.
        if ord("0") <= event.key() <= ord("9") and not (control or held & _MODIFIERS.AltModifier):
            return partial(self.number.emit, (event.key() - ord("1")) % 10)
        return None
