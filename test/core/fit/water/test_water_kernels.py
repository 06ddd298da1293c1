"""The loops of the water rule, against plain NumPy and SciPy."""

import numpy as np
import pytest
from scipy import ndimage

from sarmix.core.fit.water.growth import grown
from sarmix.core.fit.water.levels import Levels, block_levels
from sarmix.core.fit.water.rivers import river_depth
from sarmix.core.grid.squares import around
from sarmix.core.grid.tiles import Tile


@pytest.mark.parametrize("block", [2, 3, 12])
def test_block_levels_are_mean_decibels_above_a_floor(block):
    rng = np.random.default_rng(block)
    data, valid = rng.gamma(1, 0.1, (3, 37, 50)).astype(np.float32), rng.random((37, 50)) < 0.7
    valid[:12, :12] = False
    levels, there = block_levels(Tile(data, valid), (2, 0), block, np.array([-15.0, -20.0]))
    for row, column in np.ndindex(there.shape):
        place = np.s_[row * block : (row + 1) * block, column * block : (column + 1) * block]
        assert there[row, column] == valid[place].any()
        for found, band, floor in zip(levels, (2, 0), (-15, -20)):
            decibels = np.maximum(10 * np.log10(data[band][place][valid[place]]), floor)
            assert found[row, column] == pytest.approx(
                decibels.mean() if decibels.size else 0, abs=1e-3
            )


@pytest.mark.parametrize("seed", range(8))
def test_growth_is_a_bounded_dilation_within_the_mask(seed):
    rng = np.random.default_rng(seed)
    field = ndimage.gaussian_filter(rng.normal(size=rng.integers(1, 70, 2)), 1.5)
    allowed, seeds, steps = field > -0.05, abs(field) > 0.3, int(rng.integers(1, 12))
    expected = ndimage.binary_dilation(seeds & allowed, np.ones((3, 3)), steps, allowed)
    assert (grown(seeds, allowed, steps) == expected).all()


@pytest.mark.parametrize("radius", [1, 3, 8])
def test_extremes_around_each_value(radius):
    values = np.random.default_rng(0).normal(size=(13, 30))
    assert (
        around(values, radius, np.minimum) == ndimage.minimum_filter(values, 2 * radius + 1)
    ).all()


def test_river_depth_is_that_of_the_deepest_of_four_lines():
    rng = np.random.default_rng(0)
    plain, valid = rng.normal(0, 6, (2, 30, 34)).astype(np.float32), rng.random((30, 34)) < 0.99
    both = np.where(valid, np.minimum(0.6 * plain[0] + 0.4 * plain[1], 2), np.nan)
    padded, expected = np.pad(both, 6, constant_values=np.nan), np.zeros(both.shape)
    for row, column in np.ndindex(both.shape):
        for down, across in (0, 1), (1, 0), (1, 1), (1, -1):
            rows, columns = (
                row + 6 + down * np.arange(-4, 5),
                column + 6 + across * np.arange(-4, 5),
            )
            left, line, right = (
                padded[rows + n * across, columns - n * down].mean() for n in (-2, 0, 2)
            )
            depth = np.minimum(left, right) - line - 2
            expected[row, column] = np.fmax(expected[row, column], depth)
    assert (expected > 0).sum() > 20
    np.testing.assert_allclose(
        river_depth(Levels(plain, plain, valid, 8), 0.4), expected, atol=1e-4
    )
