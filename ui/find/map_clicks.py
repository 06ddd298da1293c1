"""Hearing clicks on the canvas, with no map tool of one's own."""

from __future__ import annotations

from typing import Callable

from qgis.core import QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapToolIdentify, QgsMapToolPan
from qgis.PyQt.QtCore import QEvent, QObject, QPoint, QPointF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtWidgets import QApplication

_LEFT, _CONTROL = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier
_PRESS, _MOVE = QEvent.Type.MouseButtonPress, QEvent.Type.MouseMove
_RELEASE = QEvent.Type.MouseButtonRelease


class MapClicks(QObject):
    """While the user pans or identifies. Tools that draw, select or zoom keep their clicks.

    The pan tool would centre the map on a click. So its press is held back, and handed on as soon
    as it turns out to start a drag.
    """

    clicked = pyqtSignal(int, bool)
    """With what lies under the click, and whether Ctrl was held."""

    def __init__(
        self, canvas: QgsMapCanvas, find: Callable[[QgsPointXY], int], parent: QObject
    ) -> None:
        """`find` says what lies at a point in the canvas's CRS. 0 is nothing to click on."""
        super().__init__(parent)
        self._canvas, self._find = canvas, find
        self._start: QPoint | None = None
        self._found, self._held, self._replaying = 0, False, False

    def listen(self, listening: bool) -> None:
        self._start = None
        if listening:
            self._canvas.viewport().installEventFilter(self)
        else:
            self._canvas.viewport().removeEventFilter(self)

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        if self._replaying or event.type() not in (_PRESS, _MOVE, _RELEASE):
            return False
        if event.type() == _PRESS:
            return self._pressed(event)
        if (start := self._start) is None:
            return False
        if (event.pos() - start).manhattanLength() >= QApplication.startDragDistance():
            self._start = None
            if self._held:
                self._replay(start, event)
            return False
        if event.type() == _RELEASE:
            self._start = None
            self.clicked.emit(self._found, event.modifiers() == _CONTROL)
        return self._held

    def _pressed(self, event: QMouseEvent) -> bool:
        tool, self._start = self._canvas.mapTool(), None
        self._held = isinstance(tool, QgsMapToolPan)
        free = self._held or tool is None or isinstance(tool, QgsMapToolIdentify)
        plain = event.modifiers() in (Qt.KeyboardModifier.NoModifier, _CONTROL)
        if not (free and plain and event.button() == _LEFT):
            return False
        self._found = self._find(
            self._canvas.getCoordinateTransform().toMapCoordinates(event.pos())
        )
        if self._found:
            self._start = QPoint(event.pos())
        return self._held and bool(self._found)

    def _replay(self, start: QPoint, move: QMouseEvent) -> None:
        """The press, and a move from its place, since the pan tool starts at its first move."""
        self._replaying = True
        try:
            for kind, button in (_PRESS, _LEFT), (_MOVE, Qt.MouseButton.NoButton):
                viewport = self._canvas.viewport()
                places = QPointF(start), QPointF(viewport.mapToGlobal(start))
                event = QMouseEvent(kind, *places, button, _LEFT, move.modifiers())
                QApplication.sendEvent(viewport, event)
        finally:
            self._replaying = False
