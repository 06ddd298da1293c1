import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special

from sarmix.core.cem import prior
from sarmix.core.scene.simulate import patches
from support import plain_cem

shapes = st.tuples(st.integers(1, 70), st.integers(1, 70))
seeds = st.integers(0, 1000)


@given(shapes, st.sampled_from([3, 5, 7, 9, 13, 17, 51]), seeds)
def test_neighbour_counts_are_those_of_a_box_filter(shape, window, seed):
    rng = np.random.default_rng(seed)
    labels = rng.choice(4, shape, p=[0.05, 0.85, 0.05, 0.05]).astype(np.uint8)
    top = int(rng.integers(shape[0]))
    found = prior.neighbour_counts(labels, 3, window, range(top, shape[0]))
    expected = plain_cem.neighbour_counts(labels, 3, window)[:, top:]
    assert np.array_equal(found.reshape(expected.shape), expected)


@given(st.integers(1, 3000), st.integers(1, 9), seeds)
def test_the_c_step_and_the_posterior_are_numpys(size, k, seed):
    rng = np.random.default_rng(seed)
    scores = rng.normal(0, 30, (k, size)).astype(np.float32)
    counts = rng.integers(0, 25, (k, size)).astype(np.int16)
    old = rng.integers(0, k + 1, size).astype(np.uint8)
    energy, new = scores + 0.5 * counts, np.empty_like(old)
    changed = prior.c_step(scores, counts, 0.5, old, new)
    assert np.array_equal(new, (energy.argmax(axis=0) + 1) * (old > 0))
    assert changed == np.count_nonzero(new != old)
    assert np.allclose(
        prior.normalise(scores, counts, 0.5), special.logsumexp(energy, 0), atol=1e-4
    )
    assert np.allclose(scores, special.softmax(energy, 0), atol=1e-4)


@pytest.mark.parametrize("start", [0.0, 0.1, 1.5])
def test_newton_steps_reach_the_peak_of_the_pseudo_likelihood(start):
    rng = np.random.default_rng(0)
    labels = patches((80, 80), 3, 15, rng)
    labels = np.where(rng.random(labels.shape) < 0.2, rng.integers(1, 4, labels.shape), labels)
    labels = labels.astype(np.uint8)
    counts, own = prior.neighbour_counts(labels, 3, 5, range(80)), labels.ravel()

    def loss(strength):
        return -special.log_softmax(strength * counts, 0)[own - 1, np.arange(own.size)].sum()

    best = optimize.minimize_scalar(loss, bounds=(0, 2), method="bounded").x
    assert prior.converged_strength(counts, own, start) == pytest.approx(best, rel=0.01)
    assert abs(prior.newton_step(counts, own, start) - best) < abs(start - best)
