import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from osgeo import gdal, ogr

from sarmix.core.base.errors import SarmixError
from sarmix.core.grid.grid import Grid
from sarmix.core.grid.tiles import windows
from sarmix.core.truth.truth import DISPUTED, build_truth
from support.rasters import UTM, scene_of
from support.real_data import real
from support.vectors import as_wkb, crs_of, pixel_box, pixel_point

GRID = Grid(20, 10, UTM)
PLAIN = Grid(20, 10)
WGS84 = crs_of(4326).ExportToWkt()


def truth_of(features, grid=GRID):
    return build_truth(as_wkb(features), grid)


def labels_of(features, grid=GRID):
    return truth_of(features, grid).labels(grid.whole)


def block(left, top, right, bottom, grid=GRID):
    expected = np.zeros((grid.height, grid.width), np.uint8)
    expected[top:bottom, left:right] = 1
    return expected


def classes_of(*values):
    truth = truth_of([(value, pixel_point(i + 0.5, 0.5)) for i, value in enumerate(values)])
    return [(item.name, item.code) for item in truth.classes]


@pytest.mark.parametrize(
    "transform",
    [UTM, (5e5, 10, 0, 5e6, 0, 10), (5e5, 8, 6, 5e6, 6, -8), (5e5, 0, 10, 5e6, 10, 0), None],
    ids=["north-up", "south-up", "rotated", "transposed", "no georeference"],
)
def test_features_land_on_their_pixels(transform):
    grid = Grid(20, 10, transform)
    features = [(1, pixel_box(2, 1, 7, 4, grid.affine)), (2, pixel_point(15.5, 8.5, grid.affine))]
    expected = block(2, 1, 7, 4)
    expected[8, 15] = 2
    np.testing.assert_array_equal(labels_of(features, grid), expected)


@pytest.mark.parametrize("west", [179.9, -180.1])
@pytest.mark.parametrize("control_points", [False, True])
def test_across_the_antimeridian(west, control_points):
    grid = Grid(20, 10, (west, 0.01, 0, 10.1, 0, -0.01), WGS84)
    if control_points:
        places = [
            (c, r, *gdal.ApplyGeoTransform(grid.affine, c, r)) for c in (0, 20) for r in (0, 10)
        ]
        points = tuple((c, r, (x + 180) % 360 - 180, y, 0) for c, r, x, y in places)
        grid = Grid(20, 10, None, WGS84, points)
    crossing = "POLYGON ((179.95 10.1, -179.95 10.1, -179.95 10.08, 179.95 10.08, 179.95 10.1))"
    expected = block(5, 0, 15, 2)
    expected[9, 19] = expected[9, 0] = 2
    features = [(1, crossing), (2, "MULTIPOINT (-179.905 10.005, 179.905 10.005)")]
    np.testing.assert_array_equal(labels_of(features, grid), expected)
    assert labels_of([(1, "POLYGON ((-180 -90, 180 -90, 180 90, -180 90, -180 -90))")], grid).all()


def test_truth_lands_where_gdal_draws_a_real_scene_with_control_points(tmp_path):
    grid = Grid.of(gdal.Open(str(real("formats/grd_gcps.tiff"))))
    numbered = gdal.GetDriverByName("MEM").Create("", grid.width, grid.height, 1, gdal.GDT_Int32)
    grid.stamp(numbered)
    numbered.WriteArray(1 + np.arange(grid.width * grid.height).reshape(grid.height, -1))
    drawn = gdal.Warp("", numbered, format="MEM", errorThreshold=0)
    seen = drawn.ReadAsArray()[::40, ::40]
    places = [(40 * c + 0.5, 40 * r + 0.5) for r, c in np.argwhere(seen)]
    labels = labels_of([(1, pixel_point(*at, drawn.GetGeoTransform())) for at in places], grid)
    assert set(np.flatnonzero(labels) + 1) == set(seen[seen > 0])


def test_control_points_that_fit_badly_are_reported():
    places = [(c, r) for c in range(0, 21, 5) for r in range(0, 11, 5)]
    points = tuple((c, r, c + 6 * ((c, r) == (10, 5)), -r, 0) for c, r in places)
    (note,) = truth_of([(1, "POINT (3 -3)")], Grid(20, 10, None, "", points)).notes
    assert "place it only to within" in note


def test_far_features_do_not_fold_into_a_grid_with_control_points():
    # x = column + column²/100 turns back, and so does the inverse that GDAL fits to it.
    points = tuple((c, r, c + c * c / 100, -r, 0) for c in (0, 7, 14, 20) for r in (0, 5, 10))
    far = [(2, f"POINT ({x} -5)") for x in range(30, 400)]
    labels = labels_of([(1, "POINT (0.5 -0.5)"), *far], Grid(20, 10, None, "", points))
    np.testing.assert_array_equal(labels, block(0, 0, 1, 1))


@pytest.mark.parametrize("scene", ["flood_india", "flevoland", "sanfrancisco"])
def test_real_truth_gives_its_own_raster(scene):
    raster = gdal.Open(str(real(f"scenes/{scene}/truth.tif")))
    source = ogr.Open(str(real(f"scenes/{scene}/truth.gpkg")))
    features = [(f["code"], bytes(f.geometry().ExportToWkb())) for f in source.GetLayer()]
    truth = build_truth(features, Grid.of(raster))
    np.testing.assert_array_equal(truth.labels(truth.grid.whole), raster.ReadAsArray())


@pytest.mark.parametrize(
    ("wkt", "pixels"),
    [
        ("POLYGON Z ((0 0 5, 4 0 5, 4 -3 6, 0 -3 7, 0 0 5))", 12),
        ("POLYGON ZM ((0 0 5 1, 4 0 5 1, 4 -3 6 1, 0 -3 7 1, 0 0 5 1))", 12),
        ("POLYGON ((0 0, 5 0, 5 -5, 0 -5, 0 0), (1 -1, 3 -1, 3 -3, 1 -3, 1 -1))", 21),
        ("MULTIPOLYGON (((0 0, 3 0, 3 -2, 0 -2, 0 0)), ((2 0, 5 0, 5 -2, 2 -2, 2 0)))", 10),
        ("POLYGON ((0 0, 8 -4, 8 0, 0 -4, 0 0))", 16),
        ("POLYGON ((-8 0, 8 -8, 8 0, -8 -8, -8 0))", 32),
        ("POLYGON ((0 0, 4 0, 4 -3, 0 -3))", 12),
        ("CURVEPOLYGON (CIRCULARSTRING (2 -5, 8 -5, 2 -5))", 32),
        ("GEOMETRYCOLLECTION (POINT (9.5 -9.5), POLYGON ((0 0, 2 0, 2 -2, 0 -2, 0 0)))", 5),
        ("MULTIPOINT Z ((0.5 -0.5 9), (3 -3 9), (20 -3 9))", 2),
    ],
    ids=str.split("z zm hole overlapping-parts bow-tie cut-bow-tie open circle mixed points"),
)
def test_kinds_of_geometry(wkt, pixels):
    assert labels_of([(1, wkt)], PLAIN).sum() == pixels


def test_a_polygon_smaller_than_a_pixel_counts_as_that_pixel():
    truth = truth_of([(1, pixel_box(3.1, 2.1, 3.3, 2.3))])
    np.testing.assert_array_equal(truth.labels(GRID.whole), block(3, 2, 4, 3))
    assert "covers no pixel's centre" in truth.notes[0]


def test_neighbours_that_meet_on_pixel_centres_do_not_overlap():
    boxes = (0, 0, 4.5, 4.5), (4.5, 0, 20, 4.5), (0, 4.5, 20, 10)
    assert labels_of([(i, pixel_box(*box)) for i, box in enumerate(boxes)]).all()


def test_only_overlaps_that_disagree_are_left_out():
    boxes = ("a", 0, 6), ("b", 4, 9), ("a", 2, 5)
    features = [(name, pixel_box(left, 0, right, 1)) for name, left, right in boxes]
    points = ("b", 0.5), ("b", 8.5), ("a", 9.2), ("b", 9.7)
    truth = truth_of(features + [(name, pixel_point(x, 0.5)) for name, x in points])
    x = DISPUTED
    assert truth.labels_and_disputes(GRID.whole)[0, :11].tolist() == [
        x,
        1,
        1,
        1,
        x,
        x,
        2,
        2,
        2,
        x,
        0,
    ]
    assert truth.labels(GRID.whole)[0, :11].tolist() == [0, 1, 1, 1, 0, 0, 2, 2, 2, 0, 0]


@given(st.integers(0, 10**6), st.integers(3, 9))
def test_tiles_and_copies_give_the_same_labels(seed, size):
    rng = np.random.default_rng(seed)
    features = [(0, "POINT (0.5 -0.5)")]
    for value in range(4):
        corners = [f"{x} {-y}" for x, y in rng.uniform((1, -3), (24, 13), (5, 2))]
        features.append((value, f"POLYGON (({', '.join([*corners, corners[0]])}))"))
    truth = truth_of(features, PLAIN)
    copy, tiled = pickle.loads(pickle.dumps(truth)), np.zeros((10, 20), np.uint8)
    for window in copy.windows(size):
        tiled[window.slices] = copy.labels(window)
    np.testing.assert_array_equal(tiled, truth.labels(PLAIN.whole))


def test_an_intricate_polygon_is_cut_up_without_loss():
    grid = Grid(1500, 1100)
    disc = ogr.CreateGeometryFromWkt("POINT (750 -550)").Buffer(700.3, 3000)
    truth = build_truth([(1, bytes(disc.ExportToWkb()))], grid)
    tiled = np.zeros((1100, 1500), bool)
    for window in windows(1500, 1100):
        tiled[window.slices] = truth.labels(window)
    rows, columns = np.ogrid[:1100, :1500]
    assert len(truth.polygons) > 1
    np.testing.assert_array_equal(tiled, np.hypot(columns - 749.5, rows - 549.5) < 700.3)


def test_values_of_every_type():
    assert classes_of(300, 0, -2, None) == [("-2", -2), ("0", 0), ("300", 300)]
    assert classes_of(10.0, 2.0, float("nan")) == [("2", 2), ("10", 10)]
    assert classes_of("10", " 2", "02", "2,0", "") == [("2", 2), ("10", 10)]
    assert classes_of(1.0, 1.5) == [("1.0", None), ("1.5", None)]
    assert classes_of("1.1", "1.10") == [("1.1", None), ("1.10", None)]


def test_spellings_of_one_name_are_one_class(caplog):
    caplog.set_level("INFO")
    found = classes_of("Water", "water ", "Water", "for\u00eat", "fore\u0302t")
    assert found == [("forêt", None), ("Water", None)]
    assert "“Water”, “water ” are read as one class, “Water”." in caplog.text


def test_a_full_stop_or_wide_letters_make_no_new_class():
    assert classes_of("land", "land", "land.", "\uff4cand") == [("land", None)]
    assert classes_of(1, "\uff11") == [("1", 1)]


def test_what_is_left_out_is_counted():
    inside, outside = pixel_point(1, 1), pixel_box(30, 0, 40, 5)
    truth = truth_of([("a", inside), ("a", inside), (None, inside), ("a", None), ("b", outside)])
    assert [item.name for item in truth.classes] == ["a", "b"]
    assert [note.split("” ")[1] for note in truth.notes] == [
        "left out for having no class: 1 of 5.",
        "left out for having no geometry: 1 of 5.",
        "left out for lying outside the raster: 1 of 5.",
        "that repeat a pixel, which counts once: 1.",
    ]


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([], "has no features"),
        ([(None, pixel_point(1, 1))], "is empty"),
        ([(1, None)], "have no geometry"),
        ([(1, "POINT (15 45)")], "wholly outside the raster, which spans x 500000 to 500200"),
        ([(1, pixel_box(20, 0, 30, 10))], "wholly outside"),
        ([(1, pixel_point(1, 1)), (2, pixel_point(1, 1))], "labels no pixel"),
        ([(1, "LINESTRING (500000 5000000, 500100 4999900)")], "buffer the lines"),
    ],
)
def test_useless_truth_is_refused(features, message):
    with pytest.raises(SarmixError, match=message):
        truth_of(features)


def test_a_field_of_identifiers_is_refused_before_it_is_all_read():
    features = ((number, None) for number in range(50_000))
    with pytest.raises(SarmixError, match="more than 254 different values.*wrong field"):
        build_truth(features, GRID)
    assert next(features)[0] == 255


def test_truth_that_lies_only_on_no_data_is_refused():
    scene = scene_of(np.ones((10, 20)), block(0, 0, 10, 10) > 0)
    truth_of([(1, pixel_box(9, 0, 12, 2))]).require_data(scene)
    with pytest.raises(SarmixError, match="lies on no-data"):
        truth_of([(1, pixel_box(10, 0, 12, 2))]).require_data(scene)
