"""The slope of an elevation model, on its own grid and under a scene's pixels."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from ..base.errors import SarmixError
from ..grid.alignment import align
from ..grid.grid import Grid
from ..grid.pixel_areas import PixelAreas
from ..grid.placement import Placement
from ..grid.resampling import read_under
from ..grid.squares import block_sums
from ..grid.tiles import Window
from .heights import Heights

SPACING = 20.0
"""In metres. A finer DEM is averaged to about this, or every bank and hedge would be a slope."""
_MOST_PIXELS = 2**21
_REACH, _FALLS = 2, 4
"""A slope is at most `_FALLS` times the fall to the lowest ground `_REACH` pixels away."""
_MOST_STEP = 4
"""The slope is looked up once for each square of `SPACING`, or of so many pixels of the scene."""


def unplaced(heights: Heights) -> SarmixError:
    return SarmixError(
        f"{heights.source} has no true CRS or no pixel size, so its slopes cannot be worked out. "
        "Assign the DEM its CRS, or warp it to one."
    )


def _slopes(heights: np.ndarray, width: np.ndarray, height: np.ndarray) -> np.ndarray:
    """Tangents (rows, columns), of `heights` that have a margin of `_REACH` on every side.

    The pixels' `width` and `height` are (rows, 1). Central differences alone would make the water
    at the foot of a bank steep, and drop a river between trees. But from water no ground falls
    away, and that bounds the slope.
    """
    rows, columns = (side - 2 * _REACH for side in heights.shape)

    def moved(down: int, across: int) -> np.ndarray:
        return heights[_REACH + down :, _REACH + across :][:rows, :columns]

    middle, squares, falls = moved(0, 0), [], []
    for (y, x), side in ((1, 0), height), ((0, 1), width):
        ahead, behind = moved(y, x), moved(-y, -x)
        rise = ahead - behind
        lowest = np.minimum(moved(_REACH * y, _REACH * x), moved(-_REACH * y, -_REACH * x))
        fall = np.maximum(middle - lowest, 0)
        # Beside a gap, the one side that is known gives the slope.
        if np.isnan(fall).any() or np.isnan(rise).any():
            rise = np.where(np.isnan(rise), 2 * np.fmax(ahead - middle, behind - middle), rise)
            fall = np.where(np.isnan(fall), np.abs(rise), fall)
        squares.append(np.square(rise / (2 * side)))
        falls.append(np.square(fall * (_FALLS / _REACH / side)))
    least = np.minimum(squares[0] + squares[1], falls[0] + falls[1])
    least[np.isnan(middle)] = np.nan
    return np.sqrt(least, out=least)


class GroundSlopes:
    """The tangent of the slope on the DEM's own grid, or on a coarser one if that is very fine.

    Its pixels are measured in `box`, as those of a continent differ from place to place.
    """

    def __init__(self, heights: Heights, box: Window) -> None:
        self.stored, self._box = heights, box
        self._areas = PixelAreas(heights.grid.crop(box))
        if not (side := self._areas.middle_side()):
            raise unplaced(heights)
        self._step = max(round(SPACING / side), 1)
        self.grid, self.spacing = heights.grid.coarsen(self._step), side * self._step
        self._geographic = Placement(self.grid).geographic

    def read(self, window: Window) -> np.ndarray:
        """float32 (rows, columns), with NaN where it is not known."""
        outer = window.padded(_REACH, self.grid.width, self.grid.height)
        left, top, width, height = window.within(outer)
        heights = np.full((height + 2 * _REACH, width + 2 * _REACH), np.nan, np.float32)
        heights[outer._replace(column=_REACH - left, row=_REACH - top).slices] = self.heights(outer)
        return _slopes(heights, *self._sides(window))

    def _sides(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """The width and the height of the pixels in metres, each float32 (rows, 1)."""
        _, a, b, top, c, d = self.grid.affine
        rows = window.row + np.arange(window.height) + 0.5
        aspect = np.full(len(rows), math.hypot(a, c) / math.hypot(b, d))
        if self._geographic:
            aspect *= np.maximum(np.cos(np.radians(top + d * rows)), 1e-3)
        stored = self._areas.at(np.array([self._box.width / 2]), self._step * rows - self._box.row)
        areas = 1e6 * self._step**2 * stored
        width = np.sqrt(areas * aspect[:, None])
        return width.astype(np.float32), (areas / width).astype(np.float32)

    def heights(self, window: Window) -> np.ndarray:
        """float32 metres (rows, columns), with NaN for no data. It reads a strip at a time."""
        step, strips = self._step, []
        if step == 1:
            return self.stored.read(window)
        rows = max(_MOST_PIXELS // (window.width * step**2), 1)
        for top in range(window.row, window.row + window.height, rows):
            part = window.overlap(window._replace(row=top, height=rows))
            place = part.scaled(step).overlap(self.stored.grid.whole)
            strips.append(_means(self.stored.read(place), step))
        return np.concatenate(strips)


def _means(heights: np.ndarray, step: int) -> np.ndarray:
    """Of what is known in each square of `step` pixels. It overwrites `heights` (rows, columns)."""
    gaps = np.isnan(heights)
    heights[gaps] = 0
    with np.errstate(invalid="ignore"):
        return block_sums(heights, step) / block_sums(~gaps, step)


class SceneSlopes:
    """The slopes of `ground` under the pixels of `grid`."""

    def __init__(self, ground: GroundSlopes, grid: Grid) -> None:
        side = PixelAreas(grid).middle_side() or SPACING
        self.step = min(max(int(SPACING / side + 0.25), 1), _MOST_STEP)
        self.ground, self.files, self.squares = ground, ground.stored.files, grid.coarsen(self.step)
        self._alignment = align(self.squares, ground.grid)

    def probe(self, window: Window) -> np.ndarray:
        """float32 (2, rows, columns) of squares: tangents and heights, with NaN where unknown."""
        return np.stack([self._under(window, f) for f in (self.ground.read, self.ground.heights)])

    def read(self, window: Window) -> np.ndarray:
        """float32 (rows, columns), with 0 where it is not known."""
        outer = window.padded(0, 2**31, 2**31, self.step)
        squares = Window(*(each // self.step for each in outer))
        tangents = np.fmax(self._under(squares, self.ground.read), 0)
        return tangents.repeat(self.step, 1).repeat(self.step, 0)[window.within(outer).slices]

    def _under(self, window: Window, read: Callable[[Window], np.ndarray]) -> np.ndarray:
        """float32 (rows, columns) of squares, with NaN beyond the DEM."""
        if self._alignment is None:
            return read(window)
        (values,), inside = read_under(self._alignment, window, lambda box: [read(box)])
        return np.where(inside, values, np.float32("nan"))

    def close(self) -> None:
        self.ground.stored.close()
