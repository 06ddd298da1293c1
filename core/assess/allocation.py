"""How many points a stratified sample needs, and how many of them each class gets."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..base.errors import SarmixError
from ..base.limits import MAX_SAMPLE_POINTS

STANDARD_ERROR = 0.02
EXPECTED_ACCURACY = 0.8
RARE_POINTS = 50
"""The floor for a rare class. Olofsson et al. (2014) advise 50 to 100."""
_FEWEST_POINTS = 2
"""Of a class, since one point gives no variance."""
_LARGEST_ERROR = 0.25
"""Its interval spans every accuracy, so whoever asks for it means per cent."""


@dataclass(frozen=True)
class SampleSize:
    """Exactly `points`, or with 0 as many as give overall accuracy this `standard_error`."""

    points: int = 0
    standard_error: float = STANDARD_ERROR
    expected_accuracy: float = EXPECTED_ACCURACY

    def check(self, pixels: int) -> None:
        """Refuse what can be refused before a map of so many `pixels` is read."""
        if not 0 <= self.points <= MAX_SAMPLE_POINTS or self.points % 1:
            raise SarmixError(
                f"SIZE is {self.points:,}. Give a whole number of points up to "
                f"{MAX_SAMPLE_POINTS:,}, or 0 to have it worked out."
            )
        _check_fraction("EXPECTED_ACCURACY", self.expected_accuracy, 1, EXPECTED_ACCURACY)
        if not self.points:
            _check_fraction("STANDARD_ERROR", self.standard_error, _LARGEST_ERROR, STANDARD_ERROR)
            self._check_total(min(self._needed(), pixels))

    def allocate(self, pixels: np.ndarray, areas: np.ndarray) -> np.ndarray:
        """The points (classes,) for classes of these `pixels` and `areas`, both (classes,)."""
        shares = areas / areas.sum()
        if self.points:
            return _share_out(int(self.points), pixels, shares)
        # No class gets less than its share, so the floor can only make the error smaller.
        proportional = np.ceil(np.round(min(self._needed(), pixels.sum()) * shares, 6))
        points = np.minimum(np.maximum(proportional, RARE_POINTS), pixels).astype(np.int64)
        self._check_total(points.sum())
        return points

    def expected_error(self, points: np.ndarray, areas: np.ndarray) -> float:
        """Of overall accuracy, from `points` and `areas` (classes,), if the guess is right."""
        shares = areas / areas.sum()
        return math.sqrt(self._variance() * np.sum(shares**2 / np.maximum(points, 1)))

    def _variance(self) -> float:
        return self.expected_accuracy * (1 - self.expected_accuracy)

    def _needed(self) -> float:
        """Olofsson et al. (2014), equation 13, with one expected accuracy for all classes."""
        return self._variance() / self.standard_error / self.standard_error

    def _check_total(self, points: float) -> None:
        if points > MAX_SAMPLE_POINTS:
            raise SarmixError(
                f"A STANDARD_ERROR of {self.standard_error:g} takes {points:,.0f} points, and the "
                f"limit is {MAX_SAMPLE_POINTS:,}. Give a larger one, such as 0.01 for 1 %."
            )


def _check_fraction(name: str, value: float, limit: float, usual: float) -> None:
    if not 0 < value < limit:
        meant = value / 100 if 0 < value / 100 < limit else usual
        raise SarmixError(
            f"{name} is {value:g}, but it is a fraction above 0 and below {limit:g}. For "
            f"{100 * meant:g} %, give {meant:g}."
        )


def _share_out(total: int, pixels: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """`total` points, by `shares`, between a floor and `pixels`. All are (classes,)."""
    if total >= pixels.sum():
        return pixels
    classes = np.count_nonzero(pixels)
    if total < (fewest := np.minimum(pixels, _FEWEST_POINTS).sum()):
        raise SarmixError(
            f"SIZE is {total:,}, but each of the map's {classes} classes needs {_FEWEST_POINTS} "
            f"points for a standard error. Give at least {fewest}, or 0 to have it worked out."
        )
    # A quarter of a small sample still goes by area, since the large classes weigh most.
    floor = np.minimum(pixels, np.clip(3 * total // (4 * classes), _FEWEST_POINTS, RARE_POINTS))
    low, high = 0.0, float(np.max(pixels[shares > 0] / shares[shares > 0]))
    for _ in range(100):
        middle = (low + high) / 2
        if np.clip(middle * shares, floor, pixels).sum() > total:
            high = middle
        else:
            low = middle
    exact = np.clip(low * shares, floor, pixels)
    points = exact.astype(np.int64)
    by_remainder = np.argsort(np.where(points < pixels, points - exact, 1), kind="stable")
    points[by_remainder[: total - points.sum()]] += 1
    return points
