"""The scores on the real scenes, with the defaults."""

import numpy as np
import pytest

from sarmix import core
from sarmix.core.scene.pair import PairScene
from support.real_data import real
from support.water_set import KOMPSAT, folders, load, mapped_counts, scores


def test_the_water_set():
    real("water")
    found = scores([mapped_counts(folder) for folder in folders()])
    assert found.pooled >= 0.72 and found.wet >= 0.54 and found.false <= 0.2


def test_the_water_set_with_unknown_gains():
    real("water")
    gains = np.random.default_rng(0).uniform(-30, 50, len(folders()))
    found = scores([mapped_counts(each, gain_db=gain) for each, gain in zip(folders(), gains)])
    assert found.wet >= 0.47 and found.false <= 3


def test_fine_scenes_of_one_look():
    real("scenes/kompsat_4")
    assert scores([mapped_counts(folder) for folder in KOMPSAT]).wet >= 0.75


@pytest.mark.parametrize("gain", [-4, 3, 10])
@pytest.mark.parametrize("name", ["scenes/flood_india", "water/overflow_jja10"])
def test_a_scene_against_itself_with_a_gain_has_no_flood(name, gain):
    pair = PairScene(load(real(name))[0], load(real(name), gain)[0])
    assert np.mean(core.make_map(pair, core.fit_water(pair)).values > 2) < 0.001


@pytest.mark.parametrize(("name", "gain"), [("contest_0", 21), ("paraguay_one_band", -20)])
def test_a_gain_that_gives_water_the_level_of_land_or_land_that_of_water(name, gain):
    right, wrong, water, _ = mapped_counts(real(f"water/{name}"), gain_db=gain)
    assert right / (water + wrong) > 0.85
