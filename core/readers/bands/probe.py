"""A small, fixed sample of a raster's values, from which its bands are judged."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ...base.progress import Progress
from ...grid.tiles import Window, windows
from ..source.band import Band
from ..source.nodata import read_stored
from ..source.pixels import Pixels

BLOCK = 8
_PATCH = 48
_PATCHES_A_SIDE = 7
_ENOUGH_BLOCKS = 200
_BLOCKS_PER_TILE = 1024


def probe(
    pixels: Pixels, bands: Sequence[Band], size: tuple[int, int], progress: Progress
) -> np.ndarray:
    """float32 (bands, blocks, `BLOCK`²): values in squares of the scene, and NaN for no data."""
    bordered: set[str] = set()

    def blocks_in(window: Window) -> np.ndarray:
        progress.check()
        down, across = -(-window.height // BLOCK), -(-window.width // BLOCK)
        planes = np.full((len(bands), down * BLOCK, across * BLOCK), np.nan, np.float32)
        read = read_stored(pixels, bands, window, size)
        for band, plane, (stored, holes) in zip(bands, planes, read):
            values = plane[: window.height, : window.width]
            band.values(stored, values)
            if holes is not None:
                values[holes] = np.nan
                if not (band.masks or band.is_nodata(0)) and (stored[holes] == 0).any():
                    bordered.add(band.name)
        squares = planes.reshape(len(bands), down, BLOCK, across, BLOCK).swapaxes(2, 3)
        return squares.reshape(len(bands), -1, BLOCK**2)

    blocks = _search(blocks_in, size)
    if bordered:
        names = ", ".join(band.name for band in bands if band.name in bordered)
        progress.info(f"Areas of zeros in {names} have no tag. They are taken as no data.")
    return blocks


def _search(blocks_in: Callable[[Window], np.ndarray], size: tuple[int, int]) -> np.ndarray:
    """Where a lattice of patches finds too little, go through the scene until there is enough.

    `blocks_in` and the result give (bands, blocks, pixels).
    """
    if size[0] * size[1] > (_PATCH * _PATCHES_A_SIDE) ** 2:
        blocks = np.concatenate([blocks_in(window) for window in _lattice(*size)], axis=1)
        if _varied(blocks).sum() >= _ENOUGH_BLOCKS:
            return blocks
    found, varied_count = [], 0
    for window in windows(*size, 512):
        blocks = blocks_in(window)
        varied = _varied(blocks)
        flat = ~varied & ~np.isnan(blocks).all(axis=(0, 2))
        for chosen, most in (varied, _BLOCKS_PER_TILE), (flat, 16):
            every = max(int(chosen.sum()) // most, 1)
            found.append(blocks[:, np.flatnonzero(chosen)[::every]])
        varied_count += varied.sum()
        if varied_count >= _ENOUGH_BLOCKS:
            break
    return np.concatenate(found, axis=1)


def _lattice(width: int, height: int) -> list[Window]:
    """Patches share their rows, which is what a file in strips reads quickly."""
    lefts, tops = (
        sorted({int((n + 0.5) / _PATCHES_A_SIDE * side) // 64 * 64 for n in range(_PATCHES_A_SIDE)})
        for side in (width, height)
    )
    whole = Window(0, 0, width, height)
    # Starting a little into a block of the file keeps the margin of a read inside it too.
    patches = (Window(x + 8, y + 8, _PATCH, _PATCH).overlap(whole) for y in tops for x in lefts)
    return [patch for patch in patches if patch.width and patch.height] or [Window(0, 0, 1, 1)]


def _varied(blocks: np.ndarray) -> np.ndarray:
    """bool (blocks,): which of `blocks` (bands, blocks, pixels) are not constant in some band."""
    return (np.fmax.reduce(blocks, axis=2) > np.fmin.reduce(blocks, axis=2)).any(axis=0)
