"""The kernels against the paper's equations, written out with NumPy and SciPy."""

from itertools import islice

import numpy as np
import pytest
from scipy import ndimage, stats
from scipy.special import digamma, gammaln, logsumexp, softmax

from sarmix.core.fit.dirichlet.field import POTTS, Field
from sarmix.core.fit.dirichlet.inference import iterations
from sarmix.core.fit.dirichlet.posterior import PRIOR_LOOKS, Posterior, log_normaliser
from sarmix.core.fit.dirichlet.variants import VARIANTS
from sarmix.core.grid.tiles import Tile
from sarmix.core.polarimetry import to_channels, to_matrices
from support.wishart import MEANS, wishart_scene

LOOKS, A0, B0 = 4.0, 10, 9


def case(kind="T3", k=3):
    tile = wishart_scene(shape=(37, 41), texture=6, kind=kind, size=14)[0].tile
    valid = np.random.default_rng(0).random(tile.valid.shape) > 0.1
    d = int(kind[1])
    means = to_channels(MEANS[:k, :d, :d] + 0.02 * np.eye(d))
    counts = np.linspace(0.5, 1.5, k) * valid.sum() / k
    return Tile(tile.data, valid), Posterior(means, counts, LOOKS, 0.01)


def box(planes, valid):
    sums = ndimage.uniform_filter(planes * valid, (1, 5, 5), mode="constant")
    return valid * sums / ndimage.uniform_filter(valid * 1.0, 5, mode="constant")


def texture(tile, posterior, variant, r):
    matrices = to_matrices(tile.data)
    traces = np.einsum("kij,yxji->kyx", np.linalg.inv(to_matrices(posterior.means)), matrices).real
    g = 1.0
    if variant.pairwise and r is not None:
        gamma = 1 / (25 * ndimage.uniform_filter(tile.valid * 1.0, 5, mode="constant"))
        g = gamma + box(r, tile.valid) - gamma * r * tile.valid
    return traces, A0 + g * LOOKS * matrices.shape[-1], B0 + g * LOOKS * traces


def log_rho(tile, posterior, variant, r):
    traces, a, b = texture(tile, posterior, variant, r)
    weights = posterior.log_weights() if variant.process else np.full(3, -np.log(3))
    scores = -LOOKS * traces
    if variant.textured:
        log_t = np.log(b) - digamma(a)
        scores = -LOOKS * (np.sqrt(len(tile.data)) * log_t + traces * a / b)
        scores = box(scores, tile.valid) if variant.pairwise else scores
        scores += A0 * np.log(B0) - gammaln(A0) - (A0 + 1) * log_t - B0 * a / b
        scores += a + np.log(b) + gammaln(a) - (1 + a) * digamma(a)  # the entropy of q(t|z)
    prior = weights[:, None, None]
    if variant.markov and r is not None:
        prior = prior + POTTS * box(r, tile.valid)
        prior -= logsumexp(prior, axis=0)
    return scores + prior + LOOKS * posterior.log_determinants()[:, None, None]


@pytest.mark.parametrize("kind", ["T3", "C2"])
@pytest.mark.parametrize("method", VARIANTS)
def test_updates_follow_the_equations(method, kind):
    (tile, posterior), variant, r = case(kind), VARIANTS[method], None
    field = Field(tile, 3, variant, 5)
    for _ in range(2):
        scores = log_rho(tile, posterior, variant, r)
        r, evidence = softmax(scores, axis=0) * tile.valid, field.e_step(posterior)
        assert np.allclose(field.responsibilities.reshape(r.shape), r, atol=2e-4)
        assert evidence.mixture == pytest.approx(logsumexp(scores, 0)[tile.valid].sum(), abs=0.1)
        assert evidence.complete == pytest.approx(scores.max(axis=0)[tile.valid].sum(), abs=0.1)
        assert np.array_equal(field.labels, ((r.argmax(axis=0) + 1) * tile.valid).ravel())
        if not variant.process:
            r = (r == r.max(axis=0)) * 1.0 * tile.valid
    _, a, b = texture(tile, posterior, variant, r)
    support = box(r, tile.valid) if variant.pairwise else r
    weights = support * a / b if variant.textured else support
    scatter = LOOKS * np.einsum("kyx,yxij->kij", weights, to_matrices(tile.data))
    scatter += PRIOR_LOOKS * posterior.level * np.eye(int(kind[1]))
    expected = scatter / (PRIOR_LOOKS + LOOKS * support.sum(axis=(1, 2)))[:, None, None]
    assert np.allclose(to_matrices(field.m_step(posterior).means), expected, atol=1e-5)


@pytest.mark.parametrize("kind", ["T3", "C2"])
@pytest.mark.parametrize(("method", "window"), [("DPMM", 5), ("tDPMM", 5), ("tDPMM-PC", 1)])
def test_the_bound_never_falls(method, window, kind):
    tile, posterior = case(kind, k=5)
    states = islice(iterations(Field(tile, 5, VARIANTS[method], window), posterior), 60)
    bounds = [state.bound for state in states]
    assert np.diff(bounds).min() > -0.01  # float32 rounding
    assert bounds[-1] > bounds[0] + 100


def test_the_bound_of_one_wishart_class_is_the_exact_evidence():
    tile, posterior = case(k=1)
    *_, state = islice(iterations(Field(tile, 1, VARIANTS["DPMM"], 5), posterior), 2)
    freedom = PRIOR_LOOKS + LOOKS * tile.valid.sum()
    scatter = PRIOR_LOOKS * 0.01 * np.eye(3) + LOOKS * to_matrices(tile.data)[tile.valid].sum(0)
    before = log_normaliser(PRIOR_LOOKS, 3) + PRIOR_LOOKS * 3 * np.log(0.01)
    after = log_normaliser(freedom, 3) + freedom * np.linalg.slogdet(scatter / freedom)[1]
    assert state.bound == pytest.approx(before - after, abs=0.05)


def test_stick_breaking_weights_match_draws():
    posterior = Posterior(to_channels(MEANS[:3]), np.array([4.0, 9.0, 2.0]), LOOKS, 0.01)
    first, second = stats.beta.rvs([10, 5], [6.1, 2.1], size=(50_000, 2), random_state=0).T
    draws = np.log([(1 - first) * second, first, (1 - first) * (1 - second)])
    assert posterior.log_weights() == pytest.approx(draws.mean(axis=1), abs=0.01)
