import copy

import numpy as np
import pytest
from scipy import special

from sarmix.core import SarmixError, make_map, train_model
from sarmix.core.fit.default import supervised
from sarmix.core.fit.default.correction import fit_correction
from sarmix.core.mapping.catalogue import load_classifier
from sarmix.core.scene.simulate import intensities, patches
from support.rasters import scene_of


def squares(truth, every=45, side=12):
    rows, columns = (np.arange(size) % every < side for size in truth.shape)
    return (truth * np.outer(rows, columns)).astype(np.uint8)


def mapped(data, training):
    scene = scene_of(data)
    model = train_model(scene, training)
    return make_map(scene, model).values, model


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_the_correction_recovers_a_logistic_model(rng):
    scores, features = rng.normal(size=(3, 40_000)), rng.normal(5, 2, (2, 40_000))
    forms = np.array([[0.3, 0, -1.5], [0, -0.2, 1], [-0.3, 0.2, 0.5]])
    logits = 1.5 * scores + forms[:, :2] @ features + forms[:, 2:]
    classes = (special.softmax(logits, 0).cumsum(0) < rng.random(40_000)).sum(axis=0)
    score_weight, found = fit_correction(scores, features, classes, np.ones(40_000))
    assert score_weight == pytest.approx(1.5, abs=0.05)
    assert np.allclose(found, forms, atol=0.1)


def test_a_class_may_lie_on_both_sides_of_another(rng):
    covers = patches((400, 400), 3, 60, rng)
    truth = np.uint8([0, 1, 2, 1])[covers]
    labels, model = mapped(intensities(covers, (-16, -11, -6), 4, rng), squares(truth))
    assert (labels == truth).mean() > 0.97
    assert [each.facts["Components"] for each in model.classes] == ["2", "1"]


def test_training_in_a_lake_also_finds_a_narrow_river(rng):
    truth = np.full((300, 400), 2, np.uint8)
    truth[:, :120] = truth[:, 300:306] = 1
    training = np.zeros_like(truth)
    training[100:200, 20:80], training[100:200, 170:230] = 1, 2
    labels, _ = mapped(intensities(truth, (-20, -10), 4, rng), training)
    assert (labels[:, 300:306] == 1).mean() > 0.9
    assert (labels == truth).mean() > 0.99


def test_a_few_points_hold_their_own_against_a_large_polygon(rng):
    truth = np.repeat(np.uint8([1, 2]), 150)[None].repeat(200, axis=0)
    training = np.zeros_like(truth)
    training[:, :130], training[10::20, 220] = 1, 2
    labels, _ = mapped(intensities(truth, (-15, -10), 4, rng), training)
    assert (labels == truth).mean() > 0.98


def test_tiles_leave_no_seams(rng):
    truth = patches((1300, 1250), 4, 50, rng)
    scene = scene_of(intensities(truth, (-16, -13, -10, -7), 1, rng))
    model = train_model(scene, squares(truth, 100))
    whole = load_classifier(model.classifier).classify(scene.read(scene.grid.whole)).labels
    assert (make_map(scene, model).values != whole).mean() < 1e-4


@pytest.mark.parametrize(
    "damage", [{"owners": [0, 2]}, {"owners": [1, 1]}, {"near": [[0.0]] * 3}, {"wide": []}]
)
def test_a_damaged_model_is_refused(rng, damage):
    truth = patches((100, 100), 2, 50, rng)
    _, model = mapped(intensities(truth, (-20, -10), 4, rng), truth)
    with pytest.raises(SarmixError, match="damaged"):
        load_classifier({**copy.deepcopy(model.classifier), **damage})


def test_more_components_than_a_byte_can_number(rng):
    """Each of 130 classes is two covers, and would split."""
    covers = np.arange(260).reshape(13, 20).repeat(24, axis=0).repeat(24, axis=1)
    levels = 10 ** rng.uniform(-3, 0, (4, 260))
    data = levels[:, covers] * rng.gamma(30, 1 / 30, (4, *covers.shape))
    truth = (covers // 2 + 1).astype(np.uint8)
    labels, model = mapped(data, squares(truth, 24, 14))
    assert np.isfinite(model.classifier["near"]).all()
    assert (labels == truth).mean() > 0.8


def test_scoring_the_training_set_in_strips_gives_the_same_model(rng, monkeypatch):
    truth = patches((300, 200), 3, 50, rng)
    data, training = intensities(truth, (-16, -13, -10), 2, rng), squares(truth, 30, 3)
    whole = mapped(data, training)[1].classifier
    monkeypatch.setattr(supervised, "_STRIP_SCORES", 1)
    in_strips = mapped(data, training)[1].classifier
    assert in_strips["components"] == whole["components"]
    assert np.allclose(in_strips["near"], whole["near"], atol=1e-3)
