"""Polygons, burnt back by GDAL, against the patches that SciPy finds in the whole array."""

import numpy as np
import pytest
from osgeo import gdal, ogr

from sarmix.core.base.errors import Cancelled
from sarmix.core.base.progress import QUIET, Progress
from sarmix.core.classmap import tracer as module
from sarmix.core.classmap.tracer import Tracer
from sarmix.core.grid.grid import Grid
from sarmix.core.grid.placement import Placement
from sarmix.core.grid.shapes import memory_layer, rings_of
from sarmix.core.grid.tiles import windows
from support.fields import label_patches, patchy_map, snake
from support.vectors import crs_of


def trace(values, size, grid=None, progress=QUIET):
    grid, found = grid or Grid(*values.shape[::-1]), []

    def keep(value, area, wkb):
        found.append((value, area, ogr.CreateGeometryFromWkb(wkb)))

    tracer = Tracer(grid, keep, progress)
    for window in windows(grid.width, grid.height, size):
        if values[window.slices].any():
            tracer.add(window, values[window.slices])
    tracer.finish()
    return found


def burnt(polygons, shape):
    _dataset, layer = memory_layer(["number"])
    for number, polygon in enumerate(polygons, 1):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetField(0, number)
        feature.SetGeometry(polygon)
        layer.CreateFeature(feature)
    raster = gdal.GetDriverByName("MEM").Create("", *shape[::-1], 1, gdal.GDT_Int32)
    raster.SetGeoTransform((0, 1, 0, 0, 0, -1))
    gdal.RasterizeLayer(raster, [1], layer, options=["ATTRIBUTE=number"])
    return raster.ReadAsArray()


MAPS = {
    "noise": patchy_map((40, 50), 0),
    "blobs": patchy_map((90, 70), 1.5),
    "holes that meet at corners": (np.random.default_rng(0).random((50, 50)) < 0.7) + 1,
    "snake": snake((41, 41)),
    "snake on its side": snake((41, 41)).T,
    "rows left out": np.repeat([[300], [0], [300], [0], [7]], 16, 0) * np.ones(20, int),
    "one pixel": np.ones((1, 1), int),
    "one column": patchy_map((30, 1), 0),
}


@pytest.mark.parametrize("name", MAPS)
@pytest.mark.parametrize(("size", "strip"), [(1024, 2**20), (8, 150)])
def test_each_patch_is_one_valid_polygon(monkeypatch, name, size, strip):
    monkeypatch.setattr(module, "_STRIP_PIXELS", strip)
    monkeypatch.setattr(module, "_AT_ONCE", strip)
    values, labels = MAPS[name], label_patches(MAPS[name])
    classes, areas, polygons = zip(*trace(values, size))
    numbers = burnt(polygons, values.shape)
    assert len(polygons) == labels.max() == len({*zip(labels[labels > 0], numbers[labels > 0])})
    assert np.array_equal(np.array([0, *classes])[numbers], values)
    assert list(areas) == np.bincount(numbers.ravel())[1:].tolist()
    assert list(areas) == [polygon.GetArea() for polygon in polygons]
    assert all(polygon.IsValid() for polygon in polygons)


def test_a_rectangle_over_many_tiles_has_four_corners():
    [(_, _, polygon)] = trace(np.pad(np.ones((30, 30), int), 3), 8)
    assert rings_of(polygon)[0].tolist() == [[3, -33], [33, -33], [33, -3], [3, -3], [3, -33]]


def test_edges_bend_with_control_points():
    places = [(x, y) for x in (0, 100, 200, 300) for y in (0, 100, 200)]
    points = tuple((x, y, 5e5 + 10 * x, 5e6 - 10 * y + x * x / 100, 0) for x, y in places)
    grid = Grid(300, 200, None, crs_of(32633).ExportToWkt(), points)
    values = np.pad(np.full((100, 250), 2), ((50, 50), (25, 25)), constant_values=1)
    for value, area, polygon in trace(values, 64, grid):
        assert polygon.IsValid()
        assert area == pytest.approx((values == value).sum() / 1e4)
        for ring in rings_of(polygon):
            middles = Placement(grid).to_pixels((ring[1:] + ring[:-1]) / 2)
            assert abs((middles + 12.5) % 25 - 12.5).min(1).max() < 0.3


def test_a_cancel_stops_it():
    class Cancelling(Progress):
        def cancelled(self):
            return True

    with pytest.raises(Cancelled):
        trace(MAPS["blobs"], 8, progress=Cancelling())
