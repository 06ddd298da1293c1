"""Simulated scenes of fields, as files, and maps with many patches."""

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


def patchy_map(shape, blur, seed=0):
    """Classes 1 to 3, and 0 for no data. With no `blur` it is pure noise."""
    noise = np.random.default_rng(seed).normal(size=(4, *shape))
    fields = ndimage.gaussian_filter(noise, (0, blur, blur))
    fields[0] -= fields.std() / 2
    return fields.argmax(0).astype(np.uint8)


def snake(shape):
    """A line of 2, one pixel wide, that winds up and down through 1."""
    values = np.ones(shape, np.uint8)
    values[:, ::2] = values[0, 1::4] = values[-1, 3::4] = 2
    return values


def label_patches(values):
    """A number for each patch, and 0 where `values` is 0."""
    labels = np.zeros(values.shape, int)
    for value in np.unique(values[values != 0]):
        own = ndimage.label(values == value)[0]
        labels += np.where(own, own + labels.max(), 0)
    return labels


def kappa(found, truth):
    """Cohen's, of two masks."""
    chance = found.mean() * truth.mean() + (1 - found.mean()) * (1 - truth.mean())
    return (np.mean(found == truth) - chance) / (1 - chance)
