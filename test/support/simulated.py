"""Simulated scenes on which the true K, or the right scale, must be found."""

import numpy as np
from scipy import ndimage

from sarmix.core.scene.simulate import intensities, patches, speckle


def random_case(seed):
    """Intensities and truth: 2 to 6 classes 4 dB or more apart, 1 to 8 looks, any speckle."""
    rng = np.random.default_rng(seed)
    k, side = 2 + seed % 5, int(rng.choice([256, 400]))
    truth = patches((side, side), k, rng.choice([30, 50, 80]), rng)
    means = np.cumsum(rng.choice([4, 4, 6, 9], k)) - 30.0
    bands = np.stack([means, means - 7][: rng.integers(1, 3)], axis=1)
    looks, blur = int(rng.choice([1, 1, 2, 4, 8])), rng.choice([0, 0, 0.8, 1.2])
    return intensities(truth, bands, looks, rng, blur), truth


def textured_shore(side=600, seed=0):
    """Intensities and truth: smooth water beside land whose shadows are as dark as the water."""
    rng = np.random.default_rng(seed)
    rows, columns = np.indices((side, side))
    truth = (1 + (columns > 0.15 * side + 40 * np.sin(rows / 45))).astype(np.uint8)
    relief = ndimage.gaussian_filter(rng.standard_normal(truth.shape), 8)
    decibels = np.where(truth == 1, -15, -10 + 3 * relief / relief.std())
    return (10 ** (decibels / 10) * speckle(truth.shape, 1, rng, 0.8))[None], truth
