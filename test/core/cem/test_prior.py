import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, optimize, special

from sarmix.core.cem import prior
from sarmix.core.cem.labelling import first_labels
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


@given(shapes, st.integers(1, 9), st.sampled_from([3, 5, 13]), st.booleans(), seeds)
def test_the_c_step_is_numpys(shape, k, window, keep_energy, seed):
    rng = np.random.default_rng(seed)
    old, top = rng.integers(0, k + 1, shape).astype(np.uint8), int(rng.integers(shape[0]))
    given = rng.integers(-8, 8, (k, shape[0] - top, shape[1])).astype(np.float32)
    energy = given + 0.5 * plain_cem.neighbour_counts(old, k, window)[:, top:]
    scores, new = given.reshape(k, -1).copy(), old.copy()
    changed = prior.c_step(scores, old, window, 0.5, range(top, shape[0]), new, keep_energy)
    assert np.array_equal(new[top:], (energy.argmax(axis=0) + 1) * (old[top:] > 0))
    assert changed == np.count_nonzero(new != old)
    assert np.array_equal(scores.reshape(given.shape), energy if keep_energy else given)


@given(shapes, st.integers(1, 9), st.sampled_from([3, 5, 13]), st.booleans(), seeds)
def test_first_labels_have_the_best_clipped_scores_around_them(shape, k, window, pooled, seed):
    rng = np.random.default_rng(seed)
    scores, valid = rng.integers(-15, 0, (k, *shape)).astype(np.float32), rng.random(shape) < 0.9
    clip, side = (10, window) if pooled else (5, window // 2 + 1 | 1)
    votes = np.maximum(scores - scores.max(axis=0), -clip) * valid
    sums = ndimage.correlate(votes, np.ones((1, side, side)), mode="constant")
    found = first_labels(scores.reshape(k, -1), valid, window, pooled)
    assert np.array_equal(found, (sums.argmax(axis=0) + 1) * valid)


def test_values_are_picked_and_summed_by_class():
    rng = np.random.default_rng(0)
    values, labels = rng.random((4, 500), np.float32), rng.integers(0, 5, 500).astype(np.uint8)
    own = prior.of_own_class(values, labels)
    assert np.array_equal(own, values[labels.astype(int) - 1, np.arange(500)])
    expected = np.column_stack([np.bincount(labels), np.bincount(labels, own)])[1:]
    assert np.allclose(prior.sums_by_class(labels, own, 4), expected)


@given(st.integers(1, 3000), st.integers(1, 9), seeds)
def test_the_posterior_is_scipys(size, k, seed):
    rng = np.random.default_rng(seed)
    scores = rng.normal(0, 30, (k, size)).astype(np.float32)
    counts = rng.integers(0, 25, (k, size)).astype(np.int16)
    energy = scores + 0.5 * counts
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
