"""The default methods on scenes of many dates."""

import numpy as np
import pytest

from sarmix.core import FitOptions, SarmixError, fit_sweep, make_map, train_model
from sarmix.core.base.limits import MAX_PAPER_BANDS
from sarmix.core.base.progress import QUIET
from sarmix.core.fit.default.season_axes import fit_projection
from sarmix.core.grid.tiles import Tile, Window
from sarmix.core.mapping.catalogue import load_classifier
from sarmix.core.mapping.goodness_of_fit import WARN_DISTANCE, goodness_of_fit
from sarmix.core.mapping.tile_mapper import TileMapper
from sarmix.core.scene.sample import sample_scene
from sarmix.core.scene.season import read_valid
from sarmix.core.scene.simulate import intensities, patches
from support.rasters import one_to_one_accuracy, scene_of
from support.real_data import real
from support.real_scores import supervised, unsupervised, whole_scene
from support.simulated import season

BLUE = "#1f5fa8"


def model_of(scene, k=5, **settings):
    return fit_sweep(scene, FitOptions(k=k, k_min=k, k_max=k, **settings)).solution(k).model


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"polarisations": 1, "looks": 1, "field": 24, "side": 160},
        {"field": 10},
        {"vary": 1.5},
        {"dates": 8},
        {"dates": 120, "looks": 1},
    ],
    ids=str,
)
def test_crops_of_one_level_are_told_apart(settings):
    data, truth = season(**settings)
    scene = scene_of(data)
    assert one_to_one_accuracy(make_map(scene, model_of(scene)).values, truth) >= 0.95


def test_the_star_is_on_the_crops_and_none_is_coloured_as_water():
    sweep = fit_sweep(scene_of(season()[0]))
    assert sweep.recommended == 5
    assert BLUE not in [each.colour for one in sweep.solutions for each in one.model.classes]


def test_water_is_the_first_class_and_blue_though_it_is_bright_on_the_first_date():
    data, truth = season()
    water = truth == 5
    data[2:, water] *= 0.1
    data[:2, water] *= 10
    scene = scene_of(data)
    model = model_of(scene)
    assert np.mean(make_map(scene, model).values[water] == 1) > 0.99
    assert model.classes[0].colour == BLUE


def test_the_order_the_gains_and_the_scale_of_the_bands_change_nothing():
    data, rng = season()[0], np.random.default_rng(0)
    other = rng.permutation(np.sqrt(data) * rng.uniform(0.1, 900, (len(data), 1, 1)))
    maps = [make_map(scene, model_of(scene)).values for scene in map(scene_of, (data, other))]
    assert one_to_one_accuracy(*maps) > 0.999


def test_borders_are_placed_to_the_pixel_on_larger_blocks():
    data, truth = season(field=24)
    scene = scene_of(data)
    model = model_of(scene, detail=3)
    assert model.detail == 3
    assert one_to_one_accuracy(make_map(scene, model).values, truth) > 0.97


@pytest.mark.parametrize("polarisations", [1, 2])
def test_dates_that_show_no_change_are_averaged(polarisations):
    rng = np.random.default_rng(0)
    truth = patches((120, 120), 3, 30, rng)
    means = np.array([[-20, -25], [-12, -21], [-9, -14]])[:, :polarisations]
    scene = scene_of(intensities(truth, np.tile(means, 6), 1, rng))
    model = model_of(scene, 3)
    assert "show no change" in model.notes[0]
    assert len(model.classifier["projection"]) == polarisations
    assert np.mean(make_map(scene, model).values == truth) > 0.97
    assert np.mean(make_map(scene, train_model(scene, truth)).values == truth) > 0.97


def test_the_projection_is_an_affine_function_of_the_logarithms():
    tile = scene_of(season(dates=60)[0]).tile
    projection = fit_projection(tile)
    weights, constants = projection.forms[:, :-1], projection.forms[:, -1, None, None]
    expected = np.tensordot(weights, np.log(tile.data), 1) + constants
    assert np.allclose(projection(tile).data, expected, atol=1e-4)
    with pytest.raises(SarmixError, match="do not match"):
        projection(Tile(tile.data[1:], tile.valid))


@pytest.mark.parametrize("kind", ["holes", "strip", "copies", "flat date", "tiny"])
def test_awkward_stacks_are_mapped(kind):
    data, valid = season(dates=6, side=60)[0], np.ones((60, 60), bool)
    if kind == "holes":
        valid = np.random.default_rng(0).random(valid.shape) < 0.4
    elif kind == "copies":
        data[:] = data[0]
    elif kind == "flat date":
        data[3] = 0.1
    else:
        part = np.s_[:2, :] if kind == "strip" else np.s_[:9, :9]
        data, valid = data[(slice(None), *part)], valid[part].copy()
    scene = scene_of(np.where(valid, data, 1), valid)
    sweep = fit_sweep(scene, FitOptions(k=2))
    assert np.isfinite([(each.icl, each.bic) for each in sweep.solutions]).all()
    assert ((make_map(scene, sweep.solution(2).model, force=True).values > 0) == valid).all()


def test_a_few_training_squares_find_the_crops():
    data, truth = season(dates=60)
    training = truth * (np.indices(truth.shape) % 20 < 4).all(axis=0)
    scene = scene_of(data)
    assert np.mean(make_map(scene, train_model(scene, training)).values == truth) > 0.95


def test_many_bands_are_read_in_small_squares_that_leave_no_seam():
    scene = scene_of(season(dates=20, side=330, field=30)[0])
    model = model_of(scene)
    whole, read, windows = load_classifier(model.classifier).classify(scene.tile), scene.read, []
    scene.read = lambda window: windows.append(window) or read(window)
    mapped = TileMapper(scene, [model], 0, 3)(scene.grid.whole)
    assert len(windows) == 4
    assert max(max(window[2:]) for window in windows) < 280
    assert (mapped.numbers[0] == whole.labels).all()
    assert np.isfinite(mapped.confidence).all()
    assert sum(piece.tile.valid.size for piece in mapped.pieces) == 110**2


def test_the_papers_methods_refuse_too_many_bands_before_reading():
    scene = scene_of(np.ones((MAX_PAPER_BANDS + 1, 8, 8)))
    scene.read = None
    with pytest.raises(SarmixError, match=f"at most {MAX_PAPER_BANDS}. Use the default"):
        fit_sweep(scene, FitOptions(method="AML-CEM"))
    with pytest.raises(SarmixError, match=f"at most {MAX_PAPER_BANDS}. Use the default"):
        train_model(scene, np.eye(8, dtype="u1") + 1, options=FitOptions(method="ATML-CEM"))


def test_a_gain_in_one_polarisation_is_a_poor_fit():
    data = season()[0]
    model = model_of(scene_of(data))
    data[1::2] *= 4
    assert goodness_of_fit(model, scene_of(data).tile).ks_distance > WARN_DISTANCE


def test_belgium():
    real("scenes/belgium_series")
    scene, truth = whole_scene("belgium_series")
    assert unsupervised(scene, truth) >= 72
    assert supervised("belgium_series") >= 82.6


def test_belgium_has_a_useful_star_and_fits_its_own_models():
    real("scenes/belgium_series")
    scene, truth = whole_scene("belgium_series")
    sweep = fit_sweep(scene)
    labels = make_map(scene, sweep.solution().model).values
    commonest = [np.bincount(truth[labels == each]).max() for each in np.unique(labels)]
    assert sweep.recommended <= 12
    assert sum(commonest) / truth.size >= 0.84
    models = [each.model for each in sweep.solutions]
    models.append(train_model(*whole_scene("belgium_series", labels="train")))
    sample = sample_scene(scene, 0, QUIET).tile
    assert max(goodness_of_fit(model, sample).ks_distance for model in models) < WARN_DISTANCE


def test_validity_is_read_in_squares():
    valid = np.random.default_rng(0).random((300, 290)) < 0.5
    scene, window = scene_of(np.ones((40, *valid.shape)), valid), Window(7, 3, 280, 290)
    read, sizes = scene.read, []
    scene.read = lambda place: sizes.append(max(place[2:])) or read(place)
    assert (read_valid(scene, window) == valid[window.slices]).all()
    assert max(sizes) == 256
