import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, signal
from skimage import feature

from sarmix.core.filters.glcm import glcm_variance
from sarmix.core.filters.wiener import typical_looks, wiener
from sarmix.core.filters.windows import local_mean
from sarmix.core.polarimetry.matrices import to_matrices
from sarmix.core.scene.simulate import speckle
from support.rasters import scene_of
from support.wishart import wishart_scene


@given(st.integers(1, 20), st.integers(1, 20), st.sampled_from([3, 5, 11]))
def test_the_boxcar_is_the_mean_of_the_valid_pixels(rows, columns, window):
    rng = np.random.default_rng(rows)
    image, valid = rng.lognormal(0, 4, (rows, columns)), rng.random((rows, columns)) > 0.3
    sums, counts = (
        ndimage.correlate(plane, np.ones((window, window)), mode="constant")
        for plane in (image * valid, 1.0 * valid)
    )
    found = local_mean(scene_of(image, valid).tile, window)[0]
    np.testing.assert_allclose(found[valid], sums[valid] / counts[valid], 1e-5)


@pytest.mark.parametrize("window", [3, 5, 9])
def test_glcm_variance_is_that_of_scikit_images_matrix(window):
    rng = np.random.default_rng(window)
    grey, valid = rng.integers(1, 32, (12, 14)), rng.random((12, 14)) > 0.15
    found = glcm_variance(grey.astype(np.float32), valid, window)
    padded, levels = np.pad(grey * valid, window // 2).astype(np.uint8), np.arange(1, 32)
    for y, x in np.ndindex(grey.shape):
        part = padded[y : y + window, x : x + window]
        # Level 0 stands for no data.
        matrix = feature.graycomatrix(part, [1], [0], 32, symmetric=True)[1:, 1:, 0, 0]
        p = matrix.sum(axis=1) / max(matrix.sum(), 1)
        assert found[y, x] == pytest.approx(p @ (levels - p @ levels) ** 2, abs=2e-3)


def test_wiener_is_scipys_with_the_noise_of_speckle():
    image = speckle((40, 50), 3, np.random.default_rng(0)).astype(float)
    image[:, 25:] *= 20
    expected = signal.wiener(image, 5, ndimage.uniform_filter(image, 5) ** 2 / 3)
    found = wiener(scene_of(image).tile, 5, [3], "bands")[0]
    np.testing.assert_allclose(found[2:-2, 2:-2], expected[2:-2, 2:-2], 1e-4)


@pytest.mark.parametrize("looks", [1, 4])
def test_wiener_smooths_dark_and_bright_alike_and_keeps_means_and_a_target(looks):
    image = speckle((200, 200), looks, np.random.default_rng(1)) * np.repeat([1e-3, 1], 100)
    image[5, 50] = 10
    tile = scene_of(image).tile
    measured = typical_looks(tile, 7, "bands")
    assert measured == pytest.approx([looks], rel=0.15)
    found = wiener(tile, 5, measured, "bands")[0]
    for part, mean in (found[20:, :90], 1e-3), (found[20:, 110:], 1):
        assert part.mean() == pytest.approx(mean, rel=0.03)
        assert part.var() / mean**2 < 0.25 / looks
    assert found[5, 50] > 9


def test_wiener_keeps_matrices_positive_definite():
    filtered = wiener(wishart_scene()[0].tile, 5, [4], "T3")
    assert np.linalg.eigvalsh(to_matrices(filtered)).min() > 0
