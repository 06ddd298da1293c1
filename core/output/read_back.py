"""Reading written files back, as neither GDAL nor the tools of QGIS notice every full disk."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain, product

from osgeo import gdal

from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors, tiff_block_end
from ..grid.tiles import windows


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
    across, down = band.GetBlockSize()
    for x, y in product(range(-(-band.XSize // across)), range(-(-band.YSize // down))):
        yield tiff_block_end(band, x, y)


def check_polygons(path: str, raster_path: str, field: str, value: int, message: str) -> None:
    """Raise `message` unless the polygons of a value cover as much as its pixels in the raster."""
    with gdal_errors(message):
        raster = gdal.Open(raster_path)
        band, (_, a, b, _, c, d) = raster.GetRasterBand(1), raster.GetGeoTransform()
        tiles = (band.ReadAsArray(*window) for window in windows(band.XSize, band.YSize))
        pixels = sum(int((tile == value).sum()) for tile in tiles)
        polygons = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        layer = polygons.GetLayer(0) or ()
        area = sum(each.GetGeometryRef().GetArea() for each in layer if each[field] == value)
    if not math.isclose(area / abs(a * d - b * c), pixels, rel_tol=1e-6, abs_tol=0.5):
        raise SarmixError(message)
