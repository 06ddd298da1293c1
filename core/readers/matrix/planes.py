"""One element of a matrix on disk: a band that GDAL reads, or a file with no header."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Union

import numpy as np
from osgeo import gdal

from ...base.errors import SarmixError
from ...base.gdal_files import file_size, read_bytes
from ...grid.grid import Grid
from ...grid.tiles import Window
from ..borders.nodata import within
from ..source.band import NoData
from ..source.datasets import envi_layout
from ..source.pixels import FilePixels


@dataclass(frozen=True)
class BandPlane:
    pixels: FilePixels
    band: int
    grid: Grid
    is_complex: bool
    nodata: float | None
    masked: bool
    """Whether a mask or alpha band says more than `nodata` does."""
    scale: float
    offset: float
    hidden: tuple[NoData, ...] = ()
    """More no-data, in values after `scale` and `offset`."""

    @classmethod
    def of(cls, pixels: FilePixels, dataset: gdal.Dataset, index: int, grid: Grid) -> BandPlane:
        band = dataset.GetRasterBand(index)
        masked = not band.GetMaskFlags() & (gdal.GMF_ALL_VALID | gdal.GMF_NODATA)
        is_complex = bool(gdal.DataTypeIsComplex(band.DataType))
        scale, offset = band.GetScale() or 1.0, band.GetOffset() or 0.0
        return cls(pixels, index, grid, is_complex, band.GetNoDataValue(), masked, scale, offset)

    @property
    def path(self) -> str:
        return self.pixels.source

    def as_shown(self, nodata: Sequence[NoData], untagged: Sequence[int]) -> BandPlane:
        """With the no-data that the properties of its layer add and take away."""
        hidden = (one for one in nodata if one.band in (0, self.band) and (one.low or one.high))
        tag = None if self.band in untagged else self.nodata
        return replace(self, nodata=tag, hidden=tuple(hidden))

    def decode(self, stored: np.ndarray, valid: np.ndarray) -> np.ndarray:
        """float32 or complex64 values (rows, columns). Clears `valid` where there are none."""
        kind = np.complex64 if self.is_complex else np.float32
        values: np.ndarray = stored.astype(kind, copy=False)
        # Zero is a value of an element. Only a whole matrix of zeros is no data.
        if self.nodata:
            limit = float(np.finfo(np.float32).max)
            valid &= values != np.float32(np.clip(self.nodata, -limit, limit))
        if (self.scale, self.offset) != (1, 0):
            values = values * np.float32(self.scale) + np.float32(self.offset)
        for nodata in self.hidden:
            valid &= ~within(values, nodata)
        return values


@dataclass(frozen=True)
class RawPlane:
    """Little-endian float32, real or complex, as PolSARpro writes it."""

    path: str
    grid: Grid
    is_complex: bool

    @property
    def dtype(self) -> np.dtype:
        return np.dtype("<c8" if self.is_complex else "<f4")

    def read(self, window: Window) -> np.ndarray:
        """(rows, columns), and read-only."""
        line = self.grid.width * self.dtype.itemsize
        content = read_bytes(self.path, window.row * line, window.height * line)
        if len(content) < window.height * line:
            raise SarmixError(f"Cannot read {self.path}. It may be cut short: copy it again.")
        return np.frombuffer(content, self.dtype).reshape(window.height, -1)[:, window.slices[1]]


Plane = Union[BandPlane, RawPlane]


def read_planes(
    planes: Mapping[str, Plane], window: Window
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Each plane's values, and where all are valid. The bands of one file are decoded together.

    Every array is (rows, columns).
    """
    values, valid = {}, np.ones((window.height, window.width), bool)
    files: dict[FilePixels, dict[str, BandPlane]] = {}
    for name, plane in planes.items():
        if isinstance(plane, RawPlane):
            values[name] = plane.read(window)
        else:
            files.setdefault(plane.pixels, {})[name] = plane
    for pixels, bands in files.items():
        masks = [-plane.band for plane in bands.values() if plane.masked]
        stored = pixels.read([*(plane.band for plane in bands.values()), *masks], window)
        for (name, plane), array in zip(bands.items(), stored):
            values[name] = plane.decode(array, valid)
        for mask in stored[len(bands) :]:
            valid &= mask > 0
    return values, valid


def check_length(path: str, dataset: gdal.Dataset) -> None:
    """GDAL reads a short ENVI file as zeros, and one with a wrong header as stripes."""
    if layout := envi_layout(dataset):
        check_bytes(path, Grid.of(dataset), *layout, "its header")


def check_bytes(path: str, grid: Grid, depth: int, start: int, authority: str) -> None:
    expected = start + grid.width * grid.height * depth
    if file_size(path) != expected:
        raise SarmixError(
            f"{path} has the wrong size: {file_size(path)} bytes, where the {grid.height} rows and "
            f"{grid.width} columns in {authority} need {expected}. Copy the file again, or correct "
            f"{authority}."
        )
