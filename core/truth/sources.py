"""Truth and training data without QGIS: from a vector file, a CSV file of points or an array."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr, osr

from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors
from ..base.limits import MAX_CLASSES
from ..base.progress import Progress
from ..grid.grid import Grid
from ..grid.placement import spatial_reference
from ..grid.tiles import Window
from .class_values import TruthClass
from .encodings import Decoder
from .point_tables import csv_rows, find_field, read_points
from .truth import Truth, build_truth

_NOWHERE = bytes(ogr.Geometry(ogr.wkbGeometryCollection).ExportToWkb())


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
    return _ArrayTruth(grid, classes, (), np.zeros((0, 4)), np.zeros((0, 3)), pixels=pixels)


def file_labels(path: Path, class_field: str, grid: Grid, progress: Progress) -> Truth:
    """The polygons or points of a file of one layer, in any CRS."""
    if path.suffix.lower() in (".csv", ".tsv", ".txt") and path.is_file():
        features = _table_features(path, class_field, grid, progress)
    else:
        features = _layer_features(path, class_field, grid, progress)
    with gdal_errors(f"Cannot read {path} as polygons or points."):
        listed = list(features)
    return build_truth(listed, grid, path.stem, class_field, progress)


def _table_features(
    path: Path, class_field: str, grid: Grid, progress: Progress
) -> Iterator[tuple[object, bytes | None]]:
    table = read_points(csv_rows(path, Decoder(path.stem, "", progress)), class_field, path.stem)
    mover = _Mover(osr.SRS_WKT_WGS84_LAT_LONG if table.degrees else grid.crs, grid, progress)
    for value, wkb in table.features:
        yield value, mover.move(ogr.CreateGeometryFromWkb(wkb)) if wkb else None


def _layer_features(
    path: Path, class_field: str, grid: Grid, progress: Progress
) -> Iterator[tuple[object, bytes | None]]:
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
    if (count := dataset.GetLayerCount()) != 1:
        raise SarmixError(f"{path} has {count} layers. Save the one with the classes on its own.")
    layer = dataset.GetLayer(0)
    index = find_field([each.GetName() for each in layer.schema], class_field, path.stem)
    crs = layer.GetSpatialRef()
    # A GeoPackage with no CRS has a placeholder.
    known = crs is not None and not (crs.GetName() or "").startswith("Undefined")
    mover = _Mover(crs.ExportToWkt(["FORMAT=WKT2"]) if known else "", grid, progress)
    for feature in layer:
        geometry = feature.GetGeometryRef()
        drawn = geometry is not None and not geometry.IsEmpty()
        yield feature.GetField(index), mover.move(geometry) if drawn else None


class _Mover:
    """Into the grid's CRS."""

    def __init__(self, wkt: str, grid: Grid, progress: Progress) -> None:
        source, target = spatial_reference(wkt), spatial_reference(grid.crs)
        self._transform = None
        if source and target and not source.IsSame(target):
            self._transform = osr.CoordinateTransformation(source, target)
            self._step = 0.02 if source.IsGeographic() else 2000.0
        elif target and not source:
            progress.warn("The labels have no CRS, so they are taken to have the raster's.")

    def move(self, geometry: ogr.Geometry) -> bytes:
        geometry = geometry.GetLinearGeometry()
        if self._transform:
            geometry.Segmentize(self._step)  # Long edges bend.
            try:
                with gdal_errors("The CRS of the raster does not reach this feature."):
                    if geometry.Transform(self._transform):
                        return _NOWHERE
            except SarmixError:
                return _NOWHERE
        return bytes(geometry.ExportToIsoWkb())
