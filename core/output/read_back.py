"""Reading written files back, as GDAL does not notice every full disk."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, product

from osgeo import gdal

from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors, tiff_block_end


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
