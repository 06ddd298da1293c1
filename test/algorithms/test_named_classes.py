"""Names that a user gives classes: they merge them, decide the score, and travel with a sweep."""

import json
import shutil

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer

from sarmix.core.assess.confusion import score_results
from sarmix.core.assess.sweep_counts import SweepCounts
from sarmix.core.base.errors import SarmixError
from sarmix.core.model.grouping import format_groups, parse_groups
from sarmix.core.sweep.file import read_sweep
from support.made_models import write_sweep
from support.rasters import read_raster
from support.real_data import ROOT
from support.vectors import pixel_box, write_features

# The truth is water on the first four columns and land on the other six.
BANDS = [
    [1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 0],
    [1, 1, 1, 2, 2, 2, 3, 3, 3, 3, 0],
    [1, 1, 1, 2, 3, 3, 4, 4, 4, 4, 0],
]
SHARED = 4


@pytest.fixture
def sweep(tmp_path):
    return write_sweep(tmp_path / "sweep.tif", np.array(BANDS)[:, None])


@pytest.fixture
def truth(tmp_path):
    features = [("Water", pixel_box(0, 0, 4, 1)), ("land", pixel_box(4, 0, 11, 1))]
    return {"TRUTH": write_features(tmp_path / "truth.gpkg", features), "TRUTH_FIELD": "class"}


@pytest.fixture
def pick(run, sweep, truth, tmp_path):
    return lambda **more: run(
        "pick", **{"SWEEP": sweep, "OUTPUT": tmp_path / "map.tif", **truth, **more}
    )


def labels(path):
    layer = QgsRasterLayer(str(path))
    return [each.label.partition(",")[0] for each in layer.renderer().classes()]


def test_classes_of_one_name_become_one(run, pick):
    results = pick(K=4, GROUPS="dry land=4; water=1; Dry  Land #00ff00=3; WATER =2")
    assert read_raster(results["OUTPUT"]).tolist() == [[1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 0]]
    assert labels(results["OUTPUT"]) == ["water", "dry land"]
    assert "Classes 3, 4 are all named “dry land”" in run.log


@pytest.mark.parametrize(
    ("k", "groups", "match", "accuracy", "said"),
    [
        (2, "", 0, 0.9, "paired one to one"),
        (2, "water=1; land=2", 0, 0.9, "of the same name"),
        (2, "land=1; water=2", 0, 0.1, "of the same name"),
        (2, "land=1; water=2", 1, 0.1, "of the same name"),
        (2, "land=1; water=2", SHARED, 0.1, "of the same name"),
        (2, "land=1; water=2", 2, 0.9, "ignores names"),
        (2, "land=1", 0, 0.1, "“Class 2”"),
        (2, "lake=1; land=2", 0, 0.9, "“lake” is matched by overlap, as the truth has no such"),
        (4, "", 0, 0.7, "count as wrong"),
        (4, "", SHARED, 1.0, "flatters"),
        (4, "land=2", SHARED, 0.9, "Each other class"),
        (4, "water=1,2; forest=3; town=4", SHARED, 1.0, "“forest”, “town” are matched by overlap"),
        (4, "water=1,2; land=3; town=4", SHARED, 0.6, "count as wrong: “town”"),
        (4, "water=1,2", 1, 0.4, "count as wrong: “Class 2”, “Class 3”"),
    ],
)
def test_the_score_follows_the_names_wherever_it_is_taken(
    run, pick, sweep, truth, k, groups, match, accuracy, said
):
    picked = pick(K=k, GROUPS=groups, MATCH=match)
    assert picked["ACCURACY"] == pytest.approx(accuracy)
    assert said in run.log
    of_map = run("assess", CLASSIFICATION=picked["OUTPUT"], MATCH=match, **truth)
    of_sweep = run("assess", CLASSIFICATION=sweep, BAND=k - 1, GROUPS=groups, MATCH=match, **truth)
    file = read_sweep(sweep)
    counts = SweepCounts.parse(of_sweep["COUNTS_BY_K"], file.grid)
    counted = counts.score(file.sweep.solution(k).model, parse_groups(groups), match)
    for found in of_map, of_sweep, score_results(*counted):
        assert found["CONFUSION"] == picked["CONFUSION"]
    assert json.loads(of_sweep["ACCURACY_BY_K"])[str(k)] == picked["ACCURACY"]


def test_names_against_a_truth_of_codes(run, pick, tmp_path):
    features = [(2, pixel_box(0, 0, 4, 1)), (1, pixel_box(4, 0, 10, 1))]
    codes = {"K": 2, "TRUTH": write_features(tmp_path / "codes.gpkg", features)}
    assert pick(GROUPS="water=1; land=2", **codes)["ACCURACY"] == 0.9
    assert "the truth has codes and no names" in run.log
    assert pick(GROUPS="1=1; 2=2", **codes)["ACCURACY"] == 0.1
    assert pick(GROUPS="2=1; 1=2", MATCH=1, **codes)["ACCURACY"] == 0.9
    assert pick(MATCH=1, **codes)["ACCURACY"] == 0.1


def test_a_clipped_map_is_scored_by_the_names_in_its_legend(run, pick, truth, tmp_path):
    gdal.Translate(str(tmp_path / "clip.tif"), pick(K=2, GROUPS="land=1; water=2")["OUTPUT"])
    assert run("assess", CLASSIFICATION=tmp_path / "clip.tif", **truth)["ACCURACY"] == 0.1


def test_by_name_takes_the_names_that_scoring_put_in_the_legend(run, pick, truth):
    path = pick(K=2)["OUTPUT"]
    assert labels(path) == ["Water", "land"]
    assert run("assess", CLASSIFICATION=path, MATCH=1, **truth)["ACCURACY"] == 0.9
    with pytest.raises(QgsProcessingException, match="Name its classes as the truth does"):
        pick(K=2, MATCH=1)
    with pytest.raises(QgsProcessingException, match="GROUPS is for a sweep"):
        run("assess", CLASSIFICATION=path, GROUPS="a=1", **truth)


def test_classes_that_share_a_truth_keep_their_own_names_in_the_legend(pick):
    assert labels(pick(K=3, MATCH=SHARED)["OUTPUT"]) == ["Class 1", "Class 2", "Class 3"]


def test_merging_by_truth(run, sweep, truth):
    file = read_sweep(sweep)
    text = run("assess", CLASSIFICATION=sweep, **truth)["COUNTS_BY_K"]
    model, groups = file.sweep.solution(4).model, parse_groups("town #ff0000=4")
    merged = SweepCounts.parse(text, file.grid).merged_by_truth(model, groups, SHARED)
    assert format_groups(merged) == "Water=1,2; land #ff0000=3,4"
    counts = SweepCounts.parse(text, file.grid)
    wide = counts.merged_by_truth(model, parse_groups("land=2"), SHARED)[1]
    assert (wide.classes, wide.colour) == ((2, 3, 4), model.classes[2].colour)


def test_a_sweep_keeps_names_for_each_k(run, pick, truth, tmp_path):
    once = pick(K=2, GROUPS="land=1; water=2", OUTPUT_SWEEP=tmp_path / "once.tif")["OUTPUT_SWEEP"]
    named = tmp_path / "twice.tif"
    pick(SWEEP=once, K=3, GROUPS="water=1; land=2,3", OUTPUT_SWEEP=named)
    assert np.array_equal(gdal.Open(str(named)).ReadAsArray()[:, 0], BANDS)
    assert labels(named) == ["water", "land", "land"]

    assert read_raster(pick(SWEEP=named)["OUTPUT"]).tolist() == [[1] * 3 + [2] * 7 + [0]]
    assert labels(pick(SWEEP=named, K=2)["OUTPUT"]) == ["land", "water"]
    assert pick(SWEEP=named, GROUPS="=1")["CLASS_COUNT"] == 3
    scored = run("assess", CLASSIFICATION=named, MATCH=1, **truth)
    assert json.loads(scored["ACCURACY_BY_K"]) == {"2": 0.1, "3": 0.9}
    assert scored["ACCURACY"] == 0.9

    plain = pick(SWEEP=once, GROUPS="=1", OUTPUT_SWEEP=tmp_path / "plain.tif")["OUTPUT_SWEEP"]
    assert json.loads(gdal.Open(plain).GetMetadataItem("SWEEP", "SARMIX"))["version"] == 3


@pytest.mark.parametrize(
    "damage", [{"named": [{"k": 2, "groups": [{"classes": [3]}]}]}, {"chosen": 9}, {"named": 1}]
)
def test_names_that_do_not_fit_their_sweep_are_damage(pick, tmp_path, damage):
    path = pick(K=2, GROUPS="a=1", OUTPUT_SWEEP=tmp_path / "named.tif")["OUTPUT_SWEEP"]
    dataset = gdal.Open(path, gdal.GA_Update)
    fields = json.loads(dataset.GetMetadataItem("SWEEP", "SARMIX"))
    dataset.SetMetadataItem("SWEEP", json.dumps(fields | damage), "SARMIX")
    dataset = None
    with pytest.raises(SarmixError, match="is damaged"):
        read_sweep(path)


def test_the_stored_sweep_with_names_gives_its_named_map(run, tmp_path):
    path = shutil.copy(ROOT / "test/stored/named-sweep-4/named.tif", tmp_path)
    picked = run("pick", SWEEP=path, OUTPUT=tmp_path / "map.tif")["OUTPUT"]
    band = gdal.Open(path).ReadAsArray()[-1]
    assert np.array_equal(read_raster(picked), np.minimum(band, 2))
    assert labels(picked) == ["water", "forêt; town"]
