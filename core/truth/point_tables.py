"""Features from a table with coordinates or geometries, such as a spreadsheet's CSV file."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from osgeo import ogr

from ..base.errors import SarmixError
from ..base.limits import MAX_CSV_BYTES
from ..base.words import tidy
from ..grid.grid import Grid
from ..grid.placement import Placement
from ..grid.shapes import point_wkb
from .class_fields import SAMPLE_ROWS, find_field
from .encodings import Decoder
from .geometry_cells import is_geometry, read_geometry

# Names of the x and y columns, and whether they hold degrees. Degrees need no guess at a CRS.
_AXES = (
    ("lon|lng|long|longitude|londd", "lat|latitude|latdd", True),
    ("x|xcoord|coordx|pointx", "y|ycoord|coordy|pointy", False),
    ("easting|east", "northing|north", False),
)
_GEOMETRY = "geo", "wkt|wktgeom|geomwkt|geometrywkt", "geojson|geometry|geom|thegeom"
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_MISSING = {"", "null", "na", "n/a", "#n/a", "nan", "\\n"}
HEADER_LINES = 30
TEXT_TABLES = (".csv", ".tsv", ".txt", ".psv")
SEEMS_DEGREES = (
    "The coordinates of “{}” are too small to be the raster's, so they are read as WGS 84."
)


@dataclass(frozen=True)
class PointTable:
    features: list[tuple[object, bytes | None]]
    """The class and the WKB of each row."""
    degrees: bool
    """Whether it says that it is in WGS 84: by its columns' names, or by being GeoJSON."""
    records: list[dict[str, object]]
    """The other cells of its first rows."""

    def seems_degrees(self, grid: Grid) -> bool:
        """Whether its coordinates could be degrees, and cannot be those of a projected grid."""
        place = Placement(grid)
        if place.crs is None or place.geographic:
            return False
        shapes = (ogr.CreateGeometryFromWkb(wkb) for _, wkb in self.features if wkb)
        boxes = np.array([shape.GetEnvelope() for shape in islice(shapes, SAMPLE_ROWS)])
        near = (place.low < (360, 90)).all() and (place.high > (-180, -90)).all()
        return bool(len(boxes) and not near and (abs(boxes) <= (180, 180, 90, 90)).all())


class _Columns(NamedTuple):
    axes: list[int]
    """The indices of x and y, if there are such."""
    degrees: bool
    geometry: list[int]
    """The index of a column of WKT or GeoJSON, if there is one."""


def csv_rows(path: Path, decoder: Decoder) -> Iterator[list[str]]:
    """The rows of a delimited file, split at the delimiter that shows coordinate columns."""
    if path.stat().st_size > MAX_CSV_BYTES:
        raise SarmixError(
            f"{path.name} is above {MAX_CSV_BYTES // 2**20} MiB. Save its points as a GeoPackage."
        )
    text = decoder.decode(path.read_bytes())

    if not text.strip():
        raise SarmixError(f"{path.name} is empty. Save it again.")

    def split(delimiter: str, strict: bool = False) -> Iterator[list[str]]:
        lines = io.StringIO(text, newline=None)
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)

    limit = csv.field_size_limit()
    try:
        csv.field_size_limit(max(limit, MAX_CSV_BYTES))  # One polygon can take megabytes.
        fitting = (d for d in ",;\t| " if any(map(_columns, islice(split(d), HEADER_LINES))))
        yield from split(next(fitting, ","), strict=True)
    except csv.Error as error:
        raise SarmixError(
            f"Cannot read {path.name} ({error}). Look for a stray quotation mark."
        ) from error
    finally:
        csv.field_size_limit(limit)


def has_coordinates(header: Sequence[object]) -> bool:
    return _columns(header) is not None


def _columns(header: Sequence[object]) -> _Columns | None:
    plain = (unicodedata.normalize("NFKC", str(name)).casefold() for name in header)
    names = [re.sub(r"[(\[].*|[\W_]", "", name) for name in plain]

    def named(*patterns: str) -> list[int]:
        found = [[i for i, name in enumerate(names) if re.fullmatch(p, name)] for p in patterns]
        return [indices[0] for indices in found] if all(len(i) == 1 for i in found) else []

    geometry = next(filter(None, map(named, _GEOMETRY)), [])
    for x, y, degrees in _AXES:
        if axes := named(x, y):
            return _Columns(axes, degrees, geometry)
    return _Columns([], False, geometry) if geometry else None


def read_points(rows: Iterable[Sequence[object]], field: str, name: str) -> PointTable:
    """Read a table whose header is among its first rows. Empty rows are skipped."""
    numbered = enumerate(rows, 1)
    headers = (
        (row, found) for _, row in islice(numbered, HEADER_LINES) if (found := _columns(row))
    )
    header, columns = next(headers, ((), None))
    if columns is None:
        raise SarmixError(
            f"“{name}” has no geometry and no coordinate columns. Name one column “longitude” and "
            "one “latitude”, or “x” and “y”, or a column of WKT or GeoJSON “geometry”."
        )
    titles = [str(cell) for cell in header]
    index, placing = find_field(titles, field, name), columns.axes + columns.geometry
    values, places = [], []
    records: list[dict[str, object]] = []
    for number, row in numbered:
        cells = ["" if cell is None else str(cell) for cell in row]
        if list(row) == list(header) or not "".join(cells).strip():
            continue
        where = f"Row {number} of “{name}”"
        if "".join(cells[len(header) :]).strip():
            raise SarmixError(
                f"{where} has {len(cells)} values under {len(header)} column names. Put quotes "
                "around values that hold the delimiter, such as numbers with a decimal comma."
            )
        cells += [""] * (len(header) - len(cells))
        values.append(None if _is_missing(tidy(cells[index])) else cells[index])
        places.append(([tidy(cells[i]) for i in placing], where))
        if len(records) < SAMPLE_ROWS:
            records.append({t: cells[i] for i, t in enumerate(titles) if i not in placing})
    shapes, degrees = _shapes(places, columns)
    return PointTable(list(zip(values, shapes)), degrees, records)


def _shapes(
    places: list[tuple[list[str], str]], columns: _Columns
) -> tuple[list[bytes | None], bool]:
    """The WKB of each row, from its cells of `columns`, and whether it is in WGS 84.

    Of a table that has both, coordinates may be only the centres of its geometries.
    """
    if columns.geometry and (not columns.axes or any(is_geometry(c[-1]) for c, _ in places)):
        found = [None if _is_missing(c[-1]) else read_geometry(c[-1], at) for c, at in places]
        drawn = [each for each in found if each and each.wkb]
        degrees = any(each.degrees for each in drawn)
        polygons = (ogr.CreateGeometryFromWkb(each.wkb).GetDimension() == 2 for each in drawn)
        if not columns.axes or (degrees and len(drawn) == len(found)) or any(polygons):
            return [each.wkb if each else None for each in found], degrees
    grouping = (
        "" if columns.degrees else _grouping_mark(c for cells, _ in places for c in cells[:2])
    )
    points = [_point(cells[:2], columns.degrees, at, grouping) for cells, at in places]
    return points, columns.degrees


def _grouping_mark(cells: Iterable[str]) -> str:
    """The mark that groups thousands, if a cell such as 4,997,305 shows it and none belies it."""
    marked = [cell for cell in cells if "." in cell or "," in cell]
    for mark, other in (".", ","), (",", "."):
        if any(cell.count(mark) > 1 for cell in marked) and all(
            _is_grouped(cell, mark, other) for cell in marked if mark in cell
        ):
            return mark
    return ""


def _is_grouped(text: str, mark: str, other: str) -> bool:
    return bool(re.fullmatch(rf"[+-]?[0-9]{{1,3}}(\{mark}[0-9]{{3}})+(\{other}[0-9]*)?", text))


def _is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def _point(cells: list[str], degrees: bool, where: str, grouping: str) -> bytes | None:
    if any(map(_is_missing, cells)):
        return None
    x, y = (_coordinate(cell, degrees, where, grouping) for cell in cells)
    if degrees and (abs(x) > 360 or abs(y) > 90):
        raise SarmixError(
            f"{where} has longitude {cells[0]} and latitude {cells[1]}, which is no place on "
            "Earth. Swap the columns, or name them “x” and “y” if they are not degrees."
        )
    return point_wkb(x, y)


def _coordinate(cell: str, degrees: bool, where: str, grouping: str) -> float:
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").removesuffix("°")
    if not degrees:  # in degrees, a space may come before the minutes
        text = re.sub(r"[ '’](?=[0-9]{3})", "", text)
    # Of two kinds of mark, the last is the decimal one. A mark that repeats groups thousands.
    for mark, other in (".", ","), (",", "."):
        shown = mark == grouping or other in text or text.count(mark) > 1
        if shown and not degrees and _is_grouped(text, mark, other):
            text = text.replace(mark, "")
    text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text):
        raise SarmixError(
            f"{where} has the coordinate “{cell[:40]}”. Write it as a plain number, such as 12.345."
        )
    return float(text)
