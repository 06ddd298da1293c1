"""sarmix:classify and sarmix:polsar, from a file to every output."""

import csv
import json
import shutil

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterFileWriter,
    QgsRasterLayer,
    QgsSettings,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from sarmix.core.sweep.file import read_sweep
from support.disks import files_in, room_for
from support.fields import field_scene, write_decibels
from support.processing_runs import LoggingFeedback
from support.rasters import UTM, one_to_one_accuracy, read_raster
from support.vectors import pixel_point, write_features
from support.wishart import MEANS, wishart_channels, wishart_scene, write_polsarpro

VALUES, TRUTH = field_scene()
VALUES[:, :20, :30] = np.nan


@pytest.fixture
def scene(tmp_path):
    return write_decibels(tmp_path / "scene.tif", VALUES)


def labels_of(path):
    layer = QgsRasterLayer(str(path))
    return [each.label for each in layer.renderer().classes()]


def test_every_output(run, scene, tmp_path):
    names = {"": "map.tif", "_CONFIDENCE": "c.tif", "_MODEL": "m.json", "_SWEEP": "s.tif"}
    outputs = {f"OUTPUT{key}": str(tmp_path / name) for key, name in names.items()}
    outputs["OUTPUT_CRITERIA"] = str(tmp_path / "k.csv")
    results = run("classify", INPUT=scene, K=3, K_MAX=4, **outputs)
    assert results == {**outputs, "CLASS_COUNT": 3}

    mapped, hole = read_raster(tmp_path / "map.tif"), np.isnan(VALUES[0])
    assert np.array_equal(mapped == 0, hole)
    assert (mapped == TRUTH)[~hole].mean() > 0.97
    dataset = gdal.Open(results["OUTPUT"])
    assert dataset.GetGeoTransform() == UTM
    assert dataset.GetSpatialRef().GetAuthorityCode(None) == "32633"
    for value, (label, mean) in enumerate(zip(labels_of(results["OUTPUT"]), (22, 14, 7)), 1):
        name, decibels, share = label.split(", ")
        assert name == f"Class {value}"
        assert float(decibels.strip("− dB")) == pytest.approx(mean, abs=0.4)
        assert share == f"{100 * (mapped[~hole] == value).mean():.0f} %"
    assert len(labels_of(results["OUTPUT"])) == 3

    confidence = read_raster(tmp_path / "c.tif")
    assert np.array_equal(np.isnan(confidence), hole)
    assert np.nanmin(confidence) >= 0 and np.nanmax(confidence) <= 1
    assert confidence[mapped == TRUTH].mean() > confidence[~hole & (mapped != TRUTH)].mean()
    assert QgsRasterLayer(str(tmp_path / "c.tif")).renderer().type() == "singlebandpseudocolor"

    assert json.loads((tmp_path / "m.json").read_text())["channels"] == ["VV", "VH"]
    file = read_sweep(tmp_path / "s.tif")
    assert np.array_equal(file.read(3), mapped)
    opened = QgsRasterLayer(file.path)
    assert (opened.renderer().usesBands(), labels_of(file.path)) == (
        [2],
        labels_of(results["OUTPUT"]),
    )
    with open(tmp_path / "k.csv", encoding="utf-8-sig") as table:
        rows = list(csv.DictReader(table))
    assert [row["k"] for row in rows] == ["2", "3", "4"]
    assert [float(row["icl"]) for row in rows] == pytest.approx(
        [s.icl for s in file.sweep.solutions]
    )
    assert float(rows[1]["bic_gain"]) == pytest.approx(
        float(rows[1]["bic"]) - float(rows[0]["bic"])
    )
    assert (rows[0]["icl_gain"], [row["recommended"] for row in rows]) == ("", ["0", "1", "0"])


def test_one_input_is_enough_and_the_log_gives_the_reason_for_k(run, scene):
    results = run("classify", INPUT=scene, OUTPUT="TEMPORARY_OUTPUT")
    assert results["CLASS_COUNT"] == len(labels_of(results["OUTPUT"])) == 3
    assert run.log.count("Recommended") == run.log.count("Recommended: K = 3.") == 1


@pytest.mark.parametrize(
    ("algorithm", "method", "unused"),
    [("classify", 0, ["LOOKS"]), ("polsar", 0, []), ("polsar", 3, ["WINDOW"]), ("polsar", 5, [])],
)
def test_unused_settings_are_pointed_out(run, scene, tmp_path, algorithm, method, unused):
    if algorithm == "polsar":
        channels = wishart_channels(TRUTH[:60, :60], MEANS[:3], 4, np.random.default_rng(0))
        scene = write_polsarpro(tmp_path / "T3", channels) / "T11.bin"
    settings = {"METHOD": method, "K_MAX": 2, "LOOKS": 4, "WINDOW": 3}
    run(algorithm, INPUT=scene, OUTPUT=tmp_path / "map.tif", **settings)
    assert [name for name in settings if f"Warning: {name} has no effect" in run.log] == unused


def test_the_log_and_the_report_name_the_blocks_that_detail_sets(run, scene, tmp_path):
    outputs = {"OUTPUT": tmp_path / "map.tif", "OUTPUT_REPORT": tmp_path / "report.html"}
    run("classify", INPUT=scene, DETAIL=6, K_MAX=3, **outputs)
    sentence = "As DETAIL asks, it works on blocks of 6 × 6 pixels."
    assert sentence in run.log
    page = outputs["OUTPUT_REPORT"].read_text("utf-8")
    assert sentence.replace("DETAIL", "“Block size in pixels”") in page


def test_k_raises_k_max_past_k_min(run, scene, tmp_path):
    outputs = {"OUTPUT": tmp_path / "map.tif", "OUTPUT_SWEEP": tmp_path / "sweep.tif"}
    run("classify", INPUT=scene, K=4, K_MIN=3, K_MAX=2, **outputs)
    assert [each.k for each in read_sweep(outputs["OUTPUT_SWEEP"]).sweep.solutions] == [3, 4]


def test_a_map_with_fewer_classes_than_k_says_so(run, scene, tmp_path):
    run("classify", INPUT=scene, K=12, K_MIN=12, WINDOW=31, OUTPUT=tmp_path / "map.tif")
    found = np.count_nonzero(np.unique(read_raster(tmp_path / "map.tif")))
    assert f"Warning: The map holds only {found} of its 12 classes." in run.log


def test_the_legend_takes_the_names_of_the_matched_truth(run, scene, tmp_path):
    names = {1: "water", 2: '<b>&"x"', 3: "town"}
    points = [
        (names[TRUTH[row, column]], pixel_point(column + 0.5, row + 0.5))
        for row in range(25, 160, 15)
        for column in range(5, 200, 15)
    ]
    truth = write_features(tmp_path / "truth.gpkg", points)
    output = tmp_path / "map.tif"
    results = run("classify", INPUT=scene, K=3, TRUTH=truth, TRUTH_FIELD="class", OUTPUT=output)
    assert results["ACCURACY"] > 0.95
    assert [label.split(", ")[0] for label in labels_of(output)] == list(names.values())


def test_a_matrix(run, tmp_path):
    scene, truth = wishart_scene(3)
    folder = write_polsarpro(tmp_path / "T3", scene.tile.data)
    files = {"OUTPUT_SWEEP": tmp_path / "s.tif", "OUTPUT_MODEL": tmp_path / "m.json"}
    run(
        "polsar",
        INPUT=folder / "T11.bin",
        K=3,
        K_MAX=3,
        LOOKS=4,
        OUTPUT=tmp_path / "a.tif",
        **files,
    )
    mapped = read_raster(tmp_path / "a.tif")
    assert one_to_one_accuracy(mapped, truth) > 0.95
    run("apply", INPUT=folder / "T22.bin", MODEL=tmp_path / "m.json", OUTPUT=tmp_path / "b.tif")
    confidence = {"OUTPUT_CONFIDENCE": tmp_path / "d.tif"}
    run("pick", SWEEP=tmp_path / "s.tif", K=3, OUTPUT=tmp_path / "c.tif", **confidence)
    assert np.array_equal(read_raster(tmp_path / "b.tif"), mapped)
    assert np.array_equal(read_raster(tmp_path / "c.tif"), mapped)


def test_the_toolbox_loads_the_map_with_its_legend_and_the_right_layer_of_a_geopackage(
    qgis_app, scene, tmp_path
):
    from processing.gui.Postprocessing import handleAlgorithmResults

    package = write_features(tmp_path / "work.gpkg", [(1, pixel_point(1, 1))])
    project, context, feedback = QgsProject(), QgsProcessingContext(), LoggingFeedback()
    context.setProject(project)
    table = f"ogr:dbname='{package}' table=\"criteria\" (geom)"
    parameters = {
        "INPUT": str(scene),
        "K": 3,
        "K_MAX": 3,
        "OUTPUT": QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project),
        "OUTPUT_CRITERIA": QgsProcessingOutputLayerDefinition(table, project),
    }
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("sarmix:classify")
    _, succeeded = algorithm.run(parameters, context, feedback, catchExceptions=False)
    assert succeeded and handleAlgorithmResults(algorithm, context, feedback)
    layers = {type(layer): layer for layer in project.mapLayers().values()}
    assert [each.value for each in layers[QgsRasterLayer].renderer().classes()] == [1, 2, 3]
    assert [feature["k"] for feature in layers[QgsVectorLayer].getFeatures()] == [2, 3]
    assert QgsVectorLayer(f"{package}|layername=work").featureCount() == 1


@pytest.mark.parametrize(("suffix", "layer"), [("", "k"), ("|layername=sweep 1", "sweep 1")])
def test_a_second_run_replaces_its_layer(run, scene, tmp_path, suffix, layer):
    outputs = {"OUTPUT": "TEMPORARY_OUTPUT", "OUTPUT_CRITERIA": f"{tmp_path}/k.gpkg{suffix}"}
    for k_max in (3, 2):
        results = run("classify", INPUT=scene, K_MAX=k_max, **outputs)
    assert results["OUTPUT_CRITERIA"] == f"{tmp_path}/k.gpkg|layername={layer}"
    assert QgsVectorLayer(results["OUTPUT_CRITERIA"]).featureCount() == 1
    assert gdal.OpenEx(str(tmp_path / "k.gpkg")).GetLayerCount() == 1


@pytest.mark.parametrize("name", ["classify", "polsar", "pick", "apply"])
def test_every_parameter_has_help(qgis_app, name):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"sarmix:{name}")
    assert algorithm.shortHelpString()
    assert [each.name() for each in algorithm.parameterDefinitions() if not each.help()] == []


@pytest.mark.parametrize(
    ("key", "name", "message"),
    [
        ("OUTPUT", "scene.tif", "both an input and an output"),
        ("OUTPUT", "scene.tiff", "both are scene.qml"),
        ("OUTPUT", "map.png", "GeoTIFF"),
        ("OUTPUT_SWEEP", "map.tif", "Two outputs"),
        ("OUTPUT_MODEL", "missing/m.json", "folder that exists"),
        ("OUTPUT_CRITERIA", "k.docx", "ends in .gpkg"),
        ("OUTPUT_REPORT", "missing/r.html", "folder that exists"),
    ],
)
def test_a_bad_output_fails_before_the_fit(run, scene, tmp_path, key, name, message):
    before = files_in(tmp_path)
    with pytest.raises(QgsProcessingException, match=message):
        run("classify", INPUT=scene, **{"OUTPUT": tmp_path / "map.tif", key: tmp_path / name})
    assert "ICL" not in run.log
    assert files_in(tmp_path) == before


def test_progress_only_rises_and_a_cancel_keeps_the_earlier_map(run, scene, tmp_path):
    outputs = {"OUTPUT": tmp_path / "map.tif", "OUTPUT_SWEEP": tmp_path / "s.tif"}
    feedback, seen = LoggingFeedback(), []
    feedback.progressChanged.connect(seen.append)
    run("classify", feedback, INPUT=scene, K=2, K_MAX=3, **outputs)
    assert seen == sorted(seen) and seen[-1] == 100
    before = files_in(tmp_path)
    for when in (seen[1], seen[-2]):
        feedback = LoggingFeedback()
        feedback.progressChanged.connect(lambda now, f=feedback, at=when: now >= at and f.cancel())
        with pytest.raises(QgsProcessingException, match="Cancelled"):
            run("classify", feedback, INPUT=scene, K=3, K_MAX=3, **outputs)
        assert files_in(tmp_path) == before


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("output", ["OUTPUT_CONFIDENCE", "OUTPUT_SWEEP"])
def test_a_full_disk_keeps_the_earlier_outputs(run, scene, tmp_path, output, threads):
    """A limit on the size of files stands in for the disk, and is raised until all fits."""
    parameters = {"OUTPUT": tmp_path / "map.tif", output: tmp_path / "more.tif", "K_MAX": 2}
    run("classify", INPUT=scene, THREADS=threads, **parameters)
    before = files_in(tmp_path)
    size = len(before["more.tif"])
    for room in (100, 1000, size // 2, size - 1):
        with pytest.raises(QgsProcessingException, match="Cannot write"), room_for(room):
            run("classify", INPUT=scene, THREADS=threads, **parameters)
        assert files_in(tmp_path) == before


def test_an_overwritten_map_shows_nothing_of_the_earlier_one(run, scene, tmp_path):
    output = tmp_path / "map.tif"
    run("classify", INPUT=scene, K=4, K_MAX=4, OUTPUT=output)
    dataset = gdal.Open(str(output))
    dataset.GetRasterBand(1).ComputeStatistics(False)
    dataset.BuildOverviews("NEAREST", [2])
    dataset = None
    run("classify", INPUT=scene, K=2, K_MAX=2, OUTPUT=output)
    dataset = gdal.Open(str(output))
    assert dataset.GetRasterBand(1).GetOverviewCount() == 0
    assert dataset.GetRasterBand(1).GetStatistics(False, True)[1] == 2
    assert len(labels_of(output)) == 2


def test_a_copy_of_the_three_files_keeps_the_legend(run, scene, tmp_path):
    run("classify", INPUT=scene, K=2, K_MAX=2, OUTPUT=tmp_path / "Carte d'été.tif")
    shutil.copytree(tmp_path, tmp_path / "copy", ignore=shutil.ignore_patterns("copy", "scene*"))
    assert len(list((tmp_path / "copy").iterdir())) == 3
    assert len(labels_of(tmp_path / "copy" / "Carte d'été.tif")) == 2


@pytest.mark.parametrize("ending", ["csv", "gpkg", "xlsx", "ods", "dbf", "geojson", "json"])
def test_the_criteria_in_each_format_of_table(run, scene, tmp_path, ending):
    path = tmp_path / f"criteria.{ending}"
    run("classify", INPUT=scene, K_MAX=3, OUTPUT="TEMPORARY_OUTPUT", OUTPUT_CRITERIA=path)
    table = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    assert [int(row["k"]) for row in table.GetLayer()] == [2, 3]


@pytest.mark.parametrize("ending", ["shp", "fgb", "gpx"])
def test_a_format_that_holds_no_table_is_refused(run, scene, tmp_path, ending):
    outputs = {"OUTPUT": "TEMPORARY_OUTPUT", "OUTPUT_CRITERIA": tmp_path / f"criteria.{ending}"}
    with pytest.raises(QgsProcessingException, match="OUTPUT_CRITERIA is a table"):
        run("classify", INPUT=scene, **outputs)


def test_temporary_outputs_work_whatever_formats_processing_prefers(run, scene):
    settings, key = QgsSettings(), "Processing/Configuration/DefaultOutput{}LayerExt"
    preferred = {
        key.format("Vector"): QgsVectorFileWriter.supportedFormatExtensions().index("shp"),
        key.format("Raster"): QgsRasterFileWriter.supportedFormatExtensions().index("img"),
    }
    try:
        for name, value in preferred.items():
            settings.setValue(name, value)
        temporary = dict.fromkeys(["OUTPUT", "OUTPUT_CRITERIA"], "TEMPORARY_OUTPUT")
        results = run("classify", INPUT=scene, K_MAX=3, **temporary)
    finally:
        for name in preferred:
            settings.remove(name)
    assert QgsVectorLayer(results["OUTPUT_CRITERIA"]).featureCount() == 2
    assert results["OUTPUT"].endswith(".tif")


def test_running_out_of_memory_is_a_sentence(run, scene, tmp_path, monkeypatch):
    monkeypatch.setattr("sarmix.core.jobs.fitting.limit_k", lambda *_: np.empty(2**60, np.uint8))
    sentence = "^SARMix ran out of memory, and wrote nothing. Lower THREADS or K_MAX"
    with pytest.raises(QgsProcessingException, match=sentence):
        run("classify", INPUT=scene, OUTPUT=tmp_path / "map.tif")
    assert not (tmp_path / "map.tif").exists()
