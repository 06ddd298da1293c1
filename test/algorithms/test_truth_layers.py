"""Each way of bringing truth must give the confusion matrix of the clean twin."""

import json
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from osgeo import ogr, osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from support.rasters import read_raster, write_raster
from support.vectors import crs_of, pixel_box, pixel_point, write_features

FEATURES = [("forêt", pixel_box(0, 0, 6, 2)), ("water", pixel_box(5, 4, 10, 7))]
CLEAN = ["forêt", "water"], [[10, 2], [0, 15]]
POINTS = [("forêt", 500005.5, 4999995.25), ("water", 500095.5, 4999995.25)]
TWO_POINTS = ["forêt", "water"], [[1, 0], [0, 1]]


@pytest.fixture
def score(run, tmp_path):
    path = write_raster(tmp_path / "map.tif", np.tile(np.repeat([1, 2], 5), (10, 1)).astype("u1"))

    def score(truth, field="class", **more):
        results = run("assess", CLASSIFICATION=path, TRUTH=truth, TRUTH_FIELD=field, **more)
        confusion = json.loads(results["CONFUSION"])
        return confusion["truth"], confusion["counts"]

    return score


@pytest.fixture
def project(qgis_app):
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.mark.parametrize(
    ("name", "epsg"), [("t.gpkg", 3857), ("l'été 1.shp", 3035), ("t.geojson", 4326)]
)
def test_formats_in_any_crs(score, tmp_path, name, epsg):
    assert score(write_features(tmp_path / name, FEATURES, to_epsg=epsg)) == CLEAN


@pytest.mark.parametrize("epsg", [32633, 3035])
def test_a_crs_that_was_cached_by_a_thread_that_has_ended(score, tmp_path, epsg):
    def cache():
        made = QgsCoordinateReferenceSystem.fromWkt(crs_of(epsg).ExportToWkt())
        return made.toWkt(), QgsCoordinateReferenceSystem(f"EPSG:{epsg}").toWkt()

    QgsCoordinateReferenceSystem.invalidateCache()
    QgsCoordinateTransform.invalidateCache()
    with ThreadPoolExecutor(1) as pool:
        pool.submit(cache).result()
        cache()
    time.sleep(0.1)  # QGIS cleans up after Python has seen the thread end.
    assert score(write_features(tmp_path / "t.gpkg", FEATURES, to_epsg=3035)) == CLEAN


@pytest.mark.parametrize("name", ["t.shp", "t.gpkg"])
def test_a_layer_with_no_crs_takes_the_rasters(score, run, tmp_path, name):
    assert score(write_features(tmp_path / name, FEATURES, epsg=None)) == CLEAN
    assert "has no CRS, so it is taken to have the raster's" in run.log


def test_a_missing_crs_can_be_given(score, tmp_path):
    path = write_features(tmp_path / "t.shp", FEATURES, to_epsg=4326)
    path.with_suffix(".prj").unlink()
    with pytest.raises(QgsProcessingException, match="wholly outside"):
        score(path)
    assert score(path, TRUTH_CRS="EPSG:4326") == CLEAN


def legacy_shapefile(path, features, encoding, marked):
    table = write_features(path, features).with_suffix(".dbf")
    for name, _ in features:
        utf8 = name.encode()
        table.write_bytes(table.read_bytes().replace(utf8, name.encode(encoding).ljust(len(utf8))))
    path.with_suffix(".cpg").write_text(encoding)
    if not marked:
        path.with_suffix(".cpg").unlink()
    return path


@pytest.mark.parametrize("marked", [True, False])
@pytest.mark.parametrize("encoding", ["UTF-8", "CP1252"])
def test_shapefile_code_pages(score, run, tmp_path, encoding, marked):
    assert score(legacy_shapefile(tmp_path / "t.shp", FEATURES, encoding, marked)) == CLEAN
    assert ("Windows-1252" in run.log) == (encoding == "CP1252" and not marked)


def test_unreadable_names_of_one_length_stay_apart(score, tmp_path):
    features = [("вода", FEATURES[0][1]), ("поле", FEATURES[1][1])]
    path = legacy_shapefile(tmp_path / "t.shp", features, "CP1251", marked=False)
    assert score(path)[1] == CLEAN[1]
    assert score(path, TRUTH_ENCODING="windows-1251") == (["вода", "поле"], CLEAN[1])
    with pytest.raises(QgsProcessingException, match="no encoding that"):
        score(path, TRUTH_ENCODING="cyrilic")


def test_a_scratch_layer_with_unsaved_edits(score, run):
    layer = QgsVectorLayer("Polygon?crs=EPSG:32633&field=class:string", "scratch", "memory")
    layer.startEditing()
    for value, wkt in [*FEATURES, (None, pixel_box(0, 8, 2, 10))]:
        feature = QgsFeature(layer.fields())
        if value:
            feature["class"] = value
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        layer.addFeature(feature)
    assert score(layer) == CLEAN
    assert "having no class: 1 of 3" in run.log


def test_selected_features_and_filters(score, tmp_path, project):
    path = write_features(tmp_path / "t.gpkg", [*FEATURES, ("cloud", pixel_box(0, 8, 2, 10))])
    layer = project.addMapLayer(QgsVectorLayer(str(path), "t"))
    selection = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    with pytest.raises(QgsProcessingException, match="has no features"):
        score(selection)
    layer.selectByExpression("class != 'cloud'")
    assert score(selection) == CLEAN
    layer.removeSelection()
    layer.setSubsetString("class != 'cloud'")
    assert score(layer) == CLEAN


def test_invalid_and_curved_polygons_are_read(score, tmp_path):
    ring = "500000 5000000, 500040 4999980, 500040 5000000, 500000 4999980, 500000 5000000"
    circle = "CIRCULARSTRING (500060 4999950, 500100 4999950, 500060 4999950)"
    features = [("a", f"CURVEPOLYGON (({ring}))"), ("b", f"CURVEPOLYGON ({circle})")]
    for epsg in None, 3857:
        path = write_features(tmp_path / f"t{epsg}.gpkg", features, to_epsg=epsg)
        assert score(path)[1] == [[4, 0], [0, 12]]


@pytest.mark.parametrize(
    "wkt",
    [
        "POLYGON ((-180 -90, 180 -90, 180 90, -180 90, -180 -90))",
        "POLYGON ((14 44, 16 44, 15 47, 14 44))",
    ],
)
def test_a_polygon_far_larger_than_the_scene(score, tmp_path, wkt):
    assert score(write_features(tmp_path / "t.gpkg", [("a", wkt)], epsg=4326))[1] == [[50, 50]]


def test_a_long_edge_follows_its_parallel(score, tmp_path):
    to_degrees = osr.CoordinateTransformation(crs_of(32633), crs_of(4326))
    y = to_degrees.TransformPoint(500050, 4999970)[1]
    wkt = f"POLYGON ((14 {y}, 16 {y}, 16 46, 14 46, 14 {y}))"
    assert score(write_features(tmp_path / "t.gpkg", [("a", wkt)], epsg=4326))[1] == [[15, 15]]


@pytest.mark.parametrize(
    ("raster_epsg", "truth_epsg"), [(32660, 4326), (4326, 32660), (4326, 4322)]
)
def test_reprojection_across_the_antimeridian(run, tmp_path, raster_epsg, truth_epsg):
    transform = (828000, 100, 0, 1107500, 0, -100)
    if raster_epsg == 4326:
        transform = (179.99, 0.001, 0, 10, 0, -0.001)
    path = write_raster(tmp_path / "map.tif", np.ones((10, 20), "u1"), transform, raster_epsg)
    features = [(1, pixel_box(2, 2, 18, 5, transform))]
    truth = write_features(tmp_path / "t.gpkg", features, raster_epsg, truth_epsg)
    errors = tmp_path / "errors.tif"
    run("assess", CLASSIFICATION=path, TRUTH=truth, TRUTH_FIELD="class", OUTPUT_ERRORS=errors)
    assert read_raster(errors)[2:5, 2:18].all() and read_raster(errors).sum() == 48


def csv_text(delimiter=",", decimal=".", header=("class", "x", "y")):
    rows = [[name, *(str(v).replace(".", decimal) for v in xy)] for name, *xy in POINTS]
    return "".join(delimiter.join(row) + "\r\n" for row in [header, *rows])


@pytest.mark.parametrize(
    "data",
    [
        csv_text().encode(),
        csv_text().encode("utf-8-sig"),
        csv_text(";", ",").encode("cp1252"),
        csv_text().encode().replace(b"water", b"water\xa0") + "forêt,,\n".encode(),
        csv_text("\t", ",").encode("utf-16"),
        ("sep=;\nSurvey of May\n\n" + csv_text(";") + ";;\n").encode(),
        csv_text(header=(" Class", "Easting (m)", "Northing (m)")).encode(),
        csv_text(";", ",").replace("500005", "500.005").replace("4999995", "4 999 995").encode(),
        f"class,WKT\nforêt,{pixel_point(0, 0)}\nwater,{pixel_point(9, 0)}\n".encode(),
    ],
    ids=str.split("plain mark european mixed utf-16 title units thousands wkt"),
)
def test_bare_csv_files(score, tmp_path, data):
    (tmp_path / "t.csv").write_bytes(data)
    assert score(tmp_path / "t.csv") == TWO_POINTS


def test_longitude_and_latitude_are_wgs84(score, tmp_path):
    lines = ["Latitude;Longitude;class"]
    for name, x, y in POINTS:
        point = ogr.CreateGeometryFromWkt(f"POINT ({x} {y})")
        point.Transform(osr.CoordinateTransformation(crs_of(32633), crs_of(4326)))
        lines.append(f"{point.GetY()};{point.GetX()};{name}".replace(".", ","))
    (tmp_path / "t.csv").write_text("\n".join(lines), "utf-8")
    assert score(tmp_path / "t.csv") == TWO_POINTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("class,a,b\nw,1,2\n", "no coordinate columns"),
        ("kind,x,y\nw,1,2\n", "no field “class”. Choose one of its fields: “kind”, “x”, “y”"),
        (csv_text(",", ","), "Row 2 .* has 5 values under 3 column names"),
        ("class,x,y\nw,15°30'E,2\n", "Row 2 .* has the coordinate"),
        ("class,lon,lat\nw,45,120\n", "no place on Earth"),
        ('x,y,class\n1,2,"w\n3,4,l\n', "quotation mark"),
    ],
)
def test_unclear_csv_files_are_refused(score, tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text, "utf-8")
    with pytest.raises(QgsProcessingException, match=message):
        score(tmp_path / "t.csv")


def test_a_delimited_text_layer_in_a_legacy_code_page(score, tmp_path):
    path = tmp_path / "t.csv"
    path.write_bytes(csv_text(";", ",").encode("cp1252"))
    uri = f"{path.as_uri()}?delimiter=;&decimalPoint=,&xField=x&yField=y&crs=EPSG:32633"
    assert score(QgsVectorLayer(uri, "t", "delimitedtext")) == TWO_POINTS


def test_a_filtered_table(score, tmp_path):
    (tmp_path / "t.csv").write_text(csv_text() + "cloud,500005,4999905\n", "utf-8")
    layer = QgsVectorLayer(str(tmp_path / "t.csv"), "t")
    layer.setSubsetString("class != 'cloud'")
    assert score(layer) == TWO_POINTS


def test_a_missing_field_is_named(score, tmp_path):
    path = write_features(tmp_path / "t.gpkg", FEATURES)
    assert score(path, "CLASS") == CLEAN
    with pytest.raises(QgsProcessingException, match="no field “kind”.*“class”"):
        score(path, "kind")
