"""Each density against SciPy, and each estimator against the parameters that made the data."""

import numpy as np
import pytest
from scipy import integrate, ndimage, special, stats

from sarmix.core.cem.densities import catalogue
from sarmix.core.cem.densities.forms import gamma_shape, whitening
from sarmix.core.cem.densities.mixture import Mixture
from sarmix.core.cem.densities.nakagami import Nakagami
from sarmix.core.cem.densities.roughness import roughness, usual_twist
from sarmix.core.cem.densities.student import LogStudent, MatrixStudent
from sarmix.core.cem.densities.texture import AmplitudeTexture, Texture
from sarmix.core.cem.densities.wishart import Wishart
from sarmix.core.grid.tiles import Tile
from sarmix.core.polarimetry import to_channels, to_matrices
from support import plain_cem
from support.wishart import MEANS, wishart_channels

SHAPE = 50, 47
AMPLITUDE = {"mean_intensity": np.array([[0.5], [3.0]]), "looks": np.array([[1.0], [4.5]])}
TEXTURE = {
    "regression": np.linspace(-0.1, 0.3, 16).reshape(2, 1, 8),
    "scale": np.array([[0.2], [0.7]]),
    "freedom": np.array([[2.0], [9.0]]),
}
WISHART = {"matrix": to_channels(MEANS[:2]).T, "smoothness": np.array([3.0, 20.0])}


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def tile_of(data):
    return Tile(np.ascontiguousarray(data, np.float32), np.ones(data.shape[1:], bool))


def scores(density, parameters, tile):
    planes = density.features(tile).reshape(-1, tile.valid.size)
    return density.scorer(parameters).score_all(planes, 2).reshape(2, *tile.valid.shape)


def estimate(density, planes, steps):
    planes = np.ascontiguousarray(planes, np.float32)
    labels, found = np.ones(planes.shape[1], np.uint8), None
    for _ in range(steps):
        found = density.estimate(density.accumulator(1, found)(planes, 0, labels))
    return {name: values[0] for name, values in found.items()}


def test_nakagami_is_scipys(rng):
    tile = tile_of(rng.gamma(2, 1, (1, *SHAPE)))
    pairs = zip(AMPLITUDE["looks"][:, 0], AMPLITUDE["mean_intensity"][:, 0])
    expected = [stats.nakagami.logpdf(tile.data[0] ** 0.5, v, scale=m**0.5) for v, m in pairs]
    assert np.allclose(scores(Nakagami(1), AMPLITUDE, tile), expected, atol=1e-4)


def test_texture_is_scipys_student_t_and_multiplies_the_amplitude_density(rng):
    tile = tile_of(rng.gamma(2, 1, (1, *SHAPE)))
    amplitude = np.sqrt(tile.data[0], dtype=float)
    errors = amplitude - np.tensordot(
        TEXTURE["regression"][:, 0], plain_cem.neighbours(amplitude), 1
    )
    freedom, scale = TEXTURE["freedom"][..., None], TEXTURE["scale"][..., None]
    expected = stats.t.logpdf(errors, freedom, scale=np.sqrt(scale))
    assert np.allclose(scores(Texture(1), TEXTURE, tile), expected, atol=1e-4)
    both = scores(AmplitudeTexture(1), {**AMPLITUDE, **TEXTURE}, tile)
    assert np.allclose(both, expected + scores(Nakagami(1), AMPLITUDE, tile), atol=1e-3)


@pytest.mark.parametrize("bands", [1, 2, 6])
def test_log_student_is_scipys_multivariate_t(rng, bands):
    tile, density = tile_of(rng.gamma(2, 1, (bands, *SHAPE))), LogStudent(bands)
    roots = rng.normal(size=(2, bands + 1, 2 * bands + 2))
    parameters = {
        "centre": rng.normal(size=(2, bands + 1)),
        "scatter": roots @ roots.swapaxes(1, 2),
    }
    points = np.moveaxis(density.features(tile), 0, -1)
    expected = [
        stats.multivariate_t(centre, scatter, df=density.freedom).logpdf(points)
        for centre, scatter in zip(*parameters.values())
    ]
    assert np.allclose(scores(density, parameters, tile), expected, atol=1e-3)


def test_textured_wishart_is_the_integral_over_its_texture(rng):
    tile = tile_of(wishart_channels(np.ones((2, 2), int), MEANS, 4, rng))
    found = scores(Wishart(3, 4.0), WISHART, tile)
    for index, (mean, shape) in enumerate(zip(MEANS, WISHART["smoothness"])):
        trace = np.trace(np.linalg.solve(mean, to_matrices(tile.data)[0, 0])).real

        def given(tau, shape=shape, trace=trace):
            return tau**12 * np.exp(-4 * tau * trace) * stats.gamma.pdf(tau, shape, scale=1 / shape)

        mass = integrate.quad(given, 0, 20, epsabs=0, points=[0.01, 0.1, 1])[0]
        expected = np.log(mass) - 4 * np.linalg.slogdet(mean)[1]
        assert found[index, 0, 0] == pytest.approx(expected, abs=1e-2)


def test_plain_wishart_is_the_wishart_distance(rng):
    tile = tile_of(wishart_channels(np.ones(SHAPE, int), MEANS, 4, rng))
    traces = np.einsum("kij,rcji->krc", np.linalg.inv(MEANS[:2]), to_matrices(tile.data)).real
    expected = -4 * (traces + np.linalg.slogdet(MEANS[:2])[1][:, None, None])
    assert np.allclose(scores(Wishart(3, 4.0, False), WISHART, tile), expected, atol=1e-3)


def test_a_mixture_is_the_weighted_sum_of_its_components(rng):
    tile, weights = tile_of(rng.gamma(2, 1, (1, *SHAPE))), np.array([[0.9, 0.1], [0.3, 0.7]])
    parts = scores(Nakagami(1), AMPLITUDE, tile)
    expected = special.logsumexp(parts, axis=0, b=weights[0][:, None, None])
    found = scores(Mixture(Nakagami(1), AMPLITUDE), {"weights": weights}, tile)
    assert np.allclose(found[0], expected, atol=1e-3)


@pytest.mark.parametrize("looks", [0.6, 1, 4.4, 30])
def test_nakagami_recovers_its_parameters(rng, looks):
    tile = tile_of(rng.gamma(looks, 0.02 / looks, (1, 300, 300)))
    found = estimate(Nakagami(1), Nakagami(1).features(tile).reshape(2, -1), 1)
    assert found["mean_intensity"] == pytest.approx(0.02, rel=0.01)
    assert found["looks"] == pytest.approx(looks, rel=0.02)


def test_texture_recovers_its_regression_and_shrinks_its_freedom_towards_the_prior(rng):
    around, weights = rng.normal(size=(8, 60_000)), np.linspace(-0.2, 0.4, 8)
    for freedom in 1, 5:
        centre = weights @ around + 0.3 * rng.standard_t(freedom, 60_000)
        found = estimate(Texture(1), np.vstack([around, centre]), 40)
        assert np.allclose(found["regression"], weights, atol=0.01)
        # The paper's prior on β is as strong as the data, and its mode is 1.
        assert found["freedom"] == pytest.approx(1 if freedom == 1 else 1.4, abs=0.25)
        if freedom == 1:
            assert found["scale"] == pytest.approx(0.09, rel=0.05)


def test_log_student_recovers_its_parameters(rng):
    density = LogStudent(2, band_floor=0, roughness_floor=0)
    scatter = np.array([[1, 0.6, 0], [0.6, 2, -0.3], [0, -0.3, 0.5]])
    points = stats.multivariate_t([-3, -5, 1], scatter, df=16, seed=rng).rvs(100_000)
    found = estimate(density, points.T, 10)
    assert np.allclose(found["centre"], [-3, -5, 1], atol=0.02)
    assert np.allclose(found["scatter"], scatter, atol=0.03)


def test_wishart_recovers_its_matrix_and_its_texture(rng):
    channels = wishart_channels(np.full((200, 200), 3), MEANS, 4, rng, texture=6)
    found = estimate(Wishart(3, 4.0), channels.reshape(9, -1), 30)
    assert found["smoothness"] == pytest.approx(6, rel=0.05)
    # The simulation gives the texture a mean of 1, and the density gives its inverse one.
    assert np.allclose(to_matrices(found["matrix"]), MEANS[2] * 5 / 6, atol=1e-3)


def test_roughness_ignores_slopes_and_no_data(rng):
    valid = rng.random(SHAPE) > 0.1
    slope = np.add.outer(np.arange(SHAPE[0]), np.arange(SHAPE[1]))[None] / 8
    logs = np.where(valid, slope, 99).astype(np.float32)
    assert np.allclose(roughness(logs, valid, 0), np.log(0.02), atol=1e-3)


@pytest.mark.parametrize("cap", [0, 1.5])
def test_roughness_is_the_log_of_the_mean_twist(rng, cap):
    logs, valid = rng.normal(size=(2, *SHAPE)).astype(np.float32), rng.random(SHAPE) > 0.3
    whole = np.pad(valid[1:, 1:] & valid[1:, :-1] & valid[:-1, 1:] & valid[:-1, :-1], (0, 1))
    twists = np.pad(np.abs(np.diff(np.diff(logs), axis=1)).mean(axis=0), (0, 1))
    usual = usual_twist(logs, valid)
    assert usual == pytest.approx(twists[whole].mean(), abs=1e-3)
    sums, counts = (
        ndimage.correlate(each * whole, np.ones((5, 5)), mode="constant")
        for each in (np.minimum(twists, cap * usual or np.inf), 1.0)
    )
    means = (sums + usual * np.maximum(4 - counts, 0)) / np.maximum(counts, 4)
    assert np.allclose(roughness(logs, valid, usual, cap), np.log(means + 0.02), atol=1e-4)


def test_matrix_features_are_the_logs_of_the_diagonal_and_twice_the_coherences():
    tile = tile_of(to_channels(np.broadcast_to(MEANS[2], (4, 4, 3, 3))))
    features = MatrixStudent(9).features(tile)[:, 0, 0]
    assert np.allclose(features[:3], np.log([0.03, 0.12, 0.01]), atol=1e-5)
    assert np.allclose(features[3:9], [2 / 3, 1.6 / 3, 0, 0, 0.6 / 3**0.5, 0], atol=1e-5)


def test_gamma_shape_inverts_the_dispersion():
    shapes = np.geomspace(0.1, 1000, 30)
    assert np.allclose(gamma_shape(np.log(shapes) - special.digamma(shapes)), shapes, rtol=1e-5)


def test_whitening_inverts_the_cholesky_factor():
    assert np.allclose(whitening(MEANS), np.linalg.inv(np.linalg.cholesky(MEANS)))


def test_a_description_gives_its_density_back():
    for density in Nakagami(2), LogStudent(3, 8.0), MatrixStudent(4), Wishart(2, 3.5, False):
        assert catalogue.load_density(catalogue.describe_density(density)) == density
