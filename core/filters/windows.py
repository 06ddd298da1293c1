"""Sums and means over a moving window."""

from __future__ import annotations

import numpy as np

from ..base.jit import kernel
from ..grid.tiles import Tile


@kernel
def _add(source: np.ndarray, total: np.ndarray) -> None:
    """`source` and `total` are (columns,)."""
    for x in range(total.size):
        total[x] += source[x]


@kernel
def _window_sum(
    plane: np.ndarray, height: int, width: int, line: np.ndarray, out: np.ndarray
) -> None:
    """Add the window sums of `plane` to `out`, both (rows, columns).

    `line` is float32 scratch space, (columns + width,).
    """
    # A running sum would carry a bright target's rounding error along the row, and so into dark
    # water, and would differ from one tiling to another.
    rows, columns = plane.shape
    for y in range(rows):
        line[:] = 0
        for row in range(max(y - height // 2, 0), min(y - height // 2 + height, rows)):
            _add(plane[row], line[width // 2 : width // 2 + columns])
        for shift in range(width):
            _add(line[shift : shift + columns], out[y])


def window_sum(plane: np.ndarray, height: int, width: int) -> np.ndarray:
    """float32 sums (rows, columns) of `plane`, with zeros beyond the edge.

    An even window reaches further up and left.
    """
    out = np.zeros(plane.shape, np.float32)
    line = np.empty(plane.shape[1] + width, np.float32)
    _window_sum(np.ascontiguousarray(plane, np.float32), height, width, line, out)
    return out


def masked_mean(planes: np.ndarray, valid: np.ndarray, window: int) -> np.ndarray:
    """Each plane's mean over the valid pixels of the window. Invalid pixels keep their value.

    `planes` and the result are (planes, rows, columns), and `valid` is (rows, columns).
    """
    count = window_sum(valid, window, window)
    means = planes.astype(np.float32)
    for mean in means:
        np.divide(window_sum(mean * valid, window, window), count, out=mean, where=valid)
    return means


def local_mean(tile: Tile, window: int) -> np.ndarray:
    """The boxcar filter, as (channels, rows, columns)."""
    return masked_mean(tile.data, tile.valid, window)
