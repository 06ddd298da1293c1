"""A table whose selection draws something on the map, and so must be easy to let go of."""

from __future__ import annotations

from qgis.PyQt.QtCore import QEvent, QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeyEvent, QMouseEvent, QResizeEvent

from .widgets import CompactTable

FEWEST_ROWS = 6
GREEDY = 1000
"""The stretch with which a table gets all its rows before its neighbours get more room."""


class ToggleTable(CompactTable):
    """Esc unselects, and so does a click on the only row or cell that is selected."""

    resized = pyqtSignal()
    most_rows = 24

    def __init__(self) -> None:
        super().__init__()
        self._pressed_again = False
        self.setHorizontalScrollMode(CompactTable.ScrollMode.ScrollPerPixel)

    def fit_height(self) -> None:
        """As high as its rows. In a short dock it keeps a few of them, and scrolls."""
        frame = self._frame_height()
        heights = [self.rowHeight(row) for row in range(self.rowCount())]
        self.setMinimumHeight(frame + sum(heights[:FEWEST_ROWS]))
        self.setMaximumHeight(frame + sum(heights[: self.most_rows]))
        self.updateGeometry()

    def sizeHint(self) -> QSize:
        """A scroll area would insist on more, so a layout must let it grow with `GREEDY`."""
        return QSize(super().sizeHint().width(), self.minimumHeight())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        plain = event.modifiers() == Qt.KeyboardModifier.NoModifier
        self._pressed_again = (
            plain and event.button() == Qt.MouseButton.LeftButton and self._is_alone(event)
        )
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        again, self._pressed_again = self._pressed_again, False
        super().mouseReleaseEvent(event)
        if again and self._is_alone(event):
            self.clearSelection()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)  # Its first click may have unselected the row.
        super().mouseDoubleClickEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self._unselects(event):
            self.clearSelection()
        else:
            super().keyPressEvent(event)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and self._unselects(event):
            event.accept()  # Or QGIS would take Esc to stop drawing the map.
            return True
        return bool(super().event(event))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.resized.emit()

    def _unselects(self, event: QKeyEvent) -> bool:
        return bool(event.key() == Qt.Key.Key_Escape and self.selectedIndexes())

    def _is_alone(self, event: QMouseEvent) -> bool:
        under, selected = self.indexAt(event.pos()), self.selectedIndexes()
        return under in selected and all(each.row() == under.row() for each in selected)
