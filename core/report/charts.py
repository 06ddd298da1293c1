"""Small charts as inline SVG."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .markup import Markup, number, safe_colour, tag

_WIDTH, _HEIGHT, _TOP, _BOTTOM, _RIGHT = 480, 280, 22, 44, 14


def round_values(low: float, high: float, most: float) -> tuple[list[float], float]:
    """Up to about `most` round values in the range, and the step between them."""
    rough = (high - low) / most
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)], step


def round_ticks(low: float, high: float, most: int = 6) -> dict[float, str]:
    """Those values, with their labels."""
    values, step = round_values(low, high, most)
    decimals = max(0, -math.floor(math.log10(step)))
    return {value: number(value, decimals) for value in values}


def span(values: Sequence[float], margin: float = 0.08) -> tuple[float, float]:
    """A range around the finite values that is never empty."""
    finite = [value for value in values if math.isfinite(value)] or [0.0]
    pad = (max(finite) - min(finite)) * margin or 1.0
    return min(finite) - pad, max(finite) + pad


class Chart:
    """Axes on which marks are drawn in the order given."""

    def __init__(
        self,
        x_range: tuple[float, float],
        y_range: tuple[float, float],
        x_title: str,
        x_ticks: dict[float, str] | None = None,
        y_labels: bool = True,
    ) -> None:
        y_ticks = round_ticks(*y_range)
        self._left = 14 + (7 * max(map(len, y_ticks.values())) if y_labels else 0)
        self._x_range, self._y_range = x_range, y_range
        right, floor = _WIDTH - _RIGHT, _HEIGHT - _BOTTOM
        self._marks = []
        for value, label in y_ticks.items():
            y = self._y(value)
            self._marks.append(tag("line.grid", x1=self._left, x2=right, y1=y, y2=y))
            if y_labels:
                self._marks.append(tag("text.end", label, x=self._left - 7, y=y + 4))
        for value, label in (x_ticks or round_ticks(*x_range)).items():
            self._marks.append(tag("text", label, x=self._x(value), y=floor + 17))
        self._marks.append(tag("line.axis", x1=self._left, x2=right, y1=floor, y2=floor))
        self._marks.append(tag("text", x_title, x=(self._left + right) / 2, y=_HEIGHT - 6))

    def line(
        self,
        xs: Sequence[float],
        ys: Sequence[float],
        colour: str,
        dashed: bool = False,
        outlined: bool = False,
    ) -> None:
        """An outline keeps a pale colour visible."""
        if outlined:
            self._marks.append(tag("polyline.outline", points=self._points(xs, ys)))
        kind = "polyline.dashed" if dashed else "polyline"
        self._marks.append(tag(kind, points=self._points(xs, ys), stroke=safe_colour(colour)))

    def dots(
        self,
        xs: Sequence[float],
        ys: Sequence[float],
        colour: str,
        tips: Sequence[str],
        radius: float = 4,
    ) -> None:
        for x, y, tip in zip(xs, ys, tips):
            if math.isfinite(y):
                place = {"cx": self._x(x), "cy": self._y(y)}
                self._marks.append(tag("circle", tag("title", tip), r=radius, fill=colour, **place))

    def bar(self, x: float, height: float, colour: str, tip: str) -> None:
        if math.isfinite(height):
            points = self._points([x - 0.3, x - 0.3, x + 0.3, x + 0.3], [0, height, height, 0])
            fill = safe_colour(colour)
            self._marks.append(tag("polygon", tag("title", tip), points=points, fill=fill))

    def error_bar(self, x: float, low: float, high: float) -> None:
        xs = [x - 0.1, x + 0.1, x, x, x - 0.1, x + 0.1]
        points = self._points(xs, [low] * 3 + [high] * 3)
        self._marks += [tag("polyline.halo", points=points), tag("polyline.error", points=points)]

    def steps(
        self, edges: Sequence[float], heights: Sequence[float], colour: str, opacity: str
    ) -> None:
        """A filled histogram."""
        points = self._points(np.repeat(edges, 2).tolist(), [0, *np.repeat(heights, 2), 0])
        self._marks.append(tag("polygon", points=points, fill=safe_colour(colour), opacity=opacity))

    def marker(self, x: float, label: str, low: bool = False) -> None:
        """A `low` label lies inside the plot, clear of that of another marker."""
        place, y = self._x(x), _TOP + 8 if low else _TOP - 9
        self._marks.append(
            tag("line.marker", x1=place, x2=place, y1=_TOP - 4, y2=_HEIGHT - _BOTTOM)
        )
        self._marks.append(tag("text.strong", label, x=min(max(place, 50), _WIDTH - 50), y=y))

    def figure(self, title: str, *caption: object) -> Markup:
        box = f"0 0 {_WIDTH} {_HEIGHT}"
        picture = tag("svg", self._marks, viewBox=box, role="img", aria_label=title)
        return tag("figure", tag("h3", title), picture, tag("figcaption", *caption))

    def _x(self, value: float) -> float:
        low, high = self._x_range
        return float(self._left + (value - low) / (high - low) * (_WIDTH - _RIGHT - self._left))

    def _y(self, value: float) -> float:
        low, high = self._y_range
        share = min((value - low) / (high - low), 1)
        return float(_HEIGHT - _BOTTOM - share * (_HEIGHT - _BOTTOM - _TOP))

    def _points(self, xs: Sequence[float], ys: Sequence[float]) -> str:
        pairs = ((x, y) for x, y in zip(xs, ys) if math.isfinite(x + y))
        return " ".join(f"{self._x(x):.1f},{self._y(y):.1f}" for x, y in pairs)
