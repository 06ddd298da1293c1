"""All of a file of truth is read, or a message names what was not: in Processing and in Python."""

import csv
import json
import re
import shutil
import zipfile

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsVectorLayer

from sarmix import core
from support.kml import folder, in_degrees, placemark, write_kml
from support.radar_files import Log
from support.rasters import write_raster
from support.real_data import real
from support.vectors import pixel_box, pixel_point, write_features

FOREST, WATER = pixel_box(0, 0, 6, 2), pixel_box(5, 4, 10, 7)
HALVES = pixel_box(5, 4, 10, 5), pixel_box(5, 5, 10, 7)
LINE = "LINESTRING (500000 5000000, 500100 4999900)"
CLEAN = ["forêt", "water"], [[10, 2], [0, 15]]
REFUSED = QgsProcessingException, core.SarmixError


class Scorer:
    def __init__(self, run, path):
        self.run, self.path, self.log = run, path, ""

    def __call__(self, truth, field="class"):
        if self.run is None:
            found = core.assess_map(self.path, truth, field, progress=(log := Log()))
            self.log = log.text
            return list(found.row_names), found.scores.counts.tolist()
        results = self.run("assess", CLASSIFICATION=self.path, TRUTH=truth, TRUTH_FIELD=field)
        confusion, self.log = json.loads(results["CONFUSION"]), self.run.log
        return confusion["truth"], confusion["counts"]


@pytest.fixture
def map_path(tmp_path):
    return write_raster(tmp_path / "map.tif", np.tile(np.repeat([1, 2], 5), (10, 1)).astype("u1"))


@pytest.fixture(params=["processing", "python"])
def score(request, run, map_path):
    return Scorer(run if request.param == "processing" else None, map_path)


@pytest.mark.parametrize(
    ("name", "field", "right", "pixels"),
    [
        ("kml_folders/folders.kml", "Name", 500, 600),
        ("gee_csv/gee.csv", "class", 20, 24),
        ("geometry_collection/collections.geojson", "class", 449, 528),
        ("raster_truth/truth.tif", "", 32031, 39852),
    ],
)
def test_files_from_public_reports(score, tmp_path, name, field, right, pixels):
    source = real(f"faults/{name}")
    score.path = shutil.copyfile(source.with_name("map.tif"), tmp_path / "real.tif")
    _, counts = score(shutil.copyfile(source, tmp_path / source.name), field)
    assert (np.trace(counts), np.sum(counts)) == (right, pixels)
    assert "no CRS" not in score.log


@pytest.mark.parametrize("suffix", [".kml", ".kmz"])
def test_nested_folders_with_the_class_in_the_name(score, tmp_path, suffix):
    overlay = (
        "<GroundOverlay><name>photo</name><Icon><href>a.png</href></Icon><LatLonBox><north>46"
        "</north><south>44</south><east>16</east><west>14</west></LatLonBox></GroundOverlay>"
    )
    north = folder("north", placemark("forêt", FOREST), folder("a", placemark("water", HALVES[0])))
    south = folder("south", folder("a", placemark("water", HALVES[1]), placemark("walk", LINE)))
    path = write_kml(
        tmp_path / f"t{suffix}", folder("survey", folder("empty"), north, south, overlay)
    )
    assert score(path, "Name") == CLEAN
    assert "with lines, which are left out: 1 of 4" in score.log


@pytest.mark.parametrize(
    ("names", "field"),
    [
        (["Untitled Polygon"] * 3, "Name"),
        (["", "", ""], "name"),
        (["forêt 1", "Water_1", "water 2"], "Name"),
        (["Polygon 1", "Polygon 2", "Polygon 3"], "Name"),
        (["oak", "lake", "pond"], "folder"),
        (["oak", "lake", "pond"], ""),
    ],
)
def test_the_class_is_the_name_of_the_folder(score, tmp_path, names, field):
    first, *rest = map(placemark, names, [FOREST, *HALVES])
    path = write_kml(
        tmp_path / "t.kmz", folder("all", folder("forêt", first), folder("water", *rest))
    )
    assert score(path, field) == CLEAN
    assert ("takes the name of its folder" in score.log) == (field.lower() == "name")


def test_folders_of_sites_leave_codes_in_names_alone(score, tmp_path):
    sites = folder("north", placemark(1, FOREST)), folder("south", placemark(2, WATER))
    assert score(write_kml(tmp_path / "t.kml", *sites), "Name") == (["1", "2"], CLEAN[1])


def test_unnamed_shapes_in_folders_inside_folders(score, tmp_path):
    a, b, c = (placemark("Untitled Polygon", wkt) for wkt in (FOREST, *HALVES))
    water = folder("water", folder("north", b), folder("south", c))
    path = write_kml(tmp_path / "t.kml", folder("forêt", folder("north", a)), water)
    with pytest.raises(REFUSED, match="“top_folder” for “forêt”, “water”, or to “folder” for “no"):
        score(path, "Name")
    assert score(path, "top_folder") == CLEAN
    assert score(path, "folder")[0] == ["north", "south"]


def test_one_chosen_folder_stays_and_the_others_are_named(run, map_path, tmp_path):
    forest, water = placemark("forêt", FOREST), placemark("water", WATER)
    path = write_kml(tmp_path / "t.kml", folder("forêt", forest), folder("water", water))
    score = Scorer(run, map_path)
    assert score(QgsVectorLayer(str(path), "t"), "Name") == CLEAN
    for part in "layername=water", "layerid=1":
        assert score(QgsVectorLayer(f"{path}|{part}", "one"), "Name") == (["water"], [[15]])
        assert (
            "Warning: “one” is only a part of t.kml, which also has the folder “forêt”" in run.log
        )
    scene = write_raster(tmp_path / "s.tif", np.random.default_rng(0).gamma(4, size=(10, 10)))
    training = {"TRAINING": f"{path}|layername=water", "TRAINING_FIELD": "Name"}
    with pytest.raises(QgsProcessingException, match="only the class.*itself as TRAINING"):
        run("supervised", INPUT=scene, OUTPUT=tmp_path / "o.tif", **training)


def write_layers(path, layers, **options):
    """Each of `layers` is a name, its features, and their CRS."""
    for name, features, epsg in layers:
        single = write_features(path.with_name("single.gpkg"), features, to_epsg=epsg)
        mode = "update" if path.exists() else None
        gdal.VectorTranslate(str(path), str(single), layerName=name, accessMode=mode, **options)
    return path


TWO_LAYERS = [("forêt", [("forêt", FOREST)], 3857), ("water", [("water", WATER)], 4326)]


@pytest.mark.parametrize("name", ["t.gpkg", "t.sqlite"])
def test_every_layer_with_the_field_is_read(score, tmp_path, name):
    path = write_layers(tmp_path / name, [("wood", *TWO_LAYERS[0][1:]), TWO_LAYERS[1]])
    write_layers(path, [("area", [("x", FOREST)], None)], SQLStatement="SELECT geom FROM single")
    assert score(path) == CLEAN
    assert f"Warning: 2 layers of {name} are read together: “wood”, “water”" in score.log
    assert "for having no field “class” on polygons or points: “area”" in score.log
    assert score(f"{path}|layername=water") == (["water"], [[15]])
    assert "Warning: “t" not in score.log
    with pytest.raises(REFUSED, match="no field “kind”.*“class”.*“layer”"):
        score(path, "kind")


@pytest.mark.parametrize("inside", ["", "survey/2024/"])
def test_a_zip_of_shapefiles(score, tmp_path, inside):
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        for name, features, epsg in TWO_LAYERS:
            write_features(tmp_path / f"{name}.shp", features, to_epsg=epsg)
            for part in tmp_path.glob(f"{name}.*"):
                archive.write(part, inside + part.name)
        archive.writestr("__MACOSX/._water.shp", "")
    assert score(tmp_path / "t.zip") == score(tmp_path / "t.zip", "layer") == CLEAN
    assert score(re.search(r"or give (\S+)", score.log)[1]) == (["water"], [[15]])


def test_a_damaged_member_of_a_zip_is_named(run, map_path, tmp_path):
    write_features(tmp_path / "a.shp", [("water", WATER)])
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        for part in tmp_path.glob("a.*"):
            archive.write(part, part.name)
        archive.writestr("b.geojson", "cut short")
    assert Scorer(run, map_path)(tmp_path / "t.zip") == (["water"], [[15]])
    assert re.search("Warning: Only the first layer of t.zip is read.*b.geojson", run.log)


def test_the_waypoints_of_a_gps_with_its_track(score, tmp_path):
    def at(tag, x, inner=""):
        point = in_degrees(pixel_point(x, 0.5))
        return f'<{tag} lat="{point.GetY()}" lon="{point.GetX()}">{inner}</{tag}>'

    points = at("wpt", 0.5, "<name>a</name>") + at("wpt", 9.5, "<name>b</name>")
    track = f"<trk><name>walk</name><trkseg>{at('trkpt', 1)}{at('trkpt', 8)}</trkseg></trk>"
    (tmp_path / "t.gpx").write_text(f'<gpx version="1.1" creator="x">{points}{track}</gpx>')
    assert score(tmp_path / "t.gpx", "name") == (["a", "b"], [[1, 0], [0, 1]])
    assert "with lines, which are left out: 1 of 3" in score.log


@pytest.mark.parametrize(("name", "epsg"), [("t.geojson", 4326), ("t.gpkg", 3035)])
def test_nested_and_mixed_collections_keep_their_crs(score, tmp_path, name, epsg):
    nested = f"GEOMETRYCOLLECTION ({HALVES[0]}, GEOMETRYCOLLECTION ({HALVES[1]}, {LINE}))"
    mixed = f"GEOMETRYCOLLECTION ({FOREST}, {pixel_point(0.5, 0.5)})"
    path = write_features(tmp_path / name, [("forêt", mixed), ("water", nested)], to_epsg=epsg)
    assert score(path) == CLEAN
    assert "no CRS" not in score.log


def test_a_file_that_qgis_parts_by_geometry(run, map_path, tmp_path):
    features = [("forêt", pixel_point(0.5, 0.5)), ("water", WATER)]
    path, score = (
        write_features(tmp_path / "t.geojson", features, to_epsg=4326),
        Scorer(run, map_path),
    )
    assert score(path) == (["forêt", "water"], [[1, 0], [0, 15]])
    assert score(f"{path}|geometrytype=Polygon") == (["water"], [[15]])
    assert "Warning: “t” is only a part of t.geojson, which also has its points (1)" in run.log


def write_table(path, header, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def geojson(wkt, **more):
    return json.dumps({"geodesic": False, **json.loads(in_degrees(wkt).ExportToJson()), **more})


def test_earth_engines_table(score, tmp_path):
    dense = in_degrees(FOREST)
    dense.Segmentize(3e-7)
    corners = [[500050, 4999950], [500100, 4999950], [500100, 4999930], [500050, 4999930]]
    projected = {"type": "name", "properties": {"name": "EPSG:32633"}}
    cells = [
        ("forêt", dense.ExportToJson()),
        ("water", geojson(f"GEOMETRYCOLLECTION (MULTIPOLYGON ({HALVES[0][8:]}))")),
        (
            "water",
            json.dumps(
                {"type": "LinearRing", "crs": projected, "coordinates": [*corners, corners[0]]}
            ),
        ),
        ("water", '{"type":"MultiPoint","coordinates":[]}'),
        ("water", ""),
    ]
    assert len(cells[0][1]) > 2**17
    rows = [(n, 45.15, 15.0, *row) for n, row in enumerate(cells)]
    header = "system:index", "latitude", "longitude", "class", ".geo"
    assert score(write_table(tmp_path / "t.csv", header, rows)) == CLEAN
    assert "having no geometry: 2 of 5" in score.log


def test_coordinates_serve_where_earth_engine_dropped_the_geometry(score, tmp_path):
    places = (in_degrees(pixel_point(x, 0.5)).GetPoint_2D() for x in (0.5, 9.5))
    rows = [(c, *xy, '{"type":"MultiPoint","coordinates":[]}') for c, xy in zip("ab", places)]
    path = write_table(tmp_path / "t.csv", ["class", "longitude", "latitude", ".geo"], rows)
    assert score(path) == (["a", "b"], [[1, 0], [0, 1]])


@pytest.mark.parametrize(
    ("column", "written"),
    [
        ("WKT", str),
        ("geometry", lambda wkt: in_degrees(wkt).ExportToWkt()),
        ("WKT", lambda wkt: in_degrees(wkt).ExportToWkt()),
        ("the_geom", "SRID=32633;{}".format),
    ],
)
def test_columns_of_wkt(score, tmp_path, column, written):
    rows = [(written(FOREST), "forêt"), (written(WATER), "water")]
    assert score(write_table(tmp_path / "t.csv", [column, "class"], rows)) == CLEAN


@pytest.mark.parametrize(
    "cell", ['{"type":"Point","coordinates":[15,', '{"type":"Blob","coordinates":[1]}', "{}"]
)
def test_a_damaged_geometry_is_named(score, tmp_path, cell):
    with pytest.raises(REFUSED, match="Row 2 of “t” has .* which is not GeoJSON"):
        score(write_table(tmp_path / "t.csv", ["class", ".geo"], [("a", cell)]))


def survey(path, count, **fields):
    """`count` points, with each field a function of the point's number."""
    places = (pixel_point(n % 20 / 2 + 0.1, n // 20 / 2 + 0.1) for n in range(count))
    rows = [(wkt, *(of(n) for of in fields.values())) for n, wkt in enumerate(places)]
    table = write_table(path.with_suffix(".csv"), ["WKT", *fields], rows)
    gdal.VectorTranslate(str(path), str(table), dstSRS="EPSG:32633", reproject=False)
    return table, path


@pytest.fixture
def fine(score, tmp_path):
    transform = 500000, 5, 0, 5000000, 0, -5
    score.path = write_raster(tmp_path / "fine.tif", np.ones((20, 20), "u1"), transform)
    return score


@pytest.mark.parametrize(("count", "repeats"), [(150, 1), (24, 1), (300, 2)])
def test_identifiers_are_called_the_wrong_field(fine, tmp_path, count, repeats):
    fields = {"id": lambda n: n // repeats, "note": str, "cover": lambda n: n % 3}
    for path in survey(tmp_path / "t.gpkg", count, **fields):
        fine(path, "id")
        assert fine.log.count("Warning: The field “id”") == 1
        assert "Likelier: “cover” (3 values)." in fine.log


@pytest.mark.parametrize(
    ("field", "classes", "count"),
    [("crop", 15, 15), ("class", 40, 40), ("id", 15, 150), ("nom", 40, 120), ("crop", 100, 400)],
)
def test_a_long_legend_is_not(fine, tmp_path, field, classes, count):
    fields = {field: lambda n: n % classes, "level": lambda n: n % 5}
    assert len(fine(survey(tmp_path / "t.gpkg", count, **fields)[1], field)[0]) == classes
    assert "wrong field" not in fine.log


def test_numbered_names_are_identifiers_too(fine, tmp_path):
    _, path = survey(tmp_path / "t.gpkg", 12, name=lambda n: f"{'ab'[n % 2]} {n}")
    fine(path, "name")
    assert "take the numbers out of names such as “a 0”" in fine.log


def test_the_sheets_of_a_workbook(score, tmp_path):
    path = tmp_path / "t.xlsx"
    for name, x in ("a", 500005), ("b", 500095), ("notes", None):
        header = ["class", "x", "y"] if x else ["class", "meaning", "by"]
        table = write_table(tmp_path / "t.csv", header, [(name, x or "w", 4999995)])
        options = {"layerName": name, "accessMode": "update" if path.exists() else None}
        gdal.VectorTranslate(str(path), str(table), **options)
    assert score(path) == (["a", "b"], [[1, 0], [0, 1]])


def test_the_refusal_of_too_many_values_names_a_likelier_field(fine, tmp_path):
    _, path = survey(tmp_path / "t.gpkg", 300, plot=str, cover=lambda n: n % 3)
    with pytest.raises(REFUSED, match="wrong field.*Likelier: “cover”"):
        fine(path, "plot")
