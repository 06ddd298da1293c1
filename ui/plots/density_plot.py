"""Each class's density over the histogram of the scene."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from ...core.model.model import Histogram
from .class_plot import ClassPlot
from .themed import tr

_TAIL = 0.002


class DensityPlot(ClassPlot):
    def __init__(self) -> None:
        super().__init__()
        self._histogram: Histogram | None = None
        self._colours: Sequence[str] = ()
        self._bars = self.plotItem.plot()
        # In a corner, as a label under the axis would take a third of the height.
        self._title = pg.TextItem(anchor=(1, 0))
        self.plotItem.addItem(self._title)
        self.plotItem.hideAxis("left")
        self.plotItem.getAxis("bottom").setStyle(maxTextLevel=1)
        self.setToolTip(
            tr(
                "Grey: the histogram of the scene. Colours: the density of each class, "
                "scaled by its share."
            )
        )

    def show_histogram(self, histogram: Histogram | None, colours: Sequence[str]) -> None:
        self._histogram, self._colours = histogram, colours
        self.redraw()

    def draw(self) -> None:
        histogram = self._histogram
        if histogram is None:
            return
        edges, observed = np.array(histogram.edges), np.sum(histogram.observed, axis=0)
        self._bars.setData(
            edges, observed, stepMode="center", fillLevel=0, brush=self.theme.faint(50), pen=None
        )
        self.draw_curves((edges[:-1] + edges[1:]) / 2, histogram.fitted, self._colours)
        top = 1.06 * max(observed.max(), np.max(histogram.fitted, initial=0))
        # A few very dark pixels would otherwise take most of the axis.
        first = int(np.searchsorted(np.cumsum(observed), _TAIL * observed.sum()))
        self.plotItem.setRange(xRange=(edges[first], edges[-1]), yRange=(0, top), padding=0)
        title = ", ".join(filter(None, (histogram.channel, histogram.unit)))
        self._title.setText(title, self.theme.ink)
        self._title.setFont(self.small_font())
        self._title.setPos(edges[-1], top)
