"""Simulated scenes of every kind on which the true K must be recommended."""

import numpy as np

from sarmix.core.scene.simulate import intensities, patches


def random_case(seed):
    """Intensities and truth: 2 to 6 classes 4 dB or more apart, 1 to 8 looks, any speckle."""
    rng = np.random.default_rng(seed)
    k, side = 2 + seed % 5, int(rng.choice([256, 400]))
    truth = patches((side, side), k, rng.choice([30, 50, 80]), rng)
    means = np.cumsum(rng.choice([4, 4, 6, 9], k)) - 30.0
    bands = np.stack([means, means - 7][: rng.integers(1, 3)], axis=1)
    looks, blur = int(rng.choice([1, 1, 2, 4, 8])), rng.choice([0, 0, 0.8, 1.2])
    return intensities(truth, bands, looks, rng, blur), truth
