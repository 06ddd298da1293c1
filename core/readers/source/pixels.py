"""A file's stored values, for many threads and in bounded memory."""

from __future__ import annotations

import threading
from collections import OrderedDict, deque
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import NamedTuple, Protocol

import numpy as np
from osgeo import gdal

from ...base.errors import SarmixError
from ...base.gdal_calls import gdal_errors, gdal_options
from ...grid.tiles import TILE_SIZE, Window
from .datasets import READING, in_archive, open_dataset

_CACHE_BYTES = 192 * 2**20
_MAX_CACHE_BYTES = 2**30
_HANDLE_BYTES = 64 * 2**20
_IDLE_HANDLES = 64
"""For all the files of a scene. macOS lets a process open 256, and QGIS holds one for a layer."""
_HDF5 = threading.Lock()
"""Not every build of the HDF5 library bears two threads, and older GDAL does not keep them out."""
_NARROW = 4096
"""Up to this width, keeping whole rows is quicker than seeking to each line of each window."""
_CHUNK = 256
"""The least side of a chunk of a tiled file."""
_MOSAIC = 4
"""A VRT that is so many of its files wide is not read from side to side."""
_FEW_BANDS = 8
"""A file with a multiple of these counts as so many times wider."""
_INTERLEAVED_BYTES = 2**21
"""So much stays in the processor's cache while its bands are taken apart."""


class Pixels(Protocol):
    def read(self, bands: Sequence[int], window: Window) -> list[np.ndarray]:
        """A plane (rows, columns) for each band, from 1, in its stored type.

        Band −n is the mask of band n.
        """

    def close(self) -> None: ...


class _Layout(NamedTuple):
    """The chunks in which a file is cheap to read. There are none if any window is cheap."""

    size: tuple[int, int]
    chunk: tuple[int, int] | None
    nested: bool
    """Whether it reads through inner datasets, whose blocks only closing it frees."""


class FilePixels:
    """Lends each reading thread a handle, and decodes each chunk once for all of them.

    GDAL's own block cache belongs to one handle, and would grow to a twentieth of the machine's
    memory. So it is emptied after each read.

    It is file `index` of the `count` that make a scene, which share the memory and the handles.
    """

    def __init__(self, source: str, index: int = 0, count: int = 1) -> None:
        self.source, self._index, self._count = source, index, count
        self._lock = threading.Lock()
        self._idle: list[tuple[gdal.Dataset, int]] = []
        self._layout: _Layout | None = None
        self._chunks: OrderedDict[tuple[Window, int], np.ndarray] = OrderedDict()
        self._decoding: dict[Window, threading.Lock] = {}
        self._held = 0

    def __reduce__(self) -> tuple[type, tuple[str, int, int]]:
        return FilePixels, (self.source, self._index, self._count)

    def close(self) -> None:
        with self._lock:
            self._idle.clear()
            self._chunks.clear()
            self._held = 0

    def read(self, bands: Sequence[int], window: Window) -> list[np.ndarray]:
        """A plane (rows, columns) for each band, as `Pixels.read` numbers them."""
        if self._layout is None:
            with self._turn(), self._handle(0) as dataset:
                self._layout = _layout_of(dataset, self.source)
        (width, height), chunk, _ = self._layout
        if chunk is None:
            return self._decode(bands, window)
        across, down = chunk
        waiting = deque(
            (Window(left, top, min(across, width - left), min(down, height - top)), False)
            for top in range(window.row // down * down, window.row + window.height, down)
            for left in range(
                window.column // across * across, window.column + window.width, across
            )
        )
        planes: list[np.ndarray] = []
        while waiting:
            place, put_off = waiting.popleft()
            decoding = self._decoding.setdefault(place, threading.Lock())
            if decoding.locked() and not put_off:
                waiting.append((place, True))
                continue
            with decoding:
                parts = self._chunk(bands, place)
            planes = planes or [np.empty((window.height, window.width), p.dtype) for p in parts]
            both = window.overlap(place)
            for plane, part in zip(planes, parts):
                plane[both.within(window).slices] = part[both.within(place).slices]
        return planes

    def _chunk(self, bands: Sequence[int], place: Window) -> list[np.ndarray]:
        """One chunk's planes (rows, columns), from the cache where it has them."""
        with self._lock:
            found = {b: self._chunks[place, b] for b in bands if (place, b) in self._chunks}
            for band in found:
                self._chunks.move_to_end((place, band))
        if missing := [band for band in dict.fromkeys(bands) if band not in found]:
            found.update(zip(missing, self._decode(missing, place)))
            # Every tile of a row needs the same strips, so a row of tiles and its halo must fit.
            row_bytes = sum(plane[0].nbytes for plane in found.values())
            least, most = _CACHE_BYTES // self._count, _MAX_CACHE_BYTES // self._count
            limit = min(max(least, row_bytes * TILE_SIZE * 3 // 2), most)
            with self._lock:
                for band in missing:
                    self._chunks[place, band] = found[band]
                    self._held += found[band].nbytes
                while self._held > limit and len(self._chunks) > len(found):
                    self._held -= self._chunks.popitem(last=False)[1].nbytes
        return [found[band] for band in bands]

    def _decode(self, bands: Sequence[int], window: Window) -> list[np.ndarray]:
        """Planes (rows, columns) from the file itself."""
        message = f"Cannot read {self.source}. It is truncated or damaged: copy it again."
        size = 4 * window.width * window.height * len(bands)
        with (
            self._turn(),
            gdal_errors(message),
            gdal_options(**READING),
            self._handle(size) as dataset,
        ):
            try:
                planes = _planes(dataset, bands, Window(*map(int, window)))
            finally:
                del dataset  # a traceback would keep the file open
        if planes is None:
            raise SarmixError(message)
        return planes

    def _turn(self) -> AbstractContextManager[object]:
        if self.source.startswith("HDF5:"):
            return _HDF5
        return nullcontext()

    @contextmanager
    def _handle(self, size: int) -> Iterator[gdal.Dataset]:
        with self._lock:
            dataset, used = self._idle.pop() if self._idle else (None, 0)
        if dataset is None:
            dataset = open_dataset(self.source)
        yield dataset
        if used + size < _HANDLE_BYTES or not (self._layout and self._layout.nested):
            with self._lock:
                if len(self._idle) * self._count + self._index < _IDLE_HANDLES:
                    self._idle.append((dataset, used + size))


def _planes(dataset: gdal.Dataset, bands: Sequence[int], window: Window) -> list[np.ndarray] | None:
    """Planes (rows, columns), or None if GDAL fails. Leaves nothing in GDAL's cache."""
    found, count = {}, dataset.RasterCount
    interleaved = dataset.GetMetadataItem("INTERLEAVE", "IMAGE_STRUCTURE") == "PIXEL"
    striped = dataset.GetRasterBand(1).GetBlockSize()[0] >= dataset.RasterXSize
    # GDAL keeps the last compressed tile, and cuts each band from it.
    whole_tile = dataset.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE") and (
        min(dataset.GetRasterBand(1).GetBlockSize()) >= _CHUNK
    )
    if (
        interleaved
        and (striped or (count > _FEW_BANDS and not whole_tile))
        and dataset.GetDriver().ShortName == "GTiff"
        and 1 < count < 2 * len(bands)
    ):
        # One read in the file's own order takes half as long as one for each band. With many
        # bands it saves far more, as each would go through the bytes of all.
        block = dataset.ReadAsArray(*window, interleave="pixel")
        if block is None:
            return None
        found = _deinterleaved(block, [band for band in bands if band > 0])
    for number in set(bands) - set(found):
        band = dataset.GetRasterBand(abs(number))
        band = band if number > 0 else band.GetMaskBand()
        found[number] = band.ReadAsArray(*window)
        band.FlushCache()
    dataset.FlushCache()
    return None if any(plane is None for plane in found.values()) else [found[n] for n in bands]


def _deinterleaved(block: np.ndarray, bands: Sequence[int]) -> dict[int, np.ndarray]:
    """A plane (rows, columns) for each of `bands`, from `block` (rows, columns, all bands)."""
    planes = {band: np.empty(block.shape[:2], block.dtype) for band in bands}
    step = max(_INTERLEAVED_BYTES // block[0].nbytes, 1)
    for top in range(0, len(block), step):
        rows = block[top : top + step]
        for band, plane in planes.items():
            plane[top : top + step] = rows[:, :, band - 1]
    return planes


def _layout_of(dataset: gdal.Dataset, source: str) -> _Layout:
    size = dataset.RasterXSize, dataset.RasterYSize
    driver = dataset.GetDriver().ShortName
    band = dataset.GetRasterBand(1)
    across, down = band.GetBlockSize()
    striped, stripe = across >= size[0], size[0]
    packed = dataset.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE") or in_archive(source)
    weight = -(-dataset.RasterCount // _FEW_BANDS)
    if driver in ("GTiff", "ENVI") and not packed and size[0] * weight > _NARROW:
        return _Layout(size, None, False)
    if driver == "VRT":
        # Its own blocks say nothing of how its sources are stored.
        across, down = 512, 512
        with suppress(SarmixError, IndexError):
            first = open_dataset((dataset.GetFileList() or [])[-1])
            if first.RasterCount and first.GetRasterBand(1).GetBlockSize()[0] >= first.RasterXSize:
                striped, down = True, 1
                if size[0] > _MOSAIC * first.RasterXSize:
                    stripe = max(first.RasterXSize, _CHUNK)
    # Opening a member of an archive again would mean inflating it from its start.
    nested = driver not in ("GTiff", "VRT", "HDF5Image") and not in_archive(source)
    if striped:
        rows = max(32, 2**18 // (stripe * weight))
        return _Layout(size, (stripe, down * -(-rows // down)), nested)
    return _Layout(size, (across * -(-_CHUNK // across), down * -(-_CHUNK // down)), nested)
