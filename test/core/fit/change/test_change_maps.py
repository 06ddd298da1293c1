"""What a fit of change finds, and what it leaves alone."""

from dataclasses import replace

import numpy as np
import pytest

from sarmix import core
from sarmix.core.grid.grid import Grid
from sarmix.core.grid.tiles import Tile
from sarmix.core.mapping.catalogue import load_classifier
from sarmix.core.scene.pair import PairScene
from sarmix.core.scene.scene import Scene
from sarmix.core.scene.simulate import patches
from support.fields import ground, kappa, look
from support.radar_files import Log
from support.rasters import read_raster, scene_of
from support.real_data import real
from support.wishart import matrix_scene, wishart_channels

SHAPE = (240, 240)
GROUND = ground(SHAPE, bands=2)
ONE = GROUND[:1]
FIELDS = patches(SHAPE, 100, 24, np.random.default_rng(1))


def mapped(later, before, **options):
    pair = PairScene(*(x if isinstance(x, Scene) else scene_of(x) for x in (later, before)))
    model = core.fit_change(pair, **options)
    return load_classifier(model.classifier).classify(pair.read(pair.grid.whole)).labels


def eight_bits(intensity, gain):
    return core.read_scene(np.clip(np.sqrt(intensity) * gain, 0, 255).round().astype(np.uint8))


def test_the_real_pairs():
    kappas = {}
    for name in "farmland_c", "ottawa", "san_francisco", "sulzberger1", "yellow_river":
        pair = core.read_pair(real(f"change/{name}/after.tif"), real(f"change/{name}/before.tif"))
        truth = read_raster(real(f"change/{name}/truth.tif")) == 2
        kappas[name] = kappa(core.make_map(pair, core.fit_change(pair)).values > 1, truth)
    assert kappas["ottawa"] > 0.95
    assert np.mean(list(kappas.values())) > 0.91


@pytest.mark.parametrize("means", [ONE, GROUND], ids=["one", "two"])
@pytest.mark.parametrize(("now", "then", "blur"), [(1, 1, 0), (10, 10, 0), (1, 10, 0), (2, 2, 1.5)])
def test_unchanged_ground_under_another_gain(means, now, then, blur):
    assert np.mean(mapped(look(means, 0, now, blur), 7 * look(means, 1, then, blur)) > 1) < 0.005


def test_small_scenes_of_single_looks_stay_unchanged():
    means = np.repeat([0.005, 0.03, 0.1, 0.5], 32) * np.ones((1, 128, 1))
    for seed in range(0, 60, 2):
        assert np.mean(mapped(look(means, seed, 1), look(means, seed + 1, 1)) > 1) < 0.005


@pytest.mark.parametrize("gains", [(1200, 250), (15, 400)])
def test_what_one_date_has_clipped_is_no_change(gains):
    dates = (eight_bits(look(ONE, seed), gain) for seed, gain in enumerate(gains))
    assert np.mean(mapped(*dates) > 1) < 0.005


@pytest.mark.parametrize(
    ("per_cent", "decibels", "gain"), [(1, -6, 3), (30, 8, 4), (65, -8, 1), (15, -3.5, 1)]
)
def test_one_sided_change_of_any_share(per_cent, decibels, gain):
    truth = per_cent >= FIELDS
    labels = mapped(gain * look(ONE * np.where(truth, 10 ** (decibels / 10), 1), 0), look(ONE, 1))
    assert kappa(labels == (3 if decibels > 0 else 2), truth) > 0.85


@pytest.mark.parametrize("sign", [1, -1])
def test_moderate_change_is_whole_beside_strong_change_the_other_way(sign):
    decibels = np.zeros(SHAPE)
    decibels[20:100, 20:120], decibels[150:200, 150:210] = -13 * sign, 6 * sign
    labels = mapped(look(ONE * 10 ** (decibels / 10), 0), look(ONE, 1))
    assert kappa(labels == (3 if sign > 0 else 2), decibels == 6 * sign) > 0.96


def test_a_gain_that_may_be_change_is_a_warning():
    log = Log()
    mapped(look(ONE, 0) / 10, look(ONE, 1), progress=log)
    assert "Warning: Most of INPUT is 10.0 dB darker than BEFORE" in log.text
    mapped(look(ONE * np.where(FIELDS <= 35, 1, 0.15), 0), look(ONE, 1), progress=log)
    assert "Warning: Most of the ground is mapped as changed" in log.text


def test_dates_with_no_steady_ground_are_a_warning():
    log = Log()
    assert (mapped(look(ONE, 0), look(ground(SHAPE, 1), 1), progress=log) == 1).all()
    assert "Warning: The dates differ so much everywhere" in log.text


def test_change_in_one_polarisation_alone():
    factors = np.where(FIELDS <= 10, np.array([1, 0.15])[:, None, None], 1)
    assert kappa(mapped(look(GROUND * factors, 0), look(GROUND, 1)) == 2, FIELDS <= 10) > 0.9


@pytest.mark.parametrize("side", [2, 3])
def test_change_off_the_diagonal_alone(side):
    rng, truth = np.random.default_rng(0), FIELDS[:120, :120] <= 15
    means = np.stack([np.eye(side, dtype=complex)] * 2)
    means[:, 0, 1] = 0.7, 0.7j
    means[:, 1, 0] = means[:, 0, 1].conj()
    now, again, then = (wishart_channels(1 + truth * n, means, 4, rng, 8) for n in (1, 0, 0))
    assert kappa(mapped(matrix_scene(now), matrix_scene(3 * then)) == 3, truth) > 0.9
    assert np.mean(mapped(matrix_scene(again), matrix_scene(3 * then)) > 1) < 0.005


class _Wide(Scene):
    """64 Mpx of one look's tiles over and over, with a square of 12 dB less if `lake`."""

    grid, kind, channels = Grid(8000, 8000), "bands", ("VV",)

    def __init__(self, seed, lake):
        self.values, self.lake = look(ONE, seed), lake

    def read(self, window):
        rows, columns = np.ogrid[window.slices]
        inside = self.lake & (abs(rows - 5000) < 20) & (abs(columns - 3000) < 20)
        data = self.values[:, rows % 240, columns % 239] * np.where(inside, 0.06, 1)
        return Tile(data.astype(np.float32), np.ones(data.shape[1:], bool))


def test_change_that_the_sample_never_saw():
    pair = PairScene(_Wide(0, True), _Wide(1, False))
    model = core.fit_change(pair)
    assert model.classes[1].share == 0
    tile = pair.read(pair.grid.whole._replace(column=2900, row=4900, width=200, height=200))
    truth = np.zeros((200, 200), bool)
    truth[81:120, 81:120] = True
    assert kappa(load_classifier(model.classifier).classify(tile).labels == 2, truth) > 0.95


def test_tiles_leave_no_seam_and_holes_no_rim():
    means = np.tile(ONE, (1, 3, 3))
    truth = np.tile(FIELDS <= 20, (3, 3))
    valid = np.tile(FIELDS < 90, (3, 3)) & (np.arange(720) % 50 > 1)
    later, before = look(means * np.where(truth, 0.2, 1), 0, 2), look(means, 1, 2)
    pair = PairScene(scene_of(later, valid), scene_of(before))
    model = core.fit_change(pair)
    values = core.make_map(pair, model).values
    whole = load_classifier(model.classifier).classify(pair.read(pair.grid.whole)).labels
    assert np.array_equal(values, whole)
    assert np.array_equal(values > 0, valid)
    assert kappa(values[valid] == 2, truth[valid]) > 0.93


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_odd_pairs():
    flat = np.ones((1, 40, 40))
    for later, before in (flat, flat), (ONE, ONE), (look(ONE, 0)[:, :2], look(ONE, 1)[:, :2]):
        assert (mapped(later, before) == 1).all()
    spot = flat.copy()
    spot[:, 10:25, 10:25] = 0.1
    assert kappa(mapped(spot, flat) == 2, spot[0] < 1) > 0.9
    with pytest.raises(core.SarmixError, match="overlap in 100 pixels"):
        mapped(ONE[:, :10, :10], ONE[:, :10, :10])
    with pytest.raises(core.SarmixError, match="needs two dates"):
        core.fit_change(scene_of(ONE))
    with pytest.raises(core.SarmixError, match="with no earlier date"):
        core.fit_sweep(core.read_pair(look(ONE, 0), look(ONE, 1)))


@pytest.mark.parametrize("damage", [{"level": [1]}, {"noise": [1]}, {"low": None}, {"least": "a"}])
def test_a_damaged_model(damage):
    pair = PairScene(scene_of(look(ONE, 0)[:, :40]), scene_of(look(ONE, 1)[:, :40]))
    model = core.fit_change(pair)
    with pytest.raises(core.SarmixError, match="damaged"):
        core.make_map(pair, replace(model, classifier={**model.classifier, **damage}))
