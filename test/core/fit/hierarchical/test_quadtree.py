import itertools

import numpy as np
import pytest
import pywt

from sarmix.core.fit.hierarchical.potts import Potts, best_labels
from sarmix.core.fit.hierarchical.preliminary import preliminary_shares
from sarmix.core.fit.hierarchical.pyramid import DELAY, approximate
from sarmix.core.fit.hierarchical.quadtree import downward, normalise, upward


def brute_force(logs, prior, theta):
    """Every site's posterior marginal, by summing over all labellings of a tree with one root."""
    k = len(prior)
    sites = [(n, *at) for n, level in enumerate(logs) for at in np.ndindex(level.shape[1:])]
    label = dict(zip(sites, np.array(list(itertools.product(range(k), repeat=len(sites)))).T))
    joint = prior[label[sites[-1]]]
    for n, y, x in sites:
        joint = joint * np.exp(logs[n][label[n, y, x], y, x].astype(float))
        if n + 1 < len(logs):
            same = label[n, y, x] == label[n + 1, y // 2, x // 2]
            joint = joint * np.where(same, theta, (1 - theta) / (k - 1))
    return {site: np.bincount(label[site], joint) / joint.sum() for site in sites}


@pytest.mark.parametrize(
    ("k", "shapes"),
    [(2, [(3, 3), (2, 2), (1, 1)]), (3, [(2, 3), (1, 2), (1, 1)]), (4, [(2, 2), (1, 1)])],
)
def test_mpm_is_exact(k, shapes):
    rng = np.random.default_rng(k)
    logs = [rng.normal(0, 2, (k, *shape)).astype(np.float32) for shape in shapes]
    prior = rng.dirichlet(np.ones(k))
    exact = brute_force(logs, prior, 0.8)
    evidence = upward(logs, 0.8)
    leaves = downward(evidence, prior, 0.8)
    for y, x in np.ndindex(shapes[0]):
        assert leaves[:, y, x] == pytest.approx(exact[0, y, x], abs=1e-5)
    root = normalise(evidence[-1] + np.log(prior)[:, None, None])
    assert root.ravel() == pytest.approx(exact[len(shapes) - 1, 0, 0], abs=1e-5)


def test_the_approximation_is_pywavelets_db10():
    image = np.random.default_rng(0).uniform(4, 6, (1, 96, 80)).astype(np.float32)
    ours = approximate(image, np.ones((96, 80), bool))[0][0]
    # PyWavelets' first coefficient starts 18 pixels before the image, and gains √2 on each axis.
    skip = (18 - DELAY) // 2
    theirs = pywt.dwt2(image[0], "db10", "zero")[0][skip:, skip:] / 2
    np.testing.assert_allclose(ours[1:38, 1:30], theirs[1:38, 1:30], 1e-5)


def test_the_approximation_is_not_shifted():
    ramp = np.tile(np.arange(100, 200, dtype=np.float32), (1, 60, 1))
    coarse = approximate(ramp, np.ones((60, 100), bool))[0]
    assert coarse[0, 10, 20] == pytest.approx(ramp[0, 0, 40:42].mean(), abs=0.5)


def test_holes_edges_and_bright_targets_leave_the_approximation_sound():
    valid = np.random.default_rng(0).random((37, 41)) > 0.6
    image = np.where(valid, 5, 1e6).astype(np.float32)[None]
    coarse, known = approximate(image, valid)
    assert known.shape == (19, 21)
    assert coarse[0][known] == pytest.approx(5, rel=1e-4)
    assert approximate(image, np.ones_like(valid))[0].min() > 0


@pytest.mark.parametrize("adaptive", [False, True])
def test_the_potts_prior_counts_agreeing_neighbours(adaptive):
    labels = np.random.default_rng(1).integers(0, 4, (9, 11)).astype(np.uint8)
    same = np.pad(labels, 1) == np.arange(1, 4)[:, None, None]
    lines = [
        sum(np.roll(same, (s * dy, s * dx), (1, 2)).astype(int) for s in (1, -1))[:, 1:-1, 1:-1]
        for dy, dx in [(0, 1), (1, 0), (1, 1), (1, -1)]
    ]
    expected = 1.5 * (np.max if adaptive else np.sum)(lines, axis=0)
    np.testing.assert_allclose(Potts(1.5, adaptive, 0).log_prior(labels, 3), expected)


def test_the_dynamics_reach_a_lower_energy_than_greedy_descent():
    rng = np.random.default_rng(2)
    truth = np.kron(rng.integers(0, 3, (4, 4)), np.ones((20, 20), int))
    scores = ((truth == np.arange(3)[:, None, None]) + rng.normal(0, 1, (3, 80, 80))).astype("f4")
    valid, potts = np.ones((80, 80), bool), Potts(1.2, False, 40)

    def energy(labels):
        each = scores + potts.log_prior(labels, 3) / 2
        return -np.take_along_axis(each, labels[None] - 1, 0).sum()

    greedy = best_labels(scores, valid)
    for y, x in list(np.ndindex(2, 2)) * 20:
        greedy[y::2, x::2] = best_labels(scores + potts.log_prior(greedy, 3), valid)[y::2, x::2]
    annealed = potts.anneal(scores, valid, scores[0].view(np.uint32))
    assert energy(annealed) < energy(greedy)
    assert (annealed == truth + 1).mean() > 0.95


def test_the_dynamics_drop_a_speck_and_leave_holes_unlabelled():
    wanted, valid = np.zeros((21, 21), np.float32), np.ones((21, 21), bool)
    wanted[3, 15] = wanted[10:] = 1
    valid[8:12, 4:8] = False
    keys = np.arange(441, dtype=np.uint32).reshape(21, 21)
    labels = Potts(4.8, True, 10).anneal(np.array([8 * (1 - wanted), 8 * wanted]), valid, keys)
    wanted[3, 15] = 0
    assert np.array_equal(labels, (wanted + 1) * valid)


def test_the_root_prior_is_the_scenes_shares_and_not_the_trainings():
    rng = np.random.default_rng(3)
    labelled = [rng.normal(mean, 1, (2, 300)) for mean in (0, 5)]
    sites = np.concatenate([rng.normal(0, 1, (2, 900)), rng.normal(5, 1, (2, 100))], axis=1)
    assert preliminary_shares(labelled, sites, rng) == pytest.approx([0.9, 0.1], abs=0.01)
