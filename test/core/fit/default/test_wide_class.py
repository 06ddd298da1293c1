"""No class takes both the darkest and the brightest ground from around another."""

import shutil

import numpy as np
import pytest
from scipy import ndimage

from sarmix.core import FitOptions, fit_sweep, make_map, read_scene
from sarmix.core.fit.default.merging import joined, reaches_across
from support.rasters import read_raster, scene_of
from support.real_data import real
from support.simulated import islet


def two_classes(scene):
    return make_map(scene, fit_sweep(scene, FitOptions(k=2)).solution(2).model).values


def test_calm_sea_and_land_are_apart_on_palsar(tmp_path):
    folder = shutil.copytree(real("faults/palsar_sea"), tmp_path / "palsar")
    scene = read_scene(folder / "N23W161_20_sl_HH_F02DAR.tif")
    mask, tile = read_raster(folder / "N23W161_20_mask_F02DAR.tif"), scene.read(scene.grid.whole)
    sums, counts = (ndimage.uniform_filter(x * tile.valid, 15) for x in (tile.data[0], 1.0))
    sea = (mask == 50) & tile.valid
    means = sums[sea] / counts[sea]
    labels = two_classes(scene)
    assert np.mean(labels[sea][means <= np.percentile(means, 10)] == 1) > 0.99
    assert np.mean(labels[mask == 255] == 2) > 0.99


@pytest.mark.parametrize("seed", range(3))
def test_calm_sea_and_land_are_apart(seed):
    data, calm, land = islet(seed)
    labels = two_classes(scene_of(data))
    assert np.mean(labels[calm] == 1) > 0.9
    assert np.mean(labels[land] == 2) > 0.9


@pytest.mark.parametrize(
    ("middle", "pairs"), [((1, 1), [[0, 2]]), ((2, 0), []), ((0.1, 0.1), [])], ids=str
)
def test_only_a_class_on_the_way_and_clear_of_both_ends_lies_between(middle, pairs):
    across = reaches_across(np.array([(0, 0), middle, (2, 2)], float))
    assert np.argwhere(np.triu(across)).tolist() == pairs


def test_classes_are_joined_where_one_holds_much_of_both():
    before, after = np.array([[1, 1, 2, 2, 3, 3, 0]]), np.array([[1, 2, 1, 1, 2, 2, 0]])
    assert np.argwhere(np.triu(joined(before, after), 1)).tolist() == [[0, 1], [0, 2]]
