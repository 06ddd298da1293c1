"""Tables, and layers of polygons or points, in which users' text stays text."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from osgeo import gdal, ogr, osr

from ..base.errors import SarmixError
from ..base.gdal_calls import close_dataset
from ..base.gdal_files import split_layer
from ..grid.placement import spatial_reference
from .geotiff import writing
from .memory_folder import MemoryFolder

_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")
_DATABASES = ("GPKG", "SQLite")
"""SQLite checks its writes, so these go straight to disk, and may be larger than the memory."""
POLYGON_DRIVERS = {
    ".gpkg": "GPKG",
    ".shp": "ESRI Shapefile",
    ".geojson": "GeoJSON",
    ".json": "GeoJSON",
    ".geojsonl": "GeoJSONSeq",
    ".geojsons": "GeoJSONSeq",
    ".fgb": "FlatGeobuf",
    ".gml": "GML",
    ".kml": "KML",
    ".sqlite": "SQLite",
    ".tab": "MapInfo File",
    ".csv": "CSV",
}
"""OGR has more, but those fail, or silently drop the polygons or the fields."""
SHEET_DRIVERS = {".csv": "CSV", ".xlsx": "XLSX", ".ods": "ODS"}
POINT_DRIVERS = {**POLYGON_DRIVERS, **SHEET_DRIVERS}
_TEXT_WIDTH = 254
"""The most that a Shapefile takes. Its default of 80 bytes is 26 letters in some scripts."""
_TYPES = {str: ogr.OFTString, int: ogr.OFTInteger64, float: ogr.OFTReal}


def _as_text(cell: object) -> object:
    """The cell, behind an apostrophe if a spreadsheet would run it as a formula."""
    if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")):
        return cell if _NUMBER.fullmatch(cell) else f"'{cell}"
    return cell


def vector_target(path: str, what: str, drivers: dict[str, str]) -> tuple[Path, str, str]:
    """The file, its layer if it is a GeoPackage, and its driver."""
    name, layer = split_layer(path)
    driver = drivers.get(Path(name).suffix.lower())
    if driver is None or (layer and (driver != "GPKG" or Path(layer).name != layer)):
        raise SarmixError(
            f"Cannot write {what} as {path}. End the name in .gpkg, .shp or .geojson. Only a "
            "GeoPackage takes a layer's name, which has no slash."
        )
    return Path(name), (layer or Path(name).stem) if driver == "GPKG" else "", driver


def check_polygon_format(path: Path, driver: str, crs: str) -> None:
    """Refuse what the format cannot hold. `crs` is WKT, or empty."""
    if driver == "GML" and (sign := re.search('[&<"]', path.name)):
        # The driver copies the name of the schema's file into the XML as it is.
        raise SarmixError(
            f"{path.name} would be unreadable, as GML takes no {sign[0]} in its file's name. "
            "Choose another name, or end it in .gpkg."
        )
    if not crs and driver in ("KML", "LIBKML"):
        raise SarmixError(
            f"{path.name} needs degrees, and the raster has no CRS. End its name in .gpkg or .shp."
        )


def _reference(path: Path, driver: str, crs: str) -> osr.SpatialReference | None:
    """The CRS for a layer with geometries. `crs` is WKT, or empty."""
    check_polygon_format(path, driver, crs)
    if crs:
        return spatial_reference(crs)
    if driver == "GPKG" and int(gdal.VersionInfo()) < 3090000:
        # Those call no CRS an unknown one in degrees, which QGIS then reprojects.
        return spatial_reference('LOCAL_CS["Undefined Cartesian SRS"]')
    return None


def _point_options(driver: str, box: Sequence[float]) -> list[str]:
    """Those that keep the points' order and their exact places."""
    if driver == "MapInfo File":  # It stores integers, spread over these bounds.
        margin = max(box[2] - box[0], box[3] - box[1]) or 1
        bounds = box[0] - margin, box[1] - margin, box[2] + margin, box[3] + margin
        return [f"BOUNDS={','.join(map(str, bounds))}"]
    if driver in ("GeoJSON", "GeoJSONSeq"):
        return ["COORDINATE_PRECISION=12"]
    return ["SPATIAL_INDEX=NO"] if driver == "FlatGeobuf" else []


class LayerWriter:
    """One layer, named after the file, in the format of an OGR driver. Use it in a `with` block.

    With a `crs`, which may be empty, the rows have polygons, or points if `points` gives their
    least x and y and their greatest. Most drivers do not notice a full disk, so
    their files are built in memory and then copied out.
    """

    def __init__(
        self,
        path: Path,
        driver: str,
        fields: Mapping[str, type],
        crs: str | None = None,
        points: Sequence[float] = (),
    ) -> None:
        self._path, self._csv = path, driver == "CSV"
        self._memory = None if driver in _DATABASES else MemoryFolder()
        self._dataset: gdal.Dataset | None = None
        try:
            with writing(path):
                self._create(driver, fields, crs, points)
        except BaseException:
            self._discard()
            raise

    def __enter__(self) -> LayerWriter:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind is None:
                with writing(self._path):
                    self._layer.CommitTransaction()
                    self._close()
                if self._memory:
                    self._memory.copy_to(self._path.parent)
        finally:
            self._discard()

    def add(self, row: Sequence[object], wkb: bytes | None = None) -> None:
        with writing(self._path):
            feature = ogr.Feature(self._layer.GetLayerDefn())
            for index, cell in enumerate(row, self._first):
                if cell is None:
                    feature.SetFieldNull(index)  # GeoJSON has no field that is merely unset.
                else:
                    feature.SetField(index, self._text(cell))
            if wkb:
                feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(wkb))
            self._layer.CreateFeature(feature)

    def _text(self, cell: object) -> object:
        return _as_text(cell) if self._csv else cell

    def _create(
        self, driver: str, fields: Mapping[str, type], crs: str | None, points: Sequence[float]
    ) -> None:
        kind = ogr.wkbNone if crs is None else ogr.wkbPoint if points else ogr.wkbPolygon
        options = ["ENCODING=UTF-8"] if driver == "ESRI Shapefile" else []
        if self._csv:
            options = ["STRING_QUOTING=IF_NEEDED"]
            options += [] if crs is None else ["GEOMETRY=AS_WKT"]
            options += [] if "".join(fields).isascii() else ["WRITE_BOM=YES"]  # for Excel
        reference = None if crs is None else _reference(self._path, driver, crs)
        if driver == "GeoJSON" and reference and reference.GetAuthorityName(None) != "EPSG":
            options = ["RFC7946=YES"]  # It can name no other CRS, and would be read as degrees.
        options += _point_options(driver, points) if points else []
        target = self._memory.file(self._path.name) if self._memory else str(self._path)
        self._dataset = gdal.GetDriverByName(driver).Create(target, 0, 0, 0, gdal.GDT_Unknown)
        self._layer = self._dataset.CreateLayer(self._path.stem, reference, kind, options)
        # MapInfo has no wider integers.
        types = {**_TYPES, int: ogr.OFTInteger} if driver == "MapInfo File" else _TYPES
        for name, python_type in fields.items():
            field = ogr.FieldDefn(self._text(name), types[python_type])
            if points and python_type is str and driver == "ESRI Shapefile":
                field.SetWidth(_TEXT_WIDTH)
            self._layer.CreateField(field)
        self._first = self._layer.GetLayerDefn().GetFieldCount() - len(fields)
        self._layer.StartTransaction()

    def _close(self) -> None:
        dataset, self._layer, self._dataset = self._dataset, None, None
        close_dataset(dataset)

    def _discard(self) -> None:
        with suppress(SarmixError, MemoryError), writing(self._path):
            self._close()
        if self._memory:
            self._memory.remove()
