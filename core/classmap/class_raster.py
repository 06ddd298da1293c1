"""Any raster of classes, whatever made it, read by tiles."""

from __future__ import annotations

import math
import threading
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

import numpy as np
from osgeo import gdal

from ..base.colours import to_hex
from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors
from ..base.limits import MAX_MAP_CLASSES
from ..grid.grid import Grid
from ..grid.runs import histogram
from ..grid.tiles import TILE_SIZE, Window
from .map_file import label_name

NAME_COLUMNS = (
    *("class", "class_name", "class_names", "classname", "name", "label"),
    *("category", "landcover", "land_cover", "description"),
)
_FEW_VALUES = 32
_ROW_BYTES = 128 * 2**20
_Pixels = tuple[np.ndarray, Optional[np.ndarray]]
"""The data of a window, and where it is valid if that takes a mask. Both are (rows, columns)."""


@dataclass
class ClassTile:
    """A pixel's class is `values[index[row, column]]`, and NaN is no data.

    `values` is (n,), and `index` (rows, columns).
    """

    values: np.ndarray
    index: np.ndarray
    _pixels: np.ndarray | None = None

    def pixels(self) -> np.ndarray:
        """(n,): how many have each of `values`. They are counted once."""
        if self._pixels is None:
            self._pixels = histogram(self.index.ravel(), len(self.values))
        return self._pixels

    def by_value(self) -> Counter[float]:
        """The pixels of each class that it holds."""
        counted: Counter[float] = Counter()
        for index in np.flatnonzero((self.pixels() > 0) & ~np.isnan(self.values)):
            counted[float(self.values[index])] += int(self.pixels()[index])
        return counted


class ClassRaster:
    """One band. Every value but no-data is a class: 0, negative and fractional ones too.

    Threads may share it. Use it in a `with` block, so that the file is free to move afterwards.
    """

    def __init__(
        self,
        source: str | Path,
        band: int = 0,
        nodata: Sequence[tuple[float, float]] = (),
        tagged: bool = True,
    ) -> None:
        """`band` 0 takes the only one. `nodata` has closed ranges beyond the file's own tag,
        which counts only if `tagged`.
        """
        self.source, self.name = str(source), Path(source).name
        self._nodata, self._tagged = nodata, tagged
        self._datasets: dict[int, gdal.Dataset] = {}
        self._rows: dict[Window, _Pixels] = {}
        self._lock = threading.Lock()
        self.renumbered: dict[float, float] = {}
        """Values that are read as others. Several may become one."""
        with gdal_errors(f"Cannot open {self.name} as a raster."):
            dataset = self._dataset()
            self.grid = Grid.of(dataset)
            self.band = self._choose(dataset, band)
            chosen = dataset.GetRasterBand(self.band)
            if gdal.DataTypeIsComplex(chosen.DataType):
                raise self.too_many_values()
            self._scale, self._offset = chosen.GetScale() or 1.0, chosen.GetOffset() or 0.0
            self._in_strips = chosen.GetBlockSize()[0] >= self.grid.width
            size = self.grid.width * TILE_SIZE * gdal.GetDataTypeSize(chosen.DataType) // 8
            self._shares_rows = self._in_strips and size <= _ROW_BYTES
            self.tag: float | None = chosen.GetNoDataValue()
            self.names = _names(chosen)
            self.colours = _colours(chosen)
            """Like `names`, by value, for those classes that have one."""

    def __enter__(self) -> ClassRaster:
        return self

    def __exit__(self, *_: object) -> None:
        self._datasets.clear()
        self._rows = {}

    def too_many_values(self) -> SarmixError:
        return SarmixError(
            f"{self.name} has more than {MAX_MAP_CLASSES:,} different values, so it is an image "
            "and not a map of classes. Choose the classification."
        )

    def read(self, window: Window) -> ClassTile:
        shared = self._shares_rows and not window.row % TILE_SIZE and window.height <= TILE_SIZE
        with gdal_errors(f"Cannot read {self.name}. The file may be cut short or damaged."):
            data, valid = self._cut(window) if shared else self._pixels(window)
        if data.dtype == np.uint8 and valid is None:
            values, index = np.arange(256.0), data
        else:
            values, index = self._distinct(data, valid)
        if self.tag is not None and self._tagged:
            values[values == self.tag] = np.nan
        values = values * self._scale + self._offset
        for low, high in self._nodata:  # as in QGIS, these are scaled values
            slack = 1e-7 if data.dtype == np.float32 else 0
            beyond = (values < low - slack * abs(low)) | (values > high + slack * abs(high))
            values[~beyond] = np.nan  # an open end is NaN, which nothing is beyond
        if self.renumbered:
            values = np.array([self.renumbered.get(value, value) for value in values.tolist()])
        return ClassTile(values, index)

    def _pixels(self, window: Window) -> _Pixels:
        dataset = self._dataset()
        band = dataset.GetRasterBand(self.band)
        data, valid, flags = band.ReadAsArray(*window), None, band.GetMaskFlags()
        needless = not self._tagged or _is_exact(self.tag, data.dtype)
        if flags != gdal.GMF_ALL_VALID and not (flags == gdal.GMF_NODATA and needless):
            valid = band.GetMaskBand().ReadAsArray(*window) > 0
        if not self._in_strips or window.width == self.grid.width:
            dataset.FlushCache()  # no other window needs these blocks
        return data, valid

    def _cut(self, window: Window) -> _Pixels:
        """From whole rows, which are read once. Each thread would decode the same strips again."""
        rows = window._replace(column=0, width=self.grid.width)
        with self._lock:
            if rows not in self._rows:
                self._rows = dict(list(self._rows.items())[-1:])
                self._rows[rows] = self._pixels(rows)
            data, valid = self._rows[rows]
        columns = window.slices[1]
        return data[:, columns].copy(), None if valid is None else valid[:, columns]

    def _distinct(
        self, data: np.ndarray, valid: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The `values` (n,) and the `index` (rows, columns) of a `ClassTile`."""
        if valid is None and data.dtype.kind in "iu":
            low, high = int(data.min()), int(data.max())
            if high - low < 256:  # Bytes wrap around, and so subtract alike.
                index = data.astype(np.uint8) - np.uint8(low % 256)
                return low + np.arange(high - low + 1.0), index
        # Comparing with each of a few values is far quicker than sorting.
        common = np.unique(data[::16, ::16])
        common = common[np.isfinite(common) & (len(common) <= _FEW_VALUES)]
        index = np.zeros(data.shape, np.uint8)
        for number, value in enumerate(common, 1):
            index += (data == value).view(np.uint8) * np.uint8(number)
        rest = (index == 0) & np.isfinite(data)
        if valid is not None:
            index *= valid
            rest &= valid
        values = np.append(np.nan, common)
        if rest.any():
            others, numbers = self._sorted(data[rest])
            index = index.astype(np.uint16)
            index[rest] = numbers + np.uint16(len(values))
            values = np.append(values, others)
        if data.dtype == np.float32:  # so that 0.1 is not 0.10000000149
            values = np.array([v if v % 1 == 0 else float(str(np.float32(v))) for v in values])
        return values, index

    def _sorted(self, flat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values (n,) of `flat` (pixels,), and which of them each pixel has (pixels,).

        It sorts one value for each run of equal pixels, of which a map has few.
        """
        starts = np.flatnonzero(np.concatenate([[True], flat[1:] != flat[:-1]]))
        values, runs = np.unique(flat[starts], return_inverse=True)
        if len(values) > MAX_MAP_CLASSES + 1:
            raise self.too_many_values()
        return values, np.repeat(runs.astype(np.uint16), np.diff(starts, append=flat.size))

    def _dataset(self) -> gdal.Dataset:
        thread = threading.get_ident()
        dataset = self._datasets.get(thread)
        if dataset is None:
            dataset = self._datasets[thread] = gdal.Open(self.source)
        return dataset

    def _choose(self, dataset: gdal.Dataset, band: int) -> int:
        count = dataset.RasterCount
        roles = [dataset.GetRasterBand(i + 1).GetColorInterpretation() for i in range(count)]
        if not count:
            raise SarmixError(f"{self.name} holds several rasters. Choose one of its subdatasets.")
        if not 0 <= band <= count:
            raise SarmixError(f"{self.name} has no band {band}. Set BAND from 1 to {count}.")
        if not band and count - roles[1:].count(gdal.GCI_AlphaBand) > 1:
            raise SarmixError(
                f"{self.name} has {count} bands, and a map of classes has one. Set BAND to the "
                "one that holds the classes. If it is a colour picture, run “RGB to PCT” first."
            )
        return band or 1


def _is_exact(tag: float | None, dtype: np.dtype) -> bool:
    """Whether a plain comparison finds the no-data, which saves reading GDAL's mask."""
    if tag is None:
        return False
    whole = tag % 1 == 0 and abs(tag) < 2 ** (24 if dtype.kind == "f" else 53)
    return whole or math.isnan(tag) or dtype == np.uint8


def _names(band: gdal.Band) -> dict[float, str]:
    """From the attribute table, or else the category names."""
    table = band.GetDefaultRAT()  # first, as it loads the .aux.xml that has the categories too
    names: dict[float, str | bytes] = dict(enumerate(band.GetCategoryNames() or ()))
    if table is not None:
        columns = range(table.GetColumnCount())
        titles = {table.GetNameOfCol(i).lower(): i for i in columns}
        worded = {t: i for t, i in titles.items() if table.GetTypeOfCol(i) == gdal.GFT_String}
        name, value = table.GetColOfUsage(gdal.GFU_Name), table.GetColOfUsage(gdal.GFU_MinMax)
        name = name if name >= 0 else next((worded[t] for t in NAME_COLUMNS if t in worded), -1)
        value = value if value >= 0 else titles.get("value", -1)
        for row in range(min(table.GetRowCount(), 2**16) if name >= 0 else 0):
            key = table.GetValueAsDouble(row, value) if value >= 0 else row
            names[key] = table.GetValueAsString(row, name)
    # GDAL hands over text that is not UTF-8 as bytes.
    texts = {v: n.decode("latin-1") if isinstance(n, bytes) else n for v, n in names.items()}
    return {value: label_name(name) for value, name in texts.items() if name.strip()}


def _colours(band: gdal.Band) -> dict[float, str]:
    table = band.GetColorTable()
    entries = map(table.GetColorEntry, range(table.GetCount())) if table is not None else ()
    return {i: to_hex(entry[:3]) for i, entry in enumerate(entries)}
