"""What a report tells someone who has neither the scene nor QGIS."""

import base64
import html
import json
import re
import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsProject, QgsRasterLayer, QgsVectorLayer

from sarmix.core.classmap.map_file import read_map_provenance
from sarmix.core.report.provenance import Provenance, provenance_of, scene_name
from support.fields import field_scene, write_decibels
from support.made_models import places, set_at
from support.processing_runs import Runner
from support.rasters import UTM, write_raster
from support.vectors import pixel_box, write_features

TEMPORARY = "TEMPORARY_OUTPUT"
STORED = Path(__file__).parents[2] / "stored"


@pytest.fixture(scope="module")
def made(qgis_app, tmp_path_factory):
    folder = tmp_path_factory.mktemp("private")
    scene = write_decibels(folder / "Delta <1>.tif", field_scene((64, 96))[0])
    boxes = [("wet", pixel_box(0, 0, 30, 64)), ("dry", pixel_box(30, 0, 96, 64))]
    truth = {"TRUTH": write_features(folder / "survey.geojson", boxes), "TRUTH_FIELD": "class"}
    outputs = dict.fromkeys(("OUTPUT", "OUTPUT_SWEEP", "OUTPUT_REPORT"), TEMPORARY)
    results = Runner()("classify", INPUT=scene, K=3, K_MAX=4, SEED=7, MIN_AREA=300, **outputs)
    return {**results, "INPUT": scene, "truth": truth}


@pytest.fixture
def report(run):
    def report(algorithm, **parameters):
        output = {} if algorithm == "assess" else {"OUTPUT": TEMPORARY}
        return read(run(algorithm, **parameters, **output, OUTPUT_REPORT=TEMPORARY))

    return report


def read(results):
    """Its texts with | between them, and its pictures by title."""
    page = Path(results["OUTPUT_REPORT"]).read_text(encoding="utf-8")
    pictures = {title: uri for uri, title in re.findall(r'<img src="([^"]+)" alt="([^"]+)"', page)}
    text = html.unescape(re.sub(r"(<[^>]+>\s*)+", "|", page.partition("<body>")[2]))
    assert not re.search(r"OUTPUT|private\d|processing_|/tmp", text)
    return text, pictures


def pixels(uri):
    gdal.FileFromMemBuffer("/vsimem/picture", base64.b64decode(uri.partition(",")[2]))
    values = gdal.Open("/vsimem/picture").ReadAsArray()
    gdal.Unlink("/vsimem/picture")
    return values.reshape(-1, *values.shape[-2:])


def test_it_has_the_scene_the_date_the_settings_and_the_picture(made):
    text, pictures = read(made)
    assert "|Map of Delta <1>|" in text
    written = date.fromisoformat(re.search(r"Written on (\S+)", text)[1])
    assert 0 <= (date.today() - written).days <= 1
    for setting in "|Radar scene|Delta <1>.tif|", "|Method|Default|", "eed|7|", "(m²)|300|":
        assert setting in text
    assert "|Scale of the values|Detect (Decibel)|" in text
    decibels = gdal.Open(str(made["INPUT"])).ReadAsArray().reshape(-1, 64, 96)[0]
    drawn = pixels(pictures["The radar picture"])[0]
    assert np.corrcoef(drawn.ravel(), decibels.ravel())[0, 1] > 0.9
    assert "private" not in read_map_provenance(made["OUTPUT"])


def test_a_merged_pick_keeps_them_and_the_plot(made, report):
    text, pictures = report("pick", SWEEP=made["OUTPUT_SWEEP"], K=4, GROUPS="a=1,2; b=3,4")
    assert "|Map of Delta <1>|" in text and "eed|7|" in text and "|a=1,2; b=3,4|" in text
    assert "ICL and BIC: higher is better" in text and "merges the classes of K = 4 into 2" in text
    assert "|300|" not in text
    assert pictures["The radar picture"] == read(made)[1]["The radar picture"]


@pytest.mark.parametrize(("groups", "warned"), [("wet=1; dry=2-4", True), ("wet=1", False)])
def test_the_score_of_a_merged_map_may_be_flattered(made, report, groups, warned):
    text, _ = report("pick", SWEEP=made["OUTPUT_SWEEP"], K=4, GROUPS=groups, **made["truth"])
    assert ("If this truth guided the merging" in text) == warned


@pytest.mark.parametrize("kind", ["OUTPUT", "OUTPUT_SWEEP"])
def test_an_assessment_knows_how_the_map_was_made(made, report, kind):
    scene = {"INPUT": made["INPUT"]} if kind == "OUTPUT" else {}
    text, pictures = report("assess", CLASSIFICATION=made[kind], **scene, **made["truth"])
    for words in "|Map of Delta <1>|", "eed|7|", "|Ground truth|survey.geojson|", "ICL and BIC":
        assert words in text
    for words in "Overall accuracy", "Producer's accuracy", "User's accuracy", "Kappa":
        assert f"|{words}|" in text
    assert "set “Match classes to truth” to" in text and "MATCH" not in text
    assert pictures["The radar picture"] == read(made)[1]["The radar picture"]


def test_the_scene_is_cut_to_a_foreign_map_and_must_lie_under_it(made, report, tmp_path):
    classes = np.repeat(np.uint8([[1, 2]] * 20), 25, axis=1)
    given = {"CLASSIFICATION": write_raster(tmp_path / "theirs.tif", classes, UTM), **made["truth"]}
    text, pictures = report("assess", **given, INPUT=made["INPUT"])
    assert "|Map of Delta <1>|" in text
    assert pixels(pictures["The radar picture"]).shape[1:] == classes.shape
    assert "|Accuracy of theirs|" in report("assess", **given)[0]
    far = write_raster(tmp_path / "far.tif", field_scene((64, 96))[0], (6e5, *UTM[1:]))
    with pytest.raises(QgsProcessingException, match="does not lie under the map"):
        report("assess", **given, INPUT=far)


def test_a_layer_gives_its_own_name(made, report):
    layer = QgsProject.instance().addMapLayer(QgsRasterLayer(str(made["INPUT"]), "June, 5 am"))
    try:
        assert "|Water in June, 5 am|" in report("water", INPUT=layer.id())[0]
    finally:
        QgsProject.instance().removeMapLayer(layer)


def test_a_temporary_scene_is_not_named_by_its_file(made, run, report):
    text, _ = report("water", INPUT=run("picture", INPUT=made["INPUT"], OUTPUT=TEMPORARY)["OUTPUT"])
    assert "|Water in a radar scene|" in text and "|Radar scene|a temporary file|" in text


def test_an_earlier_sweep_whose_scene_has_gone_loses_only_the_picture(run, report, tmp_path):
    sweep = shutil.copy(STORED / "model-2-sweep-2" / "bands.sweep.default.tif", tmp_path)
    text, pictures = report("pick", SWEEP=sweep)
    assert "|Map of bands|" in text and list(pictures) == ["The map"]
    assert "Warning: The report has no radar picture" in run.log


def test_another_scene_is_never_shown_as_the_sweeps(made, run, report, tmp_path):
    other = write_decibels(tmp_path / "other.tif", field_scene((64, 96), 1)[0])
    assert list(report("pick", SWEEP=made["OUTPUT_SWEEP"], INPUT=other)[1]) == ["The map"]
    assert "does not hold the pixels" in run.log


def test_damage_to_what_a_map_carries_never_stops_a_report(made):
    whole = provenance_of(read_map_provenance(made["OUTPUT"]))
    assert whole.criteria.chosen == 3
    assert provenance_of("{") == provenance_of(None) == Provenance()
    text = json.dumps(whole.fields())
    for place in places(json.loads(text)):
        fields = json.loads(text)
        set_at(fields, place, {"wrong": []})
        assert provenance_of(fields) == Provenance()


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("/data/sanfrancisco/T3/T11.bin", "sanfrancisco"),
        ("C:\\data\\flood_india\\image.tif", "flood_india"),
        ("/data/june_C11.tif", "june_C11"),
        ("/data/S1A_0815.SAFE/manifest.safe", "S1A_0815"),
        ("/data/Subset.data/Sigma0_VV.img", "Subset"),
        ('NETCDF:"/data/delta.nc":VV', "delta"),
        ("/vsicurl/https://radar.example/a/delta.tif?key=a/b", "delta"),
        ("/vsicurl/https://me:secret@radar.example/image.tif", "image"),
        ("C:/Users/me/Downloads/T3/T11.bin", "T11"),
        (str(Path.home() / "data" / "image.tif"), "image"),
    ],
)
def test_the_name_of_a_scene(source, name):
    assert scene_name(source) == name


def test_a_flattered_score_says_so_above_the_map(made, report):
    text, _ = report("assess", CLASSIFICATION=made["OUTPUT"], MATCH=3, **made["truth"])
    assert text.index("flatters the score") < text.index("|The map|")


def test_wrong_areas_are_hatched_in_a_geopackage_that_has_other_layers(made, run, tmp_path):
    file = write_features(tmp_path / "work.gpkg", [("other", pixel_box(0, 0, 1, 1))])
    given = {"CLASSIFICATION": made["OUTPUT"], **made["truth"]}
    results = run("assess", **given, OUTPUT_ERROR_POLYGONS=f"{file}|layername=wrong")
    layer = QgsVectorLayer(results["OUTPUT_ERROR_POLYGONS"])
    assert layer.renderer().symbol().symbolLayer(0).properties()["style"] == "b_diagonal"
