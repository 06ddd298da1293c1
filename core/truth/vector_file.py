"""All the layers of a vector file: a KML's folders, a GeoPackage's tables, a zip's Shapefiles."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from osgeo import gdal, ogr, osr

from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors, gdal_options
from ..base.gdal_files import open_vector, with_layer
from ..base.words import quoted
from .class_fields import SAMPLE_ROWS, find_field, has_field, names_classes
from .encodings import Decoder
from .kml_folders import are_placeholders, folder_paths
from .point_tables import HEADER_LINES, has_coordinates, read_points

FOLDER, TOP_FOLDER, LAYER = "folder", "top_folder", "layer"
"""Fields that no file has, and that hold the name of a feature's folder or layer."""

_IN_ARCHIVES = (".shp", ".gpkg", ".geojson", ".kml", ".kmz", ".gml", ".tab", ".fgb", ".gpx")
_WORKBOOKS = ("XLSX", "XLS", "ODS")
_GPX_VERTICES = ("route_points", "track_points")
_KINDS = {"POINT": "points", "POLYGON": "polygons", "COLLECTION": "geometry collections"}


class Part(NamedTuple):
    """Features that share a CRS."""

    name: str
    crs: str
    """WKT, and empty where it is unknown."""
    features: Iterable[tuple[object, bytes | None]]
    """The class and the WKB of each."""


class Reading(NamedTuple):
    field: str
    parts: list[Part]
    said: list[str]
    """Sentences for the log."""
    doubts: list[str]
    """Sentences on what was left out, joined or guessed."""


@dataclass(eq=False)
class _Layer:
    dataset: gdal.Dataset
    """It must outlive `source`."""
    source: ogr.Layer
    name: str
    number: str
    """Its index in `dataset`, after a #."""
    address: str
    """What QGIS takes for this layer alone."""
    size: int
    fields: list[str]
    folders: tuple[str, ...]
    above: int = 0
    """Rows that come before the data, in a sheet whose header GDAL has missed."""


class VectorFile:
    """Layers with no features are passed over. Use it from one thread."""

    def __init__(self, path: str | Path, decoder: Decoder) -> None:
        self.path, self.name, self._decoder = str(path), Path(path).name, decoder
        self.is_kml = False
        with self._reading():
            layers = [layer for member in _members(self.path) for layer in self._layers(member)]
        drawn = [layer for layer in layers if layer.source.GetGeomType() != ogr.wkbNone]
        self.layers = drawn or layers
        self._word = "folder" if self.is_kml else "layer"

    @property
    def fields(self) -> list[str]:
        """Those of any layer, and then those that name the layers."""
        own = list(dict.fromkeys(name for layer in self.layers for name in layer.fields))
        made = [FOLDER] if self.is_kml else [LAYER] * (len(self.layers) > 1)
        made += [TOP_FOLDER] * any(len(layer.folders) > 1 for layer in self.layers)
        return own + [name for name in made if not has_field(own, name)]

    def keep_only(self, name: str) -> None:
        if not (chosen := [layer for layer in self.layers if layer.name == name]):
            raise SarmixError(
                f"{self.name} has no features in a {self._word} “{name}”. Choose one of "
                f"{_listed(self.layers)}."
            )
        self.layers = chosen

    def default_field(self) -> str:
        """What holds the class if no field is given. Empty if one must be."""
        own = [name for layer in self.layers for name in layer.fields]
        if len(self.layers) < 2 or any(map(names_classes, own)):
            return ""
        return self._folder_field() if self.is_kml else LAYER

    def read(self, field: str) -> Reading:
        """Every layer that has the field. An empty one takes `default_field`."""
        if not self.layers:
            raise SarmixError(f"{self.name} has no features. Save polygons or points in it.")
        doubts = []
        if not field and (field := self.default_field()):
            doubts.append(f"No field is set, so each {self._word} of {self.name} is a class.")
        if field.casefold() in (FOLDER, LAYER) and not has_field(self.fields, field):
            field = self._word
        if self._is_unnamed(field):
            field = self._folder_field()
            doubts.append(
                f"The placemarks of {self.name} have no names that are classes, so each takes "
                "the name of its folder."
            )
        if not has_field(self.fields, field) or len(self.layers) == 1:
            find_field(self.fields, field, Path(self.name).stem)
        made = not any(has_field(layer.fields, field) for layer in self.layers)
        used = [layer for layer in self.layers if made or has_field(layer.fields, field)]
        if len(used) > 1 and used[0].source.GetGeomType() == ogr.wkbNone:
            used = [layer for layer in used if has_coordinates(layer.fields)] or used
        said: list[str] = []
        if left := [layer for layer in self.layers if layer not in used]:
            doubts.append(
                f"Left out of {self.name}, for having no field “{field}” on polygons or points: "
                f"{_listed(left)}. If each {self._word} is a class, set the field to "
                f"“{self._word}”."
            )
        if len(used) > 1:
            # Folders only arrange one drawing, but layers may be meant to stay apart.
            (said if self.is_kml or made else doubts).append(
                f"{len(used)} {self._word}s of {self.name} are read together: {_listed(used)}. "
                f"For one alone, add it to QGIS and choose it, or give {used[-1].address}"
            )
            if self.is_kml and not made:
                said.append(f"If each folder is a class, set the field to “{FOLDER}”.")
        parts = [self._part(layer, field, made) for layer in used]
        return Reading(field, parts, said, doubts)

    def records(self) -> Iterator[dict[str, object]]:
        """A sample of the attributes, from every layer."""
        made = [name for name in (FOLDER, TOP_FOLDER, LAYER) if name in self.fields]
        for layer in self.layers:
            named = {name: _made_value(layer, name) for name in made}
            with self._reading():
                features = islice(_features(layer), max(SAMPLE_ROWS // len(self.layers), 1))
                rows = [{**named, **dict(zip(layer.fields, _cells(each)))} for each in features]
            yield from rows

    def others(self, name: str, kind: str) -> str:
        """What lies beside the layer `name`, or beside its geometries of `kind`, as QGIS calls it.

        Empty if nothing does. "#3" is the layer of that index, and no name is the first.
        """
        chosen = [layer for layer in self.layers if (name or "#0") in (layer.name, layer.number)]
        left = [layer for layer in self.layers if layer not in chosen]
        listed = [f"the {self._word}{'s' * (len(left) > 1)} {_listed(left)}"] if left else []
        if kind and chosen:
            with self._reading():
                shapes = (feature.GetGeometryRef() for feature in _features(chosen[0]))
                counts = Counter(_kind(s.GetGeometryName()) for s in shapes if s is not None)
            listed += [f"its {k} ({n:,})" for k, n in counts.items() if k not in ("", _kind(kind))]
        return " and ".join(listed)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        # A picture laid over the ground would come as a polygon.
        options = gdal_options(LIBKML_READ_GROUND_OVERLAY="NO")
        with gdal_errors(f"Cannot read {self.path} as polygons or points."), options:
            yield

    def _layers(self, path: str) -> list[_Layer]:
        dataset = open_vector(path)
        driver, found = dataset.GetDriver().ShortName, []
        for index in range(dataset.GetLayerCount()):
            source = dataset.GetLayer(index)
            name = source.GetName()
            if driver == "GPX" and name in _GPX_VERTICES:
                continue
            # LIBKML counts what it will not give, and learns of fields as it reads.
            size = sum(1 for _ in source) if "KML" in driver else source.GetFeatureCount()
            if size:
                fields = [each.GetName() for each in source.schema]
                names = name, f"#{index}", with_layer(self.path, name)
                found.append(_Layer(dataset, source, *names, size, fields, (name,)))
                if driver in _WORKBOOKS and not has_coordinates(fields):
                    _find_header(found[-1])
        if "KML" in driver:
            self.is_kml = True
            paths = folder_paths(path, [(layer.name, layer.size) for layer in found])
            for layer, folders in zip(found, paths):
                layer.folders = folders
        return found

    def _is_unnamed(self, field: str) -> bool:
        """Whether it is the name of a KML's placemarks, and only their folders tell the class."""
        if field.casefold() != "name" or not all("Name" in each.fields for each in self.layers):
            return False
        if not self.is_kml or len({layer.folders for layer in self.layers}) < 2:
            return False
        with self._reading():
            return are_placeholders(
                (feature.GetField("Name"), layer.folders)
                for layer in self.layers
                for feature in _features(layer)
            )

    def _folder_field(self) -> str:
        if TOP_FOLDER not in self.fields:
            return FOLDER
        inner, outer = (
            _quoted(list(dict.fromkeys(filter(None, (_made_value(x, name) for x in self.layers)))))
            for name in (FOLDER, TOP_FOLDER)
        )
        raise SarmixError(
            f"Only the folders of {self.name} tell its classes, and they lie inside each other. "
            f"Set the class field to “{TOP_FOLDER}” for {outer}, or to “{FOLDER}” for {inner}."
        )

    def _part(self, layer: _Layer, field: str, made: bool) -> Part:
        name = layer.name if len(self.layers) > 1 else Path(self.name).stem
        if layer.source.GetGeomType() == ogr.wkbNone:
            header, named = [*layer.fields, *[field] * made], [_made_value(layer, field)] * made
            with self._reading():
                rows = ([*_cells(feature), *named] for feature in _features(layer))
                table = read_points(chain([header], rows), field, name)
            return Part(name, osr.SRS_WKT_WGS84_LAT_LONG if table.degrees else "", table.features)
        crs = layer.source.GetSpatialRef()
        # A GeoPackage with no CRS has a placeholder.
        known = crs is not None and not (crs.GetName() or "").startswith("Undefined")
        index = -1 if made else find_field(layer.fields, field, name)
        wkt = crs.ExportToWkt(["FORMAT=WKT2"]) if known else ""
        return Part(name, wkt, self._pairs(layer, index, _made_value(layer, field)))

    def _pairs(
        self, layer: _Layer, index: int, named: str | None
    ) -> Iterator[tuple[object, bytes | None]]:
        """In batches, so that GDAL's errors are caught only while this reads."""
        features = _features(layer)
        while True:
            with self._reading():
                batch = [
                    (named if index < 0 else self._value(feature, index), _wkb(feature))
                    for feature in islice(features, 256)
                ]
            if not batch:
                return
            yield from batch

    def _value(self, feature: ogr.Feature, index: int) -> object:
        value = feature.GetField(index)
        if isinstance(value, bytes) or (isinstance(value, str) and not value.isascii()):
            return self._decoder.decode(bytes(feature.GetFieldAsBinary(index)))
        return value


def _members(path: str) -> list[str]:
    """The vector files in a zip, at any depth. Any other file is its own only member."""
    if not path.lower().endswith(".zip"):
        return [path]
    archive = path if path.startswith("/vsi") else f"/vsizip/{path}"
    names = [PurePosixPath(name) for name in sorted(gdal.ReadDirRecursive(archive) or ())]
    return [
        f"{archive}/{name}"
        for name in names
        if name.suffix.lower() in (*_IN_ARCHIVES, ".gdb") and not name.name.startswith("._")
    ] or [archive]


def _features(layer: _Layer) -> Iterator[ogr.Feature]:
    layer.source.ResetReading()
    for _ in range(layer.above):
        layer.source.GetNextFeature()
    while (feature := layer.source.GetNextFeature()) is not None:
        yield feature


def _cells(feature: ogr.Feature) -> list[object]:
    return [feature.GetField(index) for index in range(feature.GetFieldCount())]


def _find_header(layer: _Layer) -> None:
    for number, feature in enumerate(islice(_features(layer), HEADER_LINES), 1):
        if has_coordinates(cells := ["" if c is None else str(c) for c in _cells(feature)]):
            layer.fields, layer.above = cells, number
            return


def _wkb(feature: ogr.Feature) -> bytes | None:
    geometry = feature.GetGeometryRef()
    return None if geometry is None or geometry.IsEmpty() else bytes(geometry.ExportToIsoWkb())


def _made_value(layer: _Layer, field: str) -> str | None:
    return layer.folders[0 if field.casefold() == TOP_FOLDER else -1] if layer.folders else None


def _kind(geometry_type: str) -> str:
    """Empty for lines, which label nothing."""
    return next((kind for word, kind in _KINDS.items() if word in geometry_type.upper()), "")


def _listed(layers: Sequence[_Layer]) -> str:
    return _quoted([layer.name for layer in layers])


def _quoted(names: Sequence[str]) -> str:
    return quoted(names, 12)
