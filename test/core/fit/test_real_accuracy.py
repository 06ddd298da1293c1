"""The defaults on the real scenes. docs/figures.md has the figures."""

import numpy as np
import pytest

from support.real_data import FLOODS, real
from support.real_scores import (
    MATRIX_TASKS,
    matrix_task,
    star,
    supervised,
    unsupervised,
    whole_scene,
)


@pytest.fixture(autouse=True)
def _scenes():
    real("scenes")


def test_unsupervised_floods_beat_the_best_peer():
    assert np.mean([unsupervised(*whole_scene(name)) for name in FLOODS]) > 83.8


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("mosaic", 97),
        ("oversampled", 98.2),
        ("kompsat_4", 98.5),
        ("kompsat_6", 98.5),
        ("pucheng", 89),
        ("sanfrancisco", 80),
        ("flevoland", 73),
    ],
)
def test_unsupervised_bands(name, least):
    assert unsupervised(*whole_scene(name)) >= least


@pytest.mark.parametrize(("task", "least"), list(zip(MATRIX_TASKS, (94.6, 95.5, 84))))
def test_unsupervised_matrices(task, least):
    assert unsupervised(*matrix_task(task)) >= least


@pytest.mark.parametrize(
    ("name", "source", "most"),
    [
        ("flood_india", "image.tif", 6),
        ("mosaic", "image.tif", 6),
        ("kompsat_4", "image.tif", 6),
        ("pucheng", "image.tif", 6),
        ("flevoland", "image.tif", 24),
        ("flevoland", "T3", 24),
    ],
)
def test_the_star_is_nearly_as_pure_as_any_k(name, source, most):
    k, purity, best = star(*whole_scene(name, source))
    assert k <= most
    assert purity >= max(best - 4, 85 if source == "T3" else 0)


def test_supervised_floods():
    assert np.mean([supervised(name) for name in FLOODS]) >= 86


@pytest.mark.parametrize(
    ("name", "source", "least"),
    [
        ("mosaic", "image.tif", 97),
        ("flevoland", "image.tif", 85),
        ("sanfrancisco", "image.tif", 91),
        ("flevoland", "T3", 93),
        ("sanfrancisco", "T3", 93),
    ],
)
def test_supervised_scenes(name, source, least):
    assert supervised(name, source) >= least


def test_supervised_oversampled_beats_the_best_peer():
    assert supervised("oversampled") > 98.3
