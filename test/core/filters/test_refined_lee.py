import numpy as np
import pytest

from sarmix.core.filters.refined_lee import halo, refined_lee
from sarmix.core.grid.tiles import Tile
from sarmix.core.polarimetry import to_matrices
from sarmix.core.scene.scene import BANDS
from support.wishart import wishart_scene


def tile_of(data, valid=None):
    data = np.ascontiguousarray(data, np.float32)
    return Tile(data, np.ones(data.shape[1:], bool) if valid is None else valid)


def naive_pixel(data, row, column, looks):
    """The paper's 7 × 7 filter, at a pixel away from the border."""
    block = data[:, row - 3 : row + 4, column - 3 : column + 4].astype(float)
    span = block[:3].sum(axis=0)
    means = np.array([[span[r : r + 3, c : c + 3].mean() for c in (0, 2, 4)] for r in (0, 2, 4)])
    r, c = np.mgrid[-3:4, -3:4]
    across = max((c, r, r + c, r - c), key=lambda a: abs((np.sign(a[::3, ::3]) * means).sum()))
    down, right = across[4, 3], across[3, 4]
    ahead, behind = means[1 + down, 1 + right], means[1 - down, 1 - right]
    half = across <= 0 if abs(behind - means[1, 1]) < abs(ahead - means[1, 1]) else across >= 0
    mean, variance = span[half].mean(), span[half].var()
    own = max((variance - mean**2 / looks) / (1 + 1 / looks), 0) / variance
    return own * block[:, 3, 3] + (1 - own) * block[:, half].mean(axis=1)


def test_matches_a_naive_filter_and_stays_positive_definite():
    tile = wishart_scene(shape=(24, 24), texture=4, size=10)[0].tile
    result = refined_lee(tile, "T3", 7, 4)
    for row, column in np.ndindex(18, 18):
        expected = naive_pixel(tile.data, row + 3, column + 3, 4)
        assert result[:, row + 3, column + 3] == pytest.approx(expected, rel=1e-4, abs=1e-7)
    assert np.linalg.eigvalsh(to_matrices(result)).min() > 0


@pytest.mark.parametrize("window", [3, 5, 7, 9, 11])
def test_keeps_the_mean_and_lowers_the_speckle(window):
    data = np.random.default_rng(0).gamma(4, 1 / 4, (2, 200, 200)) * [[[1]], [[50]]]
    result = refined_lee(tile_of(data), BANDS, window, 4)
    assert result.mean(axis=(1, 2)) == pytest.approx([1, 50], rel=0.015)
    assert result[0].var() < data[0].var() / 3


@pytest.mark.parametrize("window", [3, 5, 7, 9, 11])
@pytest.mark.parametrize("normal", [(0, 1), (1, 0)])
def test_keeps_a_step_edge(window, normal):
    r, c = np.mgrid[-16:16, -16:16]
    step = np.where(r * normal[0] + c * normal[1] >= 0, 10.0, 1.0)[None]
    assert refined_lee(tile_of(step), BANDS, window, 4) == pytest.approx(step, rel=1e-5)


def test_no_data_does_not_leak():
    valid = np.random.default_rng(0).random((30, 30)) > 0.4
    result = refined_lee(tile_of(np.where(valid, 1e-3, 1)[None], valid), BANDS, 7, 1)
    assert result[0, valid] == pytest.approx(1e-3)


@pytest.mark.parametrize("window", [3, 7, 9, 15])
def test_the_halo_is_enough(window):
    data = np.random.default_rng(0).exponential(size=(1, 50, 50))
    part = refined_lee(tile_of(data[:, 20 - halo(window) :]), BANDS, window, 1)
    whole = refined_lee(tile_of(data), BANDS, window, 1)
    assert part[:, halo(window) :] == pytest.approx(whole[:, 20:], rel=1e-6)
