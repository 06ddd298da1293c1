"""A raster of classes on another grid."""

import pickle

import numpy as np
import pytest
from osgeo import gdal

from sarmix.core.base.errors import SarmixError
from sarmix.core.base.progress import QUIET
from sarmix.core.classmap import nearest
from sarmix.core.classmap.raster_labels import LabelRaster, raster_labels
from sarmix.core.grid.grid import Grid
from sarmix.core.grid.tiles import Window
from sarmix.core.output.style import LegendRow, write_class_style
from sarmix.core.truth.sources import file_labels
from sarmix.core.truth.truth import build_truth
from support.rasters import UTM, write_raster
from support.real_data import real
from support.vectors import as_wkb, crs_of, pixel_box

GRID = Grid(600, 40, UTM, crs_of(32633).ExportToWkt())
WGS84 = crs_of(4326).ExportToWkt()


def patches(rows, columns, side=3):
    coarse = np.random.default_rng(0).integers(0, 5, (rows // side + 1, columns // side + 1))
    return coarse.repeat(side, 0).repeat(side, 1)[:rows, :columns].astype("u1")


def truth_of(path, grid=GRID, files=(), **said):
    return raster_labels(LabelRaster(str(path), "t", **said), grid, QUIET, files)


def codes_of(truth):
    return np.array([0, *(each.code for each in truth.classes)])[truth.labels(truth.grid.whole)]


def warped(path, grid):
    target = gdal.GetDriverByName("MEM").Create("", grid.width, grid.height)
    grid.stamp(target)
    gdal.Warp(target, str(path), errorThreshold=0)
    return target.ReadAsArray()


@pytest.mark.parametrize(
    ("transform", "epsg", "shape"),
    [
        (UTM, 32633, (40, 600)),
        ((5e5, 5, 0, 5e6, 0, -5), 32633, (80, 1200)),
        ((499990, 30, 0, 5000020, 0, -30), 32633, (30, 300)),
        ((503003, 10, 0, 4999897, 0, -10), 32633, (90, 900)),
        ((5e5, 10, 0, 4999600, 0, 10), 32633, (40, 600)),
        ((500001, 8, 6, 5e6, 6, -8), 32633, (400, 400)),
        ((14.99, 1e-4, 0, 45.16, 0, -1e-4), 4326, (200, 700)),
        ((500402, 2, 0, 4999922, 0, -2), 32633, (30, 30)),
    ],
    ids=str.split("same finer coarser shifted-part south-up rotated degrees tiny"),
)
def test_it_lands_where_gdal_warps_it(tmp_path, monkeypatch, transform, epsg, shape):
    monkeypatch.setattr(nearest, "_MOST_PIXELS", 5000)
    path = write_raster(tmp_path / "t.tif", patches(*shape), transform, epsg, nodata=0)
    truth, expected = pickle.loads(pickle.dumps(truth_of(path))), warped(path, GRID)
    assert np.count_nonzero(codes_of(truth) != expected) <= 3 * (epsg == 4326)
    window = Window(500, 7, 30, 20)
    assert np.array_equal(truth.labels(window), truth.labels(GRID.whole)[window.slices])


def test_a_scene_with_control_points_agrees_with_polygons(tmp_path):
    places = [(c, r) for c in range(0, 61, 15) for r in range(0, 41, 10)]
    points = tuple((c, r, 5e5 + 10 * c + c * c / 20, 5e6 - 10 * r + c, 0) for c, r in places)
    grid, values = Grid(60, 40, None, GRID.crs, points), np.zeros((50, 90), "u1")
    values[3:20, 5:40], values[22:30, 30:70] = 1, 2
    polygons = as_wkb([(1, pixel_box(5, 3, 40, 20)), (2, pixel_box(30, 22, 70, 30))])
    found = codes_of(truth_of(write_raster(tmp_path / "t.tif", values), grid))
    assert np.count_nonzero(found != codes_of(build_truth(polygons, grid))) <= 2

    drawn = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "own.tif"), 60, 40)
    grid.stamp(drawn)
    drawn.WriteArray(patches(40, 60))
    drawn = None
    part = Window(7, 9, 30, 20)
    cut = codes_of(truth_of(tmp_path / "own.tif", grid.crop(part)))
    assert np.array_equal(cut, patches(40, 60)[part.slices])


def test_a_map_of_the_world_across_the_antimeridian(tmp_path):
    values = np.ones((18, 36), "u1")
    values[:, 0] = 2
    path = write_raster(tmp_path / "t.tif", values, (-180, 10, 0, 90, 0, -10), 4326)
    found = codes_of(truth_of(path, Grid(20, 10, (179.9, 0.01, 0, 15, 0, -0.01), WGS84)))
    assert (found == np.repeat([1, 2], 10)).all()


@pytest.mark.parametrize(("scene_placed", "truth_placed"), [(0, 0), (1, 0), (0, 1)])
def test_with_no_georeference_it_must_have_the_scenes_size(tmp_path, scene_placed, truth_placed):
    values, where = patches(40, 60), [(None, None), (UTM, 32633)]
    scene = write_raster(tmp_path / "s.tif", values, *where[scene_placed])
    path = write_raster(tmp_path / "t.tif", values, *where[truth_placed])
    grid, part = Grid.of(gdal.Open(str(scene))), Window(7, 9, 30, 20)
    assert np.array_equal(codes_of(truth_of(path, grid)), values)
    cut = truth_of(path, grid.crop(part), [str(scene)])
    assert np.array_equal(codes_of(cut), values[part.slices])
    assert any("pixel on pixel" in note for note in cut.notes) == (scene_placed != truth_placed)
    path = write_raster(tmp_path / "t.tif", values[1:], *where[truth_placed])
    with pytest.raises(SarmixError, match="no georeference, and their sizes differ"):
        truth_of(path, grid.crop(part), [str(scene)])


def stripes(path, values, dtype="i2", nodata=None):
    return write_raster(path, np.tile(np.array(values, dtype), (40, 1)), nodata=nodata)


@pytest.mark.parametrize(
    ("values", "dtype", "nodata", "classes"),
    [
        ([0, 1, 2], "u1", 0, [1, 2]),
        ([0, 1, 2], "u1", None, [1, 2]),
        ([0, 1, 2], "f4", None, [1, 2]),
        ([0, 1], "u1", None, [0, 1]),
        ([0, 255], "u1", None, [0, 255]),
        ([0, 128, 255], "u1", None, [128, 255]),
        ([0, 1, 2, 255], "u1", 255, [0, 1, 2]),
        ([0, 1, 2, 3], "u1", 255, [0, 1, 2, 3]),
        ([0, 0, 0, 0, 1, 2], "f4", -9999, [1, 2]),
        ([0, 1, 255], "u1", None, [0, 1]),
        ([-1, 0, 1], "i2", None, [0, 1]),
        ([-1, 1, 2], "i2", None, [1, 2]),
        ([-1, 1], "i2", None, [-1, 1]),
        ([-2, -1, 1], "i2", None, [-2, -1, 1]),
        ([-9999, 111, 3120], "i4", None, [111, 3120]),
        ([np.nan, 0, 1, 2], "f4", None, [0, 1, 2]),
        ([-3.4028235e38, 1, 2], "f4", None, [1, 2]),
    ],
)
def test_what_is_unlabelled(tmp_path, values, dtype, nodata, classes):
    truth = truth_of(stripes(tmp_path / "t.tif", values, dtype, nodata))
    assert [each.code for each in truth.classes] == classes
    assert np.count_nonzero(truth.labels(GRID.whole)) == 40 * len(classes)


def test_a_guess_is_said_and_can_be_overruled(tmp_path):
    path = stripes(tmp_path / "t.tif", [0, 1, 2])
    assert "0 is taken for unlabelled" in truth_of(path).notes[0]
    for unlabelled, classes in ([], [0, 1, 2]), ([2], [0, 1]):
        truth = truth_of(path, unlabelled=unlabelled)
        assert ([each.code for each in truth.classes], truth.notes) == (classes, ())


def test_a_part_of_the_scene_does_not_change_the_guess(tmp_path):
    truth = truth_of(stripes(tmp_path / "t.tif", [0, 1, 2]), GRID.crop(Window(0, 0, 2, 5)))
    assert [each.code for each in truth.classes] == [1]
    assert "under no pixel's centre of the raster: “2”" in truth.notes[1]


@pytest.mark.parametrize("kept_in", ["categories", "table", "style", "dbf"])
def test_names(tmp_path, kept_in):
    path, names = stripes(tmp_path / "t.tif", range(4), "u1"), ["eau <1>", "forêt", "", "No data"]
    dataset = gdal.Open(str(path), gdal.GA_Update)
    if kept_in == "categories":
        dataset.GetRasterBand(1).SetCategoryNames(names)
    elif kept_in == "table":
        table = gdal.RasterAttributeTable()
        table.CreateColumn("Class_Name", gdal.GFT_String, gdal.GFU_Generic)
        for row, name in enumerate(names):
            table.SetValueAsString(row, 0, name)
        dataset.GetRasterBand(1).SetDefaultRAT(table)
    elif kept_in == "style":
        write_class_style(path, [LegendRow(v, n or str(v), "#102030") for v, n in enumerate(names)])
    else:
        rows = "".join(f"{value},{name}\n" for value, name in enumerate(names))
        (tmp_path / "v.csv").write_text(f"Value,Class_name\n{rows}", "utf-8")
        gdal.VectorTranslate(f"{path}.vat.dbf", str(tmp_path / "v.csv"), format="ESRI Shapefile")
    dataset = None
    classes = truth_of(path).classes
    assert [(each.code, each.name) for each in classes] == [(0, "eau <1>"), (1, "forêt"), (2, "2")]
    assert classes[0].colour == ("#102030" if kept_in == "style" else "")


NOISE = np.random.default_rng(0).random((3, 40, 600))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (NOISE[0].round(1).astype("f4"), "holds fractions"),
        (NOISE[0].astype("f4"), "an image or a measurement"),
        ((NOISE[0] * 5000).astype("u2"), "more than 254 different values"),
        ((NOISE[0] * 200).astype("u1"), "vary continuously"),
        (np.tile(np.arange(600, dtype="i2") // 5, (40, 1)), "vary continuously"),
        ((NOISE * 2).astype("u1"), "colour picture"),
        ((NOISE[:2] * 2).astype("i2"), "has 2 bands"),
        (np.zeros((40, 600), "u1"), "only no-data or unlabelled"),
    ],
)
def test_other_rasters_are_refused(tmp_path, values, message):
    with pytest.raises(SarmixError, match=message):
        truth_of(write_raster(tmp_path / "t.tif", values))


@pytest.mark.parametrize("epsg", [32633, 32603])
def test_one_that_lies_elsewhere_is_refused(tmp_path, epsg):
    path = write_raster(tmp_path / "t.tif", patches(9, 9), (6e5, 10, 0, 5e6, 0, -10), epsg)
    with pytest.raises(SarmixError, match="wholly outside"):
        truth_of(path)


@pytest.mark.parametrize("name", ["flood_india/test", "flevoland/train", "belgium_series/truth"])
def test_real_rasters_agree_with_their_polygons(name):
    path = real(f"scenes/{name}.tif")
    grid = Grid.of(gdal.Open(str(path)))
    drawn = file_labels(path.with_suffix(".gpkg"), "code", grid, QUIET)
    assert np.array_equal(codes_of(truth_of(path, grid)), codes_of(drawn))
    assert drawn.doubts == ()
