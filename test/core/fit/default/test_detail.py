"""The size of the blocks: chosen from the scene, or set by DETAIL."""

import numpy as np
import pytest
from scipy import ndimage

from sarmix.core import FitOptions, SarmixError, fit_sweep, load_model, make_map, save_model
from sarmix.core.fit.default.detail import agreement
from sarmix.core.mapping.catalogue import load_classifier
from sarmix.core.scene.simulate import intensities, patches
from support.rasters import scene_of
from support.simulated import textured_shore
from support.wishart import wishart_scene


def fitted(scene, **settings):
    return fit_sweep(scene, FitOptions(k=2, k_max=2, **settings)).solution(2).model


@pytest.fixture(scope="module")
def shore():
    data, truth = textured_shore()
    scene = scene_of(data)
    return scene, truth, fitted(scene)


def test_a_texture_gets_large_blocks_and_its_shore_stays_sharp(shore):
    scene, truth, model = shore
    assert model.notes[0] == "As the covers are textures, it works on blocks of 12 × 12 pixels."
    right, fine = (make_map(scene, m).values == truth for m in (model, fitted(scene, detail=4)))
    assert right.mean() > 0.99 > 0.97 > fine.mean()
    near = ndimage.distance_transform_edt(ndimage.morphological_gradient(truth, 3) == 0) < 6
    assert right[near].mean() >= fine[near].mean()


def test_setting_the_size_that_was_chosen_gives_the_same_classes(shore):
    scene, _, model = shore
    assert fitted(scene, detail=model.detail).classifier == model.classifier


def test_even_fields_under_heavy_speckle_keep_small_blocks():
    rng = np.random.default_rng(0)
    data = intensities(patches((500, 500), 2, 60, rng), (-14, -10), 1, rng, 1.2)
    assert fitted(scene_of(data)).detail == 4


def test_a_dark_channel_narrower_than_the_large_blocks_is_kept():
    rng = np.random.default_rng(0)
    truth = np.full((360, 360), 2, np.uint8)
    truth[:, :120] = truth[170:177] = 1
    scene = scene_of(intensities(truth, (-22, -9), 4, rng))
    found = make_map(scene, fitted(scene, detail=12)).values
    assert (found[170:177, 120:] == 1).mean() > 0.9
    assert (found == truth).mean() > 0.995


@pytest.mark.parametrize("detail", [1, 2, 5, 6, 9, 16, 24])
def test_any_size_gives_a_saved_model_that_maps_in_tiles_as_at_once(detail, tmp_path):
    rng = np.random.default_rng(0)
    truth = patches((250, 1100), 2, 200, rng)
    valid = np.ones(truth.shape, bool)
    valid[100:131, 500:543] = False
    scene = scene_of(intensities(truth, (-18, -9), 4, rng), valid)
    save_model(fitted(scene, detail=detail), tmp_path / "model.json")
    model = load_model(tmp_path / "model.json")
    assert (model.detail, f"DETAIL asks, it works on blocks of {detail} ×" in model.notes[0]) == (
        detail,
        True,
    )
    found = make_map(scene, model).values
    labels, posterior = load_classifier(model.classifier).classify(
        scene.read(scene.grid.whole), True
    )
    assert (found == labels).mean() > 0.9999
    assert (found == truth * valid).mean() > 0.98
    assert np.allclose(posterior.sum(axis=0)[valid], 1, atol=1e-3)


def test_a_matrix_takes_the_size_too():
    assert fitted(wishart_scene(2, (120, 120))[0], detail=6).detail == 6


def test_a_size_that_cannot_work_is_refused():
    with pytest.raises(SarmixError, match="DETAIL is 25. Give 1 to 24"):
        FitOptions(detail=25)
    with pytest.raises(SarmixError, match="too few such blocks for 2 classes.*at most 8"):
        fitted(scene_of(textured_shore(48)[0]), detail=12)


def test_the_papers_methods_warn_that_they_ignore_it(caplog):
    assert fitted(scene_of(textured_shore(60)[0]), detail=6, method="K-MnL").detail == 1
    assert "DETAIL has no effect on the method “K-MnL”" in caplog.text


def test_scales_that_do_not_belong_together_are_refused(shore):
    classifier = shore[2].classifier
    with pytest.raises(SarmixError, match="damaged.*two scales"):
        load_classifier({**classifier, "fine": {**classifier["fine"], "block": 5}})


def test_agreement_is_cohens_kappa_whichever_way_the_classes_are_numbered():
    one = np.repeat(np.uint8([1, 1, 2, 2, 0]), [20, 5, 10, 15, 9])
    other = np.repeat(np.uint8([1, 2, 1, 2, 1]), [20, 5, 10, 15, 9])
    assert agreement(one, other) == agreement(one, 3 - other) == pytest.approx(0.4)
