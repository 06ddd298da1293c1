"""The real scenes with labelled water, and their three scores."""

from typing import NamedTuple

import numpy as np

from sarmix.core import fit_water, make_map, read_scene, read_terrain
from sarmix.core.base.progress import SILENT
from sarmix.core.grid.tiles import Tile
from sarmix.core.scene.scene import TileScene

from .rasters import read_raster
from .real_data import DATA, FLOODS

KOMPSAT = [DATA / "scenes" / f"kompsat_{number}" for number in (4, 6, 8)]
_WET_SHARE = 0.005


class Scores(NamedTuple):
    pooled: float
    """The IoU of water over all scenes."""
    wet: float
    """The mean IoU of the scenes that have water."""
    false: float
    """The mean share of the other scenes' land that is mapped as water, in per cent."""


def folders():
    return [*sorted((DATA / "water").iterdir()), *(DATA / "scenes" / name for name in FLOODS)]


def event_of(folder):
    return "ghana" if folder.name.startswith("ghana") else folder.name


def load(folder, gain_db=0.0, band=None):
    """The scene in memory, perhaps with a gain or with one of two bands, and its truth."""
    scene = read_scene(folder / "image.tif", progress=SILENT)
    tile, channels = scene.read(scene.grid.whole), scene.channels
    kept = [channels.index(band)] if band in channels else list(range(len(channels)))
    data = np.where(tile.valid, tile.data[kept] * np.float32(10 ** (gain_db / 10)), np.float32(1))
    names = tuple(channels[index] for index in kept)
    return TileScene(Tile(data, tile.valid), scene.grid, names), read_raster(folder / "truth.tif")


def count(water, truth):
    """Pixels: rightly water, wrongly water, true water and true land."""
    wet, dry = truth == 2, truth == 1
    return [np.count_nonzero(each) for each in (water & wet, water & dry, wet, dry)]


def mapped_counts(folder, seed=0, dem=False, **reading):
    scene, truth = load(folder, **reading)
    if dem and (folder / "dem.tif").exists():
        scene = read_terrain(scene, folder / "dem.tif", progress=SILENT)
    model = fit_water(scene, seed=seed, progress=SILENT)
    return count(make_map(scene, model, progress=SILENT).values == 2, truth)


def scores(counts):
    """Of (scenes, 4), as `count` gives each row."""
    right, wrong, water, land = np.transpose(counts)
    wet, union = water >= _WET_SHARE * (water + land), water + wrong
    false = 100 * np.mean(wrong[~wet] / land[~wet]) if not wet.all() else np.nan
    return Scores(right.sum() / union.sum(), np.mean(right[wet] / union[wet]), false)
