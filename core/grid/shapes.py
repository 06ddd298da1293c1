"""Geometries of any kind as plain polygons and points in a grid's pixel coordinates."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator, Sequence

import numpy as np
from osgeo import gdal, ogr

from ..base.errors import SarmixError
from .grid import Grid
from .placement import Placement
from .tiles import Window

# Moves edges and points off pixel centres and corners, where rounding would decide their side.
_NUDGE = 1e-6
# GDAL visits every edge of a polygon on every row, so polygons with more are cut up.
_MAX_WKB_BYTES = 16 * 2000
NOWHERE = struct.pack("<BII", 1, 7, 0)
"""The WKB of an empty collection, for a feature that a CRS does not reach."""


def point_wkb(x: float, y: float) -> bytes:
    return struct.pack("<BIdd", 1, 1, x, y)


def edge_step(geographic: bool) -> float:
    """Long edges bend in another CRS, so they get a vertex about every 2 km before they move."""
    return 0.02 if geographic else 2000.0


def polygon_of(rings: Sequence[np.ndarray]) -> ogr.Geometry:
    """Each ring is (vertices, 2) and closed. The outer one comes first."""
    parts = [struct.pack("<I", len(ring)) + ring.astype("<f8").tobytes() for ring in rings]
    return ogr.CreateGeometryFromWkb(struct.pack("<BII", 1, 3, len(rings)) + b"".join(parts))


def rings_of(polygon: ogr.Geometry) -> list[np.ndarray]:
    """Each as (vertices, 2)."""
    rings = (polygon.GetGeometryRef(index) for index in range(polygon.GetGeometryCount()))
    return [np.array(ring.GetPoints(2)) for ring in rings if ring.GetPointCount()]


def simple_parts(geometry: ogr.Geometry | None) -> Iterator[ogr.Geometry]:
    """The single points, lines and polygons of a geometry."""
    if geometry is None or geometry.IsEmpty():
        return
    if geometry.GetGeometryName() in ("POINT", "LINESTRING", "POLYGON", "TRIANGLE"):
        yield geometry
        return
    for index in range(geometry.GetGeometryCount()):
        yield from simple_parts(geometry.GetGeometryRef(index).Clone())


def memory_layer(fields: Sequence[str]) -> tuple[gdal.Dataset, ogr.Layer]:
    """A layer with integer fields, and the dataset that must outlive it."""
    driver = gdal.GetDriverByName("MEM" if int(gdal.VersionInfo()) >= 3110000 else "Memory")
    dataset = driver.Create("", 0, 0, 0, gdal.GDT_Unknown)
    layer = dataset.CreateLayer("shapes")
    for name in fields:
        layer.CreateField(ogr.FieldDefn(name, ogr.OFTInteger))
    return dataset, layer


def burn(polygons: Sequence[tuple[int, bytes]], window: Window) -> np.ndarray:
    """uint8 (rows, columns): the label of the last polygon over each pixel's centre, or 0."""
    _dataset, layer = memory_layer(["label"])
    for label, wkb in polygons:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetField(0, label)
        feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(wkb))
        layer.CreateFeature(feature)
    raster = gdal.GetDriverByName("MEM").Create("", window.width, window.height)
    raster.SetGeoTransform((window.column, 1, 0, window.row, 0, 1))
    gdal.RasterizeLayer(raster, [1], layer, options=["ATTRIBUTE=label"])
    return raster.ReadAsArray()


def _clip(polygon: ogr.Geometry, low: np.ndarray, high: np.ndarray) -> list[ogr.Geometry]:
    """Its parts in the box with the corners `low` and `high`, each (2,)."""
    (left, top), (right, bottom) = low, high
    x0, x1, y0, y1 = polygon.GetEnvelope()
    if x1 < left or x0 > right or y1 < top or y0 > bottom:
        return []
    if left <= x0 and x1 <= right and top <= y0 and y1 <= bottom:
        return [polygon]
    corners = [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]
    box = polygon_of([np.array(corners)])
    pieces = (part.Intersection(box) for part in simple_parts(polygon.MakeValid()))
    return [part for piece in pieces for part in simple_parts(piece) if part.GetDimension() == 2]


def _cut_up(polygon: ogr.Geometry) -> Iterator[ogr.Geometry]:
    """Pieces with few vertices. Cuts follow pixel edges, so no pixel changes its side."""
    x0, x1, y0, y1 = polygon.GetEnvelope()
    if polygon.WkbSize() <= _MAX_WKB_BYTES or max(x1 - x0, y1 - y0) <= 1024:
        yield polygon
        return
    low, high = np.floor([x0, y0]), np.ceil([x1, y1])
    longer = high - low == (high - low).max()
    longer[1] &= not longer[0]
    middle = (low + high) // 2
    for box in (low, np.where(longer, middle, high)), (np.where(longer, middle, low), high):
        for piece in _clip(polygon, *box):
            yield from _cut_up(piece)


class Projector:
    """Puts geometries that are in a grid's CRS onto its pixels."""

    def __init__(self, grid: Grid) -> None:
        self._size = np.array([grid.width, grid.height])
        self._placement = place = Placement(grid)
        # A polynomial folds far-off places back into the scene, so they are cut off first.
        margin = (place.high - place.low) / 20
        self._low, self._high = place.low - margin, place.high + margin
        self._wraps = place.geographic and (self._low[0] < -175 or self._high[0] > 175)
        self._turns = (0, 360, -360) if place.geographic else (0,)

    def project(self, wkb: bytes) -> tuple[list[ogr.Geometry], list[tuple[int, int]], bool]:
        """Polygons, single pixels (column, row), and whether a polygon became such a pixel."""
        geometry = ogr.CreateGeometryFromWkb(wkb)
        if geometry.HasCurveGeometry():
            geometry = geometry.GetLinearGeometry()
        polygons: list[ogr.Geometry] = []
        pixels, shrunk = [], False
        for part in simple_parts(geometry):
            if part.GetDimension() == 1:
                if geometry.GetDimension() == 2:
                    continue  # a spike that repairing a polygon left behind
                raise SarmixError(
                    "The layer holds lines. Give polygons or points: buffer the lines first."
                )
            if part.GetDimension() == 0:
                pixels += self._point(part.GetX(), part.GetY())
                continue
            for polygon in self._polygon(rings_of(part)):
                stand_in = self._stand_in(polygon)
                if stand_in is None:
                    polygons += _cut_up(polygon)
                else:
                    pixels += stand_in
                    shrunk |= bool(stand_in)
        return polygons, pixels, shrunk

    def _point(self, x: float, y: float) -> list[tuple[int, int]]:
        for turn in self._turns:
            near = self._low[0] <= x + turn <= self._high[0] and self._low[1] <= y <= self._high[1]
            if near and (
                at := self._pixel(*self._placement.to_pixels(np.array([[x + turn, y]]))[0])
            ):
                return at
        return []

    def _pixel(self, x: float, y: float) -> list[tuple[int, int]]:
        column, row = math.floor(x + _NUDGE), math.floor(y + _NUDGE)
        return [(column, row)] if 0 <= column < self._size[0] and 0 <= row < self._size[1] else []

    def _polygon(self, rings: list[np.ndarray]) -> Iterator[ogr.Geometry]:
        """The pieces on the grid, in pixels, of a polygon with these rings (vertices, 2)."""
        rings = [r if (r[0] == r[-1]).all() else np.vstack([r, r[:1]]) for r in rings]
        if len(rings[0]) < 4 or not all(np.isfinite(ring).all() for ring in rings):
            return
        rings = [ring for ring in rings if len(ring) >= 4]
        if self._wraps:
            _join_across_antimeridian(rings)
        for turn in self._turns:
            world = polygon_of([ring + np.array([turn, 0]) for ring in rings])
            for piece in _clip(world, self._low, self._high):
                if self._placement.curved:
                    piece.Segmentize(float((self._high - self._low).max()) / 200)
                moved = [self._placement.to_pixels(ring) + _NUDGE for ring in rings_of(piece)]
                yield polygon_of(moved)

    def _stand_in(self, polygon: ogr.Geometry) -> list[tuple[int, int]] | None:
        """None if it covers a pixel's centre. Else the pixel in which it lies, if there is one."""
        x0, x1, y0, y1 = polygon.GetEnvelope()
        width, height = self._size
        # A convex shape whose area is above half its perimeter always covers a centre.
        thick = polygon.GetArea() > 2 * (x1 - x0 + y1 - y0)
        if thick and x0 >= 0 and y0 >= 0 and x1 <= width and y1 <= height:
            return None
        left, top = max(math.floor(x0), 0), max(math.floor(y0), 0)
        box = Window(left, top, min(int(x1) + 1, width) - left, min(int(y1) + 1, height) - top)
        if box.width <= 0 or box.height <= 0:
            return []
        if box.width * box.height > 2**22:
            return None if _clip(polygon, np.zeros(2), self._size) else []
        if burn([(1, polygon.ExportToWkb())], Window(*map(int, box))).any():
            return None
        inside = polygon.MakeValid().PointOnSurface()
        return self._pixel(inside.GetX(), inside.GetY())


def _join_across_antimeridian(rings: list[np.ndarray]) -> None:
    """Let an edge from 179° to −179° take the short way. One from −180° to 180° keeps the long.

    Each ring is (vertices, 2), and changes in place.
    """
    for ring in rings:
        steps = np.diff(ring[:, 0])
        jumps = np.where((abs(steps) > 180) & (abs(steps) < 360), np.sign(steps), 0)
        if not jumps.sum():
            ring[1:, 0] -= 360 * np.cumsum(jumps)
        middle = (rings[0][:, 0].min() + rings[0][:, 0].max()) / 2
        if ring is not rings[0]:
            ring[:, 0] -= 360 * round((ring[0, 0] - middle) / 360)
