"""Reading written files back, as neither GDAL nor the tools of QGIS notice every full disk."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain, product

from osgeo import gdal

from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors


def check_raster(path: str, message: str) -> None:
    """Raise `message` if a GeoTIFF lacks a tag or a block. GDAL would read on without them."""
    with gdal_errors(message, writes=True):
        dataset = gdal.Open(path)
        if dataset.GetDriver().ShortName != "GTiff":
            return
        size = gdal.VSIStatL(path).size
        for band in map(dataset.GetRasterBand, range(1, dataset.RasterCount + 1)):
            overviews = map(band.GetOverview, range(band.GetOverviewCount()))
            ends = list(_block_ends(band))
            # GDAL 3.3 leaves out the empty blocks of an overview.
            if not all(ends) or max(chain(ends, *map(_block_ends, overviews))) > size:
                raise SarmixError(message)


def _block_ends(band: gdal.Band) -> Iterator[int]:
    """Where in the file each block ends, or 0 for one that it does not have."""
    across, down = band.GetBlockSize()
    for x, y in product(range(-(-band.XSize // across)), range(-(-band.YSize // down))):
        parts = (band.GetMetadataItem(f"BLOCK_{key}_{x}_{y}", "TIFF") for key in ("OFFSET", "SIZE"))
        yield sum(int(part or 0) for part in parts)


def check_polygons(path: str, raster_path: str, field: str, value: int, message: str) -> None:
    """Raise `message` unless the polygons of a value cover as much as its pixels in the raster."""
    with gdal_errors(message):
        raster = gdal.Open(raster_path)
        band, (_, a, b, _, c, d) = raster.GetRasterBand(1), raster.GetGeoTransform()
        pixels = sum(
            int((band.ReadAsArray(0, row, band.XSize, min(256, band.YSize - row)) == value).sum())
            for row in range(0, band.YSize, 256)
        )
        polygons = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        layer = polygons.GetLayer(0) or ()
        area = sum(each.GetGeometryRef().GetArea() for each in layer if each[field] == value)
    if not math.isclose(area / abs(a * d - b * c), pixels, rel_tol=1e-6, abs_tol=0.5):
        raise SarmixError(message)
