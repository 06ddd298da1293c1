from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from osgeo import gdal, ogr
from scipy import ndimage

from sarmix.core.assess.assessment import assess
from sarmix.core.assess.error_layers import ErrorPolygons
from sarmix.core.assess.error_tiles import error_tiles
from sarmix.core.assess.matching.matching import Match, match_classes
from sarmix.core.assess.scores import Scores
from sarmix.core.base.errors import Cancelled, SarmixError
from sarmix.core.base.progress import QUIET, Progress
from sarmix.core.classmap.class_raster import ClassRaster
from sarmix.core.truth.class_values import TruthClass
from sarmix.core.truth.truth import build_truth
from support.rasters import write_raster
from support.vectors import as_wkb, pixel_box


def row_truth(values, grid):
    """One value for each pixel of the first row."""
    features = [(v, pixel_box(i, 0, i + 1, 1)) for i, v in enumerate(values) if v is not None]
    return build_truth(as_wkb(features), grid)


@pytest.fixture
def compare(tmp_path):
    def compare(mapped, truth, match=Match.AUTOMATIC, dtype="u1", nodata=None, training=None):
        path = write_raster(tmp_path / "map.tif", np.array([mapped], dtype), nodata=nodata)
        with ClassRaster(path) as raster:
            training = training and row_truth(training, raster.grid)
            return assess(raster, row_truth(truth, raster.grid), match, training=training)

    return compare


def matched(mode, counts, truths, values, names=None, supervised=None):
    classes = [TruthClass(str(t), t if isinstance(t, int) else None) for t in truths]
    names = names or [""] * len(values)
    return match_classes(mode, np.array(counts), classes, values, names, supervised)


def test_scores_of_a_worked_example():
    scores = Scores(np.array([[20, 5], [10, 15]]))
    assert (scores.overall, scores.average, scores.kappa) == pytest.approx((0.7, 0.7, 0.4))
    np.testing.assert_allclose(scores.producers, [0.8, 0.6])
    np.testing.assert_allclose(scores.users, [2 / 3, 0.75])
    np.testing.assert_allclose(scores.f1, [8 / 11, 2 / 3])
    np.testing.assert_allclose(scores.iou, [20 / 35, 0.5])


def test_undefined_scores_are_not_made_up():
    scores = Scores(np.array([[9, 0], [0, 0]]))
    assert (scores.average, scores.kappa) == (1, None)
    assert np.isnan(scores.users[1])


@given(st.integers(0, 10**6))
def test_one_to_one_is_the_best_pairing(seed):
    counts = np.random.default_rng(seed).integers(0, 9, (3, 4))
    targets = matched(Match.ONE_TO_ONE, counts, "abc", [1, 2, 3, 4]).targets
    best = max(counts[range(3), columns].sum() for columns in permutations(range(4), 3))
    assert sum(counts[t, i] for i, t in enumerate(targets) if t is not None) == best


def test_the_three_modes(compare):
    mapped, truth = [2, 2, 2, 1, 1, 1, 3, 3], [1, 1, 1, 2, 2, 1, 2, 2]
    by_value, paired, commonest = (compare(mapped, truth, Match(mode)) for mode in (1, 2, 3))
    assert by_value.agreement.scores.counts.tolist() == [[1, 3, 0], [2, 0, 2]]
    assert paired.agreement.scores.overall == 5 / 8
    assert commonest.agreement.scores.counts.tolist() == [[3, 1], [0, 4]]
    assert commonest.truth_names == {1: "2", 2: "1", 3: "2"}
    assert by_value.agreement.scores.kappa == pytest.approx((1 / 8 - 3 / 8) / (1 - 3 / 8))
    assert "match no truth count as wrong" in paired.agreement.warnings()[-1]


SWAPPED = [[1, 9], [9, 1]]


def test_automatic_keeps_the_meaning_of_a_supervised_map():
    assert matched(0, SWAPPED, [0, 7], [0, 7], ["0", "7"], True).targets == (0, 1)
    assert matched(0, SWAPPED, ["a", "B"], [1, 2], ["A", "b "], True).targets == (0, 1)
    assert matched(0, SWAPPED, [1, 2], [1, 2], ["Class 1", "Class 2"], False).targets == (1, 0)


def test_the_numbers_of_text_classes_are_not_taken_for_codes():
    matching = matched(0, SWAPPED, [1, 2], [1, 2], ["land", "water"], True)
    assert matching.targets == (1, 0)
    assert "paired one to one" in matching.warnings[0]


def test_another_tools_map_is_told_its_score_by_value():
    matching = matched(0, SWAPPED, [1, 2], [1, 2])
    assert matching.targets == (1, 0)
    assert "accuracy is then 10.0 %" in matching.warnings[0]


def test_by_value_needs_something_in_common():
    with pytest.raises(SarmixError, match="No class of the map .“1”, “2”. has the name"):
        matched(1, SWAPPED, ["land", "water"], [1, 2])


@pytest.mark.parametrize(
    ("dtype", "values", "hole", "nodata"),
    [
        ("u1", [0, 255], 7, 7),
        ("i2", [-3, 0], -9999, -9999),
        ("u2", [300, 65535], 0, 0),
        ("i4", [-70000, 2**24 + 1], 5, 5),
        ("f4", [0.1, 2.0], np.nan, None),
        ("f4", [0.0, 1.0], -3.4e38, -3.4e38),
        ("f8", [-1.5, 0.0], -np.inf, None),
    ],
)
def test_every_value_but_no_data_is_a_class(compare, dtype, values, hole, nodata):
    a, b = values
    found = compare([a, a, b, hole], [a, b, b, b], Match.BY_VALUE, dtype, nodata)
    assert [(item.value, item.pixels) for item in found.classes] == [(a, 2), (b, 1)]
    assert found.agreement.scores.counts.tolist() == [[1, 0], [1, 1]]
    assert found.agreement.on_no_data == (0, 1)
    assert found.agreement.warnings() == ["Truth pixels left out for lying on no-data: 1."]


def test_a_mask_band_is_no_data(tmp_path):
    path = write_raster(tmp_path / "map.tif", np.array([[1, 1, 2]], "u1"))
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    dataset.GetRasterBand(1).GetMaskBand().WriteArray(np.array([[255, 0, 255]], "u1"))
    del dataset
    assert [item.pixels for item in assess(ClassRaster(path), None).classes] == [1, 1]


@pytest.mark.parametrize("kind", ["categories", "attribute table"])
def test_a_rasters_own_names_match_text(tmp_path, kind):
    path = write_raster(tmp_path / "map.tif", np.array([[0, 2, 2]], "u1"))
    dataset = gdal.Open(str(path), gdal.GA_Update)
    if kind == "categories":
        dataset.GetRasterBand(1).SetCategoryNames(["Water", "", "Land"])
    else:
        table = gdal.RasterAttributeTable()
        table.CreateColumn("Value", gdal.GFT_Integer, gdal.GFU_Generic)
        table.CreateColumn("Class_name", gdal.GFT_String, gdal.GFU_Generic)
        for row, (value, name) in enumerate([(2, "Land"), (0, "Water")]):
            table.SetValueAsInt(row, 0, value)
            table.SetValueAsString(row, 1, name)
        dataset.GetRasterBand(1).SetDefaultRAT(table)
    del dataset
    raster = ClassRaster(path)
    found = assess(raster, row_truth(["land", "water", "land"], raster.grid), Match.BY_VALUE)
    assert found.truth_names == {0: "water", 2: "land"}
    assert found.agreement.scores.overall == 1 / 3


def test_overlap_with_training_is_scored_apart(compare):
    mapped, truth = [1, 1, 1, 2, 2, 1], [1, 1, 1, 2, 2, 2]
    agreement = compare(mapped, truth, training=[1, 1, None, 2]).agreement
    assert (agreement.scores.overall, agreement.trained) == (5 / 6, 3)
    assert agreement.untrained.counts.tolist() == [[1, 0], [1, 1]]
    assert "optimistic" in agreement.warnings()[0] and "66.7 %" in agreement.warnings()[0]
    assert "every truth pixel" in compare(mapped, truth, training=truth).agreement.warnings()[0]


def test_disputed_pixels_are_counted(tmp_path):
    raster = ClassRaster(write_raster(tmp_path / "map.tif", np.array([[1, 1, 2, 2]], "u1")))
    features = [("a", pixel_box(0, 0, 3, 1)), ("b", pixel_box(1, 0, 4, 1))]
    agreement = assess(raster, build_truth(as_wkb(features), raster.grid)).agreement
    assert (agreement.disputed, agreement.scores.total) == (2, 2)


def test_what_is_no_map_is_refused(tmp_path, compare):
    with pytest.raises(SarmixError, match="lies on no-data"):
        compare([0, 1], ["a"], nodata=0)
    with pytest.raises(SarmixError, match="an image and not a map"):
        compare(np.arange(2000), ["a"], dtype="f4")
    path = write_raster(tmp_path / "rgb.tif", np.ones((3, 2, 2), "u1"))
    with pytest.raises(SarmixError, match="has 3 bands"):
        ClassRaster(path)
    with pytest.raises(SarmixError, match="no band 4"):
        ClassRaster(path, 4)


def test_a_truncated_map_is_refused(tmp_path):
    path = write_raster(tmp_path / "map.tif", np.ones((300, 300), "u1"))
    path.write_bytes(path.read_bytes()[:40_000])
    with pytest.raises(SarmixError, match="cut short|Cannot open"):
        assess(ClassRaster(path), None)


def test_cancel(tmp_path):
    class Stopped(Progress):
        def cancelled(self):
            return True

    raster = ClassRaster(write_raster(tmp_path / "map.tif", np.ones((3, 3), "u1")))
    with pytest.raises(Cancelled):
        assess(raster, None, progress=Stopped())


def test_tiles_leave_no_seams_in_counts_errors_or_polygons(tmp_path):
    coarse = np.random.default_rng(1).choice([1, 2, 3], (43, 22), p=[0.35, 0.6, 0.05])
    mapped = np.kron(coarse, np.ones((50, 50))).astype("u1")
    raster = ClassRaster(write_raster(tmp_path / "map.tif", mapped))
    truth = build_truth(as_wkb([(1, pixel_box(0, 0, 1100, 2150))]), raster.grid)
    found = assess(raster, truth, Match.BY_VALUE)
    counts = np.bincount(mapped.ravel())[1:]
    assert found.agreement.scores.counts.tolist() == [counts.tolist()]
    np.testing.assert_allclose([item.area for item in found.classes], counts * 1e-4)

    rows, cells = [], np.zeros_like(mapped)
    tracer = ErrorPolygons(raster.grid, found.agreement, lambda *row: rows.append(row), QUIET)
    for tile in error_tiles(raster, found.classes, found.agreement, QUIET):
        cells[tile.window.slices] = tile.cells
        tracer.add(tile)
    tracer.finish()
    np.testing.assert_array_equal(cells, mapped)
    for value in 2, 3:
        sizes = np.sort(np.bincount(ndimage.label(coarse == value)[0].ravel())[1:])
        areas = sorted(area for (_, name, area), _ in rows if name == f"Class {value}")
        np.testing.assert_allclose(areas, sizes * 0.25)
    for (*_, area), wkb in rows:
        polygon = ogr.CreateGeometryFromWkb(wkb)
        assert polygon.IsValid() and polygon.GetArea() == pytest.approx(area * 1e6)
