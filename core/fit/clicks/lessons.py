"""How much each click counts. That depends on the map that the clicks before it had made.

The first click of a class shows what the class is. A later one is mostly set on an error, so it
says that such ground can be of its class, and not that most such ground is. The wider the error,
the more it counts, and the further its patch reaches. But where the map was already right at most
points, they are a sample of their classes, and count alike.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .patches import Growth

_WIDE, _WIDE_WEIGHT = 14.0, 0.2
"""A click this many blocks deep in an error has this weight, the most that a correction gets."""
_LEAST_WEIGHT = 0.001
_FULL_DEPTH = 4.0
"""A click this many blocks deep keeps its whole patch."""
_LEAST_REACH = 0.3
_SAMPLE_REACH = 0.5
_FEW_RIGHT, _MANY_RIGHT = 0.2, 0.4
"""Between these shares of points at which the map was right, corrections turn into a sample."""


class Lesson(NamedTuple):
    column: int
    row: int
    label: int
    """Its class, from 0."""
    growth: Growth
    depth: float | None = None
    """In blocks: how deep it lay in its own class on the map before it, or minus how far outside.
    None for the first of a class."""


def depth_of(own: np.ndarray, column: int, row: int) -> float:
    """A pixel's distance to the border of `own`, bool (rows, columns). Outside it is negative.

    With no border in sight, it is half the longer side.
    """
    rows, columns = np.nonzero(own != own[row, column])
    squares = (rows - row) ** 2 + (columns - column) ** 2
    distance = float(np.sqrt(squares.min(initial=(max(own.shape) // 2) ** 2)))
    return distance if own[row, column] else -distance


def likeness_to_sample(lessons: Sequence[Lesson]) -> float:
    """0 for corrections, 1 for a sample, or between."""
    right = [each.depth > 0 for each in lessons if each.depth is not None]
    return float(np.interp(sum(right) / (len(right) + 1), [_FEW_RIGHT, _MANY_RIGHT], [0, 1]))


def weigh(lessons: Sequence[Lesson]) -> tuple[np.ndarray, list[Growth]]:
    """The weights (clicks,), and as much of each growth as counts."""
    sample, first = likeness_to_sample(lessons), np.array([e.depth is None for e in lessons])
    depths = np.abs([each.depth or 0.0 for each in lessons])
    weights = np.clip(_WIDE_WEIGHT * (depths / _WIDE) ** 1.5, _LEAST_WEIGHT, _WIDE_WEIGHT)
    weights, reaches = np.where(first, 1, [weights, np.clip(depths / _FULL_DEPTH, _LEAST_REACH, 1)])
    reaches += sample * (_SAMPLE_REACH - reaches)
    growths = [each.growth.within(reach) for each, reach in zip(lessons, reaches)]
    return (weights ** (1 - sample)).round(5), growths
