"""The scores on the real scenes, with the defaults."""

import numpy as np

from support.real_data import real
from support.water_set import KOMPSAT, folders, mapped_counts, scores


def test_the_water_set():
    real("water")
    found = scores([mapped_counts(folder) for folder in folders()])
    assert found.pooled >= 0.72 and found.wet >= 0.54 and found.false <= 0.2


def test_the_water_set_with_unknown_gains():
    real("water")
    gains = np.random.default_rng(0).uniform(20, 60, len(folders()))
    gains[::3] *= -1
    found = scores([mapped_counts(each, gain_db=gain) for each, gain in zip(folders(), gains)])
    assert found.wet >= 0.47 and found.false <= 3


def test_fine_scenes_of_one_look():
    real("scenes/kompsat_4")
    assert scores([mapped_counts(folder) for folder in KOMPSAT]).wet >= 0.75
