"""Water in simulated scenes: none where it is dry, all of a sea, and lakes of their true size."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from sarmix import core
from sarmix.core.fit.water.classifier import load
from sarmix.core.grid.tiles import Tile
from sarmix.core.scene.pair import PairScene
from sarmix.core.scene.simulate import patches, relief, speckle
from sarmix.core.scene.simulate_flood import simulate_flood
from support.radar_files import Log
from support.rasters import scene_of
from support.wishart import matrix_scene, wishart_channels

SHAPE = (288, 288)
ROWS, COLUMNS = np.indices(SHAPE)
LAKE = np.hypot(ROWS - 140, COLUMNS - 150) < 40
EVERYWHERE, NOWHERE = np.ones(SHAPE, bool), np.zeros(SHAPE, bool)


def fields(shape=SHAPE, seed=0):
    """Decibels of VV and VH."""
    rng = np.random.default_rng(seed)
    levels = rng.normal(0, 1, 51)[patches(shape, 50, 30, rng)] + 0.5 * relief(shape, 3, rng)
    return np.array([-9.0, -15.5])[:, None, None] + levels


def look(ground, water=NOWHERE, level=(-21, -27), gain=0, looks=5, seed=1, names=("VV", "VH")):
    rng = np.random.default_rng(seed)
    decibels = np.where(water, np.reshape(level, (2, 1, 1)), ground) + gain
    data = np.stack([10 ** (band / 10) * speckle(water.shape, looks, rng) for band in decibels])
    return replace(scene_of(data), channels=names)


def band(scene, index, name):
    return replace(scene_of(scene.tile.data[index]), channels=(name,))


def mapped(scene, **settings):
    log = Log()
    model = core.fit_water(scene, progress=log, **settings)
    return core.make_map(scene, model, progress=log).values, log.text


def iou(found, truth):
    return (found & truth).sum() / (found | truth).sum()


@pytest.mark.parametrize("gain", [0, -3, 7, 12, 45, -35])
def test_a_dry_scene_has_no_water_and_a_lake_has_its_size(gain):
    assert (mapped(look(fields(), gain=gain))[0] == 1).all()
    values, log = mapped(look(fields(), LAKE, gain=gain))
    assert iou(values == 2, LAKE) > 0.95
    assert ("taken to be uncalibrated" in log) == (abs(gain) > 5)
    assert ("taken to be calibrated" in log) == (abs(gain) < 5)


@pytest.mark.parametrize(
    ("index", "name", "said"),
    [(0, "VV", "in VV"), (1, "VH", "in VH"), (0, "Band 1", "co-pol"), (1, "Band 1", "cross-pol")],
)
@pytest.mark.parametrize("water", [NOWHERE, LAKE, ~LAKE, EVERYWHERE], ids=range(4))
def test_one_polarisation_with_any_share_of_water(index, name, said, water):
    values, log = mapped(band(look(fields(), water), index, name))
    assert np.mean((values == 2) != water) < 0.004
    assert said in log


def test_bands_are_known_in_any_order_and_without_names():
    scene = look(fields(), LAKE)
    expected = mapped(scene)[0]
    for names in ("VH", "VV"), ("Band 1", "Band 2"):
        assert (
            mapped(replace(scene_of(scene.tile.data[::-1]), channels=names))[0] == expected
        ).all()


@pytest.mark.parametrize("level", [(-21, -27), (-10, -25)], ids=["calm", "windy"])
@pytest.mark.parametrize("gain", [0, 50])
def test_the_open_sea_is_all_water_and_an_island_stays(level, gain):
    values, log = mapped(look(fields(), EVERYWHERE, level, gain))
    assert (values == 2).all()
    assert ("Warning: The scene is not calibrated and has no texture" in log) == bool(gain)
    values, log = mapped(look(fields(), ~LAKE, level, gain))
    assert iou(values == 1, LAKE) > 0.85
    assert ("most of it is taken for water" in log) == bool(gain)


@pytest.mark.parametrize("share", [0.3, 0.7])
def test_fields_beside_a_bright_town_are_no_water_and_the_town_is_no_mountain(share):
    ground = np.where(share * SHAPE[1] > COLUMNS, np.reshape((0, -6.5), (2, 1, 1)), fields())
    values, log = mapped(look(ground, LAKE))
    assert iou(values == 2, LAKE) > 0.9
    assert "Warning" not in log


def test_dull_land_keeps_a_lake_to_its_shores():
    assert iou(mapped(look(fields() - 4, LAKE, (-23, -29)))[0] == 2, LAKE) > 0.9


@pytest.mark.parametrize("gain", [0, 40])
@pytest.mark.parametrize("dull_share", [0.35, 0.65])
def test_a_lake_does_not_spill_into_dull_fields_beside_a_forest(dull_share, gain):
    dull = patches(SHAPE, 20, 50, np.random.default_rng(3)) <= 20 * dull_share
    ground = np.where(dull, np.reshape((-13, -20.5), (2, 1, 1)), np.reshape((-8, -14.5), (2, 1, 1)))
    assert iou(mapped(look(ground, LAKE, (-22, -29), gain))[0] == 2, LAKE) > 0.93


def test_dull_land_of_one_look_is_no_water():
    values, log = mapped(band(look(fields() - 4, LAKE, (-24, 0), looks=1), 0, "HH"))
    assert iou(values == 2, LAKE) > 0.85
    assert "Nearly all" not in log


def test_the_user_can_say_that_a_dark_scene_is_not_calibrated():
    scene = band(look(fields(), LAKE, gain=-11), 0, "VV")
    assert (mapped(scene)[0] == 2).mean() > 0.99
    assert iou(mapped(scene, calibration=core.Calibration.UNCALIBRATED)[0] == 2, LAKE) > 0.95


def test_land_with_the_level_of_water_is_known_by_its_texture():
    rough = fields() + 0.5 * relief(SHAPE, 5, np.random.default_rng(4))
    values, log = mapped(look(rough, gain=-12))
    assert (values == 1).all()
    assert "Warning: The scene is as dark as calibrated water" in log
    assert iou(mapped(look(rough, LAKE, gain=-12))[0] == 2, LAKE) > 0.95


def test_a_filtered_sea_is_still_water():
    sea = look(fields(), EVERYWHERE)
    for gain in 1, 1e5:
        data = gain * ndimage.uniform_filter(sea.tile.data, (1, 7, 7))
        assert (mapped(replace(scene_of(data), channels=sea.channels))[0] == 2).all()


@pytest.mark.parametrize("looks", [4, 30])
def test_a_small_lake_that_wind_has_lifted_stands_apart_from_even_land(looks):
    scene = band(look(np.full((2, *SHAPE), -8.0), LAKE, (-15.5, 0), looks=looks), 0, "VV")
    assert iou(mapped(scene)[0] == 2, LAKE) > 0.95


def test_a_sea_that_is_barely_deep_enough_has_no_holes():
    assert (mapped(band(look(fields(), EVERYWHERE, (-16.8, 0)), 0, "VV"))[0] == 2).all()


def test_a_river_of_three_pixels_is_found():
    river = abs(ROWS - 140 - 20 * np.sin(COLUMNS / 40)) < 1.5
    water = mapped(look(fields(), river))[0] == 2
    assert water.any(axis=0).mean() > 0.9
    assert water.sum() < 2 * river.sum()


@pytest.mark.parametrize("looks", [1, 5])
def test_wide_water_only_six_decibels_down_is_found(looks):
    water = np.indices((576, 576))[1] < 290
    values, log = mapped(band(look(fields(water.shape), water, (-15, 0), 30, looks), 0, "HH"))
    assert iou(values == 2, water) > 0.95
    assert "dB below land" in log


def test_shadow_beside_a_bright_slope_is_dropped_with_a_warning():
    ridges = 11 * np.sin(COLUMNS / 40) + 1.5 * relief(SHAPE, 8, np.random.default_rng(0))
    ground = 10 * np.log10(10 ** ((fields() + ridges * (ROWS < 170)) / 10) + 10**-2.6)
    values, log = mapped(look(ground))
    assert (values == 2).mean() < 0.01
    assert "Warning: The scene seems to have mountains" in log


def test_a_lake_that_wind_shows_to_be_no_shadow_stays_among_mountains():
    ridges = 11 * np.sin(COLUMNS / 40) + 1.5 * relief(SHAPE, 8, np.random.default_rng(0))
    ground = 10 * np.log10(10 ** ((fields() + ridges * (ROWS < 170)) / 10) + 10**-2.6)
    lake = np.hypot(ROWS - 225, COLUMNS - 80) < 30
    values, log = mapped(look(ground, lake, (-18, -26)))
    assert "mountains" in log and iou(values == 2, lake) > 0.85


def test_a_few_small_lakes_in_a_large_scene_are_mapped_as_in_their_crops():
    tile, wet = look(fields(), seed=2), look(fields(), LAKE)
    data = np.tile(tile.tile.data, (1, 8, 8))
    corners = [(0, 0), (864, 864), (2016, 576)]
    for row, column in corners:
        data[:, row : row + 288, column : column + 288] = wet.tile.data
    for gain in 1, 1e5:
        alone = mapped(replace(scene_of(gain * wet.tile.data), channels=wet.channels))[0] == 2
        water = mapped(replace(scene_of(gain * data), channels=wet.channels))[0] == 2
        assert water.mean() < 0.004
        assert water.sum() == pytest.approx(3 * alone.sum(), rel=0.02)
        assert all(iou(water[r : r + 288, c : c + 288], alone) > 0.98 for r, c in corners)


def test_tiles_leave_no_seam():
    flood = simulate_flood((1100, 1100))
    scene = replace(scene_of(flood.after), channels=("VV", "VH"))
    model = core.fit_water(scene)
    whole = load(model.classifier).classify(scene.tile).labels
    assert np.mean(core.make_map(scene, model).values != whole) < 1e-5


def test_holes_stay_holes_and_make_no_shore():
    scene, valid = look(fields(), LAKE), (ROWS + COLUMNS) % 97 > 8
    holed = replace(scene, tile=Tile(np.where(valid, scene.tile.data, np.float32(1)), valid))
    values = mapped(holed)[0]
    assert ((values > 0) == valid).all()
    assert iou(values == 2, LAKE & valid) > 0.95


@pytest.mark.parametrize("gain", [0, 40])
def test_the_same_lake_on_both_dates_is_no_flood(gain):
    pair = PairScene(look(fields(), LAKE), look(fields(), LAKE, (-19, -25), gain, seed=5))
    values = mapped(pair)[0]
    assert iou(values == 2, LAKE) > 0.95
    assert (values > 2).sum() < 0.01 * LAKE.sum()


def test_an_earlier_date_that_is_all_water_is_doubted():
    log = mapped(PairScene(look(fields(), LAKE), look(fields(), EVERYWHERE)))[1]
    assert "Warning: BEFORE: All of it is taken for water" in log


def test_the_posterior_adds_up_and_favours_the_label():
    flood = simulate_flood()
    pair = PairScene(
        *(replace(scene_of(d), channels=("VV", "VH")) for d in (flood.after, flood.before))
    )
    classifier, tile = load(core.fit_water(pair).classifier), pair.read(pair.grid.whole)
    labels, posterior = classifier.classify(tile, True)
    assert (labels == classifier.classify(tile).labels).all()
    np.testing.assert_allclose(posterior.sum(axis=0), 1, atol=1e-5)
    assert np.mean(posterior.argmax(axis=0) + 1 == labels) > 0.9999
    right = labels == flood.water
    assert posterior.max(axis=0)[right].mean() > posterior.max(axis=0)[~right].mean() + 0.1


def test_a_matrix_gives_its_diagonal():
    means = [np.diag([0.2, 0.08, 0.05]), np.diag([0.01, 0.001, 0.001])]
    values, log = mapped(
        matrix_scene(wishart_channels(LAKE + 1, np.array(means), 4, np.random.default_rng(0)))
    )
    assert iou(values == 2, LAKE) > 0.95
    assert "T33" in log


def test_several_dates_and_too_few_pixels_are_refused():
    with pytest.raises(core.SarmixError, match="one date.*BANDS.*BEFORE"):
        core.fit_water(look(fields(), names=("VV 2020-01-01", "VV 2020-02-01")))
    with pytest.raises(core.SarmixError, match="100 pixels with data"):
        core.fit_water(scene_of(np.ones((10, 10))))


@pytest.mark.parametrize("shape", [(16, 16), (1, 400), (400, 3)])
def test_odd_shapes_and_constant_values_are_mapped(shape):
    for level, expected in (0.1, 1), (0.005, 2):
        noise = speckle(shape, 5, np.random.default_rng(0))
        for data in noise, np.ones(shape):
            assert (mapped(scene_of(level * data))[0] == expected).all()


def test_a_model_maps_a_flood_but_refuses_another_gain():
    model, log = core.fit_water(look(fields())), Log()
    assert iou(core.make_map(look(fields(), LAKE), model, progress=log).values == 2, LAKE) > 0.95
    assert "Warning" not in log.text
    with pytest.raises(core.SarmixError, match="3. dB brighter than the model's land"):
        core.make_map(look(fields(), LAKE, gain=40), model)
    core.make_map(look(fields(), gain=-9), model, progress=log)
    assert "may have another gain" in log.text
