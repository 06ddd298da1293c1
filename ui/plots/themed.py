"""A plot that looks like the rest of the application, in a light or a dark theme."""

from __future__ import annotations

from dataclasses import dataclass

import pyqtgraph as pg
from pyqtgraph.Qt import QtCore, QtGui, QtWidgets


def tr(text: str) -> str:
    """As `runtime.translation.tr`, which would bring QGIS in."""
    return QtCore.QCoreApplication.translate("@default", text)


@dataclass(frozen=True)
class Theme:
    """The hues are Okabe and Ito's, which colour-blind eyes tell apart."""

    paper: str
    ink: str
    blue: str
    orange: str
    green: str

    def faint(self, alpha: int) -> QtGui.QColor:
        colour = QtGui.QColor(self.ink)
        colour.setAlpha(alpha)
        return colour


LIGHT = Theme("#ffffff", "#303030", "#0072b2", "#d55e00", "#007a59")
DARK = Theme("#262626", "#dedede", "#56b4e9", "#e69f00", "#2fc79c")


class ThemedPlot(pg.PlotWidget):
    """Neither pans nor zooms. A subclass gives its items their data and colours in `draw`.

    pyqtgraph's own colour options are global to the process, so none of them is set. Items are
    hidden and never removed: QGIS turns the null scene of a removed item into its NULL, on which
    pyqtgraph raises TypeError.
    """

    def __init__(self, lines_high: int) -> None:
        super().__init__(enableMenu=False)
        self.theme = LIGHT
        self._density = 1.0
        self.setAntialiasing(True)
        self.setMinimumHeight(lines_high * self.fontMetrics().height())
        self.plotItem.setMouseEnabled(False, False)
        self.plotItem.hideButtons()
        self.plotItem.setContentsMargins(2, 4, 4, 2)

    def draw(self) -> None:
        raise NotImplementedError

    def redraw(self, density: float = 0.0) -> None:
        """`density` is the device's pixels to one of the layout's. 0 takes the screen's."""
        self._density = density or self.devicePixelRatioF()
        # QGIS's themes are style sheets. They always set the colour of text, not always the base.
        text = self.palette().color(QtGui.QPalette.ColorRole.WindowText)
        self.theme = DARK if text.lightness() > 128 else LIGHT
        self.setBackground(self.theme.paper)
        for side in ("left", "bottom", "right"):
            axis = self.plotItem.getAxis(side)
            axis.setPen(self.pen(self.theme.faint(110)))
            axis.setTextPen(self.theme.ink)
            axis.setStyle(tickFont=self.small_font(), tickLength=3)
            axis.enableAutoSIPrefix(False)
        self.draw()

    def pen(
        self,
        colour: str | QtGui.QColor,
        width: float = 1.0,
        style: QtCore.Qt.PenStyle = QtCore.Qt.PenStyle.SolidLine,
    ) -> QtGui.QPen:
        # pyqtgraph's pens count the device's pixels, and would be hairlines on a dense screen.
        return pg.mkPen(colour, width=width * self._density, style=style)

    def label_axis(self, side: str, text: str, colour: str = "") -> None:
        """`text` is HTML."""
        axis = self.plotItem.getAxis(side)
        axis.setLabel(text, color=colour or self.theme.ink)
        axis.label.setFont(self.small_font())

    def small_font(self) -> QtGui.QFont:
        font = QtGui.QFont(self.font())
        if font.pointSizeF() > 0:
            font.setPointSizeF(font.pointSizeF() * 0.88)
        return font

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(300, self.minimumHeight())

    def wheelEvent(self, event: QtGui.QWheelEvent) -> None:
        event.ignore()  # The wheel scrolls whatever holds the plot.

    def changeEvent(self, event: QtCore.QEvent) -> None:
        QtWidgets.QGraphicsView.changeEvent(self, event)
        if event.type() == QtCore.QEvent.Type.PaletteChange and self.isVisible():
            self.redraw()

    def showEvent(self, event: QtGui.QShowEvent) -> None:
        QtWidgets.QGraphicsView.showEvent(self, event)
        self.redraw()
