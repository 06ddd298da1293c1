"""Whole unsupervised fits of simulated bands."""

import numpy as np
import pytest

from sarmix.core import FitOptions, SarmixError, fit_sweep, make_map, train_model
from sarmix.core.fit.options import BAND_METHODS
from sarmix.core.scene.simulate import intensities, patches
from support.rasters import one_to_one_accuracy, scene_of
from support.simulated import random_case


def simulated(means_db=(-20, -13, -6), looks=4, shape=(160, 150), size=40):
    rng = np.random.default_rng(0)
    truth = patches(shape, len(means_db), size, rng)
    return intensities(truth, means_db, looks, rng), truth


def mapped(data, k, valid=None, **settings):
    scene = scene_of(data, valid)
    sweep = fit_sweep(scene, FitOptions(k=k, **settings))
    return make_map(scene, sweep.solution(k).model).values


@pytest.mark.parametrize("method", BAND_METHODS)
def test_each_method_has_every_k_and_numbers_its_classes_from_dark_to_bright(method):
    data, truth = simulated()
    scene = scene_of(data)
    sweep = fit_sweep(scene, FitOptions(k_min=1, k_max=5, method=method))
    assert [len(each.model.classes) for each in sweep.solutions] == [1, 2, 3, 4, 5]
    assert all(each.icl < each.bic for each in sweep.solutions[1:])
    labels = make_map(scene, sweep.solution(3).model).values
    assert (labels == truth).mean() > (0.6 if method == "TML-CEM" else 0.95)


@pytest.mark.parametrize("gain", [1, 1 + 1e-6, 1 + 2e-6, 1 + 1e-4])
def test_tml_cem_recovers_from_one_class_that_swallows_the_scene_whatever_the_rounding(gain):
    data, truth = simulated()
    labels = mapped(data * np.float32(gain), 3, k_max=5, method="TML-CEM")
    assert (labels == truth).mean() > 0.9


def test_the_true_k_is_recommended_on_nine_of_ten_scenes():
    cases = map(random_case, range(20))
    assert sum(fit_sweep(scene_of(data)).recommended == t.max() for data, t in cases) >= 18


def test_single_look_classes_three_decibels_apart_are_found():
    data, truth = simulated((-20, -13, -10, -5), 1, (300, 300), 70)
    assert (mapped(data, 4) == truth).mean() > 0.95


def test_each_class_reports_its_backscatter_looks_and_share():
    data, truth = simulated(shape=(300, 300), size=100)
    classes = fit_sweep(scene_of(data)).solution(3).model.classes
    assert np.allclose([each.mean_db[0] for each in classes], (-20, -13, -6), atol=0.3)
    assert np.allclose([each.looks for each in classes], 4, atol=0.6)
    shares = np.bincount(truth.ravel())[1:] / truth.size
    assert np.allclose([each.share for each in classes], shares, atol=0.02)


def test_threads_change_neither_the_models_nor_the_criteria():
    scene = scene_of(simulated(shape=(700, 600))[0])
    assert fit_sweep(scene, FitOptions(threads=1)) == fit_sweep(scene, FitOptions(threads=3))


@pytest.mark.parametrize(
    ("gain", "power", "alike"), [(1e6, 1, 0.999), (1, 0.5, 0.999), (1, 2, 0.999)]
)
def test_a_gain_or_a_wrong_guess_of_the_scale_hardly_changes_the_map(gain, power, alike):
    data, _ = simulated()
    assert (mapped(gain * data**power, 3) == mapped(data, 3)).mean() >= alike


@pytest.mark.parametrize("method", ["Default", "ATML-CEM"])
def test_what_lies_under_no_data_changes_nothing(method):
    data, truth = simulated()
    valid = np.random.default_rng(1).random(truth.shape) > 0.05
    valid[50:90, :70] = False
    dark, bright = (mapped(np.where(valid, data, v), 3, valid, method=method) for v in (1e-3, 9))
    assert np.array_equal(dark, bright)
    assert np.array_equal(dark > 0, valid)


@pytest.mark.parametrize("shape", [(1, 900), (900, 1), (2, 500), (9, 9), (5, 300_000)])
@pytest.mark.parametrize("method", ["Default", "ATML-CEM"])
def test_thin_and_tiny_scenes_are_mapped(shape, method):
    truth = 1 + (np.indices(shape)[np.argmax(shape)] >= max(shape) // 2).astype(np.uint8)
    data = intensities(truth, (-20, -6), 8, np.random.default_rng(0))
    assert (mapped(data, 2, k_max=2, method=method) == truth).mean() > 0.85


def test_many_bands_and_many_classes_are_mapped():
    means = np.random.default_rng(0).uniform(-25, -5, (20, 40))
    data, truth = simulated(means, shape=(240, 240))
    assert one_to_one_accuracy(mapped(data, 20, k_min=20, k_max=20), truth) > 0.9


def test_a_scene_of_one_cover_still_has_every_k():
    sweep = fit_sweep(scene_of(simulated((-10,))[0]), FitOptions(k_min=1))
    assert [each.k for each in sweep.solutions] == list(range(1, 9))
    assert sweep.recommended == 1


def test_a_lake_of_half_a_per_cent_gets_its_class_in_a_sampled_scene():
    rng = np.random.default_rng(0)
    truth = patches((2400, 2400), 3, 150, rng) + 1
    rows, columns = np.ogrid[:2400, :2400]
    truth[np.hypot(rows - 1700, columns - 500) < 96] = 1
    scene = scene_of(intensities(truth, (-22, -14, -9, -4), 4, rng))
    sweep = fit_sweep(scene)
    assert sweep.sampled and sweep.recommended == 4
    lake = make_map(scene, sweep.solution(4).model).values == 1
    assert (lake & (truth == 1)).sum() / (lake | (truth == 1)).sum() > 0.95


@pytest.mark.parametrize(
    ("data", "valid", "k", "message"),
    [
        (np.ones((1, 40, 40)), None, 2, "constant"),
        (np.ones((1, 40, 40)), np.zeros((40, 40), bool), 2, "no valid pixel"),
        (simulated(shape=(10, 10))[0], None, 4, "cannot hold 4 classes.*at most 3"),
        (simulated()[1][None], None, 5, "only 3 distinct values"),
    ],
)
def test_a_scene_that_cannot_hold_its_classes_is_refused(data, valid, k, message):
    with pytest.raises(SarmixError, match=message):
        fit_sweep(scene_of(data, valid), FitOptions(k=k))


def test_the_sweep_of_a_small_scene_ends_early_and_says_so(caplog):
    sweep = fit_sweep(scene_of(simulated(shape=(10, 10))[0]))
    assert [each.k for each in sweep.solutions] == [2, 3]
    assert "ends at K = 3" in caplog.text


@pytest.mark.parametrize("gain", [1e6, 1e9, 1e12, 1e-20])
def test_flat_areas_far_from_0_db_survive_rounding(gain):
    """Their variance is 0, and float32 sums of large logarithms can put it below that."""
    truth = np.repeat(np.uint8([1, 2, 3]), 60)[None].repeat(200, axis=0)
    data = gain * np.array([3.0**truth, 7.0**truth, 2.0**truth])
    assert (mapped(data, 3) == truth).mean() > 0.97
    model = train_model(scene_of(data), truth)
    assert (make_map(scene_of(data), model).values == truth).mean() > 0.97


@pytest.mark.parametrize("width", [2, 3])
def test_thin_strips_of_data_are_no_class_of_their_own(width):
    data, truth = simulated((-17, -11), shape=(400, 200))
    rows = np.arange(400)[:, None].repeat(200, axis=1)
    wide, thin = rows < 120, (rows > 130) & (rows % 12 < width)
    right = mapped(np.where(wide | thin, data, 1), 2, wide | thin) == truth
    assert right[wide].mean() > 0.97
    assert right[thin].mean() > 0.9


def test_small_lakes_keep_their_area():
    truth = np.full((500, 500), 2)
    truth[:, 250:] = 3
    for n in range(8):
        truth[20 + 57 * n :, 30 + 59 * n :][:30, :30] = 1
    found = mapped(intensities(truth, (-23, -10, -5), 4, np.random.default_rng(0)), 3)
    assert (found == 1).sum() == pytest.approx(8 * 900, rel=0.08)
