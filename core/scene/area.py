"""Any scene, cut to a window and masked by polygons."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np
from osgeo import ogr

from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors
from ..base.progress import QUIET, Progress
from ..grid.grid import Grid
from ..grid.shapes import Projector, burn, polygon_of
from ..grid.tiles import Tile, Window, windows
from .scene import Scene

_BAD_SHAPE = "Cannot read a polygon of the extent or the mask. Run “Fix geometries” on it."


class AreaScene(Scene):
    """`window` and `mask` are in the pixels of `scene`. `mask` is WKB polygons, or empty."""

    def __init__(self, scene: Scene, window: Window, mask: Sequence[bytes] = ()) -> None:
        if window.overlap(scene.grid.whole) != window or not window.width * window.height:
            raise SarmixError("The area does not lie in the scene. Check EXTENT.")
        self.scene, self.window, self.mask = scene, window, tuple(mask)
        self.grid = scene.grid.crop(window)
        self.kind, self.channels, self.scale = scene.kind, scene.channels, scene.scale
        self.source, self.files = scene.source, scene.files
        with gdal_errors(_BAD_SHAPE):
            boxes = [ogr.CreateGeometryFromWkb(wkb).GetEnvelope() for wkb in self.mask]
        self._boxes = np.reshape(boxes, (-1, 4))

    def read(self, window: Window) -> Tile:
        place = Window(
            self.window.column + window.column, self.window.row + window.row, *window[2:]
        )
        if not self.mask:
            return self.scene.read(place)
        inside = self._inside(place)
        if not inside.any():
            return blank_tile(self, window.width, window.height)
        tile = self.scene.read(place)
        np.copyto(tile.data, blank_tile(self, 1, 1).data, where=~inside)
        return Tile(tile.data, tile.valid & inside)

    def coverage(self, step: int) -> np.ndarray:
        """bool (rows, columns) of squares: those that the box of a mask's polygon reaches."""
        covered = super().coverage(step)
        if self.mask:
            covered[:] = False
            corner = np.repeat(self.window[:2], 2)
            for left, right, top, bottom in (self._boxes - corner) // step:
                if right >= 0 and bottom >= 0:
                    rows = slice(max(int(top), 0), int(bottom) + 1)
                    covered[rows, max(int(left), 0) : int(right) + 1] = True
        return covered

    def report_gaps(self, progress: Progress) -> None:
        self.scene.report_gaps(progress)

    def close(self) -> None:
        self.scene.close()

    def _inside(self, place: Window) -> np.ndarray:
        """bool (rows, columns): the pixels of `place` that lie in the mask."""
        near = np.flatnonzero(place.meets(self._boxes))
        if not near.size:
            return np.zeros((place.height, place.width), bool)
        with gdal_errors(_BAD_SHAPE):
            return burn([(1, self.mask[index]) for index in near], Window(*map(int, place))) > 0


def blank_tile(scene: Scene, width: int, height: int) -> Tile:
    """A tile with no data, holding the filler of the scene's kind."""
    data = np.zeros((len(scene.channels), height, width), np.float32)
    data[: scene.intensity_count] = 1
    return Tile(data, np.zeros((height, width), bool))


def cut(
    scene: Scene,
    extent: bytes | None = None,
    mask: Iterable[bytes] | None = None,
    progress: Progress = QUIET,
) -> Scene:
    """The part of a scene in `extent`, with data only in `mask`. Both are WKB in its CRS."""
    window, polygons = scene.grid.whole, []
    if extent is not None:
        window = _window_around(_in_pixels([extent], scene.grid, progress), scene.grid)
    if mask is not None:
        polygons = [bytes(p.ExportToWkb()) for p in _in_pixels(mask, scene.grid, progress)]
        if not polygons:
            raise SarmixError(
                "MASK has no polygon on the scene. Check its CRS, its filter and its selection."
            )
    if window == scene.grid.whole and not polygons:
        return scene
    area = AreaScene(scene, window, polygons)
    for tile in compress(windows(window.width, window.height, 512), area.coverage(512).flat):
        progress.check()
        if area.read(tile).valid.any():
            return area
    names = " and ".join(n for n, v in (("EXTENT", extent), ("MASK", mask)) if v is not None)
    raise SarmixError(f"The scene has no data within {names}. Choose an area where it has some.")


def _in_pixels(shapes: Iterable[bytes], grid: Grid, progress: Progress) -> list[ogr.Geometry]:
    projector, found = Projector(grid), []
    for wkb in shapes:
        progress.check()
        with gdal_errors(_BAD_SHAPE):
            polygons, pixels, _ = projector.project(wkb)
        found += polygons + [_rectangle(Window(column, row, 1, 1)) for column, row in pixels]
    return found


def _rectangle(window: Window) -> ogr.Geometry:
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])
    return polygon_of([corners * window[2:] + window[:2]])


def _window_around(polygons: Sequence[ogr.Geometry], grid: Grid) -> Window:
    """The rows and columns whose centres the polygons reach."""
    with gdal_errors(_BAD_SHAPE):
        parts = [polygon.MakeValid().Intersection(_rectangle(grid.whole)) for polygon in polygons]
    boxes = np.array([part.GetEnvelope() for part in parts if not part.IsEmpty()])
    if len(boxes):
        left, top = (math.floor(edge + 0.5) for edge in boxes[:, ::2].min(axis=0))
        right, bottom = (math.floor(edge + 0.5) for edge in boxes[:, 1::2].max(axis=0))
        if right > left and bottom > top:
            return Window(left, top, right - left, bottom - top)
    raise SarmixError("EXTENT lies outside the scene. Check it, and its CRS.")
