"""Between pixels, the blocks that a fit works on, and sliding windows. No data counts in none."""

from __future__ import annotations

import numpy as np

from ..grid.tiles import Tile
from . import block_kernels


def window_sums(planes: np.ndarray, valid: np.ndarray, window: int) -> np.ndarray:
    """Of float32 (planes, rows, columns), over the `valid` pixels of each pixel's window."""
    columns = np.zeros((len(planes), valid.shape[1] + window - 1))
    out = np.empty_like(planes)
    block_kernels.window_sums(planes, valid, window // 2, columns, out)
    return out


def window_means(planes: np.ndarray, valid: np.ndarray, window: int) -> np.ndarray:
    """As `window_sums`: (planes, rows, columns) from the same. It is 0 where none is valid."""
    counts = window_sums(np.ones((1, *valid.shape), np.float32), valid, window)
    means = window_sums(planes, valid, window)
    means /= np.maximum(counts, 1)
    return means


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


def multilook(tile: Tile, block: int, power: float = 1.0) -> Tile:
    """The power mean of each block: of its matrices for 1, and of its amplitudes for 1/2."""
    if block == 1:
        return tile
    counts = block_sums(tile.valid, block)
    valid, complete = counts > 0, tile.valid.all()
    data = np.empty((len(tile.data), *valid.shape), np.float32)
    for plane, out in zip(tile.data, data):
        values = _raised(plane, power)
        means = block_sums(values if complete else values * tile.valid, block)
        means /= np.maximum(counts, 1)
        out[:] = _raised(means, 1 / power)
        if not complete:
            np.copyto(out, plane[::block, ::block], where=~valid)
    return Tile(data, valid)


def _raised(values: np.ndarray, power: float) -> np.ndarray:
    """Elementwise to a power of two, by roots or squares, which are many times faster than `**`."""
    for _ in range(abs(steps := round(np.log2(power)))):
        values = np.sqrt(values) if steps < 0 else values * values
    return values


def upsample_labels(coarse: np.ndarray, block: int, valid: np.ndarray) -> np.ndarray:
    """The labels of blocks, `coarse` (rows, columns), on the pixels of `valid`, and 0 off them."""
    wide = np.empty((len(coarse), coarse.shape[1] * block), np.uint8)
    for offset in range(block):
        wide[:, offset::block] = coarse
    return np.repeat(wide, block, axis=0)[: valid.shape[0], : valid.shape[1]] * valid


def reassign_mixed_blocks(energy: np.ndarray, coarse: np.ndarray) -> None:
    """Give each block that straddles a border to one of its sides. Labels run from dark to bright.

    Half water and half town, a block looks like a field, and would line the shore with fields.
    `energy` (classes, rows, columns) and `coarse` (rows, columns) are of blocks, and change in
    place.
    """
    for labels, planes in (coarse, energy), (coarse.T, energy.swapaxes(1, 2)):
        before, own, after = labels[:-2], labels[1:-1], labels[2:]
        low, high = np.minimum(before, after), np.maximum(before, after)
        rows, columns = np.divmod(
            np.flatnonzero((low > 0) & (low < own) & (own < high)), own.shape[1]
        )
        low, high = low[rows, columns], high[rows, columns]
        dark, bright = planes[low - 1, rows + 1, columns], planes[high - 1, rows + 1, columns]
        planes[own[rows, columns] - 1, rows + 1, columns] = np.minimum(dark, bright)
        own[rows, columns] = np.where(dark >= bright, low, high)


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
