"""Borders of every value and shape, against water that is clipped to the same values."""

import pickle

import numpy as np
import pytest
from osgeo import gdal, gdal_array
from scipy import ndimage

from sarmix.core.grid.tiles import windows
from sarmix.core.readers.bands.array import array_scene
from sarmix.core.readers.borders import probe
from sarmix.core.scene import simulate
from sarmix.core.scene.scene import Borders
from support.radar_files import Log, assert_holds, clean

ROWS, COLUMNS = np.mgrid[:150, :200]
RNG = np.random.default_rng(0)
X, Y = COLUMNS / 200 - 0.5, ROWS / 150 - 0.5
SHAPES = {
    "slanted": COLUMNS < 14 + ROWS // 10,
    "thin": ROWS < 2,
    "corner": X + Y > 0.6,
    "most": X > Y / 10 - 0.2,
    "rotated": np.maximum(np.abs(X + Y / 4), np.abs(Y - X / 4)) > 0.4,
    "round": X**2 + Y**2 > 0.2,
    "ragged": RNG.integers(2, 30, (150, 1)) > COLUMNS,
    "stepped": np.repeat(RNG.integers(3, 25, (1, 40)), 5, axis=1) > 149 - ROWS,
}
NOWHERE = np.zeros((150, 200), bool)


def decibels(intensity):
    with np.errstate(divide="ignore"):
        return 10 * np.log10(intensity)


def numbers(intensity):
    return np.ceil(np.sqrt(intensity) * 3000).astype(np.uint16)


def read(values, **options):
    log = Log()
    scene = array_scene(values, progress=log, **options)
    scene.report_gaps(log)
    return ~scene.read(scene.grid.whole).valid, log.text


@pytest.fixture(params=["small", "large"])
def both_sizes(request, monkeypatch):
    """A large scene is judged from a few transects and patches."""
    if request.param == "large":
        monkeypatch.setattr(probe, "_SMALL", 0)


@pytest.mark.usefixtures("both_sizes")
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("convert", "fill"),
    [(np.positive, 0), (np.positive, 1e-5), (decibels, -35), (decibels, -np.inf), (numbers, 1)],
)
def test_a_border_is_lost_and_nothing_else(shape, convert, fill):
    values = convert(clean(2))
    holes, log = read(np.where(SHAPES[shape], values.dtype.type(fill), values))
    np.testing.assert_array_equal(holes, SHAPES[shape])
    assert "They are taken as no data" in log


def test_the_log_counts_a_small_scene_and_estimates_a_large_one(monkeypatch):
    values = np.where(COLUMNS < 20, np.float32(-50), decibels(clean()))
    assert "Areas of -50 in Band 1 have no tag" in read(values)[1]
    assert "3,000 pixels, 10.0% of the scene" in read(values)[1]
    monkeypatch.setattr(probe, "_SMALL", 0)
    share = read(values)[1].split("no data: about ")[1].split("%")[0]
    assert float(share) == pytest.approx(10, abs=0.5)


def test_one_border_inside_another():
    values = np.where(COLUMNS < 30 + ROWS // 9, np.float32(-45), decibels(clean()))
    values[:, COLUMNS < 12], values[:, COLUMNS < 4] = 0, np.nan
    np.testing.assert_array_equal(read(values)[0], COLUMNS < 30 + ROWS // 9)


def test_a_white_border_round_a_picture():
    grey = np.clip(np.sqrt(clean()) * 300, 1, 254).astype(np.uint8)
    holes, _ = read(np.where(SHAPES["rotated"], np.uint8(255), grey))
    np.testing.assert_array_equal(holes, SHAPES["rotated"])


@pytest.mark.usefixtures("both_sizes")
@pytest.mark.parametrize("share", [0.1, 0.3, 0.5])
@pytest.mark.parametrize("blur", [0, 2])
def test_clipped_water_is_data_even_at_the_edge(share, blur):
    intensity = ndimage.gaussian_filter(clean(), (0, blur, blur))
    noise = np.float32(np.quantile(intensity, share))
    clipped = np.maximum(intensity - noise, 0)
    assert (clipped[0, [0, -1]] == 0).any()
    for values in clipped, decibels(clipped), decibels(np.maximum(intensity, noise)):
        assert not read(values)[0].any()


@pytest.mark.parametrize("shape", ["slanted", "corner", "rotated", "round", "ragged"])
@pytest.mark.parametrize("convert", [np.positive, decibels])
def test_a_border_beside_clipped_water(shape, convert):
    clipped = np.maximum(clean() - np.float32(0.006), 0)
    holes, _ = read(convert(np.where(SHAPES[shape], 0, clipped)))
    assert holes[SHAPES[shape]].mean() > 0.98
    assert not holes[~ndimage.binary_dilation(SHAPES[shape], iterations=8)].any()


@pytest.mark.parametrize("floor", [-np.inf, -70])
def test_the_decibels_of_zero_are_read_as_zero_is(floor):
    clipped = np.where(clean() < 0.005, 0, clean())
    twin = array_scene(clipped)
    scene = array_scene(np.maximum(decibels(clipped), np.float32(floor)))
    assert_holds(scene.read(scene.grid.whole), twin.read(twin.grid.whole).data)


def warped(values, kernel):
    dataset = gdal_array.OpenArray(np.float32(values))
    dataset.SetGeoTransform((0, 1, 0.1, 0, 0.1, -1))
    options = {"xRes": 0.93, "yRes": 0.93, "outputBounds": (17, -128, 198, -2)}
    return gdal.Warp("", dataset, format="MEM", resampleAlg=kernel, **options).ReadAsArray()


@pytest.mark.parametrize("kernel", ["bilinear", "cubic", "average"])
@pytest.mark.parametrize(
    ("convert", "fill"),
    [(np.positive, -9999), (decibels, -32768), (decibels, -1234), (decibels, 9999), (np.sqrt, 0)],
)
def test_blends_of_fill_and_data_are_lost(kernel, convert, fill):
    border, values = COLUMNS < 30 + ROWS // 10, convert(clean(looks=16)[0])
    holes, log = read(warped(np.where(border, fill, values), kernel))
    weight = np.abs(warped(border, kernel))
    assert holes[weight > (0.03 if fill else 0.5)].mean() > 0.995
    assert not holes[~ndimage.binary_dilation(weight > 0, iterations=2)].any()
    assert "lends of fill and data" in log
    assert "×" not in log


def with_noise(strip, level, zeros=NOWHERE):
    noise = np.random.default_rng(1).gamma(3, 10 ** (level / 10) / 3, strip.shape)
    return np.where(zeros, 0, np.where(strip, noise, clean())).astype(np.float32)


@pytest.mark.usefixtures("both_sizes")
@pytest.mark.parametrize("level", [-32, -45])
@pytest.mark.parametrize(
    ("strip", "zeros"),
    [
        (COLUMNS < 12, NOWHERE),
        (ROWS > 119, ROWS > 140),
        (COLUMNS < 25 + ROWS // 10, COLUMNS < 8 + ROWS // 10),
        (RNG.integers(12, 22, (150, 1)) > COLUMNS, NOWHERE),
    ],
    ids=["bare", "behind zeros", "slanted", "ragged"],
)
def test_edge_noise_is_lost(level, strip, zeros):
    holes, log = read(with_noise(strip, level, zeros), names=["VV"])
    assert holes[strip].mean() > 0.96
    assert holes[~strip].mean() < 0.01
    assert "The edge of VV has a strip of noise" in log


@pytest.mark.parametrize(
    "sea",
    [22 + 14 * np.sin(ROWS / 17) > COLUMNS, COLUMNS < 10 + ROWS // 4, COLUMNS < 66],
    ids=["winding", "slanted", "a third"],
)
@pytest.mark.parametrize(("name", "land", "water"), [("VV", -7, -25), ("VH", -14, -33)])
def test_a_calm_sea_along_the_edge_is_no_noise(sea, name, land, water):
    values = simulate.intensities(sea * 1, np.array([[land], [water]]), 4, np.random.default_rng(0))
    assert not read(values, names=[name])[0].any()


def test_the_user_settles_what_is_a_border():
    values = with_noise(COLUMNS < 20, -40, COLUMNS < 8)
    values[0, -3:] = -9999
    for borders, width in (Borders.DETECT, 20), (Borders.ZEROS, 8), (Borders.KEEP, 0):
        np.testing.assert_array_equal(
            read(values, borders=borders)[0], (width > COLUMNS) | (ROWS >= 147)
        )


def test_the_rules_hold_in_any_window_and_process():
    values = with_noise(ROWS < 14, -40)
    values[:, SHAPES["ragged"]] = 0
    values[0, :, -20:], values[0, :, -21] = -9999, RNG.uniform(-9000, 0, 150)
    scene = array_scene(values)
    assert scene.bands[0].smear and len(scene.bands[0].rims) > 1
    whole, scene = scene.read(scene.grid.whole), pickle.loads(pickle.dumps(scene))
    for window in windows(200, 150, 19):
        part = whole.cut(window)
        assert_holds(scene.read(window), part.data, part.valid)


def test_the_log_says_what_differing_coverage_costs():
    values = clean(3)
    values[1, :, :50] = np.nan
    log = read(values, names=["HH", "HV", "VV"])[1]
    assert "Warning: The bands cover different ground" in log
    assert "That costs 25.0% of the scene. The gaps are in HV (25.0%)." in log
    assert "different ground" not in read(np.where(COLUMNS < 50, np.nan, clean(3)))[1]


@pytest.mark.parametrize("width", [10, 40])
def test_a_sea_behind_a_straight_coast_is_no_noise(width):
    levels = np.array([[-8, -14], [-24, -30]])
    values = simulate.intensities((width > COLUMNS) * 1, levels, 4, np.random.default_rng(0))
    assert not read(values, names=["VV", "VH"])[0].any()


def test_noise_in_a_corner_alone():
    corner = ROWS + COLUMNS < 45
    holes, _ = read(with_noise(corner, -45), names=["VV"])
    assert holes[corner].mean() > 0.9 and holes[~corner].mean() < 0.01


@pytest.mark.parametrize("floor", [-30, -40])
def test_a_floor_in_the_corners_outside_a_circle(floor):
    outside = X**2 + Y**2 > 0.33
    holes, log = read(np.where(outside, np.float32(floor), decibels(clean(2))))
    np.testing.assert_array_equal(holes, outside)
    assert "different ground" not in log


@pytest.mark.parametrize(("convert", "fill"), [(np.positive, 0), (decibels, 0), (decibels, -50)])
def test_a_seam_across_the_scene(convert, fill):
    seam = (COLUMNS > 90) & (COLUMNS < 103)
    np.testing.assert_array_equal(read(np.where(seam, fill, convert(clean())))[0], seam)
