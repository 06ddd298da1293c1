"""Where the next click would help most."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter, minimum_filter

from .classifier import REACH
from .places import Click
from .survey import Survey

_SPREAD = 2.5
"""In cells. A click helps most in the middle of much doubt, and little on a border."""
_TEMPER = 3.0
_NOVELTY = 0.5
"""The doubt that is added for ground unlike any that was clicked."""
_STRANGE = 5.0
"""Ground this far from every component's surroundings, in a cover's spread, gets half of that."""


def most_doubtful(
    survey: Survey, scores: np.ndarray, surroundings: np.ndarray, clicks: Sequence[Click]
) -> list[int]:
    """The column and row of a pixel amid ground that is doubtful or unlike all that was clicked.

    `scores` is (classes, cells), and `surroundings` (components, axes).
    """
    cells, odds = survey.cells, np.exp((scores - scores.max(axis=0)) / _TEMPER)
    doubt = np.zeros(cells.lattice.shape)
    doubt[cells.lattice] = 1 - 1 / odds.sum(axis=0)
    strange = np.min([((cells.surroundings.T - each) ** 2).sum(axis=1) for each in surroundings], 0)
    novelty = np.zeros_like(doubt)
    novelty[cells.lattice] = strange / (strange + _STRANGE**2)
    doubt += _NOVELTY * minimum_filter(novelty, 5)  # Every border is strange too, but narrow.
    amid = gaussian_filter(doubt, _SPREAD, mode="constant")[cells.lattice] * doubt[cells.lattice]
    squares = np.full(len(cells.x), np.inf)
    for column, row, *_ in clicks:
        np.minimum(squares, (cells.x - column) ** 2 + (cells.y - row) ** 2, out=squares)
    apart = squares / (squares + (REACH * survey.features.block / 3) ** 2)
    best = int(((amid + 1e-9) * apart).argmax())
    return [int(cells.x[best]), int(cells.y[best])]
