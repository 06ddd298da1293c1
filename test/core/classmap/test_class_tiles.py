"""Each of the quick ways to read a tile of classes gives the file's own values."""

import numpy as np
import pytest

from sarmix.core.classmap.class_raster import ClassRaster
from sarmix.core.grid.tiles import windows
from support.rasters import write_raster


@pytest.mark.parametrize(
    ("dtype", "values", "nodata"),
    [
        (np.uint8, [0, 1, 255], 255),
        (np.int16, [-100, 0, 155], 0),
        (np.int16, [-9999, 1, 2, 257], -9999),
        (np.uint16, [250, 260, 270], None),
        (np.uint32, [1, 2**24 + 1, 2**32 - 1], 2**32 - 1),
        (np.int32, range(0, 3000, 10), 20),
        (np.float32, [-9999, 0, 0.5, np.inf, np.nan], -9999),
        (np.float32, [np.finfo(np.float32).min, 1, 2], float(np.finfo(np.float32).min)),
        (np.float64, [np.nan, 0.1, 1e300], np.nan),
    ],
)
@pytest.mark.parametrize("rare", [False, True])
def test_a_tile_holds_the_files_values(tmp_path, dtype, values, nodata, rare):
    data = np.random.default_rng(0).choice(np.array(values, dtype), (130, 150))
    if rare:
        data[1, 1] = data[2, 3] = 77
    expected = np.where(np.isfinite(data) & (data != nodata), data.astype(float), np.nan)
    with ClassRaster(write_raster(tmp_path / "map.tif", data, nodata=nodata)) as raster:
        tile = raster.read(raster.grid.whole)
    assert np.array_equal(tile.values[tile.index], expected, equal_nan=True)
    assert np.array_equal(tile.pixels(), np.bincount(tile.index.ravel(), None, len(tile.values)))


def test_tiles_that_share_strips_keep_their_own_pixels_and_mask(tmp_path):
    hole = float(np.finfo(np.float32).min)
    data = np.random.default_rng(0).choice(np.array([hole, 1, 2], np.float32), (2100, 1030))
    tiles = list(windows(1030, 2100))
    with ClassRaster(write_raster(tmp_path / "map.tif", data, nodata=hole)) as raster:
        for window in *tiles, tiles[1]:
            tile = raster.read(window)
            assert np.array_equal(
                np.nan_to_num(tile.values, nan=hole)[tile.index], data[window.slices]
            )
