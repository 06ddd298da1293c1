"""Tables and polygon layers, in which users' text stays text."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from osgeo import gdal, ogr

from ..base.errors import SarmixError
from ..grid.placement import spatial_reference
from .geotiff import writing

_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")
_TYPES = {str: ogr.OFTString, int: ogr.OFTInteger64, float: ogr.OFTReal}


def _as_text(cell: object) -> object:
    """The cell, behind an apostrophe if a spreadsheet would run it as a formula."""
    if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")):
        return cell if _NUMBER.fullmatch(cell) else f"'{cell}"
    return cell


class LayerWriter:
    """One layer, named after the file, in the format of an OGR driver. Use it in a `with` block.

    With a `crs`, which may be empty, the rows have polygons.
    """

    def __init__(
        self, path: Path, driver: str, fields: Mapping[str, type], crs: str | None = None
    ) -> None:
        self._path, self._csv = path, driver == "CSV"
        kind = ogr.wkbNone if crs is None else ogr.wkbPolygon
        options = ["ENCODING=UTF-8"] if driver == "ESRI Shapefile" else []
        if self._csv:
            options = ["STRING_QUOTING=IF_NEEDED"]
            options += [] if crs is None else ["GEOMETRY=AS_WKT"]
            options += [] if "".join(fields).isascii() else ["WRITE_BOM=YES"]  # for Excel
        with writing(path):
            self._dataset = gdal.GetDriverByName(driver).Create(
                str(path), 0, 0, 0, gdal.GDT_Unknown
            )
            self._layer = self._dataset.CreateLayer(
                path.stem, spatial_reference(crs or ""), kind, options
            )
            for name, python_type in fields.items():
                self._layer.CreateField(ogr.FieldDefn(self._text(name), _TYPES[python_type]))
            self._first = self._layer.GetLayerDefn().GetFieldCount() - len(fields)
            self._layer.StartTransaction()

    def __enter__(self) -> LayerWriter:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind is None:
                with writing(self._path):
                    self._layer.CommitTransaction()
                    self._layer = self._dataset = None
        finally:
            with suppress(SarmixError), writing(self._path):
                self._layer = self._dataset = None

    def add(self, row: Sequence[object], wkb: bytes | None = None) -> None:
        with writing(self._path):
            feature = ogr.Feature(self._layer.GetLayerDefn())
            for index, cell in enumerate(row, self._first):
                feature.SetField(index, self._text(cell))
            if wkb:
                feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(wkb))
            self._layer.CreateFeature(feature)

    def _text(self, cell: object) -> object:
        return _as_text(cell) if self._csv else cell
