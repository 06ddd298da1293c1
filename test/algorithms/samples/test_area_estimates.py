import csv
import json

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProcessingException

from support.rasters import UTM, write_raster
from support.vectors import pixel_box, write_features

SIDE = 60
MAP = np.repeat(np.array([1, 2, 3], "u1"), [6, 18, 36])[None].repeat(SIDE, 0)
"""Stripes of 0.036, 0.108 and 0.216 km²."""
COUNTS = {1: {"1": 24, "2": 6}, 2: {"1": 3, "2": 27}, 3: {"1": 2, "2": 4, "3": 34}}
AREAS = [0.036 * 0.8 + 0.0108 + 0.0108, 0.0072 + 0.0972 + 0.0216, 0.216 * 0.85]


def points_of(counts, values=MAP):
    """Column, row, stratum and label, from the count of each label in each class."""
    rng, points = np.random.default_rng(0), []
    for value, labels in counts.items():
        places = iter(rng.choice(np.flatnonzero(values == value), sum(labels.values()), False))
        for label, count in labels.items():
            cells = (divmod(int(next(places)), values.shape[1]) for _ in range(count))
            points += [(column, row, value, label) for row, column in cells]
    return points


@pytest.fixture
def estimate(run, tmp_path):
    def assess(points, values=MAP, transform=UTM, epsg=32633, names=(), field="stratum", **more):
        path = write_raster(tmp_path / "map.tif", values, transform, epsg, nodata=255)
        if names:
            dataset = gdal.Open(str(path), gdal.GA_Update)
            dataset.GetRasterBand(1).SetCategoryNames(["", *names])
            del dataset
        with open(tmp_path / "sample.csv", "w", newline="", encoding="utf-8") as file:
            rows = [
                (*gdal.ApplyGeoTransform(transform, c + 0.5, r + 0.5), *rest)
                for c, r, *rest in points
            ]
            csv.writer(file).writerows([("x", "y", field, "truth"), *rows])
        table = tmp_path / "areas.gpkg"
        given = {"TRUTH": tmp_path / "sample.csv", "TRUTH_FIELD": "truth", "DESIGN": 2, **more}
        results = run("assess", CLASSIFICATION=path, OUTPUT_AREAS=table, **given)
        dataset = ogr.Open(str(table))
        results["rows"] = [feature.items() for feature in dataset.GetLayer(0)]
        return {**results, **json.loads(results.get("ESTIMATES", "{}"))}

    return assess


def column(results, name):
    return [row[name] for row in results["rows"]]


def test_the_worked_example_from_a_raster_to_the_report(run, estimate, tmp_path):
    pixels = [200_000, 150_000, 3_200_000, 6_450_000]
    values = np.repeat(np.arange(1, 5, dtype="u1"), pixels).reshape(2500, 4000)
    names = ["Deforestation", "Forest <gain>", "Forest", "Other"]
    matrix = [[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]]
    counts = {value: dict(zip(names, row)) for value, row in enumerate(matrix, 1)}
    transform, report = (440000.0, 30.0, 0.0, 5000000.0, 0.0, -30.0), tmp_path / "report.html"
    results = estimate(
        points_of(counts, values), values, transform, names=names, OUTPUT_REPORT=report
    )
    first = [
        results["rows"][0][name] for name in ("area", "estimate", "standard_error", "low", "high")
    ]
    assert first == pytest.approx([180, 211.58, 61.58 / 1.96, 150.00, 273.15], abs=0.01)
    overall = [results[name] for name in ("ACCURACY", "ACCURACY_LOW", "ACCURACY_HIGH")]
    assert overall == pytest.approx([0.9465, 0.9280, 0.9650], abs=1e-4)
    confusion = json.loads(results["CONFUSION"])
    assert confusion["counts"] == np.transpose(matrix).tolist()
    assert confusion["producers"] == pytest.approx([0.75, 0.85, 0.93, 0.96], abs=0.005)
    assert results["warnings"] == [] and "Warning" not in run.log
    page = report.read_text(encoding="utf-8")
    assert "212 ± 62" in page and "Olofsson" in page and "<gain>" not in page
    assert page.count('class="error"') == 4 and "no confidence interval" not in page


def test_truth_that_is_not_random_has_no_interval_and_the_report_says_why(run, estimate, tmp_path):
    results = estimate(points_of(COUNTS), DESIGN=0, OUTPUT_REPORT=tmp_path / "report.html")
    assert list(results["rows"][0]) == ["class", "name", "pixels", "area"]
    assert "ESTIMATES" not in results and results["ACCURACY"] == pytest.approx(0.85)
    assert "no confidence interval" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "seems to be a stratified sample" in run.log


@pytest.mark.parametrize("box", [(0, 0, 30, 30), (0.1, 0.1, 0.3, 0.3), None])
def test_polygons_and_rasters_are_refused_under_a_design(estimate, tmp_path, box):
    if box:
        truth = write_features(tmp_path / "drawn.gpkg", [("1", pixel_box(*box))])
    else:
        truth = write_raster(tmp_path / "drawn.tif", MAP)
    with pytest.raises(QgsProcessingException, match="holds polygons" if box else "is a raster"):
        estimate([], TRUTH=truth, TRUTH_FIELD="class", DESIGN=1)
    assert not (tmp_path / "areas.gpkg").exists()


def test_unlabelled_points_are_left_out_and_counted(estimate):
    results = estimate(
        points_of({**COUNTS, 3: {**COUNTS[3], "": 9, "?": 1, "Cloud": 2}}), TRUTH_FIELD=""
    )
    assert column(results, "estimate") == pytest.approx(AREAS)
    assert (results["points"], results["unlabelled"]) == (100, 12)
    assert "A further 12 points had no label" in results["method"]


@pytest.mark.parametrize("labels", [{"": 30}, {"1": 1, "": 29}])
def test_a_stratum_needs_two_labels(estimate, labels):
    with pytest.raises(QgsProcessingException, match=r"fewer than two.*“Class 1” has [01]\."):
        estimate(points_of({**COUNTS, 1: labels}))


def test_a_class_of_one_pixel_needs_one_label(estimate):
    values = MAP.copy()
    values[0, -1] = 4
    results = estimate(points_of({**COUNTS, 4: {"4": 1}}, values), values)
    assert results["rows"][3]["estimate"] == results["rows"][3]["low"] == pytest.approx(1e-4)


@pytest.mark.parametrize(("label", "value"), [("wetland", None), ("9", 9)])
def test_a_true_class_that_the_map_lacks_has_a_row(run, estimate, label, value):
    results = estimate(points_of({**COUNTS, 3: {"1": 2, "2": 4, "3": 24, label: 10}}))
    extra = results["rows"][3]
    assert [extra[name] for name in ("class", "name", "pixels", "area")] == [value, label, 0, 0]
    assert column(results, "estimate") == pytest.approx([*AREAS[:2], 0.216 * 0.6, 0.054])
    assert f"No class of the map stands for “{label}”" in run.log


def test_a_class_of_the_map_that_is_never_right_is_not_paired_with_another(estimate):
    results = estimate(points_of({1: {"wetland": 30}, 2: {"2": 30}, 3: {"3": 40}}))
    assert column(results, "estimate") == pytest.approx([0, 0.108, 0.216, 0.036])
    assert results["ACCURACY"] == pytest.approx(0.9)
    assert results["classes"][0]["producers"] is None and results["rows"][0]["high"] > 0


def test_names_and_values_may_be_mixed(estimate):
    counts = {**COUNTS, 1: {"water": 10, "1": 10, "Class 1": 4, "FIELD": 6}}
    results = estimate(points_of(counts), names=["Water", "Field", "Town"])
    assert column(results, "estimate") == pytest.approx(AREAS)
    assert column(results, "name") == ["Water", "Field", "Town"]


def test_classes_that_share_a_truth_have_one_estimate(estimate):
    counts = {1: {"water": 27, "land": 3}, 2: {"water": 3, "land": 27}, 3: {"land": 40}}
    results = estimate(points_of(counts), MATCH=3)
    assert column(results, "name") == ["Class 1", "Class 2", "Class 3", "land"]
    assert column(results, "estimate") == pytest.approx([0.0432, None, None, 0.3168])
    assert "accuracies may be flattered" in " ".join(results["warnings"])


def test_a_flood_maps_class_that_no_point_confirms_stays_wrong(estimate):
    values = MAP.copy()
    values[:, -6:] = 4
    counts = {1: {"Land": 20}, 2: {"Water": 20}, 3: {"Flooded": 20}, 4: {"Land": 20}}
    results = estimate(
        points_of(counts, values), values, names=["Land", "Water", "Flooded", "Dried"]
    )
    assert column(results, "estimate") == pytest.approx([0.072, 0.108, 0.18, 0])
    assert results["ACCURACY"] == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("label", "areas"), [("lake", [0.036, 0.324]), ("marsh", [0.036, 0.162, 0.162])]
)
def test_beside_a_map_of_water_only_an_unknown_word_is_a_further_class(estimate, label, areas):
    values = np.minimum(MAP, 2)
    points = points_of({1: {"Land": 20}, 2: {"Water": 20, label: 20}}, values)
    assert column(estimate(points, values, names=["Land", "Water"]), "estimate") == pytest.approx(
        areas
    )


@pytest.mark.parametrize("match", [0, 2, 3])
def test_labels_that_tell_no_class_are_left_out_under_any_matching(estimate, match):
    words = {s: {"abc"[int(k) - 1]: n for k, n in row.items()} for s, row in COUNTS.items()}
    words[3] |= {"?": 3, "cloud": 2, "#N/A": 1, "NULL": 1}
    results = estimate(points_of(words), MATCH=match)
    assert column(results, "estimate") == pytest.approx(AREAS)
    assert results["unlabelled"] == 7


def test_labels_that_all_tell_no_class_are_refused(estimate):
    with pytest.raises(QgsProcessingException, match=r"its only labels are “\?”"):
        estimate(points_of({1: {"?": 5}}))


@pytest.mark.parametrize(
    "counts",
    [
        {1: {"Land": 10, "1": 10}, 2: {"Water": 10, "2": 10}},
        {1: {"Land": 20}, 2: {"lake": 10, "2": 10}},
        {1: {"0": 20, "?": 2}, 2: {"1": 20}},
    ],
)
def test_a_map_of_water_takes_values_among_words(estimate, counts):
    values = np.minimum(MAP, 2)
    results = estimate(points_of(counts, values), values, names=["Land", "Water"])
    assert column(results, "estimate") == pytest.approx([0.036, 0.324])


def test_our_own_map_of_water_takes_a_code_that_it_lacks(run, estimate, tmp_path):
    power = np.random.default_rng(0).gamma(30, 1 / 30, MAP.shape) * np.where(MAP < 3, 0.003, 0.1)
    scene, water = write_raster(tmp_path / "scene.tif", power.astype("f4")), tmp_path / "water.tif"
    run("water", INPUT=scene, OUTPUT=water)
    values = gdal.Open(str(water)).ReadAsArray()
    points = points_of({1: {"1": 15, "9": 5}, 2: {"2": 20, "?": 1}}, values)
    results = estimate(points, values)
    own = run(
        "assess", CLASSIFICATION=water, TRUTH=tmp_path / "sample.csv", TRUTH_FIELD="truth", DESIGN=2
    )
    assert own["ACCURACY"] == pytest.approx(results["ACCURACY"]) and own["ACCURACY"] < 0.9


def test_a_flood_that_no_label_names_is_not_passed_in_silence(estimate):
    points = points_of({1: {"Land": 20}, 2: {"Water": 20}, 3: {"Water": 20}})
    names = ["Land", "Water", "Flooded"]
    assert "No point is labelled “Flooded”" in " ".join(estimate(points, names=names)["warnings"])
    assert estimate(points, names=names, MATCH=1)["ACCURACY"] == pytest.approx(0.4)


@pytest.mark.parametrize("design", [1, 2])
def test_a_sample_of_another_map_is_refused(estimate, design):
    with pytest.raises(QgsProcessingException, match=r"another map.*“stratum” disagrees"):
        estimate(points_of(COUNTS), np.roll(MAP, 2, 1), DESIGN=design)


def test_strata_may_be_words_if_they_are_the_maps_classes(estimate):
    points = [(c, r, "ABC"[value - 1], label) for c, r, value, label in points_of(COUNTS)]
    assert column(estimate(points), "estimate") == pytest.approx(AREAS)
    with pytest.raises(QgsProcessingException, match="another map"):
        estimate(points, np.roll(MAP, 2, 1))


def test_points_added_by_hand_are_refused(estimate):
    drawn = points_of(COUNTS)
    free = next(row for row in range(SIDE) if (0, row) not in {point[:2] for point in drawn})
    with pytest.raises(QgsProcessingException, match="with an empty “stratum”: 1"):
        estimate([*drawn, (0, free, "", "1")])
    assert column(estimate([*drawn, (0, free, "", "")]), "estimate") == pytest.approx(AREAS)


def test_the_strata_are_not_the_labels(estimate):
    with pytest.raises(QgsProcessingException, match="the map's own classes"):
        estimate(points_of(COUNTS), TRUTH_FIELD="stratum")


def test_a_sample_that_cannot_be_checked_or_is_of_a_part_is_doubted(estimate):
    warnings = " ".join(
        estimate(points_of(COUNTS), np.vstack([MAP, MAP]), field="note")["warnings"]
    )
    assert "nothing confirms that it was drawn from this map" in warnings
    assert "keep to a part of the map, and leave out 5" in warnings


def test_a_simple_random_sample_may_miss_a_small_class(estimate):
    results = estimate(points_of({2: COUNTS[2], 3: COUNTS[3]}), field="note", DESIGN=1)
    assert column(results, "estimate") == pytest.approx([0.0234, 0.1224, 0.2142])
    assert results["classes"][0]["users"] is None
    assert "“Class 1” has 0" in " ".join(results["warnings"])


def test_in_degrees_each_point_counts_by_its_ground(estimate):
    values, transform = np.ones((SIDE, 2), "u1"), (10.0, 1.0, 0.0, 60.0, 0.0, -1.0)
    points = [(0, row, 1, "1" if row < 30 else "2") for row in range(SIDE)]
    results = estimate(points, values, transform, 4326)
    north, south = column(results, "estimate")
    assert north + south == pytest.approx(results["rows"][0]["area"])
    assert south / (north + south) == pytest.approx(0.5 / np.sin(np.pi / 3), rel=0.003)
