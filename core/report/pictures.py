"""Small pictures of a map and its errors, gathered from tiles."""

from __future__ import annotations

import base64
import uuid

import numpy as np
from osgeo import gdal

from ..assess.assessment import MappedClass
from ..assess.error_tiles import (
    RIGHT,
    RIGHT_COLOUR,
    UNASSESSED_COLOUR,
    WRONG,
    WRONG_COLOUR,
    ErrorTile,
)
from ..base.gdal_calls import gdal_errors
from ..classmap.class_raster import ClassTile
from ..grid.grid import Grid
from ..grid.tiles import Window
from .markup import safe_colour

_SIZE = 900
_SPARSE = 0.002
"""Truth that covers less of the picture than this is drawn enlarged."""


class Pictures:
    """Keeps one pixel of each block. Tiles may come from any thread."""

    def __init__(self, grid: Grid) -> None:
        self._step = -(-max(grid.width, grid.height) // _SIZE)
        small = grid.coarsen(self._step)
        self._values = np.full((small.height, small.width), np.nan)
        self._errors = np.zeros(self._values.shape, np.uint8)
        self._south_up = grid.affine[5] > 0
        self.tilted = bool(grid.gcps) or any(grid.affine[2::2])
        """Whether up in the pictures is not north."""

    @property
    def enlarged(self) -> bool:
        return np.count_nonzero(self._errors) < _SPARSE * self._errors.size

    def add_map(self, window: Window, piece: ClassTile) -> None:
        source, target = self._sampling(window)
        self._values[target] = piece.values[piece.index[source]]

    def add_errors(self, tile: ErrorTile) -> None:
        source, target = self._sampling(tile.window)
        sample = tile.errors[source]
        if np.count_nonzero(sample) < 0.05 * sample.size:  # points would slip between the samples
            rows, columns = np.nonzero(tile.errors)
            blocks = (
                (rows + tile.window.row) // self._step,
                (columns + tile.window.column) // self._step,
            )
            self._errors[blocks] = tile.errors[rows, columns]
        self._errors[target] = np.where(sample > 0, sample, self._errors[target])

    def map_uri(self, classes: tuple[MappedClass, ...]) -> str:
        index = np.searchsorted([item.value for item in classes], self._values)  # NaN comes last
        return self._png(index, [item.colour for item in classes])

    def errors_uri(self) -> str:
        errors = self._errors
        if self.enlarged:
            from scipy.ndimage import maximum_filter

            errors = maximum_filter(errors, max(errors.shape) // 200 * 2 + 1)
        index = np.where(np.isnan(self._values) & (errors == 0), 3, errors)
        colours = {0: UNASSESSED_COLOUR, RIGHT: RIGHT_COLOUR, WRONG: WRONG_COLOUR}
        return self._png(index, [colours[value] for value in range(3)])

    def _sampling(self, window: Window) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
        step, parts = self._step, window.slices
        source = tuple(slice(-part.start % step, None, step) for part in parts)
        return source, tuple(slice(-(-p.start // step), -(-p.stop // step)) for p in parts)

    def _png(self, index: np.ndarray, colours: list[str]) -> str:
        """A data URI of `index` (rows, columns). The index past the last colour is see-through."""
        palette = [(*bytes.fromhex(safe_colour(colour)[1:]), 255) for colour in colours]
        palette.append((255, 255, 255, 0))
        index = index[::-1] if self._south_up else index
        planes = index[None] if len(palette) <= 256 else np.array(palette).T[:, index]
        path = f"/vsimem/{uuid.uuid4().hex}.png"
        with gdal_errors("Cannot draw the report's pictures."):
            image = gdal.GetDriverByName("MEM").Create("", *planes.shape[::-1])
            image.WriteRaster(0, 0, *index.shape[::-1], planes.astype(np.uint8).tobytes())
            if len(planes) == 1:
                table = gdal.ColorTable()
                for value, entry in enumerate(palette):
                    table.SetColorEntry(value, entry)
                image.GetRasterBand(1).SetColorTable(table)
            gdal.GetDriverByName("PNG").CreateCopy(path, image)
            file = gdal.VSIFOpenL(path, "rb")
            data = gdal.VSIFReadL(1, gdal.VSIStatL(path).size, file)
            gdal.VSIFCloseL(file)
            gdal.GetDriverByName("PNG").Delete(path)
        return "data:image/png;base64," + base64.b64encode(data).decode()
