"""A sample as a layer of points or a spreadsheet, for someone to label."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np
from osgeo import ogr, osr

from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors
from ..base.gdal_files import open_vector
from ..base.progress import QUIET, SILENT, Progress
from ..base.words import name_key
from ..classmap.area_table import class_field
from ..grid.pixel_areas import PixelAreas
from ..grid.placement import spatial_reference
from ..grid.shapes import point_wkb
from ..output.tables import SHEET_DRIVERS, LayerWriter
from ..output.vector_style import style_sample
from ..truth.encodings import Decoder
from ..truth.point_tables import HEADER_LINES, csv_rows
from ..truth.sources import file_labels
from ..truth.truth import Truth
from .design import LABEL_FIELD, STRATUM_FIELD
from .sampling import Sample

POINT, STRATUM, TRUTH = "point", STRATUM_FIELD, LABEL_FIELD
_NO_LABELS = {
    *(POINT, STRATUM, "x", "y", "location"),
    *("fid", "id", "gml_id", "tessellate", "extrude", "visibility"),  # GDAL adds these
}


def write_points(sample: Sample, path: Path, driver: str, progress: Progress = QUIET) -> None:
    """With their style. A spreadsheet has columns of coordinates in place of a geometry."""
    kind, sheet = (
        class_field(each.value for each in sample.classes),
        driver in SHEET_DRIVERS.values(),
    )
    strata = [kind(value) for value in sample.stratum.tolist()]
    x, y = sample.x.tolist(), sample.y.tolist()
    columns: dict[str, tuple[type, Sequence[object]]] = {POINT: (int, range(1, len(x) + 1))}
    truth = {TRUTH: (str, [None] * len(x))}
    if sheet:
        columns.update(x=(float, x), y=(float, y))
        if locations := _locations(sample):
            columns.update(location=(str, locations))
        # Last, where it is easily hidden.
        columns.update({**truth, STRATUM: (kind, strata)})
    else:
        columns.update({STRATUM: (kind, strata), **truth})
    fields = {name: python_type for name, (python_type, _) in columns.items()}
    rows = zip(*(cells for _, cells in columns.values()))
    box = min(x), min(y), max(x), max(y)
    with LayerWriter(path, driver, fields, None if sheet else sample.grid.crs, box) as layer:
        for row, *place in zip(rows, x, y):
            progress.check()
            layer.add(row, None if sheet else point_wkb(*place))
    check_places(sample, path, lambda: file_labels(path, STRATUM, sample.grid, SILENT))
    style_sample(path, list(fields), TRUTH, STRATUM, [each.name for each in sample.classes])


def refuse_labelled(path: Path, layer: str = "") -> None:
    """Raise if the file, or this `layer` of it, is a sample that someone has begun to label."""
    if not path.is_file() or not path.stat().st_size:
        return
    if count := sum(map(_labelled_rows, _tables(path, layer))):
        name = f"The layer “{layer}” of {path.name}" if layer else path.name
        raise SarmixError(
            f"{name} already holds labels ({count:,}), which a new sample would destroy. Choose "
            "another name, or delete it first if you no longer need them."
        )


def _locations(sample: Sample) -> list[str]:
    """In WGS 84, to paste into a web map or a GPS. Empty if the map is not on the Earth."""
    crs = spatial_reference(sample.grid.crs)
    if crs is None or PixelAreas(sample.grid).unit == "pixels":
        return []
    with suppress(SarmixError), gdal_errors("The map's CRS has no degrees."):
        degrees = osr.CoordinateTransformation(crs, spatial_reference(osr.SRS_WKT_WGS84_LAT_LONG))
        places = np.array(degrees.TransformPoints(np.column_stack([sample.x, sample.y]).tolist()))
        if np.isfinite(places).all():
            pairs = zip(((places[:, 0] + 180) % 360 - 180).tolist(), places[:, 1].tolist())
            return [f"{abs(y):.6f}{'NS'[y < 0]} {abs(x):.6f}{'EW'[x < 0]}" for x, y in pairs]
    return []


def check_places(sample: Sample, path: Path, read: Callable[[], Truth]) -> None:
    """Formats round coordinates and change a CRS. That must show before anyone labels a point."""
    with suppress(SarmixError):
        if np.array_equal(read().points[:, :2].T, [sample.columns, sample.rows]):
            return
    fix = " If a GeoPackage fails too, warp the map first." if sample.grid.gcps else ""
    raise SarmixError(
        f"{path.name} cannot hold the map's CRS, or the points so exactly that each stays on its "
        f"pixel. End the name in .gpkg.{fix}"
    )


def _tables(path: Path, layer: str) -> list[list[list[object]]]:
    """The rows of each layer or sheet, names of fields first. Empty if it is no vector file."""
    if path.suffix.lower() == ".csv":
        try:
            return [[list(row) for row in csv_rows(path, Decoder(path.stem, "", SILENT))]]
        except SarmixError:
            raise SarmixError(
                f"{path.name} exists, and cannot be read to see whether it holds labels. Choose "
                "another name, or delete it first."
            ) from None
    tables = []
    with suppress(SarmixError), gdal_errors(f"Cannot read {path.name}."):
        dataset = open_vector(str(path))
        for each in map(dataset.GetLayer, range(dataset.GetLayerCount())):
            if layer.lower() in ("", each.GetName().lower()):
                tables.append(list(_rows(each)))
    return tables


def _rows(layer: ogr.Layer) -> Iterator[list[object]]:
    cells = [[each.GetField(i) for i in range(each.GetFieldCount())] for each in layer]
    yield [field.GetName() for field in layer.schema]  # LIBKML learns of fields as it reads.
    yield from cells


def _labelled_rows(table: Iterable[list[object]]) -> int:
    """Those with a `truth`, or in a sample with anything in a column that the user has added."""
    rows = iter(table)
    for header in islice(rows, HEADER_LINES):
        names = [name_key(str(cell)) for cell in header]
        if TRUTH in names or STRATUM in names:
            break
    else:
        return 0
    kept = [name == TRUTH or (STRATUM in names and name not in _NO_LABELS) for name in names]
    return sum(
        any(keep and cell is not None and str(cell).strip() for keep, cell in zip(kept, row))
        for row in rows
    )
