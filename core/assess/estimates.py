"""What a random sample says of a map: the true area of each class, and the map's accuracy."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.errors import SarmixError
from .design import Design
from .estimator import Interval, StratifiedEstimator, Z
from .scores import Scores

_SOURCE = (
    "Olofsson et al. (2014), “Good practices for estimating area and assessing accuracy of land "
    "change”"
)


@dataclass(frozen=True)
class ClassEstimate:
    name: str
    values: tuple[float, ...]
    """Of the map's classes that stand for it. The map may have none, or several."""
    colour: str
    mapped: float
    """Their area on the map."""
    area: Interval
    users: Interval | None
    """User's accuracy. None if the map shows the class at no point."""
    producers: Interval | None
    """Producer's accuracy. None if no point is of the class."""


@dataclass(frozen=True, eq=False)
class Estimates:
    design: Design
    unit: str
    """Of the areas: "km²", or "pixels" where the map has no units."""
    classes: tuple[ClassEstimate, ...]
    overall: Interval
    scores: Scores
    """Its `counts` are the matrix of area shares, with a row for each of `classes`."""
    points: int
    """Those that were used."""
    strata: int
    unlabelled: int = 0
    warnings: tuple[str, ...] = ()

    @property
    def method(self) -> str:
        """A paragraph to quote."""
        if self.design == Design.STRATIFIED:
            strata = "one stratum" if self.strata == 1 else f"{self.strata} classes as strata"
            drawn = f"a stratified random sample of {self.points:,} pixels, with the map's {strata}"
        else:
            drawn = f"a simple random or systematic sample of {self.points:,} pixels"
            drawn += ", post-stratified by the map's classes" * (self.strata > 1)
        weights = "pixels" if self.unit == "pixels" else "area on the ground"
        left = (
            "point had no label and was" if self.unlabelled == 1 else "points had no label and were"
        )
        intervals = (i for c in self.classes for i in (c.area, c.users, c.producers, self.overall))
        sentences = [
            f"Areas and accuracies were estimated from {drawn}, after {_SOURCE}.",
            f"A further {self.unlabelled:,} {left} left out." * bool(self.unlabelled),
            f"Each stratum was weighted by its {weights}, to give an error matrix of area shares.",
            f"The 95 % confidence intervals span {Z} standard errors to either side, within the "
            "possible range.",
            "Where a large stratum showed no error that bears on a figure, its interval was "
            "widened by the exact binomial bound on what was missed."
            * any(i and i.widened for i in intervals),
            f"The map's overall accuracy is {share_text(self.overall)}.",
        ]
        return " ".join(filter(None, sentences))


def share_text(share: Interval) -> str:
    """Such as “94.7 % (92.8 to 96.5 %)”."""
    estimate, low, high = (f"{100 * x:.1f}" for x in (share.estimate, share.low, share.high))
    return f"{estimate} % ({low} to {high} %)"


def area_decimals(area: Interval, unit: str) -> int:
    """Enough to show two digits of the margin, and no more."""
    margin = (area.high - area.low) / 2 or area.estimate
    return 0 if unit == "pixels" or not margin else max(0, 1 - math.floor(math.log10(margin)))


def area_text(area: Interval, unit: str) -> str:
    """Such as “212 km² (150 to 273 km²)”."""
    decimals = area_decimals(area, unit)
    estimate, low, high = (f"{x:,.{decimals}f}" for x in (area.estimate, area.low, area.high))
    return f"{estimate} {unit} ({low} to {high} {unit})"


def class_estimate(
    estimator: StratifiedEstimator,
    index: int,
    name: str,
    values: Sequence[float],
    colour: str,
    mapped: float,
) -> ClassEstimate:
    figures = estimator.area(index), estimator.users(index), estimator.producers(index)
    return ClassEstimate(name, tuple(values), colour, mapped, *figures)


def estimate_from_counts(
    counts: Sequence[Sequence[int]] | np.ndarray, areas: Sequence[float] | np.ndarray
) -> Estimates:
    """From the points of a stratified sample, with a row for each class of the map.

    `counts` is (classes, classes), or has further columns for true classes that the map lacks.
    `areas` is (classes,), in any unit. The classes are named 1, 2 and so on.
    """
    try:
        table, sizes = np.array(counts, float), np.array(areas, float)
    except (TypeError, ValueError):
        table = sizes = np.empty(0)
    if table.ndim != 2 or sizes.shape != table.shape[:1] or not 0 < len(table) <= table.shape[1]:
        raise SarmixError(
            "`counts` needs a row for each of `areas`, and at least as many columns. Give the "
            "map's classes as rows, and the truth's as columns in the same order."
        )
    if not (np.isfinite(table).all() and (table >= 0).all() and (table == table.round()).all()):
        raise SarmixError("`counts` must be whole numbers of points, and not shares.")
    if not (np.isfinite(sizes) & (sizes > 0)).all():
        raise SarmixError("Each of `areas` must be above 0. Leave out a class that has none.")
    if len(thin := np.flatnonzero(table.sum(1) < 2)):
        raise SarmixError(f"Row {thin[0] + 1} of `counts` has under two points. Label more in it.")
    width = table.shape[1]
    mapped, true = np.divmod(np.repeat(np.arange(table.size), table.astype(int).ravel()), width)
    estimator = StratifiedEstimator(mapped, mapped, true, sizes)
    classes = tuple(
        class_estimate(estimator, i, str(i + 1), [i + 1] * (size > 0), "", size)
        for i, size in enumerate(np.pad(sizes, (0, width - len(sizes))).tolist())
    )
    scores = Scores(estimator.shares(width, width))
    return Estimates(
        Design.STRATIFIED, "", classes, estimator.overall(), scores, len(true), len(sizes)
    )
