"""A small, fixed sample of a raster's values, from which its bands are judged."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable, NamedTuple

import numpy as np

from ...base.progress import Progress
from ...grid.tiles import Window, windows
from ..source.band import Band
from ..source.pixels import Pixels
from .nodata import read_stored

BLOCK = 8
_PATCH = 48
_PATCHES_A_SIDE = 7
_ENOUGH_BLOCKS = 200
_BLOCKS_PER_TILE = 1024
_SMALL = 2**22


class Probe(NamedTuple):
    blocks: np.ndarray
    """float32 (bands, blocks, `BLOCK`²): values in squares of the scene, and NaN for no data."""
    centres: np.ndarray
    """(2, blocks): their columns and rows."""


def is_small(size: tuple[int, int], band_count: int) -> bool:
    """Whether looking at all of a scene takes no time worth saving."""
    return size[0] * size[1] * band_count <= _SMALL


def read_values(
    pixels: Pixels, bands: Sequence[Band], window: Window, size: tuple[int, int]
) -> np.ndarray:
    """float32 (bands, rows, columns) as QGIS shows them, and NaN for no data."""
    planes = np.empty((len(bands), window.height, window.width), np.float32)
    for band, plane, (stored, holes) in zip(
        bands, planes, read_stored(pixels, bands, window, size)
    ):
        band.values(stored, plane)
        if holes is not None:
            plane[holes] = np.nan
    return planes


def probe(
    pixels: Pixels,
    bands: Sequence[Band],
    size: tuple[int, int],
    progress: Progress,
    whole: bool = False,
) -> Probe:
    """About 100,000 pixels spread over the scene, or the `whole` of it."""

    def blocks_in(window: Window) -> Probe:
        progress.check()
        down, across = -(-window.height // BLOCK), -(-window.width // BLOCK)
        planes = np.full((len(bands), down * BLOCK, across * BLOCK), np.nan, np.float32)
        planes[:, : window.height, : window.width] = read_values(pixels, bands, window, size)
        squares = planes.reshape(len(bands), down, BLOCK, across, BLOCK).swapaxes(2, 3)
        corners = np.indices((down, across))[::-1].reshape(2, -1) * BLOCK
        centres = corners + np.array(window[:2])[:, None] + BLOCK // 2
        return Probe(squares.reshape(len(bands), -1, BLOCK**2), centres)

    return blocks_in(Window(0, 0, *size)) if whole else _search(blocks_in, size)


def _search(blocks_in: Callable[[Window], Probe], size: tuple[int, int]) -> Probe:
    """Where a lattice of patches finds too little, go through the scene until there is enough."""
    if size[0] * size[1] > (_PATCH * _PATCHES_A_SIDE) ** 2:
        sample = _joined([blocks_in(window) for window in lattice(*size)])
        if _varied(sample.blocks).sum() >= _ENOUGH_BLOCKS:
            return sample
    found, varied_count = [], 0
    for window in windows(*size, 512):
        blocks, centres = blocks_in(window)
        varied = _varied(blocks)
        flat = ~varied & ~np.isnan(blocks).all(axis=(0, 2))
        for chosen, most in (varied, _BLOCKS_PER_TILE), (flat, 16):
            some = np.flatnonzero(chosen)[:: max(int(chosen.sum()) // most, 1)]
            found.append(Probe(blocks[:, some], centres[:, some]))
        varied_count += varied.sum()
        if varied_count >= _ENOUGH_BLOCKS:
            break
    return _joined(found)


def _joined(parts: Sequence[Probe]) -> Probe:
    return Probe(*(np.concatenate(arrays, axis=1) for arrays in zip(*parts)))


def lattice(width: int, height: int) -> list[Window]:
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
