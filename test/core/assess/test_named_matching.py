"""Maps of water and of change are scored by what their classes mean."""

import math

import numpy as np
import pytest
from osgeo import gdal

from sarmix import core
from sarmix.core.assess.matching.meanings import read_meanings
from sarmix.core.grid.grid import Grid
from sarmix.core.truth.truth import build_truth
from support.made_models import write_answer
from support.rasters import write_raster
from support.vectors import as_wkb, pixel_box, write_features


class Log(core.Progress):
    def __init__(self):
        self.warnings = []

    def warn(self, message):
        self.warnings.append(message)


def row_of(values):
    return [(value, pixel_box(i, 0, i + 1, 1)) for i, value in enumerate(values)]


@pytest.fixture
def score(tmp_path):
    """A list is a row of polygons, and a tuple a raster."""

    def score(kind, mapped, truth, **options):
        if isinstance(truth, list):
            truth = write_features(tmp_path / "truth.gpkg", row_of(truth))
        elif isinstance(truth, tuple):
            truth = write_raster(tmp_path / "truth.tif", np.array([truth], np.int16))
        log, path = Log(), write_answer(tmp_path / "map.tif", kind, mapped)
        agreement = core.assess_map(path, truth, progress=log, **options)
        score.warned = " ".join(log.warnings)
        return agreement

    return score


def meanings(question, names):
    truth = build_truth(as_wkb(row_of(names)), Grid(len(names), 1, (5e5, 10, 0, 5e6, 0, -10)))
    reading = read_meanings(question, truth)
    found = {c.name: m.value for c, m in zip(truth.classes, reading.meanings)}
    return [found[name] for name in names], [truth.classes[i].name for i in reading.guessed]


@pytest.mark.parametrize(
    ("question", "meaning", "names"),
    [
        ("water", "Water", "WATER|wAter 2|Lake|open_water|Water bodies|waterbody|1 - river|Água"),
        ("water", "Land", "not water|Non-Water|NoWater|nonwater|dry land|Built-up|bare soil"),
        (
            "water",
            "Flooded",
            "flood|Flooded|flood water|Inundated|flooded vegetation|newly flooded",
        ),
        ("water", "Not flooded", "no flood|Not Flooded|non-flood|unflooded"),
        ("water", "Permanent water", "Permanent Water|permanent_water_bodies"),
        ("water", "Dried", "dried|Dried up|receded"),
        ("change", "Unchanged", "no change|NoChange|UNCHANGED|not changed|no_change|stable"),
        ("change", "Changed", "change|Changed|changed area|flood"),
        ("change", "Darker", "darker|Decrease|negative change"),
        ("change", "Brighter", "Brighter|increase"),
    ],
)
def test_names_are_known_in_any_spelling(question, meaning, names):
    names = names.split("|")
    assert meanings(question, names) == ([meaning] * len(names), [])


def test_a_name_that_only_hints_is_a_guess():
    names = ["Lake Victoria", "river bank", "watermelon", "wetland"]
    assert meanings("water", names) == (["Water", "Land", "Land", "Land"], names)
    names = ["no change", "clear cut"]
    assert meanings("change", names) == (["Unchanged", "Changed"], ["clear cut"])
    assert meanings("water", ["land", "other"]) == (["Land", "Land"], ["other"])
    assert meanings("change", ["stable", "other"]) == (["Unchanged", "Changed"], ["other"])
    assert meanings("water", ["sea", "other"]) == (["Water", "Land"], [])


@pytest.mark.parametrize(
    "truth", [(1, 1, 2, 2), (0, 0, 1, 1), (0, 0, 255, 255), [0, 0, 1, 1], ["a", "b", "sea", "sea"]]
)
def test_a_map_that_calls_the_land_water_is_not_flattered(score, truth):
    right = score("water", [1, 1, 2, 2], truth)
    assert (right.scores.overall, right.iou) == (1, {"water": 1})
    wrong = score("water", [2, 2, 1, 1], truth)
    assert (wrong.scores.overall, wrong.scores.kappa, wrong.iou) == (0, -1, {"water": 0})
    assert ("contradicts" in score.warned) == ("sea" not in truth)


@pytest.mark.parametrize("kind", ["water", "flood", "change"])
@pytest.mark.parametrize("truth", [(1, 1, 1), (0, 0, 0), [1, 1, 1], ["other"] * 3, [0, 0, 0]])
def test_nothing_found_where_there_is_nothing_is_all_right(score, kind, truth):
    agreement = score(kind, [1, 1, 1], truth)
    assert (agreement.scores.overall, agreement.scores.average, score.warned) == (1, 1, "")
    assert agreement.scores.kappa is None and all(map(math.isnan, agreement.iou.values()))
    agreement = score(kind, [1, 1, 2], truth)
    assert agreement.scores.counts.tolist() == [[2, 1], [0, 0]] and score.warned == ""
    assert list(agreement.iou.values()) == [0]


@pytest.mark.parametrize("truth", [(2, 2), (255, 255), ["Sea", "Sea"]])
def test_truth_of_water_alone(score, truth):
    assert score("water", [2, 2], truth).scores.overall == 1 and score.warned == ""
    assert score("water", [1, 1], truth).scores.overall == 0


def test_truth_of_one_date_takes_the_flood_for_water(score):
    agreement = score("flood", [1, 2, 3, 4, 3, 4], (1, 2, 2, 1, 1, 2))
    assert agreement.column_names == ("Land", "Water") and score.warned == ""
    assert agreement.scores.counts.tolist() == [[2, 1], [1, 2]]
    assert agreement.iou == {"water": 0.5}
    assert "Flooded counts as water, and Dried counts as land" in agreement.matching.how


def test_full_codes_are_scored_class_by_class(score):
    agreement = score("flood", [1, 2, 3, 4, 2, 1], (1, 2, 3, 4, 3, 4))
    assert agreement.row_names == ("Land", "Water", "Flooded", "Dried") and score.warned == ""
    assert (agreement.scores.right.sum(), agreement.iou) == (4, {"water": 1, "flood": 0.5})
    assert score("water", [1, 2, 2, 1], (1, 2, 3, 4)).scores.overall == 1
    assert "codes are taken for those of a flood map" in score.warned
    assert score("change", [1, 2, 3, 2], (1, 2, 3, 3)).scores.overall == 0.75


def test_truth_of_the_flood_alone(score):
    truth = ["not flooded", "not flooded", "flooded", "not flooded"]
    agreement = score("flood", [1, 2, 3, 4], truth)
    assert (agreement.scores.overall, agreement.iou, score.warned) == (1, {"flood": 1}, "")
    assert score("water", [1, 2, 2, 1], truth).scores.overall == 0.75 and "BEFORE" in score.warned
    agreement = score("flood", [1, 2, 3], ["land", "flood", "flood"])
    assert (agreement.scores.right.sum(), agreement.iou["water"]) == (2, 1)
    assert "name that class “water”" in score.warned


def test_kappa_is_that_of_changed_against_unchanged(score):
    mapped, truth = np.random.default_rng(0).integers(1, [[4], [3]], (2, 500))
    a, b = mapped > 1, truth > 1
    chance = a.mean() * b.mean() + (1 - a.mean()) * (1 - b.mean())
    agreement = score("change", mapped, tuple(truth))
    assert agreement.scores.kappa == pytest.approx(((a == b).mean() - chance) / (1 - chance))
    assert agreement.iou == {"change": pytest.approx((a & b).sum() / (a | b).sum())}


def test_several_covers_are_one_land_and_clouds_are_left_out(score):
    agreement = score("water", [1, 1, 2, 2, 2], ["forest", "Town", "fields", "Lake", "cloud"])
    assert agreement.scores.counts.tolist() == [[2, 1], [0, 1]] and score.warned == ""
    assert "“fields”, “forest”, “Town” → land" in agreement.matching.how
    score("water", [1, 2], ["maquis", "water"])
    assert "this is a guess: “maquis” → land" in score.warned


@pytest.mark.parametrize(
    ("kind", "truth"),
    [
        ("water", ["a", "b", "c"]),
        ("water", ["land", "vatten", "land"]),
        ("water", (10, 20, 80)),
        ("water", [0, 1, 2]),
        ("water", ["changed", "unchanged", "changed"]),
        ("water", ["cloud"] * 3),
        ("change", ["land", "water", "land"]),
        ("change", (1, 2, 4)),
    ],
)
def test_what_cannot_be_told_is_refused_unless_the_match_is_given(score, kind, truth):
    with pytest.raises(core.SarmixError, match=r"Cannot tell which classes.*MATCH"):
        score(kind, [1, 2, 2], truth)
    assert score(kind, [1, 2, 2], truth, match=core.Match.COMMONEST).scores.total == 3


def test_a_given_match_wins(score):
    agreement = score("water", [2, 2, 1], (1, 1, 2), match=core.Match.ONE_TO_ONE)
    assert (agreement.scores.overall, agreement.row_names) == (1, ("1", "2"))
    assert score("flood", [1, 2, 3], (1, 2, 2), match=core.Match.BY_VALUE).scores.right.sum() == 2


def test_arrays_may_be_masks(score):
    mask = np.array([[False, True, True, False]])
    for truth in mask, 255 * mask, mask + 1:
        assert score("water", [1, 2, 2, 2], truth).scores.overall == 0.75 and score.warned == ""
    assert score("water", [1, 2, 2, 2], 1 * mask).scores.overall == 0.75
    assert "taken for a mask" in score.warned
    assert score("water", [2] * 4, mask | True).scores.overall == 1
    land = score("water", [2, 1, 1, 2], np.ma.masked_equal(1 * mask, 0))
    assert (land.scores.total, land.scores.overall, score.warned) == (2, 1, "")


def test_a_clipped_map_is_known_by_its_names(tmp_path):
    whole, part = write_answer(tmp_path / "map.tif", "flood", [2, 3, 1, 1]), tmp_path / "part.tif"
    gdal.Translate(str(part), str(whole), srcWin=[0, 0, 3, 1])
    assert core.assess_map(part, np.array([[1, 1, 2]])).scores.overall == 0
    assert core.assess_map(part, np.array([[7, 8, 9]])).scores.overall == 1
