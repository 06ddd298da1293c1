"""A plot with a curve for each class."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from .themed import ThemedPlot


class ClassPlot(ThemedPlot):
    def __init__(self) -> None:
        super().__init__(lines_high=6)
        self.curves: list[pg.PlotCurveItem] = []

    def draw_curves(
        self, xs: np.ndarray, rows: Sequence[Sequence[float]] | np.ndarray, colours: Sequence[str]
    ) -> None:
        """`rows` has the values of each class at `xs` (n,)."""
        while len(self.curves) < len(rows):
            self.curves.append(pg.PlotCurveItem(antialias=True, connect="finite"))
            self.plotItem.addItem(self.curves[-1])
        for index, curve in enumerate(self.curves):
            curve.setVisible(index < len(rows))
        for curve, values, colour in zip(self.curves, rows, colours):
            # The outline keeps a pale class visible on white, and a dark one on black.
            outline = self.pen(self.theme.faint(70), 3.2)
            curve.setData(xs, np.array(values), pen=self.pen(colour, 2), shadowPen=outline)
