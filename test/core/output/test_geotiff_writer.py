import numpy as np
import pytest
from osgeo import gdal

from sarmix.core.grid.grid import Grid
from sarmix.core.grid.tiles import Window, windows
from sarmix.core.output.geotiff import GeoTiffWriter
from support.rasters import UTM


@pytest.mark.parametrize(("dtype", "size"), [(np.uint8, 1024), (np.float32, 333)])
def test_bands_and_overviews_hold_what_was_written(tmp_path, dtype, size):
    values = np.random.default_rng(0).integers(0, 9, (3, 341, 4100)).astype(dtype)
    path = str(tmp_path / "out.tif")
    with GeoTiffWriter(path, Grid(4100, 341, UTM), dtype, bands="abc", nodata=0) as writer:
        for window in windows(4100, 341, size):
            writer.write(window, values[(slice(None), *window.slices)])
    dataset = gdal.Open(path)
    assert np.array_equal(dataset.ReadAsArray(), values)
    assert dataset.GetGeoTransform() == UTM
    assert dataset.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE") == "DEFLATE"
    band = dataset.GetRasterBand(3)
    assert (band.GetDescription(), band.GetBlockSize()) == ("c", [256, 256])
    assert band.GetOverviewCount() == 3
    for level, factor in enumerate((2, 4, 8)):
        assert np.array_equal(band.GetOverview(level).ReadAsArray(), values[2, ::factor, ::factor])


def test_what_is_never_written_is_no_data(tmp_path):
    path = str(tmp_path / "out.tif")
    with GeoTiffWriter(path, Grid(1100, 10), np.float32, nodata=np.nan) as writer:
        writer.write(Window(0, 0, 10, 10), np.ones((10, 10)))
    dataset = gdal.Open(path)
    assert np.isfinite(dataset.ReadAsArray()).sum() == 100
    assert np.isfinite(dataset.GetRasterBand(1).GetOverview(0).ReadAsArray()).sum() == 25


def test_bigtiff_only_where_the_file_may_need_it(tmp_path):
    def magic(grid):
        # The run fails, so that closing the file is all that is done to it.
        with pytest.raises(KeyError), GeoTiffWriter(tmp_path / "out.tif", grid, np.float32):
            raise KeyError
        return (tmp_path / "out.tif").read_bytes()[2:4].strip(b"\0")

    assert magic(Grid(2000, 2000)) == b"*"
    assert magic(Grid(40000, 30000)) == b"+"


def test_written_blocks_do_not_pile_up_in_the_cache(tmp_path):
    before, most = gdal.GetCacheUsed(), 0
    tile = np.zeros((1024, 1024), np.uint8)
    with GeoTiffWriter(tmp_path / "out.tif", Grid(10240, 10240), np.uint8) as writer:
        for window in windows(10240, 10240):
            writer.write(window, tile)
            most = max(most, gdal.GetCacheUsed() - before)
    assert most < 48 * 2**20
