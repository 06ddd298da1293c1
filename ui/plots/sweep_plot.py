"""ICL and BIC against K. A click or an arrow key chooses a K."""

from __future__ import annotations

import math
from html import escape

import pyqtgraph as pg
from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from ...core.report.charts import round_values
from .criteria import Criteria, gains
from .themed import ThemedPlot, tr

Qt = QtCore.Qt
MAX_TICKS = 16


class SweepPlot(ThemedPlot):
    chosen = QtCore.Signal(int)

    def __init__(self) -> None:
        super().__init__(lines_high=11)
        self.criteria = Criteria()
        self.k = 0
        self.as_gain = False
        self.exporting = False
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName(tr("ICL and BIC against the number of classes"))

        # The accuracy has a scale of its own, on the right.
        self._accuracy_view = pg.ViewBox(enableMouse=False, enableMenu=False)
        self.plotItem.scene().addItem(self._accuracy_view)
        self.plotItem.getAxis("right").linkToView(self._accuracy_view)
        self.plotItem.vb.sigResized.connect(self._align_accuracy)

        # The key lies above the curves, where it can hide none of them.
        self._key = QtWidgets.QGraphicsTextItem()
        self.plotItem.scene().addItem(self._key)
        self.plotItem.setContentsMargins(2, self.fontMetrics().height() + 8, 4, 2)

        self._band = pg.LinearRegionItem(movable=False, pen=pg.mkPen(None))
        self._zero, self._advice = pg.InfiniteLine(0, angle=0), pg.InfiniteLine(angle=90)
        self._icl, self._bic, self._accuracy = (pg.PlotDataItem() for _ in range(3))
        self._star = pg.ScatterPlotItem(symbol="star", size=14, pen=None)
        for item in (self._band, self._zero, self._advice, self._icl, self._bic, self._star):
            self.plotItem.addItem(item)
        self._accuracy_view.addItem(self._accuracy)
        self.redraw()

    def show_criteria(self, criteria: Criteria) -> None:
        self.criteria = criteria
        self.redraw()

    def show_gain(self, as_gain: bool) -> None:
        self.as_gain = as_gain
        self.redraw()

    def mark(self, k: int) -> None:
        """Shade `k` as the one chosen, or none for 0, without a signal."""
        self.k = k
        self._band.setVisible(k in self.criteria.icl)
        self._band.setRegion((k - 0.4, k + 0.4))

    def position_of(self, k: int) -> QtCore.QPoint:
        """The middle of the column of `k`, in the viewport's pixels."""
        view = self.plotItem.vb
        return self.mapFromScene(
            view.mapViewToScene(QtCore.QPointF(k, view.viewRect().center().y()))
        )

    def describe(self, k: int) -> str:
        criteria = self.criteria
        lines = [tr("K = {k}").format(k=k)]
        if k == criteria.recommended:
            lines = [tr("K = {k}, recommended").format(k=k)]
        for name, values in (("ICL", criteria.icl), ("BIC", criteria.bic)):
            gain = gains(values).get(k)
            lines.append(f"{name} {values[k]:,.0f}" + ("" if gain is None else f" ({gain:+,.0f})"))
        if k in criteria.accuracy:
            lines.append(tr("Accuracy {:.1f} %").format(100 * criteria.accuracy[k]))
        return "\n".join(lines)

    def draw(self) -> None:
        self._band.setBrush(self.theme.faint(34))
        self.mark(self.k)
        self._draw_criteria()
        self._draw_accuracy()
        self._draw_k_axis()
        self._draw_key()
        ready = self.criteria.recommended
        self.viewport().setCursor(
            Qt.CursorShape.PointingHandCursor if ready else Qt.CursorShape.ArrowCursor
        )

    def _draw_criteria(self) -> None:
        icl, bic = self.criteria.icl, self.criteria.bic
        if self.as_gain:
            icl, bic = gains(icl), gains(bic)
        self._zero.setVisible(self.as_gain)
        self._zero.setPen(self.pen(self.theme.faint(110)))
        self._trace(self._icl, icl, self.theme.blue, Qt.PenStyle.SolidLine, "o", 6)
        # BIC's squares are hollow and larger, so both curves show where they lie on each other.
        self._trace(self._bic, bic, self.theme.orange, Qt.PenStyle.DashLine, "s", 10, hollow=True)
        values = [v for v in (*icl.values(), *bic.values()) if math.isfinite(v)]
        low, high = min(values, default=0.0), max(values, default=1.0)
        low = min(low, 0.0) if self.as_gain else low
        span = high - low or 1.0
        bottom, top = low - 0.08 * span, high + 0.24 * span
        self.plotItem.setYRange(bottom, top, padding=0)
        self.plotItem.getAxis("left").setTicks([_round_ticks(bottom, top) if values else []])
        self.label_axis("left", tr("Gain per class") if self.as_gain else tr("Higher is better"))

        k = self.criteria.recommended
        self._star.setData([k], [high + 0.15 * span], brush=self.theme.ink)
        self._advice.setPen(self.pen(self.theme.faint(120), style=Qt.PenStyle.DotLine))
        self._advice.setValue(k)
        for item in (self._star, self._advice):
            item.setVisible(bool(k))

    def _draw_accuracy(self) -> None:
        per_cent = {k: 100 * value for k, value in self.criteria.accuracy.items()}
        self._trace(self._accuracy, per_cent, self.theme.green, Qt.PenStyle.DotLine, "t1", 8)
        self.plotItem.showAxis("right", bool(per_cent))
        if not per_cent:
            return
        low = min(10 * math.floor(min(per_cent.values()) / 10), 80)
        span = 100 - low
        self._accuracy_view.setYRange(low - 0.08 * span, 100 + 0.24 * span, padding=0)
        axis = self.plotItem.getAxis("right")
        axis.setTicks([[(v, str(v)) for v in range(100, low - 1, -10 if span <= 40 else -20)]])
        axis.setTextPen(self.theme.green)
        self.label_axis("right", tr("Accuracy, %"), self.theme.green)

    def _draw_k_axis(self) -> None:
        known = self.criteria.ks + list(self.criteria.expected) or [1]
        ks = range(min(known), max(known) + 1)
        step = math.ceil(len(ks) / MAX_TICKS)
        self.plotItem.getAxis("bottom").setTicks([[(k, str(k)) for k in ks[::step]]])
        for view in (self.plotItem.vb, self._accuracy_view):
            view.setXRange(ks[0] - 0.5, ks[-1] + 0.5, padding=0)
        inviting = self.criteria.recommended and not self.exporting
        title = tr("Classes, K: click one to see its map") if inviting else tr("Classes, K")
        self.label_axis("bottom", title)

    def _trace(
        self,
        curve: pg.PlotDataItem,
        values: dict[int, float],
        colour: str,
        line: QtCore.Qt.PenStyle,
        symbol: str,
        size: int,
        hollow: bool = False,
    ) -> None:
        ks = sorted(k for k, value in values.items() if math.isfinite(value))
        curve.setData(
            ks,
            [values[k] for k in ks],
            pen=self.pen(colour, 1.6, line),
            symbol=symbol,
            symbolSize=size,
            # On a screen, pyqtgraph scales the symbols itself.
            symbolPen=self.pen(colour, 1.2) if self.exporting else pg.mkPen(colour, width=1.2),
            symbolBrush=pg.mkBrush(None if hollow else colour),
            antialias=True,
        )

    def _draw_key(self) -> None:
        theme = self.theme
        entries = [("●", theme.blue, "ICL"), ("□", theme.orange, "BIC")]
        if self.criteria.accuracy:
            entries.append(("▲", theme.green, tr("Accuracy")))
        if self.criteria.recommended:
            entries.append(("★", theme.ink, tr("Recommended")))
        parts = [f'<b style="color:{hue}">{sign}</b> {escape(name)}' for sign, hue, name in entries]
        self._key.setFont(self.small_font())
        self._key.setDefaultTextColor(QtGui.QColor(theme.ink))
        self._key.setHtml(" &nbsp; &nbsp;".join(parts))

    def _align_accuracy(self) -> None:
        self._accuracy_view.setGeometry(self.plotItem.vb.sceneBoundingRect())

    def _k_at(self, event: QtGui.QMouseEvent) -> int:
        """The K whose column the pointer is in, or 0."""
        point = event.position().toPoint() if hasattr(event, "position") else event.pos()
        k = round(self.plotItem.vb.mapSceneToView(self.mapToScene(point)).x())
        return k if k in self.criteria.icl else 0

    def _choose(self, k: int) -> None:
        if self.criteria.recommended and k in self.criteria.icl:
            self.mark(k)
            self.chosen.emit(k)

    def mousePressEvent(self, event: QtGui.QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._choose(self._k_at(event))

    def mouseReleaseEvent(self, event: QtGui.QMouseEvent) -> None:
        event.accept()

    def mouseMoveEvent(self, event: QtGui.QMouseEvent) -> None:
        k = self._k_at(event)
        QtWidgets.QToolTip.showText(QtGui.QCursor.pos(), self.describe(k) if k else "", self)

    def keyPressEvent(self, event: QtGui.QKeyEvent) -> None:
        ks = self.criteria.ks or [0]
        targets = {
            Qt.Key.Key_Left: self.k - 1,
            Qt.Key.Key_Down: self.k - 1,
            Qt.Key.Key_Right: self.k + 1,
            Qt.Key.Key_Up: self.k + 1,
            Qt.Key.Key_Home: ks[0],
            Qt.Key.Key_End: ks[-1],
        }
        if event.key() in targets:
            self._choose(targets[event.key()])
        else:
            event.ignore()


def _round_ticks(low: float, high: float) -> list[tuple[float, str]]:
    """About four round values. Criteria run into millions, so they read 1.25M."""
    values, step = round_values(low, high, 4.5)
    largest = max(abs(low), abs(high))
    unit, suffix = (1e6, "M") if largest >= 1e6 else (1e3, "k") if largest >= 1e4 else (1, "")
    digits = max(0, math.ceil(-math.log10(step / unit) - 1e-9))
    return [(v, f"{v / unit:.{digits}f}{suffix}".replace("-", "−") if v else "0") for v in values]
