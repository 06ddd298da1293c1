import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from osgeo import gdal
from scipy import ndimage

from sarmix.core.base.errors import SarmixError
from sarmix.core.grid.tiles import Window, windows
from sarmix.core.readers.bands.array import array_scene
from sarmix.core.readers.bands.raster import open_scene
from sarmix.core.readers.borders.nodata import filled_areas
from sarmix.core.readers.source.band import NoData
from sarmix.core.scene.scene import Scale
from support.radar_files import assert_holds, clean, read_all
from support.rasters import write_raster

ROWS, COLUMNS = np.mgrid[:150, :200]
INSIDE = (COLUMNS > 60 - ROWS // 3) & (ROWS < 149)
FILLS = [0, -99, -9999, -32768, -3.4028234663852886e38, -9.2e18, 9.97e36, np.nan, -np.inf, np.inf]


@pytest.mark.parametrize("fill", FILLS)
@pytest.mark.parametrize("tagged", [True, False])
@pytest.mark.parametrize("convert", [np.sqrt, np.positive, lambda x: 10 * np.log10(x)])
def test_a_border_is_no_data(tmp_path, fill, tagged, convert):
    values = np.where(INSIDE, convert(clean(2)), np.float32(fill))
    path = write_raster(tmp_path / "a.tif", values, nodata=fill if tagged else None)
    assert_holds(read_all(path)[1], clean(2), INSIDE)


@pytest.mark.parametrize("fill", [-100, -156.5355977452702, -1000, -10000, -5555, 9999])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_a_border_of_any_far_value_is_no_data(fill, dtype):
    scene = array_scene(np.where(INSIDE, 10 * np.log10(clean(2).astype(dtype)), fill).astype(dtype))
    assert_holds(scene.read(scene.grid.whole), clean(2), INSIDE)


@pytest.mark.parametrize("epsilon", [1e-10, np.finfo(float).eps])
def test_decibels_of_clipped_water_are_dark_data(epsilon):
    intensity = np.maximum(clean().astype(float) - 0.005, 0)
    scene = array_scene(10 * np.log10(intensity + epsilon))
    tile, zeros = scene.read(scene.grid.whole), intensity == 0
    assert zeros.mean() > 0.03 and tile.valid.all()
    np.testing.assert_allclose(tile.data[~zeros], intensity[~zeros] + epsilon, rtol=1e-4)
    assert 1e-6 < tile.data[zeros].min() <= tile.data[zeros].max() < 1e-3


@pytest.mark.parametrize(
    ("level", "convert"),
    [
        (0.001, lambda x: np.clip(10 * np.log10(x), -25, 0)),
        (30, lambda x: np.minimum(x, 1)),
        (30, lambda x: np.minimum(200 * np.sqrt(x), 255).astype(np.uint8)),
    ],
    ids=["lake", "town", "8 bits"],
)
def test_a_cover_that_is_clipped_throughout_is_data(level, convert):
    speckle = np.random.default_rng(0).gamma(30, 1 / 30, INSIDE.shape)
    bay = np.hypot(ROWS - 70, COLUMNS - 10) < 45 + 8 * np.sin(ROWS / 7)
    scene = array_scene(convert(np.where(bay, level, 0.1) * speckle))
    assert scene.read(scene.grid.whole).valid.all()


def test_a_flat_cover_of_a_scene_with_no_speckle_is_data():
    scene = array_scene(np.float32([1, 2, 100])[COLUMNS // 67], scale=Scale.INTENSITY)
    assert scene.read(scene.grid.whole).valid.all()


def test_a_tag_that_float32_cannot_hold_exactly(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.where(INSIDE, clean(), np.float32(0.1)), nodata=0.1)
    assert_holds(read_all(path)[1], clean(), INSIDE)


def test_a_border_of_65535_is_no_data_and_a_saturated_pixel_is_data():
    stored = np.ceil(np.sqrt(clean()) * 1000).astype(np.uint16)
    stored[0, 70, 100] = 65535
    scene = array_scene(np.where(INSIDE, stored, np.uint16(65535)))
    assert_holds(scene.read(scene.grid.whole), stored.astype(float) ** 2, INSIDE)


def test_scattered_zeros_are_dark_data():
    intensity = clean()
    zeros = (intensity < 0.01) & (np.random.default_rng(0).random(intensity.shape) < 0.2)
    zeros[0, 0, 0] = True
    scene = array_scene(np.where(zeros, 0, np.sqrt(intensity)))
    tile = scene.read(scene.grid.whole)
    assert tile.valid.all()
    assert 10**-3.1 < tile.data[zeros].min() == tile.data[zeros].max() < 10**-2.3


def test_water_that_is_mostly_clipped_to_zero_is_data():
    intensity = clean(blur=1.5) - np.float32(0.0105)
    scene = array_scene(np.where(INSIDE, np.maximum(intensity, 0), 0))
    valid = scene.read(scene.grid.whole).valid
    assert ndimage.binary_opening(intensity[0] <= 0, np.ones((7, 7))).mean() > 0.03
    assert valid[ndimage.binary_erosion(INSIDE, iterations=12)].all()
    assert not valid[~INSIDE].any()


def test_the_log_tells_of_an_untagged_border(tmp_path):
    values = np.where(INSIDE, clean(), 0)
    assert "Areas of zeros in Band 1" in read_all(write_raster(tmp_path / "a.tif", values))[2]
    assert "zeros" not in read_all(write_raster(tmp_path / "b.tif", values, nodata=0))[2]


def test_zero_decibels_are_data():
    values = np.round(10 * np.log10(clean()) + 6)
    scene = array_scene(values)
    assert (values == 0).mean() > 0.03
    assert_holds(scene.read(scene.grid.whole), 10 ** (values / 10))


def test_a_pixel_needs_every_band():
    values = clean(2)
    values[0, :20], values[1, :, :30] = np.nan, 0
    scene = array_scene(values)
    assert_holds(scene.read(scene.grid.whole), clean(2), (ROWS >= 20) & (COLUMNS >= 30))


def test_bands_that_never_overlap():
    values = clean(2)
    values[0, :75], values[1, 75:] = np.nan, np.nan
    with pytest.raises(SarmixError, match="data in different places"):
        array_scene(values)


@pytest.mark.parametrize("bands", [1, 2])
def test_an_alpha_band_of_floats(tmp_path, bands):
    path = write_raster(tmp_path / "a.tif", np.concatenate([clean(bands), np.float32([INSIDE])]))
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.GetRasterBand(bands + 1).SetColorInterpretation(gdal.GCI_AlphaBand)
    del dataset
    assert_holds(read_all(path)[1], clean(bands), INSIDE)


def test_a_mask_band_counts_beside_a_tag(tmp_path):
    values = clean(2)
    values[:, 100, 100] = 5
    path = write_raster(tmp_path / "a.tif", values, nodata=5)
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    dataset.GetRasterBand(1).GetMaskBand().WriteArray(INSIDE * np.uint8(255))
    del dataset
    assert_holds(read_all(path)[1], values, INSIDE & (values[0] != 5))


def test_ranges_apply_to_their_own_band(tmp_path):
    path = write_raster(tmp_path / "a.tif", clean(2))
    tile = read_all(path, nodata=[NoData(0.25, np.inf, 2)])[1]
    assert_holds(tile, clean(2), clean(2)[1] < 0.25)


def test_a_masked_array():
    scene = array_scene(np.ma.array(clean()[0], mask=~INSIDE))
    assert_holds(scene.read(scene.grid.whole), clean(), INSIDE)


@pytest.mark.parametrize(
    ("value", "message"),
    [(0, "is empty"), (np.nan, "is empty"), (-9999, "is empty"), (3, "constant")],
)
@pytest.mark.parametrize("side", [20, 500])
def test_a_scene_with_nothing_in_it(tmp_path, value, message, side):
    with pytest.raises(SarmixError, match=message):
        open_scene(write_raster(tmp_path / "a.tif", np.full((side, side), value, np.float32)))


def test_a_speck_of_data_in_a_large_scene_is_found():
    values = np.zeros((1500, 2100), np.float32)
    values[1440:1480, 2040:2090] = 10 * np.log10(clean()[0, :40, :50])
    scene = array_scene(values)
    assert scene.scale == Scale.DECIBEL
    assert scene.read(scene.grid.whole).valid.sum() == 40 * 50


@given(st.integers(0, 2**32), st.floats(0.85, 0.99), st.integers(2, 9))
def test_areas_are_an_opening(seed, share, side):
    marked = np.random.default_rng(seed).random((40, 50)) < share
    found = filled_areas(marked, side, Window(10, 10, 50, 40), (100, 100))
    expected = ndimage.binary_opening(marked, np.ones((side, side)))
    assert np.array_equal(found, expected) if expected.any() else found is None


@given(
    seed=st.integers(0, 2**32),
    shape=st.tuples(st.integers(1, 3), st.integers(1, 70), st.integers(1, 70)),
    dtype=st.sampled_from(["u1", "i2", "u2", "i4", "f2", "f4", ">f4", "f8", "c8", "c16"]),
    scale=st.sampled_from(Scale),
    size=st.integers(3, 40),
)
def test_any_array_gives_sound_tiles_in_any_window(seed, shape, dtype, scale, size):
    rng = np.random.default_rng(seed)
    values = rng.gamma(2, 10.0 ** rng.integers(0, 4), shape)
    values[rng.random(shape) < rng.choice([0, 0.3, 0.95])] = 0
    for fill in rng.choice([*FILLS, -1, 1e-44, 9e17], 3):
        (top, left), (height, width) = rng.integers(0, shape[1:]), rng.integers(1, 20, 2)
        values[rng.integers(shape[0]), top : top + height, left : left + width] = fill
    with np.errstate(all="ignore"):
        values = values.astype(dtype)
    try:
        scene = array_scene(values, scale=scale)
    except SarmixError:
        return
    whole = scene.read(scene.grid.whole)
    assert np.isfinite(whole.data).all()
    assert (whole.data > 0).all()
    for window in windows(shape[2], shape[1], size):
        rows, columns = window.slices
        assert_holds(scene.read(window), whole.data[:, rows, columns], whole.valid[rows, columns])
