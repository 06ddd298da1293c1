import copy
import json

import numpy as np
import pytest

from sarmix.core.base.errors import SarmixError
from sarmix.core.base.progress import QUIET
from sarmix.core.fit.hierarchical.methods import fit_hierarchical, fit_quadtree, fit_single_scale
from sarmix.core.fit.options import FitOptions
from sarmix.core.fit.training.training_set import Patch, TrainingSet
from sarmix.core.grid.tiles import Window, windows
from sarmix.core.mapping.catalogue import load_classifier
from sarmix.core.scene.simulate import intensities, patches
from support.rasters import scene_of

METHODS = [fit_hierarchical, fit_single_scale, fit_quadtree]
RNG = np.random.default_rng(0)
TRUTH = patches((301, 333), 3, 70, RNG)
VALID = RNG.random(TRUTH.shape) > 0.02
VALID[100:130, 150:201] = False
DATA = np.where(VALID, intensities(TRUTH, [[-14, -20], [-10, -18], [-10, -14]], 2, RNG), 1)
SCENE = scene_of(DATA, VALID)
LABELS = TRUTH * VALID * (RNG.random(TRUTH.shape) < 0.05)


def trained(fit, scene=SCENE, labels=LABELS, texture=False, **options):
    names = tuple(str(label) for label in range(labels.max()))
    training = TrainingSet((Patch(scene.tile, labels),), names, scene.kind, scene.channels)
    return fit(training, FitOptions(**options), QUIET, texture=texture)


def classifier(*arguments, **options):
    text = json.dumps(trained(*arguments, **options).classifier, allow_nan=False)
    return load_classifier(json.loads(text))


def accuracy(labels):
    return (labels == TRUTH)[VALID].mean()


@pytest.mark.parametrize("texture", [False, True])
@pytest.mark.parametrize("fit", METHODS)
def test_a_scene_with_holes_and_odd_sides_is_mapped_with_no_seams(fit, texture):
    model = classifier(fit, texture=texture)
    labels, posterior = model.classify(SCENE.tile, posterior=True)
    assert accuracy(labels) > (0.8 if fit is fit_quadtree else 0.95)
    assert np.array_equal(labels > 0, VALID)
    assert posterior.dtype == np.float32
    np.testing.assert_allclose(posterior.sum(axis=0), 1, 1e-5)
    assert np.array_equal((posterior.argmax(axis=0) + 1)[VALID], labels[VALID])

    tiled = np.zeros_like(labels)
    for core in windows(333, 301, 110):
        padded = core.padded(model.halo, 333, 301, model.align)
        tiled[core.slices] = model.classify(SCENE.read(padded)).labels[core.within(padded).slices]
    assert (tiled != labels).mean() < 1e-4


def test_the_prior_update_beats_the_plain_quadtree():
    updated, plain = (classifier(fit).classify(SCENE.tile) for fit in METHODS[::2])
    assert accuracy(updated.labels) > accuracy(plain.labels) + 0.05


def test_what_lies_in_a_hole_changes_nothing():
    model = classifier(fit_hierarchical, texture=True)
    other = scene_of(np.where(VALID, DATA, 1e6), VALID)
    assert np.array_equal(model.classify(other.tile).labels, model.classify(SCENE.tile).labels)


def test_the_seed_decides_the_model_and_threads_do_not():
    one, two = (trained(fit_hierarchical, threads=n).classifier for n in (1, 2))
    assert one == two != trained(fit_hierarchical, seed=1).classifier


def test_classes_that_differ_only_in_their_dependence_are_told_apart():
    rng = np.random.default_rng(1)
    truth = patches((128, 128), 2, 50, rng)
    shared, own = rng.normal(size=(128, 128)), rng.normal(size=(2, 128, 128))
    scene = scene_of(np.exp(np.where(truth == 1, own, (2 * shared + own) / 5**0.5)))
    labels = classifier(fit_single_scale, scene, truth).classify(scene.tile).labels
    assert (labels == truth).mean() > 0.95


@pytest.mark.parametrize("fit", METHODS)
def test_constant_classes_of_eight_pixels_are_mapped(fit):
    truth = np.repeat(np.uint8([1, 2]), 32)[None].repeat(40, axis=0)
    scene, labels = scene_of(np.array([truth, truth]) ** 4.0), np.zeros_like(truth)
    labels[8:10, 8:12], labels[8:10, 48:52] = 1, 2
    found = classifier(fit, scene, labels, texture=True).classify(scene.tile).labels
    assert (found == truth).mean() > 0.9


@pytest.mark.parametrize("size", [(1, 1), (1, 7), (5, 2)])
@pytest.mark.parametrize("fit", METHODS)
def test_a_tiny_tile_is_labelled(fit, size):
    tile = SCENE.read(Window(0, 0, *size))
    assert np.array_equal(classifier(fit, texture=True).classify(tile).labels > 0, tile.valid)


def test_pixels_beyond_all_training_go_to_the_nearest_class():
    model = classifier(fit_hierarchical, scene_of(DATA[1], VALID))
    for value, label in (1e-9, 1), (1e5, 3):
        assert np.all(model.classify(scene_of(np.full((16, 16), value)).tile).labels == label)


def test_the_report_gets_marginals_that_follow_the_histograms_and_the_copulas():
    result = trained(fit_single_scale, texture=True)
    assert [h.channel for h in result.histograms][1:3] == ["Band 2", "Band 1 texture"]
    for histogram in result.histograms:
        width = histogram.edges[1] - histogram.edges[0]
        observed, fitted = np.array(histogram.observed), np.array(histogram.fitted)
        assert fitted.sum() * width == pytest.approx(1, abs=0.01)
        assert np.abs(np.cumsum(observed - fitted, axis=1)).max() * width < 0.015
    first = result.histograms[0]
    assert first.edges[np.argmax(first.fitted[0])] == pytest.approx(-14, abs=1)
    assert all(facts["Copula"].count("τ = ") == 3 for facts in result.facts)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (["theta"], 1.5),
        (["bands"], 3),
        (["potts", "sweeps"], 10**9),
        (["levels", 0, "ranges", 0, 0], float("nan")),
        (["levels", 0, "classes", 0, "marginals", 0, 0, "power"], 0),
        (["levels", 0, "classes", 0, "marginals", 0, 0, "weight"], 7),
        (["levels", 0, "classes", 0, "copulas", 0, "family"], "Gumbel"),
        (["levels", 0, "classes", 0, "copulas", 0, "channels"], [0, -1]),
    ],
)
def test_a_damaged_model_is_refused(path, value):
    entry = parameters = copy.deepcopy(trained(fit_single_scale).classifier)
    for key in path[:-1]:
        entry = entry[key]
    entry[path[-1]] = value
    with pytest.raises(SarmixError, match="damaged"):
        load_classifier(parameters)


def test_a_model_of_more_bands_than_the_tile_has_is_refused():
    with pytest.raises(SarmixError, match="more bands"):
        classifier(fit_single_scale).classify(scene_of(DATA[0]).tile)
