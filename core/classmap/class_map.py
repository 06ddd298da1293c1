"""A map in memory, and opening either that or a file as a raster of classes."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from osgeo import gdal

from ..base.gdal_calls import gdal_errors
from ..grid.grid import Grid
from ..model.model import Model
from ..output.geotiff import GeoTiffWriter
from .class_raster import ClassRaster
from .map_file import read_map_model, stored_values


@dataclass(frozen=True, eq=False)
class ClassMap:
    """A map in memory."""

    values: np.ndarray
    """(rows, columns), with the `value` of each pixel's class in `model.classes`, or `nodata`."""
    nodata: int
    grid: Grid
    model: Model

    @classmethod
    def read(cls, path: Path, grid: Grid, model: Model) -> ClassMap:
        """What was just written to a temporary folder."""
        with gdal_errors("Cannot read the map back from the temporary folder."):
            values = gdal.Open(str(path)).ReadAsArray()
        return cls(values, int(stored_values(model)[0]), grid, model)


@contextmanager
def open_classes(
    classes: ClassMap | str | os.PathLike[str],
) -> Iterator[tuple[ClassRaster, Model | None]]:
    """With its model, if SARMix made it."""
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(classes, ClassMap):
            path = Path(folder) / "map.tif"
            model: Model | None = classes.model
            _write_array(classes, path)
        else:
            path, model = Path(classes), read_map_model(Path(classes))
        with ClassRaster(path) as raster:
            yield raster, model


def _write_array(classes: ClassMap, path: Path) -> None:
    grid, values = classes.grid, classes.values
    with GeoTiffWriter(path, grid, values.dtype, bands=["Class"], nodata=classes.nodata) as writer:
        writer.write(grid.whole, values)
