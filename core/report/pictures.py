"""Small pictures of a map, its errors and its scene, gathered from tiles."""

from __future__ import annotations

import base64
import uuid
from collections.abc import Sequence
from functools import cached_property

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
from ..base.colours import to_hex, to_rgb
from ..base.gdal_calls import gdal_errors
from ..base.gdal_files import file_size, read_bytes
from ..classmap.class_raster import ClassTile
from ..grid.grid import Grid
from ..grid.tiles import Window
from ..mapping.composite import calm_sample, stretch
from ..mapping.radar_picture import RadarPicture, picture_step
from .markup import safe_colour

_SPARSE = 0.002
"""Truth that covers less of the picture than this is drawn enlarged."""
_GREYS = 48
_TINT = 0.8
"""How much of a class's colour covers the radar picture."""
_OTHER_GAIN_DB = 10


class Pictures:
    """Keeps one pixel of each block. Tiles may come from any thread."""

    def __init__(self, grid: Grid, radar: RadarPicture | None = None) -> None:
        self.radar, self._step = radar, picture_step(grid)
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

    @cached_property
    def stretches(self) -> list[tuple[int, int]]:
        """Each date's decibels of black and white. Dates share them, unless their gains differ."""
        own = [stretch(date) for date in self._decibels]
        lows, highs = zip(*own)
        if min(np.ptp(lows), np.ptp(highs)) > _OTHER_GAIN_DB:
            return own
        return [(min(lows), max(highs))] * len(own)

    def radar_uri(self, date: int) -> str:
        """`date` is 0 for the later, and 1 for the earlier."""
        return self._tinted(date, ())

    @cached_property
    def composite_stretches(self) -> list[tuple[int, int]]:
        """Each plane's decibels of black and of full colour."""
        return list(map(stretch, calm_sample(self._decibels)))

    def composite_uri(self) -> str:
        """As a JPEG, since speckle in colour makes a PNG of megabytes. No data is white."""
        low, high = np.array(self.composite_stretches).T[:, :, None, None]
        levels = np.nan_to_num((self._decibels - low) / (high - low), nan=1).clip(0, 1)
        return _data_uri(np.rint(255 * levels[:, :: -1 if self._south_up else 1]), (), "JPEG")

    def overlay_uri(self, shown: Sequence[MappedClass]) -> str:
        """These classes over the later date."""
        return self._tinted(0, shown)

    @property
    def _decibels(self) -> np.ndarray:
        """(planes or dates, rows, columns)"""
        if self.radar is None:
            raise ValueError("These pictures have no scene.")
        return self.radar.decibels

    def _tinted(self, date: int, shown: Sequence[MappedClass]) -> str:
        decibels, (low, high) = self._decibels[date], self.stretches[date]
        levels = np.nan_to_num((decibels - low) / (high - low)).clip(0, 1)
        index = np.rint(levels * (_GREYS - 1)).astype(int)
        greys = np.linspace(0, 255, _GREYS)[:, None].repeat(3, axis=1)
        ramps = [greys]
        for item in shown:
            index[self._values == item.value] += len(ramps) * _GREYS
            colour = np.array(to_rgb(safe_colour(item.colour)))
            ramps.append(_TINT * colour + (1 - _TINT) * greys)
        palette = np.rint(np.concatenate(ramps)).astype(np.uint8)
        index[np.isnan(decibels)] = len(palette)
        return self._png(index, list(map(to_hex, palette.tolist())))

    def _sampling(self, window: Window) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
        step, parts = self._step, window.slices
        source = tuple(slice(-part.start % step, None, step) for part in parts)
        return source, tuple(slice(-(-p.start // step), -(-p.stop // step)) for p in parts)

    def _png(self, index: np.ndarray, colours: list[str]) -> str:
        """A data URI of `index` (rows, columns). The index past the last colour is see-through."""
        palette = [(*to_rgb(safe_colour(colour)), 255) for colour in colours]
        palette.append((255, 255, 255, 0))
        index = index[::-1] if self._south_up else index
        planes = index[None] if len(palette) <= 256 else np.array(palette).T[:, index]
        return _data_uri(planes, palette if len(planes) == 1 else (), "PNG")


def _data_uri(planes: np.ndarray, palette: Sequence[tuple[int, ...]], driver: str) -> str:
    """Of `planes` (bands, rows, columns), from 0 to 255."""
    path = f"/vsimem/{uuid.uuid4().hex}.{driver.lower()}"
    with gdal_errors("Cannot draw the report's pictures."):
        image = gdal.GetDriverByName("MEM").Create("", *planes.shape[::-1])
        image.WriteRaster(0, 0, *planes.shape[:0:-1], planes.astype(np.uint8).tobytes())
        if palette:
            table = gdal.ColorTable()
            for value, entry in enumerate(palette):
                table.SetColorEntry(value, entry)
            image.GetRasterBand(1).SetColorTable(table)
        options = ["QUALITY=88"] if driver == "JPEG" else []
        gdal.GetDriverByName(driver).CreateCopy(path, image, options=options)
        data = read_bytes(path, 0, file_size(path) or 0)
        gdal.GetDriverByName(driver).Delete(path)
    return f"data:image/{driver.lower()};base64,{base64.b64encode(data).decode()}"
