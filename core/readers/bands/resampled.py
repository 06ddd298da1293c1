"""What resampling hides from detection, which sees every file on the scene's grid."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...base.progress import Progress
from ...grid.grid import Grid
from ...grid.tiles import Window
from ..borders.probe import read_values
from ..source.band import Band
from ..source.pixels import Pixels

_PATCH = 32
_PATCHES_A_SIDE = 7
_LAG = 4


def has_speckle(pixels: Pixels, band: Band, grid: Grid, progress: Progress) -> bool:
    """Whether neighbours differ nearly as much as pixels further apart. In heights they do not."""
    steps: list[list[np.ndarray]] = [[], []]
    for values in _patches(pixels, band, grid, progress):
        for found, lag in zip(steps, (1, _LAG)):
            found.append(np.abs(values[:, lag:] - values[:, :-lag]).ravel())
    near, far = (each[np.isfinite(each)] for each in map(np.concatenate, steps))
    return bool(near.size and far.size and np.median(near) > 0.55 * np.median(far) > 0)


def share_with_data(pixels: Pixels, bands: Sequence[Band], grid: Grid, progress: Progress) -> float:
    """Of the grid, in the band that has most, by a sample."""
    shares = (
        np.mean([np.isfinite(each).mean() for each in _patches(pixels, band, grid, progress)])
        for band in bands
    )
    return float(max(shares))


def _patches(pixels: Pixels, band: Band, grid: Grid, progress: Progress) -> Iterator[np.ndarray]:
    """float32 values (rows, columns), with NaN for no data."""
    size = grid.size
    lefts, tops = (
        {
            max(int((n + 0.5) / _PATCHES_A_SIDE * side) - _PATCH // 2, 0)
            for n in range(_PATCHES_A_SIDE)
        }
        for side in size
    )
    for window in (Window(x, y, _PATCH, _PATCH) for y in sorted(tops) for x in sorted(lefts)):
        progress.check()
        with np.errstate(all="ignore"):
            (values,) = read_values(pixels, [band], window.overlap(grid.whole), size)
        yield values
