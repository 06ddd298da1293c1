"""How much ground a pixel covers."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from math import isqrt

import numpy as np
from osgeo import osr

from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors
from .grid import Grid
from .placement import Placement
from .runs import Runs
from .tiles import Window

_NODES = 65
# A projection that is this true to scale keeps its own areas, so that a 10 m pixel has 100 m².
_TRUE_TO_SCALE = 0.01
_UNIFORM = 1e-6
_OFF_ZONE = 100_000


class PixelAreas:
    """Areas in km², on the ellipsoid where the grid is in degrees or its projection distorts.

    Where the grid has no units, each pixel has the area 1. Any thread may use it.
    """

    def __init__(self, grid: Grid) -> None:
        self._columns, self._rows = _nodes(grid.width), _nodes(grid.height)
        lattice = _square_metres(replace(grid, transform=grid.transform and tuple(grid.transform)))
        self.unit = "pixels" if lattice is None else "km²"
        self._lattice = np.ones((_NODES, _NODES)) if lattice is None else lattice / 1e6
        mean = float(self._lattice.mean())
        self.uniform = float(f"{mean:.9g}") if np.ptp(self._lattice) <= _UNIFORM * mean else None
        """The area of every pixel, if all have the same."""
        self._step = min(max(grid.width // 256, 1), 32)

    def at(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """(rows, columns): the area of a pixel at each crossing of the flat arrays."""
        across = _interpolated(self._lattice.T, self._columns, columns)
        return _interpolated(np.ascontiguousarray(across.T), self._rows, rows)

    def of_pixels(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """(n,): the area of each pixel. Both are (n,), and count from 0."""
        if self.uniform:
            return np.full(len(rows), self.uniform)
        across, down = _between(self._columns, columns + 0.5), _between(self._rows, rows + 0.5)
        corners = ((i, j) for i in (0, 1) for j in (0, 1))
        weighted = [
            self._lattice[down[0] + i, across[0] + j]
            * abs(1 - i - down[1])
            * abs(1 - j - across[1])
            for i, j in corners
        ]
        return np.sum(weighted, 0)

    def middle_side(self) -> float:
        """The side in metres of a square like the middle pixel. It is 0 with no units."""
        middle = self._lattice[_NODES // 2, _NODES // 2]
        return 0.0 if self.unit == "pixels" else 1000 * float(np.sqrt(middle))

    def of_runs(self, window: Window, runs: Runs) -> np.ndarray:
        """(runs,): the area of each run of the pixels in `window`."""
        if self.uniform:
            return runs.lengths * self.uniform
        # The area so far, in reading order, is worked out every few pixels and is linear between.
        left, right = window.column, window.column + window.width
        edges = np.append(left, np.arange(left // self._step + 1, -(-right // self._step) + 1))
        edges[1:] = np.minimum(edges[1:] * self._step, right)
        rows = np.arange(window.height)
        cells = self.at((edges[:-1] // self._step + 0.5) * self._step, window.row + rows + 0.5)
        knots = np.append(0, rows[:, None] * window.width + (edges[1:] - left))
        so_far = np.append(0, np.cumsum(cells * np.diff(edges)))
        return np.diff(np.interp(runs.starts, knots, so_far), append=so_far[-1])

    def of_classes(self, window: Window, index: np.ndarray, pixels: np.ndarray) -> np.ndarray:
        """(n,): the area of each value of `index` (rows, columns), given their `pixels` (n,)."""
        if self.uniform:
            return pixels * self.uniform
        runs = Runs(index)
        return np.bincount(runs.values, self.of_runs(window, runs), len(pixels))


def _interpolated(table: np.ndarray, nodes: np.ndarray, places: np.ndarray) -> np.ndarray:
    """(places, n), from the rows of `table` (nodes, n).

    As a matrix product it would keep the threads of BLAS spinning.
    """
    before, share = _between(nodes, places)
    return table[before] + share[:, None] * np.diff(table, axis=0)[before]


def _between(nodes: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each of `places` (n,), the node before it, and its share of the way to the next."""
    position = np.clip((places - nodes[0]) / (nodes[1] - nodes[0]), 0, len(nodes) - 1)
    before = np.minimum(position.astype(int), len(nodes) - 2)
    return before, position - before


def _nodes(length: int) -> np.ndarray:
    """(nodes,): pixel centres, evenly spread along a side."""
    return np.linspace(0.5, max(length - 0.5, 0.6), _NODES)


@lru_cache(maxsize=2)  # Each click maps the same grid again.
def _square_metres(grid: Grid) -> np.ndarray | None:
    """The areas (nodes, nodes) of the pixels at the nodes. None with no units."""
    centres = np.stack(np.meshgrid(_nodes(grid.width), _nodes(grid.height)), -1)
    place = Placement(grid)
    crs = place.crs
    if crs is None or not (grid.transform or grid.gcps) or _is_placeholder(grid, place):
        return None
    sides = np.array([(-0.5, 0), (0.5, 0), (0, -0.5), (0, 0.5)])
    world = place.to_world((centres.reshape(1, -1, 2) + sides[:, None]).reshape(-1, 2))
    if place.geographic:
        return _spanned(_on_ellipsoid(world * crs.GetAngularUnits(), crs))
    flat = _spanned(np.pad(world * crs.GetLinearUnits(), ((0, 0), (0, 1))))
    if not crs.IsProjected():
        return flat
    geographic = crs.CloneGeogCS()
    geographic.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    # Distortion varies slowly, so a few nodes show whether it is anywhere near to counting.
    for step, limit in (8, _TRUE_TO_SCALE / 2), (1, _TRUE_TO_SCALE):
        points = world.reshape(4, _NODES, _NODES, 2)[:, ::step, ::step].reshape(-1, 2)
        try:
            with gdal_errors("Part of the grid is off the Earth."):
                angles = osr.CoordinateTransformation(crs, geographic).TransformPoints(
                    points.tolist()
                )
        except SarmixError:
            return flat
        if not np.isfinite(angles).all():
            return flat
        true = _spanned(_on_ellipsoid(np.array(angles)[:, :2] * geographic.GetAngularUnits(), crs))
        if abs(true / flat[::step, ::step] - 1).max() < limit:
            return flat
    return true


def _is_placeholder(grid: Grid, place: Placement) -> bool:
    """Whether the CRS only labels pixel coordinates, as ENVI's and PolSARpro's headers do."""
    if place.geographic and max(-place.low[1], place.high[1]) > 101:
        return True
    x, width, _, y, _, height = grid.affine
    if grid.gcps:
        return False
    # A part of such a grid has another corner, but one that is still far outside any UTM zone.
    if place.crs and place.crs.GetUTMZone() and max(abs(x), abs(y)) < _OFF_ZONE:
        return True
    return abs(width) == abs(height) == 1 and max(abs(x), abs(y)) <= 1


def _on_ellipsoid(radians: np.ndarray, crs: osr.SpatialReference) -> np.ndarray:
    """From longitudes and latitudes (n, 2) to geocentric metres (n, 3).

    Those have no seam at the antimeridian or the poles.
    """
    longitude, latitude = radians.T
    a, b = crs.GetSemiMajor(), crs.GetSemiMinor()
    normal = a * a / np.hypot(a * np.cos(latitude), b * np.sin(latitude))
    radius, height = normal * np.cos(latitude), normal * (b / a) ** 2 * np.sin(latitude)
    return np.stack([radius * np.cos(longitude), radius * np.sin(longitude), height], -1)


def _spanned(points: np.ndarray) -> np.ndarray:
    """Areas (nodes, nodes), from the middles of the pixels' four sides (4 × nodes², 3)."""
    left, right, top, bottom = points.reshape(4, isqrt(len(points) // 4), -1, 3)
    return np.linalg.norm(np.cross(right - left, bottom - top), axis=-1)
