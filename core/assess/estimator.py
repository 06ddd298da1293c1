"""Areas and accuracies with their intervals, from a stratified random sample.

Olofsson et al. (2014), "Good practices for estimating area and assessing accuracy of land change",
equations 1 to 11. Each figure is worked out as a ratio of two totals, which gives those equations
where the strata are the map's classes, and holds too where several classes share a stratum.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

Z = 1.96
_TAIL = 0.025
_SEEN = 0.75
"""Points of strata that were sampled in proportion weigh alike, to within about this."""


@dataclass(frozen=True)
class Interval:
    """An estimate, and the ends of its 95 % confidence interval."""

    estimate: float
    standard_error: float
    low: float
    high: float
    widened: bool = False
    """Whether it allows for errors in a stratum that showed none, and so has no variance."""


def _interval(estimate: float, error: float, most: float, below: float, above: float) -> Interval:
    """`below` and `above` are further margins. It stays between 0 and `most`."""
    estimate = min(estimate, most)
    low, high = estimate - math.hypot(Z * error, below), estimate + math.hypot(Z * error, above)
    return Interval(estimate, error, max(low, 0.0), min(high, most), bool(below or above))


class StratifiedEstimator:
    """Classes are numbered as in a confusion matrix, with the truth's first."""

    def __init__(
        self,
        strata: np.ndarray,
        mapped: np.ndarray,
        true: np.ndarray,
        areas: np.ndarray,
        pixel_areas: np.ndarray | None = None,
        complete: np.ndarray | None = None,
    ) -> None:
        """`strata`, `mapped` and `true` are (points,), and `areas` is (strata,).

        Every pixel of a stratum had the same chance, so a point counts by the area of its pixel,
        which is in `pixel_areas` (points,). A stratum that is `complete` (strata,) has a point on
        every pixel, and so no error. Any other needs two points.
        """
        self._strata, self._mapped, self._true, self._areas = strata, mapped, true, areas
        sizes = np.ones(len(strata)) if pixel_areas is None else pixel_areas
        self._shares = sizes / self._sums(sizes)[strata]
        self._weights = self._shares * areas[strata]
        points = self._sums(np.ones(len(strata)))
        sampled = 1.0 if complete is None else ~complete
        self._correction = sampled * points / np.maximum(points - 1, 1)
        self._missable = sampled * areas * (1 - _TAIL ** (1 / points))
        self._total = float(areas.sum())

    def shares(self, rows: int, columns: int) -> np.ndarray:
        """(rows, columns): the share of the whole area in each cell. Rows are the truth."""
        cells = np.bincount(self._true * columns + self._mapped, self._weights, rows * columns)
        return cells.reshape(rows, columns) / self._total

    def area(self, index: int) -> Interval:
        true, mapped = self._true == index, self._mapped == index
        below, above = self._unseen(~true, mapped), self._unseen(true, ~mapped)
        return _interval(self._area_of(true), self._error(true), self._total, below, above)

    def overall(self) -> Interval:
        return self._share(self._true == self._mapped, np.ones(len(self._true), bool))

    def users(self, index: int) -> Interval | None:
        """None if the map shows the class at no point."""
        mapped = self._mapped == index
        return self._share(self._true == index, mapped) if mapped.any() else None

    def producers(self, index: int) -> Interval | None:
        """None if no point is of the class."""
        true, mapped = self._true == index, self._mapped == index
        if not true.any():
            return None
        whole, missed, found = (
            self._area_of(true),
            self._unseen(true, ~mapped),
            self._unseen(true, mapped),
        )
        margins = missed / (whole + missed), found / (whole + found)
        return _interval(*self._ratio(true & mapped, true), 1.0, *margins)

    def _share(self, right: np.ndarray, among: np.ndarray) -> Interval:
        """Both are bool (points,)."""
        whole = self._area_of(among)
        margins = self._unseen(~right, among) / whole, self._unseen(right, among) / whole
        return _interval(*self._ratio(right & among, among), 1.0, *margins)

    def _ratio(self, part: np.ndarray, whole: np.ndarray) -> tuple[float, float]:
        """Of the areas of two bool (points,), with its standard error."""
        area = self._area_of(whole)
        ratio = self._area_of(part) / area
        return ratio, self._error(part - ratio * whole) / area

    def _area_of(self, points: np.ndarray) -> float:
        """Of the bool (points,)."""
        return float(self._weights[points].sum())

    def _error(self, values: np.ndarray) -> float:
        """The standard error of the total, over the area, of `values` (points,)."""
        means = self._sums(self._shares * values) / self._sums(self._shares)
        squares = self._sums((self._weights * (values - means[self._strata])) ** 2)
        return math.sqrt((self._correction * squares).sum())

    def _unseen(self, sought: np.ndarray, among: np.ndarray) -> float:
        """The most area that is `sought` which the points `among` could all have missed.

        It is the exact binomial bound, in the stratum where that is largest of those with no such
        point. It is 0 where the points that are sought weigh enough for the standard error to
        allow for that stratum. Both are bool (points,).
        """
        found = sought & among
        clean = among & (self._sums(found) == 0)[self._strata]
        if not clean.any():
            return 0.0
        heaviest = self._strata[clean][self._missable[self._strata[clean]].argmax()]
        point = self._weights[self._strata == heaviest].mean()
        seen = math.sqrt((self._weights[found] ** 2).sum())
        return 0.0 if seen >= _SEEN * point else float(self._missable[heaviest])

    def _sums(self, values: np.ndarray) -> np.ndarray:
        """(strata,), from (points,)."""
        return np.bincount(self._strata, values, len(self._areas))
