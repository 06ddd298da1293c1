"""ICL and BIC of the default methods."""

import numpy as np
import pytest
from scipy import ndimage, special

from sarmix.core import FitOptions, fit_sweep
from sarmix.core.base.progress import QUIET
from sarmix.core.base.threads import Workers
from sarmix.core.fit.default.criteria import criteria, mixed_blocks
from sarmix.core.fit.default.recipes import MatrixRecipe
from sarmix.core.scene.simulate import intensities, patches
from support.rasters import scene_of
from support.wishart import wishart_scene


def peaks(scene):
    solutions = fit_sweep(scene, FitOptions(k_min=1)).solutions
    return [max(solutions, key=key).k for key in (lambda s: s.icl, lambda s: s.bic)]


@pytest.mark.parametrize(("side", "bands"), [(128, 1), (300, 2), (700, 1)])
@pytest.mark.parametrize("blur", [0, 1.2])
@pytest.mark.parametrize("looks", [1, 4])
def test_on_one_cover_both_criteria_peak_at_one(looks, blur, side, bands):
    rng, truth = np.random.default_rng(side), np.ones((side, side), np.uint8)
    assert peaks(scene_of(intensities(truth, [[-10, -17][:bands]], looks, rng, blur))) == [1, 1]


def test_on_a_matrix_of_one_cover_both_criteria_peak_at_one():
    assert peaks(wishart_scene(1, (240, 240), texture=5)[0]) == [1, 1]


def test_the_criteria_of_a_matrix_are_those_of_the_manual():
    scene, _ = wishart_scene(3, (90, 90), texture=5)
    with Workers(1, QUIET) as workers:
        recipe = MatrixRecipe(scene.read(scene.grid.whole), 3, FitOptions(), workers)
        cem, state = recipe.cem, recipe.solve(3)
        mixed = np.random.default_rng(0).random(state.labels.shape) < 0.1
        found = criteria(cem, state, mixed)
    labels, window = state.labels, np.ones((1, 5, 5))
    members = (labels == np.arange(1, 4)[:, None, None]).astype(float)
    counts = ndimage.convolve(members, window, mode="constant") - members
    densities = cem.density.scorer(state.parameters).score_all(cem.planes, 3).reshape(members.shape)
    joint = special.log_softmax(found.strength * counts, axis=0) + densities * ~mixed
    outline = sum(np.count_nonzero(np.diff(labels, axis=axis)) for axis in (0, 1))
    # Each class counts as one textured Wishart density of 10 parameters, and η as one more.
    charge = outline * np.log(2) / 7 + 31 / 2 * np.log(900 / 7)
    assert found.icl == pytest.approx((joint * members).sum() / 7 - charge, abs=0.05)
    assert found.bic == pytest.approx(special.logsumexp(joint, 0).sum() / 7 - charge, abs=0.05)


def test_a_block_between_its_sides_is_mixed_and_a_thin_line_is_not():
    row = np.float32([0, 0, 4, 8, 8, 0, 8, 8, 12, 99])
    valid = row[None] < 99
    for planes, there in (row[None, None], valid), (row[None, :, None], valid.T):
        assert np.flatnonzero(mixed_blocks(planes, there, np.eye(1))).tolist() == [2]


def test_a_thin_river_earns_a_class():
    rng = np.random.default_rng(0)
    truth, (rows, columns) = patches((400, 400), 2, 80, rng) + 1, np.indices((400, 400))
    truth[abs(rows - 200 - 60 * np.sin(columns / 50)) < 3] = 1
    assert fit_sweep(scene_of(intensities(truth, (-22, -12, -7), 4, rng))).recommended == 3
