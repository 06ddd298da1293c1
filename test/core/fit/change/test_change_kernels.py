"""The kernels of change against NumPy and SciPy."""

import numpy as np
import pytest
from scipy import ndimage

from sarmix.core.fit.change import masks
from sarmix.core.fit.change.contrast import Contrasts
from sarmix.core.fit.change.levels import Levels
from sarmix.core.grid.tiles import Tile
from sarmix.core.polarimetry import to_channels

TAPS = [0.09, 0.24, 0.34, 0.24, 0.09]


def blurred(planes):
    for axis in -2, -1:
        planes = ndimage.correlate1d(planes, TAPS, axis, mode="constant")
    return planes


def halved(planes):
    for axis in -2, -1:
        planes = np.add.reduceat(planes, np.arange(0, planes.shape[axis], 2), axis)
    return planes


@pytest.mark.parametrize("shape", [(37, 50), (1, 9), (8, 1)])
def test_the_contrast_of_bands_at_each_scale(shape):
    rng = np.random.default_rng(0)
    tile = Tile(rng.gamma(2, 1, (4, *shape)).astype(np.float32), rng.random(shape) > 0.1)
    levels = Levels(np.array([[1, 2], [3, 4.0]]), np.eye(2) / 3, np.array([[0, 5], [9, 0.0]]))
    found = Contrasts(tile, levels)
    sums, counts = levels.roots(tile).astype(float), tile.valid.astype(float)
    for block, contrast in zip((1, 2, 4), (found.fine, *found.coarse)):
        ratios = 40 * np.log10(np.divide(*blurred(sums)))
        weight = np.sqrt(blurred(counts)) / block if block > 1 else 1
        size = np.sqrt((ratios**2).mean(axis=0)) * weight
        np.testing.assert_allclose(contrast, [size, ratios.mean(axis=0)], atol=2e-3)
        sums, counts = halved(sums), halved(counts)


def test_the_contrast_of_matrices_is_their_likelihood_ratio():
    one = np.array([[3, 1 + 1j, 0], [1 - 1j, 2, 0.5j], [0, -0.5j, 1]]) * 100
    for other in one.conj(), one / 4:
        data = np.concatenate([to_channels(one), to_channels(other)]).astype(np.float32)
        tile = Tile(np.tile(data[:, None, None], (1, 8, 8)), np.ones((8, 8), bool))
        size = Contrasts(tile, Levels(np.ones((2, 3)), *np.zeros((2, 2, 3)))).fine.size
        log_q = np.log(np.abs(np.linalg.det([one, other, (one + other) / 2]))) @ [1, 1, -2]
        gain = 10 ** (size / 10)
        np.testing.assert_allclose(3 * np.log(4 * gain / (1 + gain) ** 2), log_q, rtol=0.01)


def test_the_fine_contrast_near_seeds_alone():
    rng = np.random.default_rng(0)
    tile = Tile(rng.gamma(2, 1, (2, 101, 203)).astype(np.float32), np.ones((101, 203), bool))
    found = Contrasts(tile, Levels(np.ones((2, 1)), *np.zeros((2, 2, 1))))
    seeds = np.zeros((51, 102), bool)
    seeds[[0, 23, 24, 50], [3, 47, 90, 101]] = True
    part = found.fine_in(masks.boxes_around(seeds, 2, (101, 203))).size
    near = ndimage.maximum_filter(masks.enlarged(seeds, 2, (101, 203)), 2 * masks.MARGIN + 1)
    assert part[near].all()
    assert not part.all()
    np.testing.assert_allclose(part[part > 0], found.fine.size[part > 0], atol=1e-4)


@pytest.mark.parametrize("shape", [(41, 30), (1, 70), (2, 1)])
def test_masks(shape):
    rng = np.random.default_rng(0)
    seeds, allowed, plane = rng.random(shape) < 0.05, rng.random(shape) < 0.5, rng.random(shape)
    for steps in 3, 4:
        expected = ndimage.binary_dilation(seeds & allowed, np.ones((3, 3)), steps, allowed)
        assert np.array_equal(masks.grown(seeds, allowed, steps), expected)
    highest = ndimage.maximum_filter(plane, 10, mode="constant", origin=-1)[::2, ::2]
    assert np.array_equal(masks.block_peaks(plane, 2), highest)
