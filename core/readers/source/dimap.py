"""What SNAP's XML says of a product: in a .dim file, or in a tag of its GeoTIFF."""

from __future__ import annotations

import html
import re
import struct
from dataclasses import replace

from osgeo import gdal, osr

from ...base.gdal_calls import gdal_errors
from ...base.gdal_files import file_size, read_bytes
from ...grid.grid import Grid

_XML_TAG = 65000
_MAX_XML_BYTES = 8 * 2**20
"""Bands and georeference come first. The rest, which can be far longer, is not needed."""
_GCPS_A_SIDE = 15


def dimap_of(folder: str) -> str:
    """The .dim file of a product's .data folder. Empty if there is none."""
    dim = f"{folder[:-5]}.dim"
    return dim if folder.endswith(".data") and file_size(dim) else ""


def tiff_band_names(path: str, count: int) -> list[str]:
    """The names of the `count` bands of a GeoTIFF that SNAP wrote. Empty for any other file."""
    bands = _blocks(_embedded_xml(path), "Spectral_Band_Info")
    if len(bands) != count:
        bands = [band for band in bands if _value(band, "VIRTUAL_BAND") != "true"]
    return [_value(band, "BAND_NAME") for band in bands] if len(bands) == count else []


def dimap_grid(grid: Grid, data_folder: str) -> Grid:
    """`grid` with the product's own georeference. Its ENVI headers assume square pixels."""
    text = read_bytes(dimap_of(data_folder), 0, _MAX_XML_BYTES).decode("latin-1")
    try:
        if (int(_value(text, "NCOLS")), int(_value(text, "NROWS"))) != grid.size:
            return grid
        if numbers := _value(_value(text, "Geoposition"), "IMAGE_TO_MODEL_TRANSFORM"):
            a, c, b, d, x, y = map(float, numbers.split(","))
            crs = grid.crs or " ".join(_value(text, "WKT").split())
            return replace(grid, transform=(x, a, b, y, c, d), crs=crs)
        return _with_tie_points(text, grid, data_folder)
    except ValueError:
        return grid


def _with_tie_points(text: str, grid: Grid, data_folder: str) -> Grid:
    grids = {_value(g, "TIE_POINT_GRID_NAME"): g for g in _blocks(text, "Tie_Point_Grid_Info")}
    if not {"latitude", "longitude"} <= set(grids):
        return grid
    with gdal_errors(f"Cannot read the tie points of {data_folder}. Copy the whole product again."):
        x, y = (
            gdal.Open(f"{data_folder}/tie_point_grids/{name}.img").ReadAsArray()
            for name in ("longitude", "latitude")
        )
    left, top, across, down = (
        float(_value(grids["latitude"], tag))
        for tag in ("OFFSET_X", "OFFSET_Y", "STEP_X", "STEP_Y")
    )
    rows, columns = (
        sorted({*range(0, size, -(-size // _GCPS_A_SIDE)), size - 1}) for size in x.shape
    )
    points = tuple(
        (left + c * across, top + r * down, float(x[r, c]), float(y[r, c]), 0.0)
        for r in rows
        for c in columns
    )
    return Grid(grid.width, grid.height, None, osr.SRS_WKT_WGS84_LAT_LONG, points)


def _embedded_xml(path: str) -> str:
    """GDAL does not pass on private TIFF tags, so this walks the first directory itself."""
    head = read_bytes(path, 0, 16)
    order = {b"II": "<", b"MM": ">"}.get(head[:2])
    if order is None:
        return ""
    try:
        big = struct.unpack_from(f"{order}H", head, 2)[0] == 43
        offset, counter = ("Q", "Q") if big else ("I", "H")
        (start,) = struct.unpack_from(order + offset, head, 8 if big else 4)
        entry = struct.Struct(f"{order}HH{offset}{offset}")
        table = read_bytes(path, start, 8 + 512 * entry.size)
        for index in range(struct.unpack_from(order + counter, table)[0]):
            at = struct.calcsize(order + counter) + index * entry.size
            tag, _, length, place = entry.unpack_from(table, at)
            if tag == _XML_TAG:
                return read_bytes(path, place, min(length, _MAX_XML_BYTES)).decode("latin-1")
    except (struct.error, OverflowError):
        pass
    return ""


def _blocks(text: str, tag: str) -> list[str]:
    return [piece.partition(f"</{tag}>")[0] for piece in re.split(f"<{tag}>", text)[1:]]


def _value(text: str, tag: str) -> str:
    return html.unescape(text.partition(f"<{tag}>")[2].partition(f"</{tag}>")[0].strip())
