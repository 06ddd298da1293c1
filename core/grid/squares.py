"""Minima, maxima and their logical kin over a moving square."""

from __future__ import annotations

import numpy as np


def over_squares(values: np.ndarray, side: int, join: np.ufunc) -> np.ndarray:
    """`join` of each square of `side` in `values`, as (rows − side + 1, columns − side + 1).

    Each pass doubles the span, which is several times faster than SciPy's filters.
    """
    span = 1
    while span < side:
        step = min(span, side - span)
        values = join(values[step:], values[:-step])
        values = join(values[:, step:], values[:, :-step])
        span += step
    return values


def around(values: np.ndarray, radius: int, join: np.ufunc) -> np.ndarray:
    """`join` of the square around each of `values` (rows, columns), as far as it lies inside."""
    return over_squares(np.pad(values, radius, "edge"), 2 * radius + 1, join)
