"""What users are told of a class: its level, its looks and its scattering mechanism."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from sarmix.core.classmap.map_file import label_name, legend
from sarmix.core.fit.summary import Pixels, summarise, with_nearby
from sarmix.core.grid.tiles import Tile
from sarmix.core.model.courses import levels
from sarmix.core.model.grouping import Group, apply_groups
from sarmix.core.model.model import MapClass, Model
from sarmix.core.model.signatures import MECHANISMS, known_looks, mechanism, total_power
from sarmix.core.polarimetry import channel_names
from sarmix.core.sweep.file import read_sweep

STORED = Path(__file__).parents[2] / "stored"
SEA, TOWN = (-14, -25, -31), (-8, -6, -13)


def coast(kind, looks=(9, 3)):
    """A sea whose near range is 25 dB brighter than the rest of it, beside a town."""
    rng = np.random.default_rng(0)
    labels = np.repeat(np.uint8([1, 2]), 100)[None].repeat(200, axis=0)
    decibels = np.array([SEA, TOWN], float).T[:, labels - 1]
    decibels[:, :, :100] += np.linspace(25, -100, 200).clip(0)[:, None]
    shape = np.array(looks)[labels - 1]
    data = 10 ** (decibels / 10) * rng.gamma(shape, 1 / shape, decibels.shape)
    channels = ("HH", "HV", "VV")
    if kind == "T3":
        data, channels = np.concatenate([data, np.zeros((6, 200, 200))]), channel_names(kind)
    tile = Tile(data.astype(np.float32), np.ones(labels.shape, bool))
    classes, histograms = summarise([(tile, labels)], 2, kind, channels)
    return tile, labels, Model("Default", False, kind, channels, classes, {}, (0, 1), histograms)


def matrix_model(*decibels):
    kind = "T3" if len(decibels) == 3 else "C2"
    only = MapClass(1, "Class 1", "#000000", decibels, 4.0, 1.0)
    return Model("Default", False, kind, channel_names(kind), (only,), {}, (0,))


@pytest.mark.parametrize("kind", ["T3", "bands"])
def test_a_bright_near_range_makes_the_sea_neither_bright_nor_grainy(kind):
    tile, labels, model = coast(kind)
    sea, town = model.classes
    assert sea.mean_db[0] > town.mean_db[0] + 3
    assert levels(model, sea)[0][1] == pytest.approx(-12, abs=0.7)
    assert [sea.looks, town.looks] == pytest.approx([9, 3], rel=0.08)
    pixels = Pixels(*with_nearby(tile, np.arange(labels.size)), kind, model.channels)
    assert pixels.dark_to_bright(3 - labels.ravel(), 2).tolist() == [1, 0]


def test_an_even_class_of_one_look_keeps_its_mean():
    model = coast("bands", looks=(1, 1))[2]
    assert [level for _, level in levels(model, model.classes[1])] == pytest.approx(TOWN, abs=0.15)


def test_the_legend_of_a_matrix_gives_total_power_and_mechanism():
    model = coast("T3")[2]
    span = 10 * np.log10((10 ** (np.array(TOWN) / 10)).sum())
    assert total_power(model, model.classes[1]) == pytest.approx(span, abs=0.05)
    sea, town = (row.label for row in legend(model))
    assert sea.endswith(" dB, surface, 50 %")
    assert town == "Class 2, −3.4 dB, double bounce and volume, 50 %"
    assert label_name(town) == "Class 2"
    assert label_name("Park, volume, −3.4 dB, 50 %") == "Park, volume"
    merged = apply_groups(model, [Group("all", (1, 2))])
    assert mechanism(merged, merged.classes[0]) in MECHANISMS


@pytest.mark.parametrize(
    ("decibels", "words"),
    [
        ((-10, -22, -30), "surface"),
        ((-7, -10, -10), "volume"),
        ((-10, -2, -16), "double bounce"),
        ((-12, -14, -3), "double bounce"),
        ((-9, -13, -16), "surface and volume"),
        ((-5, -5, -20), "surface and double bounce"),
        ((-8, -13), "volume"),
        ((-13, -8), "volume"),
        ((-8, -20), "surface or double bounce"),
        ((-21, -26), ""),
        ((-8, -8.5), ""),
        ((math.nan,) * 3, ""),
    ],
)
def test_mechanisms(decibels, words):
    model = matrix_model(*decibels)
    assert mechanism(model, model.classes[0]) == words


def test_looks_that_no_speckle_has_are_not_shown():
    (only,) = matrix_model(*SEA).classes
    assert math.isnan(known_looks(replace(only, looks=0.47)))
    assert known_looks(replace(only, looks=0.98)) == 0.98


def test_a_sweep_of_the_first_format_is_described_too():
    model = (
        read_sweep(STORED / "model-1-sweep-1" / "matrix.sweep.default.tif").sweep.solution().model
    )
    for each, row in zip(model.classes, legend(model)):
        span = 10 * np.log10(sum(10 ** (level / 10) for level in each.mean_db))
        assert span - 1.5 < total_power(model, each) <= span + 1e-6
        assert row.label.split(", ")[2] in MECHANISMS
