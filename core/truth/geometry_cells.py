"""A geometry in one cell of a table: WKT, or GeoJSON as Earth Engine exports it."""

from __future__ import annotations

import json
import re
from typing import Any, NamedTuple

from osgeo import ogr, osr

from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors
from ..grid.shapes import edge_step

_START = re.compile(r"\{|SRID=|(MULTI|CURVE)?(POINT|POLYGON|LINESTRING|SURFACE)\b.|GEOMETRYC", re.I)
_EXTENDED = re.compile(r"SRID=([0-9]+);(.*)", re.I | re.S)


class CellGeometry(NamedTuple):
    wkb: bytes | None
    degrees: bool
    """Whether the cell says what its CRS is. The geometry is then in WGS 84."""


def is_geometry(cell: str) -> bool:
    return bool(_START.match(cell))


def read_geometry(cell: str, where: str) -> CellGeometry:
    """`where` names the row, to begin a message."""
    kind = "GeoJSON" if cell.startswith("{") else "WKT"
    fault = f"{where} has “{cell[:40]}”, which is not {kind}. Mend or remove it."
    if len(cell) > 32000:
        fault += " A spreadsheet cuts long cells short, so use the file as it was exported."
    with gdal_errors(fault):
        if kind == "GeoJSON":
            try:
                record = json.loads(cell)
                crs = (record.get("crs") or {}).get("properties", {}).get("name", "")
                geometry = _from_json(record)
            except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
                raise SarmixError(fault) from None
        elif extended := _EXTENDED.fullmatch(cell):
            crs = f"EPSG:{extended[1]}" if int(extended[1]) else ""
            geometry = ogr.CreateGeometryFromWkt(extended[2])
        else:
            crs, geometry = "", ogr.CreateGeometryFromWkt(cell)
        if geometry is None:
            raise SarmixError(fault)
    if geometry.IsEmpty():
        return CellGeometry(None, False)
    if crs:
        _to_degrees(geometry, str(crs), where)
    return CellGeometry(bytes(geometry.ExportToIsoWkb()), bool(crs) or kind == "GeoJSON")


def _from_json(record: dict[str, Any]) -> ogr.Geometry | None:
    kind = record["type"]
    if kind == "Feature" and record["geometry"]:
        return _from_json(record["geometry"])
    if kind == "GeometryCollection" or not record.get("coordinates"):
        collection = ogr.Geometry(ogr.wkbGeometryCollection)
        for part in record.get("geometries", ()):
            collection.AddGeometry(_from_json(part))
        return collection
    coordinates = record["coordinates"]
    if kind == "LinearRing":  # Earth Engine's own type
        kind, coordinates = "Polygon", [coordinates]
    return ogr.CreateGeometryFromJson(json.dumps({"type": kind, "coordinates": coordinates}))


def _to_degrees(geometry: ogr.Geometry, name: str, where: str) -> None:
    if name.endswith(("CRS84", ":4326")):
        return
    fault = f"{where} has the CRS “{name[:40]}”, which is not known. Export it in EPSG:4326."
    if not (code := re.search(r"EPSG:(?:[0-9.]*:)?([0-9]{1,9})$", name, re.I)):
        raise SarmixError(fault)
    with gdal_errors(fault):
        source, target = osr.SpatialReference(), osr.SpatialReference()
        for crs, number in (source, int(code[1])), (target, 4326):
            crs.ImportFromEPSG(number)
            crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        geometry.Segmentize(edge_step(source.IsGeographic()))
        geometry.Transform(osr.CoordinateTransformation(source, target))
