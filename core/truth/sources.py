"""Truth and training data without QGIS: from a vector file, a CSV file of points or an array."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from osgeo import ogr, osr

from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors
from ..base.gdal_files import split_layer
from ..base.limits import MAX_CLASSES
from ..base.progress import Progress
from ..grid.grid import Grid
from ..grid.placement import spatial_reference
from ..grid.shapes import NOWHERE, edge_step, point_wkb
from ..grid.tiles import Window
from .class_fields import Records
from .class_values import TruthClass
from .encodings import Decoder
from .point_tables import SEEMS_DEGREES, TEXT_TABLES, csv_rows, read_points
from .truth import NO_FEATURES, Truth, build_truth
from .vector_file import Part, Reading, VectorFile


@dataclass(frozen=True, eq=False)
class _ArrayTruth(Truth):
    pixels: np.ndarray = field(default_factory=lambda: np.zeros((0, 0), np.uint8))

    def labels_and_disputes(self, window: Window) -> np.ndarray:
        """uint8 (rows, columns). An array has no disputes."""
        return self.pixels[window.slices].copy()

    def touches(self, window: Window) -> bool:
        return bool(self.pixels[window.slices].any())


def array_labels(values: np.ndarray, grid: Grid) -> Truth:
    """`values` (rows, columns) holds each class as an integer. 0 and masked pixels have none."""
    values = np.ma.filled(values, 0)
    if values.shape != (grid.height, grid.width) or values.dtype.kind not in "iu":
        raise SarmixError(
            f"The labels are {values.dtype} of shape {values.shape}. Give integers in the shape "
            f"{(grid.height, grid.width)}, with 0 where the class is unknown."
        )
    codes = np.unique(values[values != 0])
    if not 1 <= len(codes) <= MAX_CLASSES:
        raise SarmixError(f"The labels hold {len(codes)} classes. Give 1 to {MAX_CLASSES}.")
    pixels = np.where(values != 0, np.searchsorted(codes, values) + 1, 0).astype(np.uint8)
    classes = tuple(TruthClass(str(code), code) for code in codes.tolist())
    return _ArrayTruth(grid, classes, *NO_FEATURES, pixels=pixels)


def mask_labels(values: np.ndarray, grid: Grid, progress: Progress) -> Truth:
    """As `array_labels`, but booleans, and 0 beside only 1 or only 255, are a mask."""
    held = set(np.unique(np.ma.compressed(values)).tolist())
    boolean = values.dtype.kind == "b"
    if not (boolean or (values.dtype.kind in "iu" and held in ({0}, {0, 1}, {0, 255}))):
        return array_labels(values, grid)
    truth = array_labels((values != 0).astype(np.uint8) + 1, grid)
    if held == {0, 1} and not boolean:
        progress.warn(
            "The truth holds only 0 and 1, so it is taken for a mask. If 0 is unknown, give "
            "np.ma.masked_equal(truth, 0)."
        )
    classes = (TruthClass("no" if each.code == 1 else "yes", None) for each in truth.classes)
    return replace(truth, classes=tuple(classes))


def point_labels(
    x: np.ndarray, y: np.ndarray, labels: Iterable[object], grid: Grid, progress: Progress
) -> Truth:
    """Points in the grid's CRS. All are (points,), and None, NaN or a mask is no label."""
    places = map(point_wkb, x.tolist(), y.tolist())
    values = labels.tolist() if isinstance(labels, np.ndarray) else labels
    return build_truth(zip(values, places), grid, "sample", "truth", progress)


def file_labels(given: str | Path, class_field: str, grid: Grid, progress: Progress) -> Truth:
    """The polygons or points of every layer of a file, or of its `|layername=`, in any CRS."""
    source, layer = split_layer(str(given))
    path = Path(source)
    decoder = Decoder(path.stem, "", progress)
    if path.suffix.lower() in TEXT_TABLES and path.is_file():
        table = read_points(csv_rows(path, decoder), class_field, path.stem)
        if guessed := not table.degrees and table.seems_degrees(grid):
            progress.warn(SEEMS_DEGREES.format(path.stem))
        crs = osr.SRS_WKT_WGS84_LAT_LONG if table.degrees or guessed else grid.crs
        reading = Reading(class_field, [Part(path.stem, crs, table.features)], [], [])
        records: Records = table.records.copy
    else:
        file = VectorFile(source, decoder)
        if layer:
            file.keep_only(layer)
        reading, records = file.read(class_field), file.records
    for sentence in reading.said:
        progress.info(sentence)
    features = _moved(reading.parts, grid, progress)
    name, doubts = layer or path.stem, reading.doubts
    return build_truth(
        features, grid, name, reading.field, progress, records=records, doubts=doubts
    )


def _moved(
    parts: list[Part], grid: Grid, progress: Progress
) -> Iterator[tuple[object, bytes | None]]:
    for part in parts:
        fault = f"Cannot bring “{part.name}” into the raster's CRS."
        with gdal_errors(fault):
            mover = _Mover(part, grid, progress)
        for value, wkb in part.features:
            with gdal_errors(fault):
                moved = mover.move(ogr.CreateGeometryFromWkb(wkb)) if wkb else None
            yield value, moved


class _Mover:
    """Into the grid's CRS."""

    def __init__(self, part: Part, grid: Grid, progress: Progress) -> None:
        source, target = spatial_reference(part.crs), spatial_reference(grid.crs)
        self._transform = None
        if source and target and not source.IsSame(target):
            self._transform = osr.CoordinateTransformation(source, target)
            self._step = edge_step(source.IsGeographic())
        elif target and not source:
            progress.warn(f"“{part.name}” has no CRS, so it is taken to have the raster's.")

    def move(self, geometry: ogr.Geometry) -> bytes:
        geometry = geometry.GetLinearGeometry()
        if self._transform:
            geometry.Segmentize(self._step)
            try:
                with gdal_errors("The CRS of the raster does not reach this feature."):
                    if geometry.Transform(self._transform):
                        return NOWHERE
            except SarmixError:
                return NOWHERE
        return bytes(geometry.ExportToIsoWkb())
