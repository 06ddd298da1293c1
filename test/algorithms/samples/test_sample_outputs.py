"""sarmix:sample: its files, its style, and the labels that it must not destroy."""

import csv
import json
import shutil

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFieldConstraints,
    QgsPalettedRasterRenderer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.PyQt.QtGui import QColor

from sarmix import core
from sarmix.algorithms.base import running
from sarmix.algorithms.parameters.truth_inputs import require_labels
from sarmix.core.grid.grid import Grid
from sarmix.core.output.tables import POINT_DRIVERS
from support.qgis_process import SAMPLE
from support.rasters import write_raster
from support.real_data import ROOT
from support.vectors import crs_of

VALUES = np.random.default_rng(0).integers(0, 3, (40, 60), np.uint8)
CURVED = tuple(
    (c, r, 15 + 1e-4 * (c + 0.004 * r * r), 45 - 1e-4 * (r + 0.002 * c * c), 0)
    for c in (0, 20, 40, 60)
    for r in (0, 13, 26, 40)
)
GRIDS = {
    "rotated": ((500000, 8, 6, 5000000, 6, -8), 32633),
    "south up, in centimetres": ((500000, 0.01, 0, 5000000, 0, 0.01), 32633),
    "northing first": ((4321000, 10, 0, 3210000, 0, -10), 3035),
    "degrees": ((-70, 1e-5, 0, -33, 0, -1e-5), 4326),
    "antimeridian": ((179.7, 0.01, 0, -16, 0, -0.01), 4326),
    "0 to 360": ((0, 6, 0, 80, 0, -4), 4326),
    "old datum": ((500000, 1, 0, 4000000, 0, -1), 26714),
    "control points": (None, 4326, CURVED),
    "nowhere": (None, 0),
}

REFUSED = {
    ("nowhere", ".kml"): "needs degrees",
    ("northing first", ".tab"): "cannot hold",
    **{("old datum", suffix): "cannot hold" for suffix in (".kml", ".geojsonl", ".geojsons")},
}
"""What a format cannot hold depends on the versions of GDAL and PROJ."""


def write_map(folder, grid="rotated"):
    transform, epsg, *gcps = GRIDS[grid]
    path = write_raster(folder / "classes.tif", VALUES, transform, 0 if gcps else epsg)
    if gcps:
        dataset = gdal.Open(str(path), gdal.GA_Update)
        Grid(60, 40, None, crs_of(epsg).ExportToWkt(), *gcps).stamp(dataset)
    return path


def read_as_truth(app, source, grid):
    """Column and row of each point, as sarmix:assess reads them."""
    parameters = {"TRUTH": source, "TRUTH_FIELD": "stratum"}
    assess, context = app.sarmix.provider.algorithm("assess"), QgsProcessingContext()
    with running(assess, parameters, context, QgsProcessingFeedback()) as run:
        return require_labels(run, "TRUTH", grid, ()).points[:, :2].T


def label(source, text="Water"):
    layer = QgsVectorLayer(str(source))
    layer.startEditing()
    layer.changeAttributeValue(
        next(layer.getFeatures()).id(), layer.fields().indexOf("truth"), text
    )
    return layer


@pytest.mark.parametrize("grid", GRIDS)
def test_each_point_reads_back_onto_its_pixel_in_every_format(qgis_app, run, tmp_path, grid):
    path = write_map(tmp_path, grid)
    sample = core.draw_sample(path, 12)
    for suffix in POINT_DRIVERS:
        target = tmp_path / f"sample-{suffix[1:]}{suffix}"
        try:
            source = run("sample", CLASSIFICATION=path, SIZE=12, OUTPUT=target)["OUTPUT"]
        except QgsProcessingException as error:
            assert REFUSED[grid, suffix] in str(error) and not target.exists()
            continue
        read = read_as_truth(qgis_app, source, sample.grid)
        assert np.array_equal(read, [sample.columns, sample.rows]), suffix


@pytest.mark.parametrize("suffix", POINT_DRIVERS)
def test_truth_is_empty_text_and_its_labels_are_never_replaced(run, tmp_path, suffix):
    given = {"CLASSIFICATION": write_map(tmp_path), "OUTPUT": tmp_path / f"sample{suffix}"}
    run("sample", **given, SIZE=6)
    source = run("sample", **given, SIZE=9)["OUTPUT"]
    layer = QgsVectorLayer(source)
    assert layer.fields().field("truth").typeName() == "String"
    assert [int(each["point"]) for each in layer.getFeatures()] == list(range(1, 10))
    assert not any(each["truth"] for each in layer.getFeatures())
    del layer
    name = "Затопленный лес " * 5 + "é"
    if suffix in (
        ".gml",
        ".fgb",
        ".geojsonl",
        ".geojsons",
        ".tab",
        ".kml",
    ):  # Not all can be edited.
        sql = "SELECT point, stratum, 'Water' AS truth FROM \"{}\"".format("sample")
        held = gdal.VectorTranslate("", source, format="Memory", SQLStatement=sql)
        for file in tmp_path.glob("sample.*"):
            file.unlink()
        gdal.VectorTranslate(source, held, format=POINT_DRIVERS[suffix])
    else:
        assert label(source, name).commitChanges()
        assert next(QgsVectorLayer(source).getFeatures())["truth"] == name
    before = given["OUTPUT"].read_bytes()
    with pytest.raises(QgsProcessingException, match="already holds labels"):
        run("sample", **given)
    with pytest.raises(core.SarmixError, match="already holds labels"):
        core.write_sample(core.draw_sample(given["CLASSIFICATION"]), given["OUTPUT"])
    assert given["OUTPUT"].read_bytes() == before


def test_unsaved_labels_are_kept_and_another_layer_may_be_drawn(run, tmp_path):
    given = {"CLASSIFICATION": write_map(tmp_path), "SIZE": 6, "OUTPUT": tmp_path / "sample.gpkg"}
    layer = QgsProject.instance().addMapLayer(label(run("sample", **given)["OUTPUT"]))
    try:
        with pytest.raises(QgsProcessingException, match="unsaved edits"):
            run("sample", **given)
        assert layer.commitChanges()
    finally:
        QgsProject.instance().removeMapLayer(layer)
    second = run("sample", **{**given, "OUTPUT": f"{given['OUTPUT']}|layername=second"})["OUTPUT"]
    assert QgsVectorLayer(second).featureCount() == 6
    first = QgsVectorLayer(f"{given['OUTPUT']}|layername=sample")
    assert next(first.getFeatures())["truth"] == "Water"


@pytest.mark.parametrize("grid", ["rotated", "degrees"])
@pytest.mark.parametrize("column", ["truth", "seen"])
def test_a_sample_that_went_through_a_spreadsheet(run, tmp_path, grid, column):
    given = {"CLASSIFICATION": write_map(tmp_path, grid), "OUTPUT": tmp_path / "sample.csv"}
    run("sample", **given, SIZE=30)
    rows = list(csv.DictReader(given["OUTPUT"].read_text().splitlines()))
    assert list(rows[0]) == ["point", "x", "y", "location", "truth", "stratum"]
    assert rows[0]["location"].startswith("33.000" if grid == "degrees" else "45.15")
    for row in rows:
        row.update({axis: f"{float(row[axis]):.9g}".replace(".", ",") for axis in "xy"})
        row[column] = row["stratum"]
    with given["OUTPUT"].open("w", encoding="utf-16", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=";")
        writer.writeheader()
        writer.writerows(sorted(rows, key=lambda row: row["y"]))
    scores = core.assess_map(*given.values(), column).scores
    assert (scores.total, scores.overall) == (30, 1)
    truth = {"TRUTH": given["OUTPUT"], "TRUTH_FIELD": column}
    assert run("assess", CLASSIFICATION=given["CLASSIFICATION"], **truth)["ACCURACY"] == 1
    with pytest.raises(QgsProcessingException, match=r"already holds labels \(30\)"):
        run("sample", **given)


@pytest.mark.parametrize("target", ["sample.shp", "TEMPORARY_OUTPUT", "memory:"])
def test_the_layer_gives_the_classes_and_the_style_hides_them(run, tmp_path, target):
    classes, name = QgsRasterLayer(str(write_map(tmp_path))), '<b>O\'Neil \\ "&"'
    entries = [QgsPalettedRasterRenderer.Class(1, QColor("#123456"), name)]
    classes.setRenderer(QgsPalettedRasterRenderer(classes.dataProvider(), 1, entries))
    classes.dataProvider().setUserNoDataValue(1, [QgsRasterRange(2, 2)])
    classes.setCrs(QgsCoordinateReferenceSystem("EPSG:32634"))
    target = tmp_path / target if "." in target else target
    results = run("sample", CLASSIFICATION=classes, SIZE=20, OUTPUT=target)
    zero, one = json.loads(results["STRATA"])
    pixels = int((VALUES == 1).sum())
    assert one == {"value": 1, "name": name, "colour": "#123456", "pixels": pixels, "points": 10}
    assert zero["name"] == "Class 0" and "Class 0: 10 points" in run.log

    layer = results["OUTPUT"]
    layer = QgsVectorLayer(layer) if isinstance(layer, str) else layer
    stratum, truth = map(layer.fields().indexOf, ("stratum", "truth"))
    assert layer.crs().authid() == "EPSG:32634" and layer.featureCount() == 20
    assert layer.renderer().symbol().symbolLayerCount() == 2
    assert layer.editorWidgetSetup(stratum).type() == "Hidden"
    assert [c.name for c in layer.attributeTableConfig().columns() if c.hidden] == ["stratum"]
    assert layer.editorWidgetSetup(truth).config() == {"Editable": True}
    assert layer.displayField() == "point"
    feature, strengths = next(layer.getFeatures()), QgsFieldConstraints.ConstraintStrength
    for text, known in (None, True), (name, True), ("Other", False):
        feature["truth"] = text
        valid = [
            QgsVectorLayerUtils.validateAttribute(layer, feature, truth, strength)[0]
            for strength in (strengths.ConstraintStrengthHard, strengths.ConstraintStrengthSoft)
        ]
        assert valid == [True, known]


def test_a_sweep_is_sampled_with_its_groups(run, tmp_path):
    sweep = shutil.copy(ROOT / "test/stored/named-sweep-4/named.tif", tmp_path)
    given = {"CLASSIFICATION": sweep, "GROUPS": "both=1,2"}
    results = run("sample", **given, SIZE=40, OUTPUT=tmp_path / "sample.gpkg")
    assert json.loads(results["STRATA"])[0]["name"] == "both"
    truth = {"TRUTH": results["OUTPUT"], "TRUTH_FIELD": "stratum", "MATCH": 1}
    assert run("assess", **given, **truth)["ACCURACY"] == 1


@pytest.mark.parametrize("mark", ",.")
def test_thousands_that_a_spreadsheet_has_grouped(tmp_path, mark):
    classes = write_map(tmp_path)
    sample = core.draw_sample(classes, 9)
    rows = zip(sample.x, sample.y, sample.stratum)
    text = "".join(f"{x:,.0f};{y:,.0f};{value:.0f}\n" for x, y, value in rows).replace(",", mark)
    (path := tmp_path / "sample.csv").write_text(f"x;y;truth\n{text}")
    scores = core.assess_map(classes, path, "truth").scores
    assert (scores.total, scores.overall) == (9, 1)


def test_a_damaged_csv_file_may_hold_labels(run, tmp_path):
    (path := tmp_path / "sample.csv").write_text('x,y,truth\n1,2,"Water\n')
    with pytest.raises(QgsProcessingException, match="whether it holds labels"):
        run("sample", CLASSIFICATION=write_map(tmp_path), OUTPUT=path)


def test_bad_input_writes_nothing(run, tmp_path):
    path = write_map(tmp_path)
    for given, words in (
        ({"CLASSIFICATION": SAMPLE / "scene.tif", "BAND": 1}, "is an image"),
        ({"STANDARD_ERROR": 2}, r"give 0\.02"),
        ({"OUTPUT": tmp_path / "sample.dxf"}, "cannot write as .dxf"),
    ):
        with pytest.raises(QgsProcessingException, match=words):
            run("sample", **{"CLASSIFICATION": path, "OUTPUT": tmp_path / "sample.gpkg", **given})
    assert not list(tmp_path.glob("sample*"))
