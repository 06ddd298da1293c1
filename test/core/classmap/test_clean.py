"""The sieve against a plain one, which looks at the whole array and takes a patch at a time."""

import numpy as np
import pytest
from scipy import ndimage

from sarmix.core.base.progress import QUIET
from sarmix.core.classmap.clean import Sieve
from sarmix.core.classmap.patch_graph import KEPT, _turns
from sarmix.core.grid.grid import Grid
from sarmix.core.grid.tiles import windows
from support.fields import label_patches, patchy_map, snake
from support.rasters import UTM
from support.vectors import crs_of


def sieve(values, smallest, folder, size=1024, grid=None, threads=1, in_pixels=False):
    grid = grid or Grid(*values.shape[::-1])
    tiles = ((each, values[each.slices]) for each in windows(grid.width, grid.height, size))
    cleaned = np.full_like(values, 99)
    for window, tile in Sieve(grid, smallest, in_pixels).clean(tiles, folder, threads, QUIET):
        cleaned[window.slices] = tile
    return cleaned


def plain_sieve(values, smallest, areas=1.0):
    values, areas = values.copy(), np.broadcast_to(areas, values.shape)
    while True:
        labels = label_patches(values)
        flat = labels.ravel()
        sums = np.array([np.bincount(flat, w) for w in (None, areas.ravel(), np.arange(flat.size))])
        turns = _turns(np.pad(sums, ((0, 0), (KEPT, 0))))[KEPT:]
        for label in np.argsort(turns):
            if not label or sums[1, label] >= smallest:
                continue
            own = labels == label
            sides = ndimage.convolve(own * 1, [[0, 1, 0], [1, 0, 1], [0, 1, 0]], mode="constant")
            borders = np.bincount(values[~own], sides[~own], 2)[1:]
            if borders.any():
                values[own] = 1 + borders.argmax()
                break
        else:
            return values


@pytest.mark.parametrize(("blur", "smallest"), [(0, 2), (0, 9), (1, 30), (1.5, 200), (1, 10**6)])
def test_it_is_the_plain_sieve_however_it_is_tiled(tmp_path, blur, smallest):
    values = patchy_map((31, 37), blur, seed=smallest)
    expected = plain_sieve(values, smallest)
    assert (expected != values).any() and np.array_equal(expected == 0, values == 0)
    for size, threads in (64, 1), (16, 2), (6, 1):
        assert np.array_equal(sieve(values, smallest, tmp_path, size, threads=threads), expected)
    assert not list(tmp_path.iterdir())


def test_large_patches_stay_and_no_small_one_does(tmp_path):
    values = patchy_map((300, 400), 1.2, seed=1)
    cleaned = sieve(values, 50, tmp_path, 64)
    before, after = label_patches(values), label_patches(cleaned)
    large = np.bincount(before.ravel())[before] >= 50
    assert np.array_equal(cleaned[large], values[large])
    land = label_patches((values > 0) * 1)
    small = np.bincount(after.ravel())[after] < 50
    assert (np.bincount(land.ravel())[land] == np.bincount(after.ravel())[after])[small].all()
    assert np.array_equal(cleaned, sieve(values, 50, tmp_path))


def test_a_snake_over_many_seams_counts_as_one(tmp_path):
    values = np.pad(snake((41, 41)), 10, constant_values=1)
    length = int((values == 2).sum())
    assert np.array_equal(sieve(values, length, tmp_path, 8), values)
    assert (sieve(values, length + 1, tmp_path, 8) == 1).all()


def test_a_town_of_small_patches_does_not_become_the_lake_beside_it(tmp_path):
    values = np.ones((40, 80), np.uint8)
    values[:, 40:] = np.random.default_rng(0).integers(2, 5, (40, 40))
    assert (sieve(values, 100, tmp_path, 32)[:, 50:] > 1).all()


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (5, 5)])
def test_a_patch_with_no_neighbour_stays(tmp_path, shape):
    values = np.zeros(shape, np.uint8)
    assert not sieve(values, 5, tmp_path, 4).any()
    values[0, 0] = 255
    assert np.array_equal(sieve(values, 5, tmp_path, 4), values)


@pytest.mark.parametrize(
    ("epsg", "transform", "pixel"),
    [(32633, UTM, 100), (32633, (5e5, 0.1, 0, 5e6, 0, -0.1), 0.01), (None, UTM, 1)],
)
def test_a_patch_of_just_the_smallest_area_stays(tmp_path, epsg, transform, pixel):
    values = np.ones((12, 12), np.uint8)
    values[1, 1:8], values[4, 1:7] = 2, 3
    grid = Grid(12, 12, transform, crs_of(epsg).ExportToWkt() if epsg else "")
    expected = np.where(values == 3, 1, values)
    assert np.array_equal(sieve(values, 7 * pixel, tmp_path, 5, grid), expected)
    assert np.array_equal(sieve(values, 7, tmp_path, 5, grid, in_pixels=True), expected)


def test_pixels_shrink_towards_the_pole(tmp_path):
    values = np.ones((70, 9), np.uint8)
    values[4:6, 3:5] = values[60:62, 3:5] = 2
    grid = Grid(9, 70, (10, 1, 0, 70, 0, -1), crs_of(4326).ExportToWkt())
    cleaned = sieve(values, 3e10, tmp_path, 4, grid)
    assert (cleaned[:30] == 1).all() and np.array_equal(cleaned[30:], values[30:])
