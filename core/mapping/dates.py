"""Which dates of another season stand for a model's."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

import numpy as np

from ..base.progress import Progress
from ..base.words import listed
from ..scene.dates import Series, series_of

_YEAR = 365.25
_NEAR_DAYS = 18
"""A missed pass of Sentinel-1, and half its cycle."""


def match_dates(
    wanted: Sequence[str], present: Sequence[str], progress: Progress
) -> list[int] | None:
    """For each of the model's channels its index in the scene's, polarisation by polarisation.

    As many dates as the model has go in the order of time. Of more, those nearest in the year are
    taken. None if the model is of no season, or the scene lacks a part of it.
    """
    ours, theirs = series_of(wanted), {each.name: each for each in series_of(present)}
    if len(ours) == len(wanted) or any(each.name not in theirs for each in ours):
        return None
    found: dict[int, int] = {}
    gaps: list[float] = []
    for series in ours:
        other = theirs[series.name]
        if series.days and other.days:
            taken, apart = _nearest(series, other)
            gaps += apart
        else:
            taken = sorted(other.indices)
            series = series._replace(indices=tuple(sorted(series.indices)))
        if len(taken) != len(series.indices):
            return None
        found |= zip(series.indices, taken)
    indices = [found[index] for index in range(len(wanted))]
    pairs = listed([f"{present[index]} for {name}" for name, index in zip(wanted, indices)])
    if not gaps:
        progress.warn(f"No dates tell which band is which, so the model takes {pairs}.")
    elif max(gaps) > _NEAR_DAYS:
        progress.warn(
            f"The scene's dates lie up to {max(gaps):.0f} days from the model's in the year, so "
            f"its crops may look different. The model takes {pairs}."
        )
    else:
        progress.info(
            f"Bands matched by date, to within {max(gaps):.0f} days of the year: {pairs}."
        )
    return indices


def _nearest(ours: Series, theirs: Series) -> tuple[list[int], list[float]]:
    """Channels of `theirs`, and how many days each lies from its own, whole years apart."""
    from scipy.optimize import linear_sum_assignment

    wanted, present = _numbers(ours.days), _numbers(theirs.days)
    first, last = (round((present[end] - wanted[end]) / _YEAR) for end in (0, -1))
    best: tuple[list[int], list[float]] = [], []
    for years in range(first, max(first, last) + 1) if len(present) >= len(wanted) else ():
        apart = np.abs(wanted[:, None] + years * _YEAR - present)
        # Squares keep the order of time.
        rows, columns = linear_sum_assignment(apart**2)
        gaps = apart[rows, columns].tolist()
        usable = len(present) == len(wanted) or max(gaps) <= _NEAR_DAYS
        if usable and (not best[1] or sum(gaps) < sum(best[1])):
            best = [theirs.indices[column] for column in sorted(columns)], gaps
    return best


def _numbers(days: Sequence[date]) -> np.ndarray:
    """(days,)"""
    return np.array([day.toordinal() for day in days], float)
