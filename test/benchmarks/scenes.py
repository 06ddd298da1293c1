"""The simulated scenes that are timed. Each is written once, and needs 4 bytes a pixel."""

import os
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from osgeo import gdal

from sarmix.core.scene.simulate import patches, speckle
from support.rasters import UTM
from support.vectors import crs_of

MEANS_DB = {"VV": (-21, -14, -10, -6, -1), "VH": (-27, -22, -15, -13, -8)}
GAIN = 600
PERIOD = 2048
SIZES = {4: (2000, 2000), 40: (8000, 5000), 425: (25_000, 17_000)}
"""Width and height by megapixels."""
_TEMPORARY = tempfile.TemporaryDirectory()
FOLDER = Path(_TEMPORARY.name)
MAP = FOLDER / "map.tif"


@cache
def scene(megapixels):
    return write_scene(FOLDER / f"scene{megapixels}.tif", *SIZES[megapixels])


@cache
def later_scene(megapixels):
    """A tenth of the ground turns 8 dB darker, in fields that leave no tile untouched."""
    darker = patches((PERIOD, PERIOD), 10, 80, np.random.default_rng(2)) == 1
    path = FOLDER / f"later{megapixels}.tif"
    return write_scene(path, *SIZES[megapixels], 1, np.where(darker, 0.4, 1))


def true_fields():
    return patches((PERIOD, PERIOD), 5, 120, np.random.default_rng(1))


def write_scene(path, width, height, seed=0, gains=None):
    """Four-look UInt16 amplitude in uncompressed strips, as Sentinel-1 is delivered.

    The fields repeat. Each row's speckle comes from a random place in a pool, so that no
    compression gains from the repeats. `gains` (PERIOD, PERIOD) multiply the amplitudes.
    """
    rng = np.random.default_rng(seed)
    fields = true_fields()[:, np.arange(width) % PERIOD] - 1
    pool = np.sqrt(speckle((1, 2**23), 4, rng)[0])
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), width, height, 2, gdal.GDT_UInt16)
    dataset.SetGeoTransform(UTM)
    dataset.SetSpatialRef(crs_of(32633))
    for top in range(0, height, 256):
        classes = fields[top % PERIOD :][: min(256, height - top)]
        for number, (name, means) in enumerate(MEANS_DB.items(), 1):
            noise = [pool[at : at + width] for at in rng.integers(0, 2**23 - width, len(classes))]
            if gains is not None:
                noise = noise * gains[top % PERIOD :][: len(classes), np.arange(width) % PERIOD]
            amplitude = GAIN * 10 ** (np.array(means, np.float32) / 20)
            band = dataset.GetRasterBand(number)
            band.SetDescription(name)
            band.WriteArray((amplitude[classes] * noise + 0.5).astype(np.uint16), 0, top)
        dataset.FlushCache()
    os.sync()
    return path
