"""Growing masks and carrying blocks back to pixels, many times faster than SciPy does."""

from __future__ import annotations

import numpy as np

from ...grid.squares import around
from . import kernels

MARGIN = 16


def grown(seeds: np.ndarray, allowed: np.ndarray, steps: int) -> np.ndarray:
    """What can be reached from `seeds` within `allowed`. All three are bool (rows, columns)."""
    framed = np.zeros((3, len(seeds) + 2, seeds.shape[1] + 2), np.uint8)
    np.bitwise_and(seeds.view(np.uint8), allowed.view(np.uint8), out=framed[0, 1:-1, 1:-1])
    framed[2, 1:-1, 1:-1] = allowed.view(np.uint8)
    flat = framed.reshape(3, -1)
    kernels.grow(flat[:2], flat[2], framed.shape[2], steps)
    return np.ascontiguousarray(framed[steps % 2, 1:-1, 1:-1]).view(bool)


def widened(plane: np.ndarray, block: int) -> np.ndarray:
    """(rows, columns × block), from (rows, columns)."""
    wide = np.empty((len(plane), plane.shape[1] * block), plane.dtype)
    for offset in range(block):
        wide[:, offset::block] = plane
    return wide


def enlarged(plane: np.ndarray, block: int, shape: tuple[int, ...]) -> np.ndarray:
    """From (rows, columns) of blocks to `shape`."""
    return widened(plane, block)[:, : shape[1]].repeat(block, axis=0)[: shape[0]]


def block_peaks(plane: np.ndarray, radius: int) -> np.ndarray:
    """For each 2 × 2 block of `plane` (rows, columns), the highest within `radius` blocks."""
    for _ in range(2):
        peaks = plane[::2].copy()
        np.maximum(peaks[: len(plane) // 2], plane[1::2], out=peaks[: len(plane) // 2])
        plane = peaks.T
    return around(plane, radius, np.maximum)


def boxes_around(mask: np.ndarray, block: int, shape: tuple[int, ...]) -> np.ndarray:
    """(n, 4): top, bottom, left and right of boxes that hold all within `MARGIN` pixels of `mask`.

    `mask` is bool (rows, columns) of blocks. The boxes lie in `shape`, and do not overlap.
    """
    for axis in 0, 1:
        mask = np.logical_or.reduceat(mask, range(0, mask.shape[axis], MARGIN // block), axis)
    framed = np.zeros((len(mask), mask.shape[1] + 2), bool)
    framed[:, 1:-1] = around(mask, 1, np.logical_or)
    rows, edges = np.nonzero(framed[:, 1:] != framed[:, :-1])
    boxes = np.column_stack([rows[::2], rows[::2] + 1, edges[::2], edges[1::2]])
    return np.minimum(MARGIN * boxes, np.repeat(shape, 2))
