"""The faults of real downloads, and the real scenes that have none."""

import numpy as np
import pytest
from osgeo import gdal

from sarmix.core import FitOptions, fit_sweep, make_map
from sarmix.core.readers.bands.array import array_scene
from sarmix.core.scene.scene import Scale
from support.radar_files import read_all
from support.rasters import read_raster
from support.real_data import DATA, real

CLEAN = sorted(
    str(path.relative_to(DATA))
    for pattern in ("scenes/*/image.tif", "water/*/image.tif", "change/*/[ab]*.tif")
    for path in DATA.glob(pattern)
)


def two_classes(scene):
    model = fit_sweep(scene, FitOptions(k=2)).solution(2).model
    return make_map(scene, model).values, [each.mean_db[0] for each in model.classes]


def accuracy(labels, column=182):
    """In per cent, with class 1 as water."""
    truth = read_raster(real("scenes/flood_india/truth.tif"))[182:, column:]
    truth = truth[: len(labels), : len(labels)]
    return 100 * np.mean((labels == 3 - truth)[(labels > 0) & (truth > 0)])


@pytest.mark.parametrize("name", CLEAN)
def test_a_clean_scene_loses_no_pixel_and_no_band(name):
    scene, tile, log = read_all(real(name))
    dataset = gdal.Open(str(real(name)))
    values = dataset.ReadAsArray().reshape(-1, *tile.valid.shape)
    tagged = np.isnan(values) | (values == dataset.GetRasterBand(1).GetNoDataValue())
    np.testing.assert_array_equal(tile.valid, ~tagged.any(axis=0))
    assert len(scene.channels) == len(values)
    assert "picture of decibels" not in log


@pytest.mark.parametrize(
    ("name", "fill", "lost", "right", "level"),
    [
        ("floor_border/minus50.tif", -50, 4368, 81.9, -16.7),
        ("floor_border/power_1e-7.tif", 1e-7, 4368, 79.0, -16.1),
        ("zero_fringe/scene.tif", 0, 3284, 79.1, None),
        ("log_of_zero/scene.tif", np.nan, 0, 81.3, None),
    ],
)
def test_borders(name, fill, lost, right, level):
    scene, tile, log = read_all(real(f"faults/{name}"))
    first = read_raster(real(f"faults/{name}")).reshape(-1, 200, 200)[0]
    np.testing.assert_array_equal(~tile.valid, first == np.float32(fill))
    assert (f"{lost:,} pixels" if lost else "count as very dark data") in log
    labels, levels = two_classes(scene)
    assert accuracy(labels) > right - 2
    assert level is None or levels[0] == pytest.approx(level, abs=0.5)


def test_a_border_of_minus_infinity_round_scattered_ones():
    values = read_raster(real("faults/log_of_zero/scene.tif"))
    values[:, :, :15] = -np.inf
    scene = array_scene(values)
    valid = scene.read(scene.grid.whole).valid
    assert not valid[:, :15].any() and valid[:, 15:].all()


@pytest.mark.parametrize(("name", "lost"), [("power", 6609), ("decibel", 6608)])
def test_resampled_fill(name, lost):
    scene, tile, _ = read_all(real(f"faults/resampled_fill/{name}.tif"))
    assert tile.valid[read_raster(real("faults/resampled_fill/power.tif")) > 0].all()
    assert (~tile.valid).sum() == lost
    assert 10 * np.log10(tile.data[0, tile.valid].mean()) == pytest.approx(-10.7, abs=0.05)
    assert two_classes(scene)[1] == pytest.approx([-16.7, -8.1], abs=0.5)


def test_the_layers_of_a_hyp3_stack_go_by_name_or_by_value():
    path = real("faults/hyp3_stack/stack.vrt")
    (scene, tile, log), chosen = read_all(path), read_all(path, bands=[1, 2])[1]
    assert log.count("is left out") == 4 and "Warning" not in log
    nameless = array_scene(np.float32([read_raster(f) for f in sorted(path.parent.glob("*.tif"))]))
    for each in tile, nameless.read(nameless.grid.whole):
        np.testing.assert_array_equal(each.data, chosen.data)
    labels, levels = two_classes(scene)
    assert accuracy(labels, column=202) > 69.8 - 2
    assert levels == pytest.approx([-24.7, -14.6], abs=0.5)


def test_filtered_intensity():
    scene, tile, _ = read_all(real("faults/filtered_intensity/scene.tif"))
    assert scene.scale == Scale.INTENSITY
    assert 10 * np.log10(tile.data.mean()) == pytest.approx(-7.7, abs=0.05)


@pytest.mark.parametrize("number", [0, 2, 4, 5, 7, 9])
def test_smooth_intensity_in_scaled_integers(number):
    assert read_all(real(f"water/contest_{number}/image.tif"))[0].scale == Scale.INTENSITY


def test_stretched_decibels():
    scene, tile, log = read_all(real("faults/stretched_db/VH_decibel_gamma0.tif"))
    assert "Warning: VH is a stretched picture of decibels: its values run from 0 to 0.66" in log
    assert tile.valid.all()
    assert accuracy(two_classes(scene)[0]) > 80.6 - 2


@pytest.mark.parametrize(("flood", "row", "column"), [("india", 0, 0), ("spain", 100, 200)])
def test_other_stretched_crops(flood, row, column):
    vh = read_raster(real(f"scenes/flood_{flood}/image.tif"))[1, row:, column:][:200, :200]
    scene = array_scene(np.maximum(vh / 20 + 1, 0), names=["VH_db"])
    tile = scene.read(scene.grid.whole)
    np.testing.assert_allclose(10 * np.log10(tile.data[0]), np.maximum(vh, -20), atol=1e-3)


@pytest.mark.parametrize("fill", [0, -40])
def test_a_sharp_border_has_no_blends(fill):
    values = read_raster(real("scenes/flood_pakistan/image.tif"))[:, :200, 150:350]
    for seed in range(8):
        border = np.random.default_rng(seed).integers(2, 30, (200, 1)) > np.arange(200)
        scene = array_scene(np.where(border, fill, values if fill else 10 ** (values / 10)))
        np.testing.assert_array_equal(scene.read(scene.grid.whole).valid, ~border)


@pytest.mark.parametrize("pair", "farmland_c ottawa san_francisco sulzberger1 yellow_river".split())
def test_both_dates_of_a_pair_of_pictures_stay(pair):
    dates = [read_raster(real(f"change/{pair}/{name}.tif")) for name in ("before", "after")]
    assert len(array_scene(np.array(dates)).channels) == 2
