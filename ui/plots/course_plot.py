"""Each class's mean backscatter over a season."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from pyqtgraph.Qt import QtGui

from ...core.model.courses import course, time_ticks, times
from ...core.model.model import MapClass
from ...core.report.charts import round_ticks
from ...core.scene.dates import Series
from .class_plot import ClassPlot
from .themed import tr

_FADED = 0.2
_TICK_ROOM = "2020-08-01 "


class CoursePlot(ClassPlot):
    def __init__(self) -> None:
        self._series: Series | None = None
        self._classes: Sequence[MapClass] = ()
        self._selected: list[int] = []
        super().__init__()
        self.setToolTip(
            tr("The mean backscatter of each class on each date. Select classes to bring them out.")
        )

    def show_courses(
        self, series: Series, classes: Sequence[MapClass], selected: Sequence[int] = ()
    ) -> None:
        """The classes with the indices `selected` stand out, and the axis fits them."""
        self._series, self._classes = series, classes
        self._selected = list(selected or range(len(classes)))
        self.redraw()

    def draw(self) -> None:
        if self._series is None:
            return
        xs = np.array(times(self._series))
        lines = np.array([course(each, self._series) for each in self._classes])
        self.draw_curves(xs, lines, [each.colour for each in self._classes])
        for index, curve in enumerate(self.curves):
            curve.setOpacity(1 if index in self._selected else _FADED)
            curve.setZValue(index in self._selected)
        known = lines[self._selected][np.isfinite(lines[self._selected])]
        low, high = (known.min(), known.max()) if known.size else (0, 0)
        margin = 0.06 * (high - low) + 0.1
        x_range = xs[0] - 0.5, xs[-1] + 0.5
        self.plotItem.setRange(xRange=x_range, yRange=(low - margin, high + margin), padding=0)
        room = self.width() // self.fontMetrics().horizontalAdvance(_TICK_ROOM)
        ticks = time_ticks(self._series, max(room, 2))
        self.plotItem.getAxis("bottom").setTicks([list(ticks.items())])
        lines_high = self.height() // self.fontMetrics().height()
        levels = round_ticks(low - margin, high + margin, min(max(lines_high - 2, 6), 8))
        self.plotItem.getAxis("left").setTicks([list(levels.items())])
        self.label_axis("left", "dB")

    def resizeEvent(self, event: QtGui.QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self._series is not None:
            self.draw()
