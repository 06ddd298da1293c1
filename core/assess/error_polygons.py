"""The wrong areas as polygons, traced by tiles and joined across them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np
from osgeo import gdal, ogr

from ..base.gdal_calls import gdal_errors
from ..base.progress import Progress
from ..grid.grid import Grid
from ..grid.pixel_areas import PixelAreas
from ..grid.placement import Placement
from ..grid.shapes import memory_layer, polygon_of, rings_of, simple_parts
from .assessment import Agreement
from .error_tiles import WRONG, ErrorTile

_FAILURE = "Cannot trace the wrong areas. Use the misclassification raster instead."


def _strips(tile: ErrorTile) -> Iterator[tuple[np.ndarray, int, int]]:
    """For each run of rows with errors, its wrong cells (rows, columns) and their corner.

    Tracing is slow, so the rest is left out.
    """
    wrong = tile.errors == WRONG
    changes = np.flatnonzero(np.diff(wrong.any(1), prepend=False, append=False))
    for top, bottom in changes.reshape(-1, 2).tolist():
        left, right = np.flatnonzero(wrong[top:bottom].any(0))[[0, -1]].tolist()
        box = np.s_[top:bottom, left : right + 1]
        yield tile.cells[box] * wrong[box], tile.window.column + left, tile.window.row + top


class ErrorPolygons:
    """Calls `emit((truth, mapped, area), wkb)` for each connected area of one kind of error.

    Give it the tiles row by row. It holds only the polygons that may go on in a later tile.
    """

    def __init__(
        self,
        grid: Grid,
        agreement: Agreement,
        emit: Callable[[tuple[str, str, float], bytes], None],
        progress: Progress,
    ) -> None:
        self._names, self._emit, self._progress = agreement.column_names, emit, progress
        self._placement, self._areas = Placement(grid), PixelAreas(grid)
        self._open: dict[int, list[ogr.Geometry]] = defaultdict(list)
        self._row = 0

    def add(self, tile: ErrorTile) -> None:
        left, top, width, height = tile.window
        if top != self._row:
            self._row = top
            self._join(keep_from=top)
        traced = (self._trace(*strip) for strip in _strips(tile))
        for cell, polygon in chain.from_iterable(traced):
            x0, x1, y0, y1 = polygon.GetEnvelope()
            if x0 == left or y0 == top or x1 == left + width or y1 == top + height:
                self._open[cell].append(polygon)
            else:
                self._write(cell, polygon)

    def finish(self) -> None:
        self._join(keep_from=np.inf)

    def _trace(self, wrong: np.ndarray, left: int, top: int) -> Iterator[tuple[int, ogr.Geometry]]:
        """Each area of one value in `wrong` (rows, columns), with that value. 0 is no area."""
        height, width = wrong.shape
        _dataset, layer = memory_layer(["cell"])
        with gdal_errors(_FAILURE):
            raster = gdal.GetDriverByName("MEM").Create("", width, height, 2, gdal.GDT_Int32)
            raster.SetGeoTransform((left, 1, 0, top, 0, 1))
            cells, mask = raster.GetRasterBand(1), raster.GetRasterBand(2)
            cells.WriteArray(wrong)
            mask.WriteArray((wrong > 0).astype(np.uint8))
            try:
                gdal.Polygonize(
                    cells, mask, layer, 0, callback=lambda *_: int(not self._progress.cancelled())
                )
            finally:
                self._progress.check()
        for feature in layer:
            with gdal_errors(_FAILURE):
                polygon = feature.GetGeometryRef()
                valid = polygon if polygon.IsValid() else polygon.MakeValid()
                parts = [part.Clone() for part in simple_parts(valid)]
            yield from ((feature.GetField(0), part) for part in parts)

    def _join(self, keep_from: float) -> None:
        held, self._open = self._open, defaultdict(list)
        for cell, polygons in held.items():
            self._progress.check()
            with gdal_errors(_FAILURE):
                together = ogr.Geometry(ogr.wkbMultiPolygon)
                for polygon in polygons:
                    together.AddGeometry(polygon)
                parts = list(simple_parts(together.UnionCascaded()))
            for part in parts:
                if part.GetEnvelope()[3] >= keep_from:
                    self._open[cell].append(part)
                else:
                    self._write(cell, part)

    def _write(self, cell: int, polygon: ogr.Geometry) -> None:
        self._progress.check()
        row, column = divmod(cell - 1, len(self._names))
        centre = polygon.Centroid()
        pixel = self._areas.at(np.array([centre.GetX()]), np.array([centre.GetY()]))
        area = polygon.GetArea() * float(pixel[0, 0])
        if self._placement.curved:
            polygon.Segmentize(32)
        world = polygon_of([self._placement.to_world(ring) for ring in rings_of(polygon)])
        self._emit((self._names[row], self._names[column], area), bytes(world.ExportToWkb()))
