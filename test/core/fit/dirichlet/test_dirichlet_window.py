"""What a window of tDPMM-PC is worth, and what a fit says where it falls short."""

import numpy as np
import pytest
from scipy import ndimage
from scipy.special import softmax

from sarmix.core import FitOptions, SarmixError, fit_sweep, make_map
from sarmix.core.fit.dirichlet import inference, levels
from sarmix.core.fit.dirichlet.field import Field
from sarmix.core.fit.dirichlet.posterior import Posterior
from sarmix.core.fit.dirichlet.variants import VARIANTS
from sarmix.core.grid.tiles import Tile
from sarmix.core.mapping.catalogue import load_classifier
from sarmix.core.polarimetry import to_channels
from sarmix.core.scene.simulate import patches
from support.rasters import one_to_one_accuracy
from support.real_data import real
from support.real_scores import matrix_task
from support.wishart import MEANS, matrix_scene, wishart_channels, wishart_scene


def fitted(scene, k, method="tDPMM-PC"):
    options = FitOptions(k_min=k, k_max=k, method=method, threads=1)
    return fit_sweep(scene, options).solution(k).model


def shortfalls(model):
    return [note for note in model.notes if note.startswith("At K")]


def alike_classes():
    """Three of three looks, of which one is as large as the others together."""
    rng = np.random.default_rng(0)
    truth = np.minimum(patches((160, 160), 4, 40, rng), 3)
    means = np.array([np.diag(powers) for powers in ([2, 1, 0.6], [2, 0.6, 1], [2, 1, 1])])
    return matrix_scene(wishart_channels(truth, means.astype(complex), 3, rng)), truth


def test_alike_classes_of_few_looks_are_kept():
    scene, truth = alike_classes()
    model = fitted(scene, 3)
    assert not shortfalls(model)
    assert one_to_one_accuracy(make_map(scene, model).values, truth) > 0.9


def test_unfiltered_flevoland_converges_with_nine_classes():
    real("scenes/flevoland/T3")
    scene, truth = matrix_task("Flevoland, part")
    model = fitted(scene, 9)
    assert not shortfalls(model)
    assert min(one.share for one in model.classes) > 0.01
    assert one_to_one_accuracy(make_map(scene, model).values, truth) > 0.9


def test_a_window_is_worth_its_independent_pixels():
    tile = wishart_scene(1, (200, 200))[0].tile
    assert levels.window_samples(tile, 1) == 1
    assert levels.window_samples(tile, 3) == pytest.approx(9, rel=0.1)
    assert levels.window_samples(tile, 5) == pytest.approx(25, rel=0.1)
    # Along each axis, a mean of 5 pixels that come in pairs has weights of 2, 2 and 1.
    doubled = Tile(tile.data.repeat(2, 1).repeat(2, 2), np.ones((400, 400), bool))
    assert levels.window_samples(doubled, 5) == pytest.approx((25 / 9) ** 2, rel=0.1)
    filtered = Tile(ndimage.uniform_filter(tile.data, (1, 7, 7)), tile.valid)
    assert levels.window_samples(filtered, 5) < 1.2


def test_the_evidence_counts_for_each_sample_and_the_weights_once():
    tile = alike_classes()[0].tile
    means = to_channels(50 * MEANS[[1, 1]] * np.array([1, 1.2])[:, None, None])
    posterior = Posterior(means, np.array([100.0, 900.0]), 3.0, 0.01)
    once, fourfold = (Field(tile, 2, VARIANTS["tDPMM-PC"], 5, samples=n) for n in (1, 4))
    once.e_step(posterior)
    fourfold.e_step(posterior)
    weights = posterior.log_weights()[:, None]
    expected = softmax(4 * (np.log(once.responsibilities) - weights) + weights, axis=0)
    assert np.allclose(fourfold.responsibilities, expected, atol=1e-3)


def test_a_model_without_samples_has_the_papers_weight_and_a_wrong_one_is_refused():
    stored = dict(fitted(wishart_scene(2)[0], 2).classifier)
    assert load_classifier(stored).samples == stored.pop("samples") > 1
    assert load_classifier(stored).samples == 1
    for samples in 0, 26, float("nan"):
        with pytest.raises(SarmixError, match="damaged"):
            load_classifier({**stored, "samples": samples})


def test_a_map_that_is_the_start_says_so(monkeypatch, caplog):
    monkeypatch.setattr(levels, "window_samples", lambda tile, window: 1.0)
    caplog.set_level("INFO", "sarmix")
    note = shortfalls(fitted(alike_classes()[0], 3))[0]
    assert note.startswith("At K = 3, tDPMM-PC") and "the map is the k-means start" in note
    assert note in caplog.text


def test_a_map_that_is_an_early_state_says_so(monkeypatch):
    monkeypatch.setattr(levels, "window_samples", lambda tile, window: 6.0)
    note = shortfalls(fitted(alike_classes()[0], 3))[0]
    assert note.startswith("At K = 3, tDPMM-PC") and "an early state" in note


def test_a_fit_that_runs_out_of_iterations_says_so(monkeypatch):
    monkeypatch.setattr(inference, "MAX_ITERATIONS", 2)
    (note,) = shortfalls(fitted(alike_classes()[0], 3))
    assert note.startswith("At K = 3, tDPMM-PC has not converged")
