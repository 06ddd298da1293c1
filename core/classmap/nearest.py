"""For each pixel of one grid, the pixel of another that lies under its centre."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from osgeo import gdal, osr

from ..base.gdal_calls import gdal_errors
from ..grid.grid import Grid
from ..grid.placement import Placement
from ..grid.tiles import Window

_STEP = 16
"""Pixels between the points that are converted exactly."""
_TOLERANCE = 0.01
"""In pixels, of interpolating between them."""
_NUDGE = 1e-6
_MOST_PIXELS = 2**22


class Nearest:
    """GDAL's warper cannot fill a grid as `Placement` places it. Use this from one thread."""

    def __init__(self, source: Grid, target: Grid, name: str) -> None:
        """If either has no CRS, it is taken to have the other's."""
        self._size = np.array([source.width, source.height])
        self._source, self._target = Placement(source), Placement(target)
        self._transform = None
        ours, theirs = self._target.crs, self._source.crs
        if ours and theirs and not ours.IsSame(theirs):
            with gdal_errors(f"The CRS of “{name}” cannot be converted to the raster's."):
                self._transform = osr.CoordinateTransformation(ours, theirs)
                self._convert(self._target.low[None])

    def pieces(self, window: Window) -> Iterator[tuple[Window, Window, np.ndarray, np.ndarray]]:
        """Parts of the target's `window`, each with the bounded window of the source under it.

        Then come its rows and its columns in the latter, which broadcast to (rows, columns), and
        are −1 beyond the source.
        """
        if (found := self._positions(window)) is None:
            return
        columns, rows = (
            np.where((at >= -_NUDGE) & (at < size - _NUDGE), at + _NUDGE, -1).astype(np.int32)
            for at, size in zip(found, self._size)
        )
        yield from _bounded(window, rows, columns)

    def _positions(self, window: Window) -> tuple[np.ndarray, np.ndarray] | None:
        """The source's x and y, which broadcast to (rows, columns). None if all lie beyond it."""
        xs = window.column + 0.5 + _STEP * np.arange(window.width // _STEP + 3)
        ys = window.row + 0.5 + _STEP * np.arange(window.height // _STEP + 3)
        lattice = self._exact(xs, ys)
        known = lattice[np.isfinite(lattice).all(-1)]
        if not len(known):
            return None
        if len(known) == len(xs) * len(ys):
            if (known.max(0) < -1).any() or (known.min(0) > self._size + 1).any():
                return None
            bend = max(abs(np.diff(lattice, 2, axis)).max() for axis in (0, 1)) / 8
            pixel = np.median(abs(np.diff(lattice, axis=1)).max(-1)) / _STEP
            if bend <= _TOLERANCE * pixel:
                x, y = lattice[..., 0], lattice[..., 1]
                if np.ptp(x, axis=0).max() < _NUDGE and np.ptp(y, axis=1).max() < _NUDGE:
                    x, y = x[:1], y[:, :1]
                return _between(x, window), _between(y, window)
        xs, ys = xs[0] + np.arange(window.width), ys[0] + np.arange(window.height)
        exact = self._exact(xs, ys)
        return exact[..., 0], exact[..., 1]

    def _exact(self, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
        """(rows, columns, 2), of the target's `xs` (columns,) and `ys` (rows,), or NaN."""
        pixels = np.stack(np.meshgrid(xs, ys), -1).reshape(-1, 2)
        source, target = self._source, self._target
        world = first = target.to_world(pixels)
        for _ in range(3 * target.curved):
            # QGIS draws by the inverse polynomial, which GDAL fits apart from the forward one.
            world = world + first - target.to_world(target.to_pixels(world))
        world = self._convert(world)
        world[~np.isfinite(world).all(1)] = np.nan
        if source.geographic:
            world[:, 0] -= 360 * np.round((world[:, 0] - (source.low + source.high)[0] / 2) / 360)
        if source.curved:  # A polynomial folds far-off places back into the raster.
            margin = (source.high - source.low) / 4
            world[((world < source.low - margin) | (world > source.high + margin)).any(1)] = np.nan
        return source.to_pixels(world).reshape(len(ys), len(xs), 2)

    def _convert(self, world: np.ndarray) -> np.ndarray:
        """Points (n, 2) in the source's CRS. Those that it does not reach are infinite."""
        if self._transform is None:
            return world
        gdal.PushErrorHandler("CPLQuietErrorHandler")
        try:
            return np.array(self._transform.TransformPoints(world.tolist()))[:, :2]
        except RuntimeError:  # With its exceptions on, GDAL gives up on all for one.
            if len(world) == 1:
                return np.full((1, 2), np.inf)
            return np.concatenate([self._convert(half) for half in np.array_split(world, 2)])
        finally:
            gdal.PopErrorHandler()


def _between(lattice: np.ndarray, window: Window) -> np.ndarray:
    """Bilinear, from (rows, columns) of points to the window's pixels. An axis of 1 stays."""
    for axis, size in (1, window.width), (0, window.height):
        if lattice.shape[axis] > 1:
            before, rest = np.divmod(np.arange(size), _STEP)
            share = np.expand_dims(rest / _STEP, 1 - axis)
            lattice = lattice.take(before, axis) + share * np.diff(lattice, axis=axis).take(
                before, axis
            )
    return lattice


def _bounded(
    window: Window, rows: np.ndarray, columns: np.ndarray
) -> Iterator[tuple[Window, Window, np.ndarray, np.ndarray]]:
    """As `Nearest.pieces`, from `rows` and `columns` that count in the whole source."""
    if rows.shape == columns.shape:
        beyond = (rows < 0) | (columns < 0)
        rows, columns = np.where(beyond, -1, rows), np.where(beyond, -1, columns)
    if rows.max() < 0 or columns.max() < 0:
        return
    under = Window.around(columns[columns >= 0], rows[rows >= 0])
    left, top = under.column, under.row
    if under.width * under.height <= _MOST_PIXELS:
        yield window, under, np.maximum(rows - top, -1), np.maximum(columns - left, -1)
        return
    rows, columns = np.broadcast_arrays(rows, columns)
    for half in window.halves():
        part = half.within(window).slices
        yield from _bounded(half, rows[part], columns[part])
