"""Points from a table with coordinate columns, such as a CSV file that a spreadsheet saved."""

from __future__ import annotations

import csv
import io
import re
import struct
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from osgeo import ogr

from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors
from ..base.limits import MAX_CSV_BYTES
from .class_values import tidy
from .encodings import Decoder

# Names of the x and y columns, and whether they hold degrees. Degrees need no guess at a CRS.
_AXES = (
    ("lon|lng|long|longitude|londd", "lat|latitude|latdd", True),
    ("x|xcoord|coordx|pointx", "y|ycoord|coordy|pointy", False),
    ("easting|east", "northing|north", False),
)
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_MISSING = {"", "null", "na", "n/a", "#n/a", "nan", "\\n"}
_HEADER_LINES = 30


@dataclass(frozen=True)
class PointTable:
    features: list[tuple[object, bytes | None]]
    """The class and the WKB of each row."""
    degrees: bool
    """Whether the columns are named longitude and latitude."""


def find_field(names: Sequence[str], field: str, layer: str) -> int:
    """The index of a field. Case and stray spaces matter only where they tell two apart."""
    for same in (str, lambda name: tidy(name).casefold()):
        found = [index for index, name in enumerate(names) if same(name) == same(field)]
        if len(found) == 1:
            return found[0]
        if found:
            raise SarmixError(f"“{layer}” has {len(found)} fields named “{field}”. Rename one.")
    listed = ", ".join(f"“{name}”" for name in names[:30]) or "none"
    raise SarmixError(f"“{layer}” has no field “{field}”. Choose one of its fields: {listed}.")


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

    try:
        fitting = (d for d in ",;\t| " if any(map(_columns, islice(split(d), _HEADER_LINES))))
        yield from split(next(fitting, ","), strict=True)
    except csv.Error as error:
        raise SarmixError(
            f"Cannot read {path.name} ({error}). Look for a stray quotation mark."
        ) from error


def _columns(header: Sequence[object]) -> tuple[list[int], bool] | None:
    """The indices of x and y, or of a WKT column, and whether they hold degrees."""
    plain = (unicodedata.normalize("NFKC", str(name)).casefold() for name in header)
    names = [re.sub(r"[(\[].*|[\W_]", "", name) for name in plain]
    for *patterns, degrees in (*_AXES, ("wkt|wktgeom|geometry|geom", False)):
        found = [
            [i for i, name in enumerate(names) if re.fullmatch(str(p), name)] for p in patterns
        ]
        if all(len(indices) == 1 for indices in found):
            return [indices[0] for indices in found], bool(degrees)
    return None


def read_points(rows: Iterable[Sequence[object]], field: str, name: str) -> PointTable:
    """Read a table whose header is among its first rows. Empty rows are skipped."""
    numbered = enumerate(rows, 1)
    headers = (
        (row, found) for _, row in islice(numbered, _HEADER_LINES) if (found := _columns(row))
    )
    header, (columns, degrees) = next(headers, ((), ([], False)))
    if not columns:
        raise SarmixError(
            f"“{name}” has no geometry and no coordinate columns. Name one column “longitude” and "
            "one “latitude”, or “x” and “y”, or add it with Layer > Add Delimited Text Layer."
        )
    index = find_field([str(cell) for cell in header], field, name)
    features: list[tuple[object, bytes | None]] = []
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
        value = None if tidy(cells[index]).casefold() in _MISSING else cells[index]
        features.append((value, _geometry([tidy(cells[i]) for i in columns], degrees, where)))
    return PointTable(features, degrees)


def _geometry(cells: list[str], degrees: bool, where: str) -> bytes | None:
    if any(cell.casefold() in _MISSING for cell in cells):
        return None
    if len(cells) == 1:
        with gdal_errors(f"{where} has “{cells[0][:40]}”, which is not WKT. Mend or remove it."):
            return bytes(ogr.CreateGeometryFromWkt(cells[0]).ExportToIsoWkb())
    x, y = (_coordinate(cell, degrees, where) for cell in cells)
    if degrees and (abs(x) > 360 or abs(y) > 90):
        raise SarmixError(
            f"{where} has longitude {cells[0]} and latitude {cells[1]}, which is no place on "
            "Earth. Swap the columns, or name them “x” and “y” if they are not degrees."
        )
    return struct.pack("<BIdd", 1, 1, x, y)


def _coordinate(cell: str, degrees: bool, where: str) -> float:
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").removesuffix("°")
    if not degrees:  # in degrees, a space may come before the minutes
        text = re.sub(r"[ '’](?=[0-9]{3})", "", text)
    # Of two kinds of mark, the last is the decimal one. A mark that repeats groups thousands.
    for mark, other in (".", ","), (",", "."):
        grouped = re.fullmatch(rf"[+-]?[0-9]{{1,3}}(\{mark}[0-9]{{3}})+(\{other}[0-9]*)?", text)
        if grouped and not degrees and (other in text or text.count(mark) > 1):
            text = text.replace(mark, "")
    text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text):
        raise SarmixError(
            f"{where} has the coordinate “{cell[:40]}”. Write it as a plain number, such as 12.345."
        )
    return float(text)
