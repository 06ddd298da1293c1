"""Between pixels, the blocks that a fit works on, and sliding windows. No data counts in none."""

from __future__ import annotations

import numpy as np

from ..base.jit import LANES
from ..grid.tiles import Tile
from . import block_kernels
from .prior import column_sums


def window_sums(planes: np.ndarray, valid: np.ndarray, window: int) -> np.ndarray:
    """Of float32 (planes, rows, columns), over the `valid` pixels of each pixel's window."""
    planes, valid = np.ascontiguousarray(planes), np.ascontiguousarray(valid)
    out, columns = np.empty_like(planes), column_sums(len(planes), valid, window, np.float64)
    block_kernels.window_sums(planes, valid, window // 2, columns, out)
    return out


def window_means(planes: np.ndarray, valid: np.ndarray, window: int) -> np.ndarray:
    """As `window_sums`: (planes, rows, columns) from the same. It is 0 where none is valid."""
    counts = window_sums(np.ones((1, *valid.shape), np.float32), valid, window)
    means = window_sums(planes, valid, window)
    means /= counts + (counts == 0)
    return means


def masked_sums(planes: np.ndarray, valid: np.ndarray, block: int, roots: int = 0) -> np.ndarray:
    """From float32 (planes, rows, columns) to the same of blocks, over the `valid` pixels.

    Each value counts after so many square `roots`. Blocks at the far edges may be smaller.
    """
    there = np.ascontiguousarray(valid)
    line = np.zeros(valid.shape[1] + block + LANES, np.float32)
    sums = np.empty((len(planes), *valid[::block, ::block].shape), np.float32)
    for plane, out in zip(np.ascontiguousarray(planes), sums):
        block_kernels.sums_of_roots(plane, there, roots, block, line, out)
    return sums


def multilook(tile: Tile, block: int, power: float = 1.0) -> Tile:
    """The power mean of each block: of its matrices for 1, and of its amplitudes for 1/2."""
    if block == 1:
        return tile
    roots, counts = -round(np.log2(power)), valid_counts(tile.valid, block)
    data, valid = masked_sums(tile.data, tile.valid, block, roots), counts > 0
    counts += ~valid
    data /= counts
    for _ in range(roots):
        data *= data
    if not valid.all():
        np.copyto(data, tile.data[:, ::block, ::block], where=~valid)
    return Tile(data, valid)


def valid_counts(valid: np.ndarray, block: int) -> np.ndarray:
    """float32 (rows, columns) of blocks: how many of their pixels are `valid`."""
    if not valid.all():
        return masked_sums(valid[None], valid, block)[0]
    sides = (
        np.minimum(np.arange(side, 0, -block), block).astype(np.float32) for side in valid.shape
    )
    return np.outer(*sides)


def upsample_labels(coarse: np.ndarray, block: int, valid: np.ndarray) -> np.ndarray:
    """The labels of blocks, `coarse` (rows, columns), on the pixels of `valid`, and 0 off them."""
    wide = np.empty((len(coarse), coarse.shape[1] * block), np.uint8)
    for offset in range(block):
        wide[:, offset::block] = coarse
    return np.repeat(wide, block, axis=0)[: valid.shape[0], : valid.shape[1]] * valid


def reassign_mixed_blocks(energy: np.ndarray, coarse: np.ndarray) -> None:
    """Give each block that straddles a border to one of its sides. Labels run from dark to bright.

    Half water and half town, a block looks like a field, and would line the shore with fields.
    `energy` (classes, rows, columns) and `coarse` (rows, columns) are of blocks. Both are
    contiguous, and change in place.
    """
    labels, planes, width = coarse.reshape(-1), energy.reshape(len(energy), -1), coarse.shape[1]
    for stride in (width, 1) if width > 1 else (1,):
        before, own, after = labels[: -2 * stride], labels[stride:-stride], labels[2 * stride :]
        low, high = np.minimum(before, after), np.maximum(before, after)
        found = np.flatnonzero((low > 0) & (low < own) & (own < high))
        if stride < width:
            found = found[found % width < width - 2]  # not round the end of a row
        low, high, places = low[found], high[found], found + stride
        dark, bright = planes[low - 1, places], planes[high - 1, places]
        planes[own[found] - 1, places] = np.minimum(dark, bright)
        own[found] = np.where(dark >= bright, low, high)


def interpolate(planes: np.ndarray, block: int, shape: tuple[int, ...]) -> np.ndarray:
    """From (planes, rows, columns) of blocks to pixels, bilinear between the blocks' centres."""
    for axis, size in ((2, shape[1]), (1, shape[0])):
        last = planes.shape[axis] - 1
        places = np.clip((np.arange(size) - (block - 1) / 2) / block, 0, last)
        low = places.astype(np.intp)
        weights = (places - low).astype(np.float32).reshape((-1, 1) if axis == 1 else -1)
        before = planes.take(low, axis)
        planes = planes.take(np.minimum(low + 1, last), axis)
        planes -= before
        planes *= weights
        planes += before
    return planes
