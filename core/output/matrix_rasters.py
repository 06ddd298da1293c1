"""A matrix as one GeoTIFF, and the colours in which it and its decompositions are drawn."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from osgeo import gdal

from ..base.progress import Progress
from ..base.threads import Workers
from ..grid.tiles import windows
from ..readers.matrix.matrix_scene import MatrixScene
from .geotiff import GeoTiffWriter, writing
from .style import style_stretched

_PREVIEW = 1024
# The bands in red, green and blue. C3 has no Pauli bands, and is drawn as HH, HV and VV.
_COLOUR_BANDS = {"T33": (2, 3, 1), "C33": (1, 2, 3), "C12_real": (1, 2, 1)}


def write_matrix(scene: MatrixScene, path: Path, progress: Progress) -> None:
    grid, names = scene.grid, scene.stored_channels
    tiles = list(windows(grid.width, grid.height))
    writer = GeoTiffWriter(path, grid, np.float32, bands=names, nodata=np.nan)
    with writer, Workers(2, progress) as workers:
        for index, values in enumerate(workers.map(scene.read_stored, tiles)):
            writer.write(tiles[index], values)
            progress.advance((index + 1) / len(tiles))
    bands = _COLOUR_BANDS[names[2]]
    # QGIS stretches linearly, so a power is cut off low, or all but the towns would be black.
    style_stretched(path, bands, percentiles(path, bands, 1, 85))


def percentiles(path: Path, bands: Sequence[int], low: float, high: float) -> list[Sequence[float]]:
    """Of each band, from an overview."""
    ranges: list[Sequence[float]] = []
    with writing(path):
        dataset = gdal.Open(str(path))
        width, height = min(dataset.RasterXSize, _PREVIEW), min(dataset.RasterYSize, _PREVIEW)
        for band in bands:
            values = dataset.GetRasterBand(band).ReadAsArray(buf_xsize=width, buf_ysize=height)
            values = values[np.isfinite(values)]
            ranges.append(np.percentile(values, (low, high)) if values.size else (0, 1))
    return ranges
