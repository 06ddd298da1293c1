import numpy as np
import pytest
from scipy.spatial.distance import pdist

from sarmix.core.assess.error_tiles import WRONG_COLOUR
from sarmix.core.fit.training.colours import training_colours
from sarmix.core.polarimetry.colours import lab
from sarmix.core.sweep.colours import lasting_colours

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
