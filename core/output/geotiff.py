"""Tiled, compressed GeoTIFFs with overviews, written a window at a time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike
from osgeo import gdal, gdal_array

from ..base.errors import SarmixError
from ..base.gdal_calls import close_dataset, gdal_errors
from ..base.memory import is_capped
from ..base.threads import thread_count
from ..grid.grid import Grid
from ..grid.tiles import TILE_SIZE, Window
from .read_back import check_raster

DOMAIN = "SARMIX"
"""The metadata domain of SARMix's own records, which keeps them out of a layer's properties."""
_BLOCK = 256
_SMALLEST_OVERVIEW = 512
_FLUSH_BYTES = 32 * 2**20


def writing(path: str | Path) -> AbstractContextManager[None]:
    """Turns GDAL's failures in the block into an error about the output `path`."""
    return gdal_errors(_cannot_write(path), writes=True)


def check_written(path: str | Path) -> None:
    """Even GDAL 3.12 can close a file whose last bytes found no room, and report nothing."""
    check_raster(str(path), _cannot_write(path))


def _cannot_write(path: str | Path) -> str:
    return f"Cannot write {Path(path).name}. Check that the disk is not full."


class GeoTiffWriter:
    """Use it in a `with` block, from one thread. Windows from `tiles.windows` are fastest.

    `bands` holds a description for each band. Overviews take every nth pixel of each window as it
    arrives, so nothing is read back.
    """

    def __init__(
        self,
        path: str | Path,
        grid: Grid,
        dtype: DTypeLike,
        *,
        bands: Sequence[str] = ("",),
        nodata: float | None = None,
        threads: int = 0,
    ) -> None:
        self._path, self._dtype, self._unflushed = Path(path), np.dtype(dtype), 0
        self._factors = _overview_factors(grid)
        with writing(path):
            self.dataset = gdal.GetDriverByName("GTiff").Create(
                str(path),
                grid.width,
                grid.height,
                len(bands),
                gdal_array.NumericTypeCodeToGDALTypeCode(self._dtype),
                _creation_options(self._dtype, threads),
            )
            grid.stamp(self.dataset)
            for number, description in enumerate(bands, 1):
                band = self.dataset.GetRasterBand(number)
                band.SetDescription(description)
                if nodata is not None:
                    band.SetNoDataValue(float(nodata))
            if self._factors:
                self.dataset.BuildOverviews("NONE", self._factors)
        # A tile fills only part of a block of a small overview, and a compressed block that is
        # written twice wastes its space. So these wait in memory.
        self._held = {
            factor: np.full(
                (len(bands), -(-grid.height // factor), -(-grid.width // factor)),
                nodata or 0,
                self._dtype,
            )
            for factor in self._factors
            if factor * _BLOCK > TILE_SIZE
        }

    def __enter__(self) -> GeoTiffWriter:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind is None:
                self._finish()
        finally:
            # Only a run that has already failed still has the file open.
            with suppress(SarmixError, MemoryError), writing(self._path):
                self._close()

    def write(self, window: Window, values: np.ndarray | Sequence[np.ndarray]) -> None:
        """`values` is one array (rows, columns), or one such for each band."""
        planes = [values] if isinstance(values, np.ndarray) and values.ndim == 2 else values
        with writing(self._path):
            for number, plane in enumerate(planes, 1):
                self._write_band(number, window, plane.astype(self._dtype, copy=False))
            # GDAL would otherwise keep written blocks until its cache, 5 % of the memory, is full.
            if self._unflushed >= _FLUSH_BYTES:
                self._flush()

    def set_metadata(self, items: Mapping[str, str], domain: str = "") -> None:
        with writing(self._path):
            for key, value in items.items():
                self.dataset.SetMetadataItem(key, value, domain)

    def _band(self, number: int, factor: int) -> gdal.Band:
        band = self.dataset.GetRasterBand(number)
        return band if factor == 1 else band.GetOverview(self._factors.index(factor))

    def _write_band(self, number: int, window: Window, plane: np.ndarray) -> None:
        """Write `plane` (rows, columns) to a band and its overviews."""
        for factor in (1, *self._factors):
            few = plane[-window.row % factor :: factor, -window.column % factor :: factor]
            left, top = -(-window.column // factor), -(-window.row // factor)
            if factor in self._held:
                rows, columns = Window(left, top, few.shape[1], few.shape[0]).slices
                self._held[factor][number - 1, rows, columns] = few
            elif few.size:
                band = self._band(number, factor)
                band.WriteArray(np.ascontiguousarray(few), left, top)
                # Whole blocks are compressed at once, while other threads work on the next tile.
                if _fills_blocks(left, few.shape[1], band.XSize) and _fills_blocks(
                    top, len(few), band.YSize
                ):
                    band.FlushCache()
        self._unflushed += plane.nbytes

    def _flush(self) -> None:
        for factor in (1, *self._factors):
            for number in range(1, self.dataset.RasterCount + 1):
                self._band(number, factor).FlushCache()
        self._unflushed = 0

    def _finish(self) -> None:
        with writing(self._path):
            for factor, planes in self._held.items():
                for number, plane in enumerate(planes, 1):
                    self._band(number, factor).WriteArray(plane)
            self._flush()
            self.dataset.FlushCache()
            self._close()
        check_written(self._path)

    def _close(self) -> None:
        dataset, self.dataset = self.dataset, None
        close_dataset(dataset)


def _fills_blocks(start: int, length: int, side: int) -> bool:
    return start % _BLOCK == 0 and (length % _BLOCK == 0 or start + length == side)


def _overview_factors(grid: Grid) -> list[int]:
    side = max(grid.width, grid.height)
    return [2**level for level in range(1, 24) if side >= _SMALLEST_OVERVIEW * 2**level]


def _creation_options(dtype: np.dtype, threads: int) -> list[str]:
    # A block of classes takes hardly longer to compress than to hand to another thread.
    compressors = max(thread_count(threads) // (2 if dtype.itemsize == 1 else 1), 1)
    options = [
        "TILED=YES",
        f"BLOCKXSIZE={_BLOCK}",
        f"BLOCKYSIZE={_BLOCK}",
        "INTERLEAVE=BAND",
        # Three or four bands of bytes would otherwise become red, green, blue and alpha.
        "PHOTOMETRIC=MINISBLACK",
        "COMPRESS=DEFLATE",
        "ZLEVEL=1",
        "BIGTIFF=IF_SAFER",
        # GDAL waits for ever for a thread that it had no memory to start.
        f"NUM_THREADS={1 if is_capped() else compressors}",
    ]
    return [*options, "PREDICTOR=3"] if dtype.kind == "f" else options
