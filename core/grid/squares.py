"""Minima, maxima and their logical kin over a moving square, and sums over blocks."""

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


def block_sums(planes: np.ndarray, block: int) -> np.ndarray:
    """float32 (..., ⌈rows / block⌉, ⌈columns / block⌉). Blocks at the far edges may be smaller."""
    rows = planes[..., ::block, :].astype(np.float32)
    for offset in range(1, block):
        part = planes[..., offset::block, :]
        rows[..., : part.shape[-2], :] += part
    sums = rows[..., ::block].copy()
    for offset in range(1, block):
        part = rows[..., offset::block]
        sums[..., : part.shape[-1]] += part
    return sums
