"""The defaults on the real scenes. docs/figures.md has the figures."""

import numpy as np
import pytest

from support.real_data import FLOODS, real
from support.real_scores import MATRIX_TASKS, matrix_task, supervised, unsupervised, whole_scene


@pytest.fixture(autouse=True)
def _scenes():
    real("scenes")


def test_unsupervised_floods_beat_the_best_peer():
    assert np.mean([unsupervised(*whole_scene(name)) for name in FLOODS]) > 83.8


@pytest.mark.parametrize(("name", "least"), [("mosaic", 96), ("oversampled", 97.5)])
def test_unsupervised_bands(name, least):
    assert unsupervised(*whole_scene(name)) >= least


@pytest.mark.parametrize(("task", "least"), list(zip(MATRIX_TASKS, (90, 95, 78))))
def test_unsupervised_matrices(task, least):
    assert unsupervised(*matrix_task(task)) >= least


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
