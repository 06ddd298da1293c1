"""Whole unsupervised fits of simulated matrices, with the default method."""

import numpy as np
import pytest

from sarmix.core import FitOptions, fit_sweep, make_map
from sarmix.core.polarimetry import to_channels, to_matrices
from support.rasters import one_to_one_accuracy
from support.wishart import matrix_scene, random_unitary, wishart_scene


def mapped(scene, k):
    return make_map(scene, fit_sweep(scene, FitOptions(k=k)).solution(k).model).values


@pytest.mark.parametrize(("kind", "k"), [("T3", 3), ("T3", 5), ("C2", 4)])
def test_textured_classes_are_found_with_their_number(kind, k):
    scene, truth = wishart_scene(k, (240, 240), texture=5, kind=kind, size=60)
    sweep = fit_sweep(scene)
    assert sweep.recommended == k
    assert one_to_one_accuracy(make_map(scene, sweep.solution(k).model).values, truth) > 0.97
    assert set(sweep.solution(k).model.classes[0].facts) == {"H", "A", "Alpha"}


def test_a_change_of_basis_and_a_gain_change_nothing():
    scene, _ = wishart_scene(4, (150, 150), texture=5)
    matrices = to_matrices(scene.read(scene.grid.whole).data)
    basis = random_unitary(3, np.random.default_rng(0))
    turned = matrix_scene(to_channels(300 * basis @ matrices @ basis.conj().T))
    assert (mapped(turned, 4) == mapped(scene, 4)).mean() > 0.999


def test_single_look_matrices_which_are_singular_are_mapped():
    scene, truth = wishart_scene(3, (200, 200), looks=1, size=60)
    assert one_to_one_accuracy(mapped(scene, 3), truth) > 0.96
