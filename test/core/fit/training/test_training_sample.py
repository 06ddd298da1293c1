import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sarmix.core.base.colours import lab
from sarmix.core.base.errors import SarmixError
from sarmix.core.base.progress import QUIET
from sarmix.core.fit.training.colours import training_colours
from sarmix.core.fit.training.sample import sample_training
from sarmix.core.fit.training.training_set import CONTEXT
from sarmix.core.grid.grid import Grid
from sarmix.core.grid.tiles import Tile
from sarmix.core.scene.scene import BANDS, Scene
from sarmix.core.truth.truth import build_truth
from support.rasters import UTM
from support.vectors import as_wkb, pixel_box, pixel_point


class Coordinates(Scene):
    """Its bands are the row and the column, from 1. Rows 0 to 9 are no data."""

    kind, channels = BANDS, ("row", "column")

    def __init__(self, width, height):
        self.grid = Grid(width, height, UTM)

    def read(self, window):
        data = np.mgrid[window.slices].astype(np.float32) + 1
        return Tile(data, data[0] > 10)


def gathered(scene, features, seed=0, **options):
    return sample_training(scene, build_truth(as_wkb(features), scene.grid), seed, QUIET, **options)


def held(training):
    return sum(np.bincount(p.labels.ravel(), minlength=4) for p in training.patches)[1:]


def area(training):
    return sum(patch.labels.size for patch in training.patches)


@given(st.lists(st.tuples(st.integers(0, 1290), st.integers(40, 1090)), min_size=1, max_size=12))
def test_each_pixel_is_labelled_once_and_has_its_context(corners):
    scene = Coordinates(1300, 1100)
    features = [("a", pixel_box(5, 5, 90, 30))]
    features += [("b", pixel_box(x, y, x + 45, y + 30)) for x, y in corners]
    training = gathered(scene, features)
    expected = build_truth(as_wkb(features), scene.grid).labels(scene.grid.whole)
    expected[:10] = 0
    found = np.zeros_like(expected)
    for patch in training.patches:
        top, left = patch.tile.data[:, 0, 0].astype(int) - 1
        height, width = patch.labels.shape
        found[top : top + height, left : left + width] += patch.labels
        rows, columns = np.nonzero(patch.labels)
        assert top % 8 == left % 8 == 0
        assert top == 0 or rows.min() >= CONTEXT
        assert left + width == 1300 or columns.max() < width - CONTEXT
    assert np.array_equal(found, expected)
    assert training.counts == (85 * 20, (expected == 2).sum())


def test_ten_million_pixels_are_sampled_and_a_tiny_class_is_kept_whole():
    features = [
        (1, pixel_box(0, 10, 2000, 2510)),
        (2, pixel_box(2000, 10, 4000, 2510)),
        (3, pixel_box(700, 2600, 703, 2603)),
    ]
    training = gathered(Coordinates(4000, 2700), features, pixels=2**20)
    assert training.counts == (5_000_000, 5_000_000, 9)
    assert area(training) < 1.05 * 2**20
    assert held(training)[2] == 9
    assert min(held(training)[:2]) > 50_000


def test_thousands_of_points_on_a_huge_scene_are_sampled_by_the_seed():
    places = np.random.default_rng(0).uniform(20, (12_000, 9000), (1500, 2)).tolist()
    features = [(1 + (n < 10), pixel_point(*place)) for n, place in enumerate(places)]
    scene = Coordinates(12_000, 9000)
    first, again, other = (gathered(scene, features, seed, pixels=2**19) for seed in (0, 0, 1))
    assert first.counts == (1490, 10)
    assert area(first) < 1.05 * 2**19
    assert held(first)[1] == 10

    def corners(training):
        return [patch.tile.data[:, 0, 0].tolist() for patch in training.patches]

    assert corners(first) == corners(again) != corners(other)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (("water", pixel_box(60, 60, 70, 70)), "only the class “water”"),
        (("town", pixel_box(60, 60, 62, 62)), "Too few pixels: “town” has 4"),
        (("town", pixel_box(600, 60, 620, 80)), "outside the scene.*“town”"),
        (("town", pixel_box(60, 0, 80, 10)), "on no-data.*“town”"),
    ],
)
def test_a_class_that_cannot_be_trained_is_named(second, message):
    with pytest.raises(SarmixError, match=message):
        gathered(Coordinates(100, 100), [("water", pixel_box(20, 20, 40, 40)), second])


def rgb(colours):
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours])


def test_familiar_names_get_their_customary_colours():
    water, forest, urban, dry = rgb(
        training_colours(["Open water", "FORESTS", "built-up", "no_water"])
    )
    assert (water.argmax(), forest.argmax(), urban.argmin(), dry.argmin()) == (2, 1, 1, 2)


def test_colours_are_distinct():
    names = ["1", "sea", "lake", "river", "forest", "trees", *"abcdefghij"]
    places = lab(rgb(training_colours(names)))
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(places, 2)) > 15
    assert len(set(training_colours([str(n) for n in range(254)]))) == 254
