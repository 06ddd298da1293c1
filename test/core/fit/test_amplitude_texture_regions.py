"""The classes of Kayabol and Zerubia's sweeps are regions, not slices of the speckle."""

import numpy as np
import pytest

from sarmix.core import FitOptions, fit_sweep, make_map
from sarmix.core.fit.amplitude_texture import AmplitudeTextureRecipe
from sarmix.core.grid.tiles import Window
from sarmix.core.mapping.catalogue import load_classifier
from sarmix.core.scene.simulate import intensities, patches
from support.rasters import scene_of
from support.real_data import real
from support.real_scores import unsupervised, whole_scene


def simulated(means_db, looks, size=40):
    rng = np.random.default_rng(0)
    truth = patches((160, 150), len(means_db), size, rng)
    return scene_of(intensities(truth, means_db, looks, rng)), truth


@pytest.mark.parametrize("method", ["AML-CEM", "ATML-CEM"])
@pytest.mark.parametrize("k_max", [8, 12, 16, 24])
def test_the_town_of_the_mosaic_is_one_class(method, k_max):
    real("scenes/mosaic")
    assert unsupervised(*whole_scene("mosaic"), method=method, k_max=k_max, threads=1) >= 92


@pytest.mark.parametrize("method", ["AML-CEM", "ATML-CEM"])
def test_single_look_classes_a_few_decibels_apart_are_found(method):
    assert unsupervised(*simulated((-16, -12, -9), 1), method=method, threads=1) > 90


def test_fields_as_small_as_the_window_are_kept():
    assert unsupervised(*simulated((-20, -13, -6), 4, 15), method="ATML-CEM", threads=1) > 95


def test_a_pooled_map_is_the_same_in_tiles():
    scene, truth = simulated((-16, -12, -9), 1)
    model = fit_sweep(scene, FitOptions(k_max=4, method="ATML-CEM")).solution(3).model
    classifier, core = load_classifier(model.classifier), Window(60, 55, 30, 40)
    assert classifier.pooled
    padded = core.padded(classifier.halo, *truth.shape)
    part = classifier.classify(scene.read(padded)).labels[core.within(padded).slices]
    assert np.array_equal(part, make_map(scene, model).values[core.slices])


@pytest.mark.parametrize("method", ["Default", "TML-CEM", "K-MnL"])
def test_other_methods_do_not_pool(method):
    sweep = fit_sweep(simulated((-16, -9), 4)[0], FitOptions(k_max=2, method=method))
    assert "pooled" not in sweep.solution(2).model.classifier
    assert not load_classifier(sweep.solution(2).model.classifier).pooled


def test_a_k_that_is_only_a_split_is_named(monkeypatch, caplog):
    def keep_two(recipe, state):
        return run_cem(recipe, recipe.cem.start(np.minimum(state.labels, 2), 2))

    run_cem = AmplitudeTextureRecipe.run_cem
    monkeypatch.setattr(AmplitudeTextureRecipe, "run_cem", keep_two)
    caplog.set_level("INFO", "sarmix")
    sweep = fit_sweep(simulated((-20, -6), 4)[0], FitOptions(k_max=4, method="AML-CEM"))
    for text in caplog.text, " ".join(sweep.solution(3).model.notes):
        assert "At K = 3, 4, AML-CEM keeps emptying a class" in text
