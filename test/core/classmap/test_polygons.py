"""Small patches, polygons and areas through the public functions."""

import numpy as np
import pytest
from osgeo import gdal, ogr, osr

from sarmix import core
from support.fields import field_scene, label_patches
from support.rasters import write_raster

VALUES = np.array([[0, 0, -7, 0], [5, 0, 0, -7], [5, 5, 99, 99]], np.int16)


def rows(path, layer=0):
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    return sorted((f["class"], f["name"], round(f["area"], 9)) for f in dataset.GetLayer(layer))


def test_a_map_in_memory(tmp_path):
    scene = core.read_scene(field_scene((80, 100))[0], scale=core.Scale.INTENSITY)
    model = core.fit_sweep(scene, core.FitOptions(k_min=3, k_max=3)).solution(3).model
    raw, clean = (core.make_map(scene, model, min_area=area) for area in (0, 2000))
    before, after = (np.bincount(label_patches(m.values).ravel())[1:] for m in (raw, clean))
    assert before.min() < 2000 <= after.min()
    areas, counts = core.measure_areas(clean), np.bincount(clean.values.ravel(), minlength=4)[1:]
    assert areas.unit == "pixels"
    assert [(each.pixels, each.area) for each in areas.classes] == list(zip(counts, counts))
    assert [each.share for each in clean.model.classes] == pytest.approx(counts / 8000)
    core.write_polygons(clean, tmp_path / "patches.gpkg")
    assert sorted(row[2] for row in rows(tmp_path / "patches.gpkg")) == sorted(after)
    for area in -1, np.nan:
        with pytest.raises(core.SarmixError, match="Give an area"):
            core.make_map(scene, model, min_area=area)


def test_chosen_classes_of_any_raster(tmp_path):
    raster, path = write_raster(tmp_path / "map.tif", VALUES, nodata=99), tmp_path / "all.gpkg"
    core.write_polygons(raster, path, values=[0, -7])
    core.write_polygons(raster, f"{path}|layername=five", values=5)
    assert rows(path, "five") == [(5, "Class 5", 3e-4)]
    assert rows(path, "all") == [
        *[(-7, "Class -7", 1e-4)] * 2,
        (0, "Class 0", 1e-4),
        (0, "Class 0", 4e-4),
    ]


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("a.dxf", None, "End the name"),
        ("a.shp|layername=b", None, "Only a GeoPackage"),
        ("a.gpkg|layername=../b", None, "no slash"),
        ("a.gpkg", [4], "classes are “-7”, “0”"),
        ("a.kml", None, "has no CRS"),
    ],
)
def test_what_is_refused_leaves_nothing(tmp_path, name, values, words):
    raster = write_raster(tmp_path / "map.tif", VALUES, epsg=None)
    with pytest.raises(core.SarmixError, match=words):
        core.write_polygons(raster, tmp_path / name, values=values)
    assert list(tmp_path.iterdir()) == [raster]


def test_geojson_is_in_degrees_where_it_cannot_name_the_crs(tmp_path):
    raster = write_raster(tmp_path / "map.tif", VALUES, (0, 10, 0, 0, 0, -10), None)
    crs = osr.SpatialReference()
    crs.ImportFromProj4("+proj=laea +lat_0=40 +lon_0=20 +datum=WGS84")
    gdal.Open(str(raster), gdal.GA_Update).SetSpatialRef(crs)
    core.write_polygons(raster, tmp_path / "a.geojson")
    dataset = ogr.Open(str(tmp_path / "a.geojson"))
    assert dataset.GetLayer().GetExtent() == pytest.approx((20, 20, 40, 40), abs=1e-3)


def test_a_geopackage_with_no_crs_does_not_claim_degrees(tmp_path):
    core.write_polygons(write_raster(tmp_path / "map.tif", VALUES, None, None), tmp_path / "a.gpkg")
    dataset = ogr.Open(str(tmp_path / "a.gpkg"))
    crs = dataset.GetLayer().GetSpatialRef()
    assert crs is None or not crs.IsGeographic()
    assert dataset.GetLayer().GetExtent() == (0, 4, -3, 0)
