"""MIN_AREA, OUTPUT_POLYGONS and OUTPUT_AREAS, in every algorithm that has them."""

import json
import re
from collections import Counter

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from sarmix.algorithms.parameters.output_kinds import POLYGON_SUFFIXES
from sarmix.core.sweep.file import read_sweep
from support.fields import label_patches, patchy_map
from support.processing_runs import LoggingFeedback, Runner
from support.rasters import UTM, read_raster, write_raster
from support.vectors import pixel_box, write_features
from support.wishart import MEANS, wishart_channels, write_polsarpro

SHAPE, PIXELS, MIN_AREA = (96, 128), 150, 15_000
CLASSES = np.maximum(patchy_map(SHAPE, 3.5), 1)
TEMPORARY = dict.fromkeys(["OUTPUT", "OUTPUT_POLYGONS", "OUTPUT_AREAS"], "TEMPORARY_OUTPUT")


def write_scene(path, **place):
    speckle = np.random.default_rng(0).gamma(8, 1 / 8, SHAPE)
    values = np.array([0, -22, -14, -6])[CLASSES] + 10 * np.log10(speckle)
    values[:8, :30] = np.nan
    return write_raster(path, values.astype(np.float32), **place)


@pytest.fixture(scope="module")
def made(qgis_app, tmp_path_factory):
    """A scene with its truth, and its sweep, model and map with every patch."""
    folder = tmp_path_factory.mktemp("patches")
    names = {"OUTPUT": "map.tif", "OUTPUT_SWEEP": "sweep.tif", "OUTPUT_MODEL": "model.json"}
    names["OUTPUT_CONFIDENCE"] = "confidence.tif"
    files = {"INPUT": write_scene(folder / "scene.tif")}
    files.update({key: folder / name for key, name in names.items()})
    Runner()("classify", K=3, K_MAX=3, DETAIL=1, **files)
    return {**files, "TRUTH": write_raster(folder / "truth.tif", CLASSES)}


def rows(path, *fields):
    return [tuple(each[f] for f in fields) for each in QgsVectorLayer(str(path)).getFeatures()]


def legend_of(path):
    layer = QgsRasterLayer(str(path))
    return [(int(e.value), e.label, e.color.name()) for e in layer.renderer().classes()]


def categories_of(layer):
    each = layer.renderer().categories()
    return [(int(c.value()), c.label(), c.symbol().color().name()) for c in each]


def assert_all_describe_the_map(result, smallest=PIXELS):
    values = read_raster(result["OUTPUT"])
    sizes = np.bincount(label_patches(values).ravel())[1:]
    assert sizes.min() >= smallest
    legend, counts = legend_of(result["OUTPUT"]), Counter(values[values > 0].tolist())
    names = {value: label.split(", ")[0] for value, label, _ in legend}
    assert rows(result["OUTPUT_AREAS"], "class", "name", "pixels", "area") == [
        (value, name, counts[value], pytest.approx(counts[value] / 1e4))
        for value, name in names.items()
    ]
    for value, label, _ in legend:
        assert label.endswith(f" {100 * counts[value] / sizes.sum():.0f} %")
    polygons = QgsVectorLayer(result["OUTPUT_POLYGONS"])
    assert categories_of(polygons) == legend
    assert sorted(each["area"] * 1e4 for each in polygons.getFeatures()) == pytest.approx(
        sorted(sizes)
    )
    for each in polygons.getFeatures():
        point = each.geometry().pointOnSurface().asPoint()
        value = values[int((UTM[3] - point.y()) / 10), int((point.x() - UTM[0]) / 10)]
        assert (each["class"], each["name"]) == (value, names[value])
        assert each.geometry().area() == pytest.approx(each["area"] * 1e6)
    return values


def test_every_way_to_the_map_cleans_it_alike(run, made):
    raw, asked = read_raster(made["OUTPUT"]), {"MIN_AREA": MIN_AREA, **TEMPORARY}
    fit = {"INPUT": made["INPUT"], "K": 3, "K_MAX": 3, "DETAIL": 1}
    pick = {"SWEEP": made["OUTPUT_SWEEP"], "K": 3}
    results = [
        run("classify", **fit, **asked),
        run("classify", **fit, **asked, OUTPUT_SWEEP="TEMPORARY_OUTPUT"),
        run("apply", INPUT=made["INPUT"], MODEL=made["OUTPUT_MODEL"], **asked),
        run("pick", **pick, **asked),
        run("pick", **pick, **asked, OUTPUT_CONFIDENCE="TEMPORARY_OUTPUT"),
    ]
    first, *others = map(assert_all_describe_the_map, results)
    assert all(np.array_equal(first, other) for other in others)
    labels = label_patches(raw)
    stays = (np.bincount(labels.ravel())[labels] >= PIXELS) | (raw == 0)
    assert np.array_equal(first[stays], raw[stays]) and (first != raw).sum() > 100

    sweep = results[1]["OUTPUT_SWEEP"]
    assert np.array_equal(read_sweep(sweep).read(3), raw)
    assert_all_describe_the_map(run("pick", SWEEP=sweep, K=3, **TEMPORARY), 1)

    before, after = (read_raster(each["OUTPUT_CONFIDENCE"]) for each in (made, results[4]))
    expected = np.where(first == raw, before, np.minimum(before, 1 - before))
    assert np.array_equal(after, expected, equal_nan=True)


def test_the_other_algorithms(run, made, tmp_path):
    asked = {"MIN_AREA": MIN_AREA, **TEMPORARY}
    channels = wishart_channels(CLASSES, MEANS, 4, np.random.default_rng(0))
    matrix = write_polsarpro(tmp_path / "T3", channels, transform=UTM)
    assert_all_describe_the_map(run("polsar", INPUT=matrix, K=3, K_MAX=3, **asked))
    codes = write_raster(tmp_path / "codes.tif", np.array([0, 10, 500, 30], np.uint16)[CLASSES])
    trained = run("supervised", INPUT=made["INPUT"], TRAINING_RASTER=codes, **asked)
    assert set(assert_all_describe_the_map(trained).ravel()) == {0, 10, 30, 500}
    merged = run("pick", SWEEP=made["OUTPUT_SWEEP"], K=3, GROUPS="<a & “b”>=2,3", **asked)
    assert_all_describe_the_map(merged)


def test_the_scores_are_those_of_the_cleaned_map(run, made, tmp_path):
    truth = {"TRUTH_RASTER": made["TRUTH"], "OUTPUT_ERRORS": "TEMPORARY_OUTPUT"}
    more = {"OUTPUT_REPORT": tmp_path / "report.html", "OUTPUT_MODEL": tmp_path / "model.json"}
    pick = {"SWEEP": made["OUTPUT_SWEEP"], "K": 3, "MIN_AREA": MIN_AREA}
    result = run("pick", **pick, **truth, **more, **TEMPORARY)
    values = assert_all_describe_the_map(result)
    assert result["ACCURACY"] == pytest.approx((values == CLASSES)[values > 0].mean())
    assert np.array_equal(
        read_raster(result["OUTPUT_ERRORS"]) == 2, (values != CLASSES) & (values > 0)
    )
    counts = np.bincount(values.ravel())[1:]
    shares = [each["share"] for each in json.loads(more["OUTPUT_MODEL"].read_text())["classes"]]
    assert shares == pytest.approx(counts / counts.sum())
    page = re.sub(r"[\s,]", "", more["OUTPUT_REPORT"].read_text())
    assert all(f">{count}<" in page for count in counts)
    assert "Patchesunder15000m²" in page and "Patches" not in more["OUTPUT_MODEL"].read_text()


def test_assess_counts_the_whole_map_where_the_truth_covers_a_corner(run, tmp_path):
    values = np.full((20, 1100), 0.5, np.float32)
    values[:, 1050:], values[0] = -3, np.nan
    boxes = [("a", pixel_box(0, 2, 4, 6)), ("b", pixel_box(4, 2, 8, 6))]
    result = run(
        "assess",
        CLASSIFICATION=write_raster(tmp_path / "other.tif", values),
        TRUTH=write_features(tmp_path / "truth.geojson", boxes),
        TRUTH_FIELD="class",
        OUTPUT_AREAS=tmp_path / "areas.gpkg",
    )
    assert rows(result["OUTPUT_AREAS"], "class", "pixels", "area") == [
        (-3, 950, pytest.approx(0.095)),
        (0.5, 19950, pytest.approx(1.995)),
    ]


def test_a_class_that_is_cleaned_away_stays_in_the_table(run, made):
    result = run("pick", SWEEP=made["OUTPUT_SWEEP"], K=3, MIN_AREA=1e12, **TEMPORARY)
    assert len(np.unique(assert_all_describe_the_map(result))) == 2
    assert "Try a smaller MIN_AREA" in run.log


@pytest.mark.parametrize(
    ("epsg", "transform", "square_metres"),
    [
        (4326, (10, 1e-4, 0, 60, 0, -1e-4), 62.17),
        (3857, (1e6, 20, 0, 8399738, 0, -20), 100.34),
        (2263, (1e6, 30, 0, 2e5, 0, -30), 83.613),
        (32633, (5e5, 8, 6, 5e6, 6, -8), 100),
        (None, None, None),
    ],
    ids=["degrees", "Web Mercator", "feet", "rotated", "no georeference"],
)
def test_areas_are_on_the_ground(run, made, tmp_path, epsg, transform, square_metres):
    scene = write_scene(tmp_path / "scene.tif", transform=transform, epsg=epsg)
    common = {"MODEL": made["OUTPUT_MODEL"], **TEMPORARY}
    result = run("apply", INPUT=scene, MIN_AREA=(PIXELS - 0.5) * (square_metres or 1), **common)
    assert ("areas are in pixels" in run.log) == (square_metres is None)
    expected = run("apply", INPUT=made["INPUT"], MIN_AREA=MIN_AREA, **common)
    assert np.array_equal(read_raster(result["OUTPUT"]), read_raster(expected["OUTPUT"]))
    polygons = rows(result["OUTPUT_POLYGONS"], "class", "area")
    for value, pixels, area in rows(result["OUTPUT_AREAS"], "class", "pixels", "area"):
        assert area == pytest.approx(pixels * (square_metres or 1e6) / 1e6, rel=1e-3)
        assert area == pytest.approx(sum(part for own, part in polygons if own == value))
    layer, raster = QgsVectorLayer(result["OUTPUT_POLYGONS"]), QgsRasterLayer(result["OUTPUT"])
    assert epsg is None or layer.crs() == raster.crs()
    if epsg != 32633:
        assert layer.extent().toString(4) == raster.extent().toString(4)


@pytest.mark.parametrize("suffix", POLYGON_SUFFIXES)
def test_every_format_has_the_style_of_the_latest_map(run, made, tmp_path, suffix):
    path = tmp_path / f"patches{suffix}"
    for k in 3, 2:
        outputs = {"OUTPUT": tmp_path / "map.tif", "OUTPUT_POLYGONS": path}
        result = run("pick", SWEEP=made["OUTPUT_SWEEP"], K=k, MIN_AREA=MIN_AREA, **outputs)
    layer, values = QgsVectorLayer(result["OUTPUT_POLYGONS"]), read_raster(result["OUTPUT"])
    assert categories_of(layer) == legend_of(result["OUTPUT"])
    features = list(layer.getFeatures())
    assert len(features) == label_patches(values).max()
    assert all(each.geometry().isGeosValid() for each in features)
    assert sum(float(each["area"]) for each in features) == pytest.approx((values > 0).sum() / 1e4)


def test_a_style_is_shared_with_the_map_but_not_taken_from_the_user(run, made, tmp_path):
    pick = {"SWEEP": made["OUTPUT_SWEEP"], "OUTPUT": tmp_path / "map.tif"}
    for k in 2, 3:
        run("pick", **pick, K=k, OUTPUT_POLYGONS=tmp_path / "map.shp")
    layer = QgsVectorLayer(str(tmp_path / "map.shp"))
    assert categories_of(layer) == legend_of(tmp_path / "map.tif") == legend_of(made["OUTPUT"])
    (tmp_path / "mine.qml").write_text("<qgis/>")
    run("pick", **pick, OUTPUT_POLYGONS=tmp_path / "mine.shp")
    assert (tmp_path / "mine.qml").read_text() == "<qgis/>"


def test_a_geopackage_keeps_the_styles_of_its_other_layers(run, made, tmp_path):
    path, legends = tmp_path / "all.gpkg", {}
    for name, k in ("two", 3), ("three", 3), ("two", 2):
        layers = {"OUTPUT_POLYGONS": f"{path}|layername={name}"}
        layers["OUTPUT_AREAS"] = f"{path}|layername=areas"
        result = run("pick", SWEEP=made["OUTPUT_SWEEP"], K=k, OUTPUT="TEMPORARY_OUTPUT", **layers)
        legends[name] = legend_of(result["OUTPUT"])
    for name, legend in legends.items():
        assert categories_of(QgsVectorLayer(f"{path}|layername={name}")) == legend
    assert len(rows(f"{path}|layername=layer_styles", "styleName")) == 2


def test_memory_layers_are_styled_and_go_into_the_project(run, made):
    import processing

    asked = {"OUTPUT": "TEMPORARY_OUTPUT", "OUTPUT_POLYGONS": "memory:", "OUTPUT_AREAS": "memory:"}
    result = run("pick", SWEEP=made["OUTPUT_SWEEP"], K=3, **asked)
    polygons, table = result["OUTPUT_POLYGONS"], result["OUTPUT_AREAS"]
    assert polygons.providerType() == table.providerType() == "memory"
    assert categories_of(polygons) == legend_of(made["OUTPUT"])
    assert polygons.featureCount() == label_patches(read_raster(made["OUTPUT"])).max()
    assert table.featureCount() == 3

    context, project = QgsProcessingContext(), QgsProject()
    for name in "OUTPUT_POLYGONS", "OUTPUT_AREAS":
        asked[name] = QgsProcessingOutputLayerDefinition("memory:", project)
    given = {"SWEEP": str(made["OUTPUT_SWEEP"]), **asked}
    result = processing.run("sarmix:pick", given, context=context, is_child_algorithm=True)
    loaded = {result["OUTPUT_POLYGONS"], result["OUTPUT_AREAS"]}
    assert set(context.layersToLoadOnCompletion()) == loaded
    assert all(map(context.getMapLayer, loaded))


def test_a_later_step_of_a_model_takes_the_polygons(qgis_app, made):
    import processing

    model, source = QgsProcessingModelAlgorithm("centres"), QgsProcessingModelChildParameterSource
    pick = QgsProcessingModelChildAlgorithm("sarmix:pick")
    pick.addParameterSources("SWEEP", [source.fromStaticValue(str(made["OUTPUT_SWEEP"]))])
    pick.addParameterSources("K", [source.fromStaticValue(3)])
    centres = QgsProcessingModelChildAlgorithm("native:centroids")
    polygons = source.fromChildOutput(model.addChildAlgorithm(pick), "OUTPUT_POLYGONS")
    centres.addParameterSources("INPUT", [polygons])
    output = QgsProcessingModelOutput("points")
    centres.setChildId("centres")
    output.setChildId("centres")
    output.setChildOutputName("OUTPUT")
    centres.setModelOutputs({"points": output})
    model.addChildAlgorithm(centres)
    model.updateDestinationParameters()
    name = model.destinationParameterDefinitions()[0].name()
    points = processing.run(model, {name: "memory:"})[name]
    assert points.featureCount() == label_patches(read_raster(made["OUTPUT"])).max()


def test_the_ready_model_has_them_too(run, made):
    outputs = {f"pick:{name}": value for name, value in TEMPORARY.items()}
    given = {"INPUT": made["INPUT"], "TRUTH_RASTER": made["TRUTH"], "K": 3, **outputs}
    result = run("mapandassess", MIN_AREA=MIN_AREA, **given)
    assert_all_describe_the_map({name: result[f"pick:{name}"] for name in TEMPORARY})


def test_polygons_lie_where_qgis_draws_a_map_with_control_points(run, made, tmp_path):
    places = [(x, y) for x in (0, 64, 128) for y in (0, 48, 96)]
    points = [
        gdal.GCP(10 + x / 5e3 + y / 2e4, 50 - y / 1e4 + x * x / 5e6, 0, x, y) for x, y in places
    ]
    scene = str(tmp_path / "scene.tif")
    gdal.Translate(scene, str(made["INPUT"]), GCPs=points, outputSRS="EPSG:4326")
    result = run("apply", INPUT=scene, MODEL=made["OUTPUT_MODEL"], MIN_AREA=2e4, **TEMPORARY)
    drawn, polygons = QgsRasterLayer(result["OUTPUT"]), QgsVectorLayer(result["OUTPUT_POLYGONS"])
    equal_area = QgsCoordinateReferenceSystem("EPSG:3035")
    flatten = QgsCoordinateTransform(polygons.crs(), equal_area, QgsProject.instance())
    assert polygons.featureCount() > 10
    for each in polygons.getFeatures():
        inmost = each.geometry().poleOfInaccessibility(1e-5)[0].asPoint()
        assert drawn.dataProvider().sample(inmost, 1)[0] == each["class"]
        shape = each.geometry()
        shape.transform(flatten)
        assert each["area"] * 1e6 == pytest.approx(shape.area(), rel=0.003)
        assert each["area"] >= 0.02


def test_a_cancel_leaves_nothing(run, made, tmp_path):
    class Cancelling(LoggingFeedback):
        def __init__(self, percent):
            super().__init__()
            self.progressChanged.connect(lambda now: now >= percent and self.cancel())

    outputs = {"OUTPUT": tmp_path / "map.tif", "OUTPUT_POLYGONS": tmp_path / "patches.gpkg"}
    for percent in 1, 55:
        with pytest.raises(QgsProcessingException, match="Cancelled"):
            run("pick", Cancelling(percent), SWEEP=made["OUTPUT_SWEEP"], MIN_AREA=900, **outputs)
        assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("name", "words"), [("a.kml", "has no CRS"), ("R&D.gml", "takes no &")])
def test_a_format_that_cannot_serve_is_refused_before_the_fit(run, tmp_path, name, words):
    scene, feedback = write_scene(tmp_path / "scene.tif", epsg=None), LoggingFeedback()
    outputs = {"OUTPUT": tmp_path / "map.tif", "OUTPUT_POLYGONS": tmp_path / name}
    with pytest.raises(QgsProcessingException, match=words):
        run("classify", feedback, INPUT=scene, **outputs)
    assert feedback.progress() == 0
    assert list(tmp_path.iterdir()) == [scene]
