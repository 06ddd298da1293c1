"""The map tool that teaches: a click adds a point, a right click removes one, and a drag pans."""

from __future__ import annotations

from qgis.core import QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool
from qgis.PyQt.QtCore import QPoint, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication


class ClickTool(QgsMapTool):
    """Its points are in the canvas's CRS. The canvas itself zooms with the wheel."""

    clicked = pyqtSignal(QgsPointXY)
    right_clicked = pyqtSignal(QgsPointXY)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._pressed: QPoint | None = None
        self._panning = False

    def flags(self) -> QgsMapTool.Flags:
        return QgsMapTool.Flags(QgsMapTool.Flag.AllowZoomRect)

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed = event.originalPixelPoint()

    def canvasDoubleClickEvent(self, event: QgsMapMouseEvent) -> None:
        """Qt sends this in place of the second of two quick presses."""
        self.canvasPressEvent(event)

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._pressed is None or not event.buttons() & Qt.MouseButton.LeftButton:
            return
        moved = (event.originalPixelPoint() - self._pressed).manhattanLength()
        self._panning = self._panning or moved >= QApplication.startDragDistance()
        if self._panning:
            self.canvas().panAction(event)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            self.right_clicked.emit(event.originalMapPoint())
        elif event.button() == Qt.MouseButton.LeftButton:
            pressed, panning = self._pressed, self._panning
            self._pressed, self._panning = None, False
            if panning:
                self.canvas().panActionEnd(event.originalPixelPoint())
            elif pressed is not None:
                self.clicked.emit(self.toMapCoordinates(pressed))
