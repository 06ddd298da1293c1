"""Simulated scenes of fields, as files."""

import numpy as np
from scipy import ndimage

from sarmix.core.scene.simulate import intensities, patches, speckle
from support.rasters import write_raster

MEANS_DB = ((-22, -28), (-14, -19), (-7, -14))
"""VV and VH of each class."""


def field_scene(shape=(160, 200), seed=0, means_db=MEANS_DB):
    """Four-look intensities, and their truth from 1 up."""
    rng = np.random.default_rng(seed)
    truth = patches(shape, len(means_db), 50, rng)
    return intensities(truth, means_db, 4, rng), truth


def write_decibels(path, values, names=("VV", "VH")):
    return write_raster(path, 10 * np.log10(values), names=names)


def ground(shape=(160, 200), seed=0, bands=1):
    """float32 mean intensities (bands, rows, columns): fields of five covers, with texture."""
    rng = np.random.default_rng(seed)
    means = np.array([-21, -14, -11, -8, -3], np.float32)[patches(shape, 5, 30, rng) - 1]
    texture = ndimage.gaussian_filter(rng.standard_normal(shape, np.float32), 1.5)
    decibels = means + 1.5 * texture / texture.std()
    return np.stack([10 ** ((decibels - 6 * band) / 10) for band in range(bands)])


def look(means, seed, looks=4, blur=0.0):
    """`means` (bands, rows, columns) under fresh speckle."""
    rng = np.random.default_rng(1000 + seed)
    noise = [speckle(means.shape[1:], looks, rng, blur) for _ in means]
    return (means * noise).astype(np.float32)
