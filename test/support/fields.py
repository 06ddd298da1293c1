"""Simulated scenes of fields, as files."""

import numpy as np

from sarmix.core.scene.simulate import intensities, patches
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
