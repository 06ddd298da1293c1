import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from sarmix.core.base.colours import DISTINCT, lab
from sarmix.core.polarimetry import (
    determinant,
    h_a_alpha,
    pauli_colours,
    to_channels,
    to_matrices,
    trace_weights,
)
from sarmix.core.polarimetry.decomposition import h_alpha_zones
from sarmix.core.polarimetry.matrices import eigenvalues
from sarmix.core.polarimetry.regularise import regularise
from support.wishart import MEANS, random_unitary

sides, seeds = st.sampled_from([2, 3]), st.integers(0, 1000)


def random_matrices(d, rng, looks=4):
    vectors = rng.standard_normal((200, d, 2 * looks)).view(complex)
    return vectors @ vectors.conj().swapaxes(1, 2)


def mended(matrices):
    data, valid = to_channels(matrices).astype(np.float32), np.ones(len(matrices), bool)
    count = regularise(data, valid)
    return to_matrices(data), valid, count


@given(sides, seeds)
def test_channel_algebra_matches_lapack(d, seed):
    first, second = (random_matrices(d, np.random.default_rng(seed + n)) for n in range(2))
    channels = to_channels(first)
    assert np.allclose(to_matrices(channels), first)
    assert np.allclose(determinant(channels), np.linalg.det(first))
    assert np.allclose(eigenvalues(channels).T, np.linalg.eigvalsh(first)[:, ::-1])
    traces = (trace_weights(second) * channels).sum(axis=0)
    assert np.allclose(traces, np.einsum("nij,nji->n", second, first))


@given(sides, seeds)
def test_h_a_alpha_matches_the_eigenvectors(d, seed):
    matrices = random_matrices(d, np.random.default_rng(seed))
    values, vectors = np.linalg.eigh(matrices)
    p = values / values.sum(axis=1, keepdims=True)
    expected = [
        -(p * np.log(p)).sum(axis=1) / np.log(d),
        (p[:, 1] - p[:, 0]) / (p[:, 1] + p[:, 0]),
        (p * np.degrees(np.arccos(np.abs(vectors[:, 0])))).sum(axis=1),
    ]
    assert np.allclose(h_a_alpha(to_channels(matrices)), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("matrix", "expected", "zone"),
    [
        (np.diag([1, 0, 0]), (0, 0, 0), 0),  # a sphere
        ([[1, 1, 0], [1, 1, 0], [0, 0, 0]], (0, 0, 45), 1),  # a dipole
        (np.diag([0, 1, 0]), (0, 0, 90), 2),  # a dihedral
        ([[0, 0, 0], [0, 1, -1j], [0, 1j, 1]], (0, 0, 90), 2),  # a helix
        (np.diag([0, 1, 1]), (0.6309, 1, 90), 5),  # turned dihedrals
        (np.diag([2, 1, 1]), (0.9464, 0, 45), 6),  # a cloud of dipoles
        (np.eye(3), (1, 0, 60), 7),  # noise
    ],
)
def test_canonical_scatterers(matrix, expected, zone):
    channels = to_channels(np.array(matrix, complex))
    assert h_a_alpha(channels) == pytest.approx(expected, abs=1e-3)
    assert h_alpha_zones(channels) == zone


@given(sides, seeds, st.sampled_from([1e-12, 1.0, 1e15]))
def test_mending_keeps_power_and_commutes_with_gain_and_basis(d, seed, gain):
    rng = np.random.default_rng(seed)
    matrices = random_matrices(d, rng, looks=3)
    power = np.trace(matrices, axis1=1, axis2=2).real
    matrices -= 0.1 * power[:, None, None] * np.eye(d)
    sound = np.linalg.eigvalsh(matrices)[:, 0] > 0
    result, valid, count = mended(matrices)
    assert valid.all()
    assert count == np.sum(~sound) > 0
    assert np.linalg.eigvalsh(result).min() > 0
    assert np.allclose(result[sound], matrices[sound], rtol=1e-6)
    assert np.allclose(np.trace(result, axis1=1, axis2=2), power * (1 - 0.1 * d), rtol=1e-5)
    u = random_unitary(d, rng)
    turned = mended(gain * u @ matrices @ u.conj().T)[0]
    assert np.allclose(turned / gain, u @ result @ u.conj().T, atol=1e-4)
    assert mended(result)[2] == 0


def test_single_look_matrices_become_positive_definite():
    result, _, count = mended(random_matrices(3, np.random.default_rng(0), looks=1))
    assert count == 200
    assert np.linalg.eigvalsh(result).min() > 0


@pytest.mark.parametrize("k", [1, 2, 16, 64])
@pytest.mark.parametrize("kind", ["T3", "C2"])
def test_colours_of_equal_matrices_are_kept_apart(k, kind):
    d = int(kind[1])
    colours = pauli_colours(np.tile(to_channels(MEANS[0, :d, :d]), (k, 1)), kind)
    assert len(set(colours)) == k
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in colours])
    assert (pdist(lab(rgb)) >= (DISTINCT if k <= 16 else DISTINCT / 2)).all()


def test_pauli_colours_show_the_mechanism_at_any_gain():
    means = to_channels(np.array([np.diag(d) for d in ([1, 9, 1], [1, 1, 9], [9, 1, 1])])).T
    colours = pauli_colours(means, "T3")
    assert [np.argmax(list(bytes.fromhex(colour[1:]))) for colour in colours] == [0, 1, 2]
    assert pauli_colours(1e-6 * means, "T3") == colours
