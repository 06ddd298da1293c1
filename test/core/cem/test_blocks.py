import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from sarmix.core.cem.blocks import interpolate, multilook, reassign_mixed_blocks, window_sums
from sarmix.core.cem.borders import Borders
from sarmix.core.fit.default.working_scale import working_block
from sarmix.core.fit.looks import estimate_looks
from sarmix.core.grid.tiles import Tile
from sarmix.core.scene.scene import BANDS
from sarmix.core.scene.simulate import intensities, patches

shapes = st.tuples(st.integers(1, 40), st.integers(1, 40))
blocks = st.integers(2, 4)
seeds = st.integers(0, 1000)


def random_tile(shape, seed):
    rng = np.random.default_rng(seed)
    return Tile(rng.gamma(1, 1, (2, *shape)).astype(np.float32), rng.random(shape) > 0.3)


@given(shapes, st.sampled_from([1, 3, 5, 11]), seeds)
def test_window_sums_are_scipys_over_the_valid_pixels(shape, window, seed):
    tile = random_tile(shape, seed)
    expected = ndimage.correlate(
        tile.data * tile.valid, np.ones((1, window, window)), mode="constant"
    )
    assert np.allclose(window_sums(tile.data, tile.valid, window), expected, atol=1e-4)


@given(shapes, blocks, st.sampled_from([1, 0.5, 0.25]), seeds)
def test_a_block_is_the_power_mean_of_its_valid_pixels(shape, block, power, seed):
    tile = random_tile(shape, seed)
    found = multilook(tile, block, power)
    for row, column in np.ndindex(found.valid.shape):
        rows, columns = (slice(at * block, (at + 1) * block) for at in (row, column))
        values = tile.data[:, rows, columns][:, tile.valid[rows, columns]]
        assert found.valid[row, column] == bool(values.size)
        if values.size:
            expected = (values**power).mean(axis=1) ** (1 / power)
            assert np.allclose(found.data[:, row, column], expected, rtol=1e-4)


@given(shapes, blocks, seeds)
def test_refined_edges_follow_the_bilinear_energy(shape, block, seed):
    coarse_shape = tuple(-(-side // block) for side in shape)
    energy = np.random.default_rng(seed).normal(size=(2, *coarse_shape)).astype(np.float32)
    places = (np.indices(shape) - (block - 1) / 2) / block
    expected = np.array(
        [ndimage.map_coordinates(e, places, order=1, mode="nearest") for e in energy]
    )
    assert np.allclose(interpolate(energy, block, shape), expected, atol=1e-5)
    coarse = (energy.argmax(axis=0) + 1).astype(np.uint8)
    tile = random_tile(shape, seed)
    silent = Borders(np.zeros((2, 2, 1), np.float32))
    found, _ = silent.place(energy, coarse, block, tile, False)
    assert np.array_equal(found, (expected.argmax(axis=0) + 1) * tile.valid)

    corners = (np.floor(places).astype(int) + np.reshape(at, (2, 1, 1)) for at in np.ndindex(2, 2))
    around = [ndimage.map_coordinates(coarse, at, order=0, mode="nearest") for at in corners]
    mixed = np.ptp(around, axis=0) > 0
    borders = Borders(np.float32([[[0, 0], [-3, 2]], [[3, -2], [0, 0]]]), 1)
    expected[1] += mixed * (3 * np.sqrt(tile.data[0]) - 2)
    found, fine = borders.place(energy, coarse, block, tile, True)
    assert np.array_equal(found, (expected.argmax(axis=0) + 1) * tile.valid)
    np.testing.assert_allclose(np.diff(fine - expected, axis=0)[0][tile.valid], 0, atol=1e-4)


def test_a_fringe_between_two_classes_goes_and_a_dark_line_stays():
    labels = np.array([[1, 1, 2, 3, 3, 1, 3, 2, 2, 1]] * 3, np.uint8)
    energy = np.zeros((3, *labels.shape), np.float32)
    energy[2] = 1
    reassign_mixed_blocks(energy, labels)
    assert labels.tolist() == [[1, 1, 3, 3, 3, 1, 3, 2, 2, 1]] * 3


def test_a_fringe_goes_down_a_column_too_but_not_round_the_end_of_a_row():
    for labels, expected in (
        ([[1], [2], [3]], [[1], [1], [3]]),
        ([[1, 2], [3, 3]], [[1, 2], [3, 3]]),
        ([[1, 1, 1], [2, 3, 3]], [[1, 1, 1], [2, 3, 3]]),
    ):
        found = np.array(labels, np.uint8)
        reassign_mixed_blocks(np.zeros((3, *found.shape), np.float32), found)
        assert found.tolist() == expected


def simulated(looks, blur=0.0, side=300):
    rng = np.random.default_rng(0)
    truth = patches((side, side), 3, 60, rng)
    return Tile(intensities(truth, [-18, -12, -6], looks, rng, blur), truth > 0)


@pytest.mark.parametrize("looks", [1, 4, 12])
def test_looks_are_estimated_across_edges(looks):
    assert estimate_looks(simulated(looks), 1) == pytest.approx(looks, rel=0.15)


@pytest.mark.parametrize(("looks", "blur", "block"), [(20, 0, 2), (1, 0, 4), (1, 2, 4)])
def test_noisier_scenes_get_larger_blocks_whatever_their_gain_or_scale(looks, blur, block):
    tile = simulated(looks, blur)
    for data in tile.data, 1e4 * tile.data, np.sqrt(tile.data):
        assert working_block(Tile(data, tile.valid), BANDS, 8) == block


def test_a_small_scene_keeps_its_pixels():
    assert working_block(simulated(1, side=30), BANDS, 8) == 1
