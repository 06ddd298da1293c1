"""Which pixel of another raster lies under each pixel of a grid."""

from __future__ import annotations

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from osgeo import osr

from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors
from .grid import Grid
from .placement import Placement

_CELLS = 64
"""Along each side of a lattice. Across a Sentinel-1 scene, a CRS bends by 0.3 m within one."""
_TIE = 1e-5
"""A centre on the line between two pixels takes the second, however rounding falls."""
_SAMPLES = 256
_FAR = 2.0**30


@dataclass(frozen=True, eq=False)
class Alignment(ABC):
    """Nearest neighbours, which keep the speckle and never blend a fill with data.

    The answer for a pixel depends on that pixel alone, and not on the window that is asked for.
    """

    grid: Grid
    other: Grid

    def pixels(self, columns: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The other's column and row under the grid's `columns` (width,) and `rows` (height,).

        Both broadcast to (height, width). They may lie outside the other raster.
        """
        x, y = self._places(columns + 0.5, rows + 0.5)
        return _whole(x), _whole(y)

    def inside(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """bool (height, width): which of the result of `pixels` the other raster has."""
        across = (columns >= 0) & (columns < self.other.width)
        return across & ((rows >= 0) & (rows < self.other.height))

    def coverage(self) -> float:
        """The share of the grid that the other raster covers, from a sample with its edges."""
        columns, rows = (
            np.unique(np.linspace(0, side - 1, _SAMPLES).round()) for side in self.grid.size
        )
        return float(self.inside(*self.pixels(columns, rows)).mean())

    def is_coarser(self) -> bool:
        """Whether a pixel of the other raster covers two or more of the grid's."""
        steps = np.linspace(0, 1, _CELLS + 1)
        x, y = np.broadcast_arrays(*self._places(steps * self.grid.width, steps * self.grid.height))
        (x_down, x_across), (y_down, y_across) = np.gradient(x), np.gradient(y)
        areas = np.abs(x_across * y_down - x_down * y_across)
        cell = self.grid.width * self.grid.height / _CELLS**2
        return bool(np.median(areas[np.isfinite(areas)]) < cell / 2)

    @abstractmethod
    def _places(self, columns: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As `pixels`, from fractions of pixels to fractions of pixels. NaN is nowhere."""


@dataclass(frozen=True, eq=False)
class _Scaled(Alignment):
    """Columns follow from columns and rows from rows, by a step and a start."""

    across: tuple[float, float]
    down: tuple[float, float]

    def _places(self, columns: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y = columns * self.across[0] + self.across[1], rows * self.down[0] + self.down[1]
        return x[None, :], y[:, None]


@dataclass(frozen=True, eq=False)
class _Warped(Alignment):
    lattice: np.ndarray
    """(2, `_CELLS` + 1, `_CELLS` + 1): the other's column and row, from corner to corner."""

    def _places(self, columns: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        lines = _between(self.lattice, columns * (_CELLS / self.grid.width), 2)
        x, y = _between(lines, rows * (_CELLS / self.grid.height), 1)
        return x, y


def is_placed(grid: Grid) -> bool:
    return bool(grid.transform or grid.gcps)


def align(grid: Grid, other: Grid) -> Alignment | None:
    """None where both have the same pixels. Both must be placed.

    Where one has no CRS, it is taken to have the other's.
    """
    if grid == other:
        return None
    here, there = Placement(grid), Placement(other)
    moves = bool(here.crs and there.crs and not here.crs.IsSame(there.crs))
    steps = np.linspace(0, 1, _CELLS + 1)
    nodes = np.stack(np.meshgrid(steps * grid.width, steps * grid.height), -1).reshape(-1, 2)
    with np.errstate(all="ignore"):
        world = here.to_world(nodes)
        places = _pixels_at(_moved(world, here, there) if moves else world, there, here.curved)
    same_size = grid.size == other.size
    if same_size and np.abs(places - nodes).max() < 0.49:
        return None
    start, step = places[0], (places[-1] - places[0]) / nodes[-1]
    if np.abs(nodes * step + start - places).max() < _TIE / 10:
        return _Scaled(grid, other, (step[0], start[0]), (step[1], start[1]))
    return _Warped(grid, other, places.T.reshape(2, _CELLS + 1, _CELLS + 1))


def _moved(world: np.ndarray, here: Placement, there: Placement) -> np.ndarray:
    """Points (n, 2) in the CRS of `there`, with NaN for those that it cannot express."""
    moved = np.full_like(world, np.nan)
    # Far from its own part of the world a CRS fails. Most versions of GDAL give the other points.
    with suppress(SarmixError), gdal_errors(""):
        transform = osr.CreateCoordinateTransformation(here.crs, there.crs)
        moved = np.array(transform.TransformPoints(world.tolist()))[:, :2]
    return np.where(np.isfinite(moved), moved, np.nan)


def _pixels_at(world: np.ndarray, there: Placement, from_curved: bool) -> np.ndarray:
    """Columns and rows (n, 2) of points (n, 2), with NaN where a polynomial means nothing."""
    middle, span = (there.low + there.high) / 2, there.high - there.low
    if there.geographic:
        world = world - np.round((world[:, :1] - middle[0]) / 360) * (360, 0)
    if not there.curved:
        return there.to_pixels(world)
    near = (np.abs(world - middle) < 1.5 * span).all(axis=1)
    first = found = there.to_pixels(world[near])
    # GDAL fits the way back on its own, and it misses the way there by pixels. Undoing that lets
    # the errors of two such scenes cancel.
    for _ in range(2 * from_curved):
        found = found + first - there.to_pixels(there.to_world(found))
    places = np.full_like(world, np.nan)
    places[near] = found
    return places


def _between(nodes: np.ndarray, places: np.ndarray, axis: int) -> np.ndarray:
    """Linear interpolation of `nodes` (2, rows, columns) at `places` (n,) along an axis."""
    before = np.minimum(places.astype(int), _CELLS - 1)
    share = (places - before).reshape(-1, *[1] * (2 - axis))
    return nodes.take(before, axis) + np.diff(nodes, axis=axis).take(before, axis) * share


def _whole(places: np.ndarray) -> np.ndarray:
    """Elementwise, the pixel that holds a place. NaN gives one far outside."""
    return np.floor(np.fmin(np.fmax(places + _TIE, -_FAR), _FAR)).astype(np.int32)
