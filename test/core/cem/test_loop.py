import numpy as np
import pytest
from scipy import special

from sarmix.core.base.progress import QUIET
from sarmix.core.base.threads import Workers
from sarmix.core.cem.densities.nakagami import Nakagami
from sarmix.core.cem.loop import Cem, State, strips
from sarmix.core.grid.tiles import Tile
from sarmix.core.scene.simulate import intensities, patches
from support import plain_cem

MEANS_DB = -15, -10, -4


@pytest.fixture(scope="module")
def case():
    """Several strips, with a hole, and labels of which a tenth are wrong."""
    rng = np.random.default_rng(0)
    truth = patches((300, 310), 3, 40, rng)
    valid = np.ones(truth.shape, bool)
    valid[140:170, :100] = False
    tile = Tile(intensities(truth, MEANS_DB, 3, rng), valid)
    noisy = np.where(rng.random(truth.shape) < 0.1, rng.integers(1, 4, truth.shape), truth)
    with Workers(2, QUIET) as workers:
        cem = Cem(Nakagami(1), tile, 7, workers)
        state = cem.start((noisy * valid).astype(np.uint8), 3, 0.1)
        scores = plain_cem.nakagami_scores(np.sqrt(tile.data[0], dtype=float), state.parameters)
        yield cem, state, scores, truth * valid


def test_the_e_and_c_steps_are_numpys(case):
    cem, state, scores, _ = case
    expected = plain_cem.classify(scores, state.labels, 7, 0.1)
    assert (cem.classify(state).labels != expected).mean() < 1e-4


def test_icl_and_bic_are_the_naive_sums(case):
    cem, state, scores, _ = case
    found = cem.evaluate(state)
    counts = plain_cem.neighbour_counts(state.labels, 3, 7)
    joint = (scores + special.log_softmax(found.strength * counts, 0))[:, cem.valid]
    own = joint[state.labels[cem.valid] - 1, np.arange(cem.size)]
    penalty = (2 * 3 + 1) / 2 * np.log(cem.size)
    assert found.icl == pytest.approx(own.sum() - penalty, abs=0.5)
    assert found.bic == pytest.approx(special.logsumexp(joint, 0).sum() - penalty, abs=0.5)


def test_the_energy_counts_each_pair_of_neighbours_once(case):
    cem, state, scores, _ = case
    energy = (scores + 0.05 * plain_cem.neighbour_counts(state.labels, 3, 7))[:, cem.valid]
    own = energy[state.labels[cem.valid] - 1, np.arange(cem.size)]
    assert cem.energy(state) == pytest.approx(own.sum(), abs=0.5)


def test_cem_recovers_the_classes(case):
    cem, state, _, truth = case
    state = cem.converge(state, 30)
    assert (state.labels == truth).mean() > 0.98
    assert not state.labels[~cem.valid].any()
    assert np.allclose(10 * np.log10(state.parameters["mean_intensity"].T), MEANS_DB, atol=0.1)
    assert np.allclose(state.parameters["looks"], 3, atol=0.15)


def test_labelling_afresh_forgets_the_labels(case):
    cem, state, _, truth = case
    wrong = State(cem.valid.astype(np.uint8), state.parameters, 0.2)
    assert (cem.classify_afresh(wrong) == truth).mean() > 0.95


def test_a_class_that_empties_is_dropped(case):
    cem, state, _, truth = case
    after = cem.m_step(state, np.where(truth == 2, 3, truth).astype(np.uint8))
    assert after.k == 2
    assert np.array_equal(after.labels, np.minimum(truth, 2))


@pytest.mark.parametrize("shape", [(1, 1), (1, 10**6), (3, 10**5), (10**6, 1), (999, 777)])
def test_strips_hold_each_row_once(shape):
    assert [row for strip in strips(shape) for row in strip] == list(range(shape[0]))
