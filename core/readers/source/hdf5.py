"""What GDAL's HDF5 driver leaves unread: where an array lies, and when it was acquired.

NISAR and OPERA follow the CF conventions. GDAL's NetCDF driver knows those, but it cannot open
their complex arrays, and it turns an array upside down where it finds no coordinates.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from osgeo import gdal, osr

from ...base.errors import SarmixError
from ...base.gdal_calls import gdal_errors
from ...base.gdal_files import read_bytes
from ...grid.grid import Grid
from .file_dates import first_date
from .subdatasets import Subdataset

METADATA = re.compile(r"/(metadata|quality_assurance|identification|QA)(/|$)")
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_AXES = (
    re.compile(r"x(_?coord(inate)?s?)?|easting|lon(gitude)?", re.IGNORECASE),
    re.compile(r"y(_?coord(inate)?s?)?|northing|lat(itude)?", re.IGNORECASE),
)
_MAPPINGS = ("projection", "crs", "spatial_ref")
_START_TIMES = ("zeroDopplerStartTime", "zero_doppler_start_time")
_DEEPEST = 12
"""A link may lead a group back to itself."""


def is_hdf5(path: str) -> bool:
    return read_bytes(path, 0, len(_SIGNATURE)) == _SIGNATURE


class Hdf5File:
    """Its groups and arrays go by their paths. That of the root is empty."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._fault = f"Cannot read {path}. It is truncated or damaged: download it again."
        with gdal_errors(self._fault):
            self._dataset = gdal.OpenEx(
                f"HDF5:{path}", gdal.OF_MULTIDIM_RASTER | gdal.OF_VERBOSE_ERROR
            )
            self._root = self._dataset.GetRootGroup()

    def rasters(self, group: str = "") -> list[tuple[Subdataset, int]]:
        """Those in and under a group, with their numbers of pixels. Metadata is left out."""
        with gdal_errors(self._fault):
            chain = self._chain(group)
            return list(self._walk(chain[0], group)) if chain else []

    def is_packed(self, path: str) -> bool:
        """Whether it has a scale or an offset, which the HDF5 driver may not apply."""
        with gdal_errors(self._fault):
            array = self._array(path)
            return any(_attribute(array, name) for name in ("scale_factor", "add_offset"))

    def grid(self, path: str) -> Grid | None:
        """By the coordinates of the pixels' centres. None without evenly spaced ones."""
        with gdal_errors(self._fault):
            array, chain = self._array(path), self._chain(path.rpartition("/")[0])
            if array is None or array.GetDimensionCount() < 2:
                return None
            height, width = (each.GetSize() for each in array.GetDimensions()[-2:])
            x, y = _axis(chain, _AXES[0], width), _axis(chain, _AXES[1], height)
            if x is None or y is None:
                return None
            crs = _crs(chain, str(_attribute(array, "grid_mapping") or ""))
        crs = crs or (osr.SRS_WKT_WGS84_LAT_LONG if x[0].lower().startswith("lon") else "")
        return Grid(width, height, (x[1], x[2], 0.0, y[1], 0.0, y[2]), crs)

    def date(self, path: str) -> str:
        """From the `identification` group beside any group above the array."""
        with suppress(SarmixError), gdal_errors(""):
            for group in self._chain(path.rpartition("/")[0]):
                if "identification" in (group.GetGroupNames() or ()):
                    times = _named([group.OpenGroup("identification")], _START_TIMES)
                    return first_date(str(each.Read()) for each in times)
        return ""

    def _chain(self, path: str) -> list[gdal.Group]:
        """The group and those above it, the nearest first. Empty if there is no such group."""
        chain = [self._root]
        for name in filter(None, path.split("/")):
            if name not in (chain[0].GetGroupNames() or ()):
                return []
            chain.insert(0, chain[0].OpenGroup(name))
        return chain

    def _array(self, path: str) -> gdal.MDArray | None:
        group, _, name = path.rpartition("/")
        return next(_named(self._chain(group)[:1], [name]), None)

    def _walk(self, group: gdal.Group, path: str) -> Iterator[tuple[Subdataset, int]]:
        for name in group.GetMDArrayNames() or ():
            array = _opened(group, name)
            sides = [each.GetSize() for each in array.GetDimensions()] if array else []
            if len(sides) in (2, 3) and min(sides[-2:]) > 1:
                yield Subdataset("HDF5", self.path, f"{path}/{name}"), int(np.prod(sides))
        for name in group.GetGroupNames() or ():
            if not METADATA.search(f"/{name}") and path.count("/") < _DEEPEST:
                yield from self._walk(group.OpenGroup(name), f"{path}/{name}")


def _opened(group: gdal.Group, name: str) -> gdal.MDArray | None:
    """None for an array of a type that GDAL does not know."""
    with suppress(SarmixError), gdal_errors(""):
        return group.OpenMDArray(name)
    return None


def _named(groups: Sequence[gdal.Group], names: Sequence[str]) -> Iterator[gdal.MDArray]:
    for group in groups:
        present = group.GetMDArrayNames() or ()
        yield from filter(None, (_opened(group, name) for name in names if name in present))


def _attribute(array: gdal.MDArray | None, name: str) -> Any:
    with suppress(SarmixError), gdal_errors(""):
        for attribute in array.GetAttributes() if array else ():
            if attribute.GetName() == name:
                value = attribute.Read()
                return value[0] if isinstance(value, (list, tuple)) and value else value
    return None


def _axis(
    groups: Sequence[gdal.Group], pattern: re.Pattern[str], size: int
) -> tuple[str, float, float] | None:
    """The name of the coordinates, the outer edge of the first pixel, and the step."""
    names = [name for group in groups for name in group.GetMDArrayNames() or ()]
    for array in _named(groups, list(filter(pattern.fullmatch, names))):
        if [each.GetSize() for each in array.GetDimensions()] != [size] or size < 2:
            continue
        stored = array.ReadAsArray()
        if stored is None or stored.dtype.kind not in "iuf":
            continue
        centres = stored.astype(float)
        step = float(centres[-1] - centres[0]) / (size - 1)
        slack = 0.05 * abs(step) + float(np.spacing(np.abs(stored).max()))
        # NetCDF writes zeros for a dimension that has no coordinates.
        if step and np.abs(centres - np.linspace(centres[0], centres[-1], size)).max() < slack:
            return array.GetName(), float(centres[0]) - step / 2, step
    return None


def _crs(groups: Sequence[gdal.Group], mapping: str) -> str:
    """WKT, or empty. In NISAR and OPERA, the value of the grid mapping is its EPSG code too."""
    for array in _named(groups, [mapping.rpartition("/")[2], *_MAPPINGS]):
        stated = [_attribute(array, name) for name in ("epsg_code", "crs_wkt", "spatial_ref")]
        is_number = array.GetDataType().GetClass() == gdal.GEDTC_NUMERIC
        if is_number and array.GetTotalElementsCount() == 1:
            stated.append(array.ReadAsArray().item())
        if found := next(filter(None, map(_wkt, stated)), ""):
            return found
    return ""


def _wkt(stated: object) -> str:
    """Of an EPSG code or of WKT. Empty for anything else, which is never taken for a URL."""
    crs, text = osr.SpatialReference(), str(stated)
    code = re.fullmatch(r"(?:EPSG:)?(\d{4,5})(?:\.0)?", text, re.IGNORECASE)
    with suppress(SarmixError), gdal_errors(""):
        if not (crs.ImportFromEPSG(int(code[1])) if code else crs.ImportFromWkt(text)):
            return str(crs.ExportToWkt())
    return ""
