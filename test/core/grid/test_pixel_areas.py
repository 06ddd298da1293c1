import numpy as np
import pytest
from osgeo import gdal, ogr, osr

from sarmix.core.grid.grid import Grid
from sarmix.core.grid.pixel_areas import PixelAreas
from sarmix.core.grid.runs import Runs
from sarmix.core.grid.tiles import windows
from support.rasters import UTM
from support.vectors import crs_of, pixel_box


def total(grid):
    areas = PixelAreas(grid)
    tiles = windows(grid.width, grid.height)
    return sum(
        areas.of_runs(w, Runs(np.zeros((w.height, w.width)))).sum() for w in tiles
    ), areas.unit


def equal_area(transform, epsg, width, height):
    """km² of the footprint in an equal-area projection about its centre."""
    footprint = ogr.CreateGeometryFromWkt(pixel_box(0, 0, width, height, transform))
    footprint.Segmentize(abs(transform[1]) * 5)
    geographic = osr.CoordinateTransformation(crs_of(epsg), crs_of(4326))
    lon, lat, _ = geographic.TransformPoint(*footprint.Centroid().GetPoint_2D())
    local = osr.SpatialReference()
    local.ImportFromProj4(f"+proj=laea +lon_0={lon} +lat_0={lat} +datum=WGS84")
    footprint.Transform(osr.CoordinateTransformation(crs_of(epsg), local))
    return footprint.GetArea() / 1e6


@pytest.mark.parametrize(
    ("epsg", "transform"),
    [
        (4326, (10, 0.01, 0, 70, 0, -0.01)),
        (4326, (10, 1e-4, 0, -30, 0, 1e-4)),
        (4326, (179, 0.002, 0, 60, 0, -0.002)),
        (3857, (1e6, 100, 0, 8e6, 0, -100)),
        (3413, (-6e4, 100, 0, 2e4, 0, -100)),
    ],
    ids=["degrees", "south-up", "antimeridian", "web mercator", "pole"],
)
def test_true_area(epsg, transform):
    area, unit = total(Grid(1200, 400, transform, crs_of(epsg).ExportToWkt()))
    assert unit == "km²"
    assert area == pytest.approx(equal_area(transform, epsg, 1200, 400), rel=1e-4)


def test_control_points_give_true_area():
    transform = 10, 0.001, 0.0002, 50, 0.0002, -0.001
    points = [
        (c, r, *gdal.ApplyGeoTransform(transform, c, r), 0) for c in (0, 300) for r in (0, 200)
    ]
    area, _ = total(Grid(300, 200, None, crs_of(4326).ExportToWkt(), tuple(points)))
    assert area == pytest.approx(equal_area(transform, 4326, 300, 200), rel=1e-4)


@pytest.mark.parametrize(
    ("epsg", "transform", "square_metres"),
    [
        (32633, UTM, 100),
        (32633, (5e5, 8, 6, 5e6, 6, -8), 100),
        (2263, (1e6, 10, 0, 2e5, 0, -10), 9.29034),
    ],
    ids=["utm", "rotated", "feet"],
)
def test_a_projection_true_to_scale_keeps_its_own_areas(epsg, transform, square_metres):
    area, _ = total(Grid(100, 100, transform, crs_of(epsg).ExportToWkt()))
    assert area == pytest.approx(square_metres / 100, rel=1e-6)


@pytest.mark.parametrize(
    "grid",
    [
        Grid(300, 200),
        Grid(300, 200, UTM),
        Grid(300, 200, None, crs_of(32633).ExportToWkt()),
        Grid(300, 200, (0, 1, 0, 0, 0, -1), 'LOCAL_CS["Arbitrary",UNIT["metre",1]]'),
        Grid(300, 200, (0, 1, 0, 0, 0, -1), crs_of(4326).ExportToWkt()),
        Grid(300, 200, (0, 1, 0, 0, 0, -1), crs_of(32630).ExportToWkt()),
        Grid(300, 200, (200, 3, 0, -270, 0, -3), crs_of(32630).ExportToWkt()),
    ],
    ids=[
        "bare",
        "no CRS",
        "no transform",
        "arbitrary",
        "pixels called degrees",
        "pixels called UTM",
        "a multilooked part of those",
    ],
)
def test_without_units_areas_are_pixels(grid):
    assert total(grid) == (pytest.approx(60_000), "pixels")
