"""Opening what QGIS names as a layer's source, and finding the files behind it."""

from __future__ import annotations

import os
import re

from osgeo import gdal

from ...base.errors import SarmixError
from ...base.gdal_calls import gdal_errors, gdal_options, tiff_block_end
from .subdatasets import Subdataset

_ARCHIVE = re.compile(r"/vsi(?:zip|tar|gzip|7z|rar)/\{?")
_WEB_MAPS = ("WMS", "WMTS")
_MAX_SOURCES = 64
"""How many of a mosaic's files are opened to be checked. A read finds faults in the rest."""


def open_dataset(source: str) -> gdal.Dataset:
    """A handle of its own, for one thread at a time. QGIS appends open options as `|option:A=B`."""
    path, *options = source.split("|option:")
    advice = "Check that it exists, is whole, and is a raster that QGIS can draw."
    if path.lower().endswith(".dim"):
        advice = "Choose an .img file in its .data folder, or export it from SNAP as GeoTIFF."
    flags = gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR
    with gdal_errors(f"Cannot open {path}. {advice}"), gdal_options(**READING):
        dataset = gdal.OpenEx(path, flags, open_options=options)
    if dataset is None:
        raise SarmixError(f"Cannot open {path}. {advice}")
    return dataset


READING = {
    # Two handles of one VRT would otherwise share their sources, and race in two threads.
    "VRT_SHARED_SOURCE": "0",
    # Uncompressed files then give just the bytes of a window, not the whole of each strip.
    "GTIFF_DIRECT_IO": "YES",
    "GDAL_ONE_BIG_READ": "YES",
}


def locate(source: str) -> str:
    """A name that means the same in any process."""
    if (inner := Subdataset.of(source)) and os.path.exists(inner.file):
        options = "".join(source.partition("|option:")[1:])
        return inner._replace(file=os.path.abspath(inner.file)).source + options
    return os.path.abspath(source) if os.path.exists(source) else source


def names_a_file(source: str) -> bool:
    """Whether it is a path that exists, a file in an archive, or a subdataset of a file."""
    if inner := Subdataset.of(source):
        return os.path.exists(_on_disk(inner.file))
    quoted = re.fullmatch(r'[A-Z0-9_]{3,}:"(.+)":.+|[A-Z0-9_]{3,}:(.+):[^:]+', source)
    return os.path.exists(_on_disk((quoted[1] or quoted[2]) if quoted else source))


def in_archive(source: str) -> bool:
    return bool(_ARCHIVE.search(source))


def require_bands(dataset: gdal.Dataset, source: str) -> None:
    if dataset.GetDriver().ShortName in _WEB_MAPS:
        raise web_map_error(source)
    if not dataset.RasterCount:
        raise SarmixError(f"{source} has no bands of its own. Choose a radar scene.")


def web_map_error(name: str) -> SarmixError:
    return SarmixError(
        f"{name} is a map service, which sends pictures and not backscatter. Download the scene "
        "as a GeoTIFF, and choose that file."
    )


def checked_files(dataset: gdal.Dataset, source: str) -> tuple[str, ...]:
    """Every file behind a dataset, a VRT's sources too. Raises if one is cut short."""
    _require_whole(dataset, source)
    names = dataset.GetFileList() or []
    files = [_on_disk(name) for name in names]
    if dataset.GetDriver().ShortName == "VRT":
        parts = [name for name in names if name != source and not name.endswith(".aux.xml")]
        for name in parts[:_MAX_SOURCES]:
            try:
                part = open_dataset(name)
            except SarmixError:
                continue  # a raw band's file has no header
            _require_whole(part, name)
            files += map(_on_disk, part.GetFileList() or [])
    return tuple(dict.fromkeys(files))


def _on_disk(name: str) -> str:
    """The archive, for a file that lies in one."""
    if not in_archive(name):
        return name
    path = _ARCHIVE.sub("", name).replace("}", "")
    while not os.path.isfile(path) and os.path.dirname(path) != path:
        path = os.path.dirname(path)
    return path if os.path.isfile(path) else name


def _require_whole(dataset: gdal.Dataset, source: str) -> None:
    needed = _needed_bytes(dataset)
    names = dataset.GetFileList()
    status = gdal.VSIStatL(names[0]) if needed and names else None
    if status is not None and status.size < needed:
        raise SarmixError(
            f"{source} is truncated: it has {status.size:,} bytes and needs at least {needed:,}. "
            "Copy or download it again."
        )


def _needed_bytes(dataset: gdal.Dataset) -> int:
    """A least size, where the format tells. Raw and classic NetCDF files read as 0 past the end."""
    driver = dataset.GetDriver().ShortName
    if not dataset.RasterCount:
        return 0
    if driver == "GTiff":
        last = dataset.GetRasterBand(dataset.RasterCount)
        across, down = last.GetBlockSize()
        with gdal_errors(f"{dataset.GetDescription()} is truncated. Copy or download it again."):
            return tiff_block_end(last, (last.XSize - 1) // across, (last.YSize - 1) // down)
    if layout := envi_layout(dataset):
        depth, start = layout
        return start + dataset.RasterXSize * dataset.RasterYSize * depth
    return _netcdf_bytes(dataset.GetFileList()[0]) if driver == "netCDF" else 0


def envi_layout(dataset: gdal.Dataset) -> tuple[int, int] | None:
    """The bytes of a pixel, and those before the first. None unless it is uncompressed ENVI."""
    if dataset.GetDriver().ShortName != "ENVI":
        return None
    header = dataset.GetMetadata("ENVI")
    if header.get("file_compression", "0") != "0":
        return None
    depth = gdal.GetDataTypeSize(dataset.GetRasterBand(1).DataType) // 8 * dataset.RasterCount
    offset = header.get("header_offset", "")
    return depth, int(offset) if offset.isdecimal() else 0


def _netcdf_bytes(path: str) -> int:
    """The size of all its variables. NetCDF-4 may be compressed, and checks its own length."""
    with gdal_errors(f"Cannot open {path}. It is truncated or damaged: copy it again."):
        root = gdal.OpenEx(path, gdal.OF_MULTIDIM_RASTER).GetRootGroup()
        if root.GetStructuralInfo().get("NC_FORMAT", "NETCDF4").startswith("NETCDF4"):
            return 0
        arrays = [(a, a.GetDataType()) for a in map(root.OpenMDArray, root.GetMDArrayNames())]
    numeric = [(array, kind) for array, kind in arrays if kind.GetClass() == gdal.GEDTC_NUMERIC]
    return sum(array.GetTotalElementsCount() * kind.GetSize() for array, kind in numeric)
