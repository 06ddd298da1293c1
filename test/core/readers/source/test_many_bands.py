"""Stacks of many bands, in each layout that is read in a way of its own."""

import numpy as np
import pytest
from osgeo import gdal

from sarmix.core.grid.tiles import Window
from sarmix.core.readers.source.pixels import FilePixels
from support.rasters import write_raster

SMALL_TILES = "-co TILED=YES -co BLOCKXSIZE=64 -co BLOCKYSIZE=64"


@pytest.mark.parametrize("packing", ["", "-co COMPRESS=PACKBITS"])
@pytest.mark.parametrize("layout", ["", "-co TILED=YES", SMALL_TILES, "-co INTERLEAVE=BAND"])
def test_a_window_holds_the_bands_that_are_asked_for(tmp_path, layout, packing):
    values = np.random.default_rng(0).integers(0, 2**16, (100, 70, 400), np.uint16)
    plain, path = write_raster(tmp_path / "plain.tif", values), str(tmp_path / "stack.tif")
    gdal.Translate(path, str(plain), options=f"{layout} {packing}")
    window = Window(31, 5, 350, 62)
    for bands in list(range(100, 10, -1)), [7, 2]:
        expected = values[np.subtract(bands, 1)][(slice(None), *window.slices)]
        assert np.array_equal(FilePixels(path).read(bands, window), expected)
