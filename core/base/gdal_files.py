"""Files by GDAL's names, which may lie in an archive or in memory, or name a layer."""

from __future__ import annotations

from osgeo import gdal

_LAYER = "|layername="


def file_size(path: str) -> int | None:
    """None where there is no such file."""
    status = gdal.VSIStatL(path)
    return None if status is None or status.IsDirectory() else status.size


def read_bytes(path: str, start: int, count: int) -> bytes:
    """At most `count` bytes."""
    count = min(count, (file_size(path) or 0) - start)
    file = gdal.VSIFOpenL(path, "rb") if count > 0 else None
    if file is None:
        return b""
    try:
        gdal.VSIFSeekL(file, start, 0)
        return bytes(gdal.VSIFReadL(1, count, file) or b"")
    finally:
        gdal.VSIFCloseL(file)


def open_vector(path: str) -> gdal.Dataset:
    """Call it inside `gdal_errors`."""
    return gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)


def split_layer(source: str) -> tuple[str, str]:
    """The file and the layer of a source as QGIS writes it. The layer may be empty."""
    path, _, layer = source.partition(_LAYER)
    return path, layer


def with_layer(path: str, layer: str) -> str:
    return f"{path}{_LAYER}{layer}"
