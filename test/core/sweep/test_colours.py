from itertools import product

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from sarmix.core import FitOptions, fit_sweep, make_map, read_scene
from sarmix.core.assess.error_tiles import WRONG_COLOUR
from sarmix.core.base.colours import lab
from sarmix.core.fit.training.colours import training_colours
from sarmix.core.sweep.colours import lasting_colours
from support.real_data import real
from support.wishart import wishart_scene

# Of linear RGB, after Machado, Oliveira and Fernandes.
EYES = {
    "normal": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
}


def least_distance(colours, eye):
    linear = (np.array([list(bytes.fromhex(colour[1:])) for colour in colours]) / 255) ** 2.2
    seen = np.clip(linear @ np.transpose(EYES[eye]), 0, 1)
    return pdist(lab(255 * seen ** (1 / 2.2))).min()


@pytest.mark.parametrize("eye", EYES)
def test_classes_and_errors_stay_apart_for_colour_blind_eyes(eye):
    ks = range(2, 9)
    sweep = lasting_colours([np.arange(840) * k // 840 + 1 for k in ks], ks)
    for colours in *sweep, training_colours(["water", "urban", "land"]):
        assert least_distance([*colours, WRONG_COLOUR], eye) > 18, colours


def test_a_class_keeps_its_colour_when_another_splits():
    two, three, four = np.uint8([[1, 1, 2, 2, 2, 2], [1, 1, 2, 3, 3, 3], [1, 2, 3, 4, 4, 4]])
    a, b, c = lasting_colours([two, three, four], [2, 3, 4])
    assert a == [b[0], b[2]]
    assert b == [c[0], c[2], c[3]]


def test_when_the_darkest_class_splits_both_parts_are_blue():
    labellings = np.uint8([[1, 1, 1, 2, 2, 2], [1, 1, 2, 3, 3, 3], [1, 2, 3, 4, 4, 4]])
    colours = lasting_colours(labellings, [2, 3, 4])[2]
    assert [np.argmax(list(bytes.fromhex(colour[1:]))) for colour in colours[:2]] == [2, 2]


def test_sixty_four_classes_have_different_colours():
    assert len(set(lasting_colours([np.arange(1, 65, dtype=np.uint8)], [64])[0])) == 64


@pytest.mark.parametrize("anchor", [2, 3, 4])
def test_a_small_new_darkest_class_takes_no_colour_from_the_water(anchor):
    labellings = np.repeat([[1, 1, 2], [2, 2, 3], [2, 3, 4]], [20, 30, 30], axis=0).T
    labellings[2, :2] = 1
    two, three, four = lasting_colours(labellings.astype(np.uint8), [2, 3, 4], anchor)
    assert two[0] == three[0] == four[1]
    assert four[2:] == three[1:]
    assert len(set(four)) == 4


def test_the_anchor_runs_from_blue_to_purple():
    ks = range(2, 9)
    sweep = lasting_colours([np.arange(840) * k // 840 + 1 for k in ks], ks, 4)
    assert sweep[2] == lasting_colours([np.uint8([1, 2, 3, 4])], [4])[0]
    assert (sweep[2][0], sweep[2][-1]) == ("#1f5fa8", "#6a3160")


@pytest.mark.parametrize(
    "make",
    [
        lambda: read_scene(real("scenes/flood_india/image.tif")),
        lambda: wishart_scene(5, (150, 150), texture=5)[0],
    ],
    ids=["flood", "matrix"],
)
def test_in_a_sweep_a_class_that_lasts_keeps_its_colour(make):
    scene = make()
    models = [each.model for each in fit_sweep(scene, FitOptions(k_max=10)).solutions]
    maps = [make_map(scene, model).values for model in models]
    lasting = 0
    for old, new, before, after in zip(models, models[1:], maps, maps[1:]):
        assert len({each.colour for each in new.classes}) == len(new.classes)
        for one, other in product(old.classes, new.classes):
            a, b = before == one.value, after == other.value
            if (a & b).sum() > 0.6 * max(a.sum(), b.sum()):
                assert one.colour == other.colour
                lasting += 1
    assert lasting > 25
