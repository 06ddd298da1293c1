import json
import shutil

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsRasterLayer,
)

from sarmix.core.mapping import preview
from sarmix.core.sweep.file import read_sweep
from support.fields import field_scene, write_decibels
from support.rasters import read_raster
from support.vectors import pixel_box, write_features

VALUES, TRUTH = field_scene()
VALUES[:, :20, :30] = np.nan


@pytest.fixture
def classify(run, tmp_path):
    """Writes scene.tif, and gives a function that writes map.tif, model.json and sweep.tif."""
    write_decibels(tmp_path / "scene.tif", VALUES)
    names = {"INPUT": "scene.tif", "OUTPUT": "map.tif", "OUTPUT_SWEEP": "sweep.tif"}
    files = {key: tmp_path / name for key, name in {**names, "OUTPUT_MODEL": "model.json"}.items()}
    return lambda **more: read_raster(run("classify", K_MAX=4, **files, **more)["OUTPUT"])


@pytest.fixture
def pick(run, tmp_path):
    files = {"SWEEP": tmp_path / "sweep.tif", "OUTPUT": tmp_path / "picked.tif"}
    return lambda **more: read_raster(run("pick", **{**files, **more})["OUTPUT"])


@pytest.mark.parametrize("k", [0, 2, 4])
def test_the_sweep_alone_gives_the_map_that_classify_gave(classify, pick, tmp_path, k):
    mapped = classify(K=k)
    (tmp_path / "scene.tif").unlink()
    assert np.array_equal(pick(K=k, OUTPUT_MODEL=tmp_path / "picked.json"), mapped)
    assert (tmp_path / "picked.qml").read_text() == (tmp_path / "map.qml").read_text()
    assert (tmp_path / "picked.json").read_text() == (tmp_path / "model.json").read_text()


def test_the_map_the_confidence_and_the_model_follow_the_groups(run, classify, pick, tmp_path):
    mapped = classify(K=4, OUTPUT_CONFIDENCE=tmp_path / "c4.tif")
    expected = np.array([0, 1, 2, 2, 2])[mapped]
    groups = {"K": 4, "GROUPS": "land=2-4; water #0000ff=1"}
    assert np.array_equal(pick(**groups), expected)
    more = {"OUTPUT_CONFIDENCE": tmp_path / "c2.tif", "OUTPUT_MODEL": tmp_path / "two.json"}
    assert np.array_equal(pick(**groups, **more), expected)
    layer = QgsRasterLayer(str(tmp_path / "picked.tif"))
    water, land = layer.renderer().classes()
    assert (water.label[:6], water.color.name(), land.label[:5]) == ("water,", "#0000ff", "land,")

    before, after = read_raster(tmp_path / "c4.tif"), read_raster(tmp_path / "c2.tif")
    assert np.array_equal(after[mapped == 1], before[mapped == 1])
    assert (after >= before)[mapped > 1].all() and np.nanmean(after) > np.nanmean(before)

    assert [c["name"] for c in json.loads(more["OUTPUT_MODEL"].read_text())["classes"]] == [
        "water",
        "land",
    ]
    inputs = {"INPUT": tmp_path / "scene.tif", "MODEL": more["OUTPUT_MODEL"]}
    results = run("apply", **inputs, OUTPUT="TEMPORARY_OUTPUT")
    assert results["CLASS_COUNT"] == 2
    assert np.array_equal(read_raster(results["OUTPUT"]), expected)


def test_a_sweep_of_previews_gives_the_full_map_of_the_same_bands_and_area(
    classify, pick, tmp_path, monkeypatch
):
    area = {"BANDS": [2], "EXTENT": "500100,501900,4998500,4999950 [EPSG:32633]"}
    full = {k: classify(K=k, **area) for k in (2, 3)}
    monkeypatch.setattr(preview, "FULL_SWEEP_PIXELS", 1000)
    assert np.array_equal(classify(K=3, **area), full[3])
    file = read_sweep(tmp_path / "sweep.tif")
    assert (full[3].shape, file.step, file.read(2).shape) == ((145, 180), 2, (73, 90))
    assert (file.read(3)[:-1] == full[3][1::2, 1::2]).mean() > 0.93
    assert np.array_equal(pick(K=2), full[2])

    shutil.move(tmp_path / "scene.tif", tmp_path / "moved.tif")
    with pytest.raises(QgsProcessingException, match="scene.tif.*INPUT"):
        pick(K=2)
    assert np.array_equal(pick(K=2, INPUT=tmp_path / "moved.tif"), full[2])
    smaller = write_decibels(tmp_path / "other.tif", VALUES[:, :150])
    with pytest.raises(QgsProcessingException, match="other.tif is 200 × 150"):
        pick(K=2, INPUT=smaller)
    write_decibels(tmp_path / "scene.tif", field_scene(seed=1)[0])
    with pytest.raises(QgsProcessingException, match="does not hold the pixels"):
        pick(K=2)


def test_another_scene_is_noticed_under_a_small_mask(classify, pick, tmp_path):
    mask = write_features(tmp_path / "mask.gpkg", [(1, pixel_box(40, 2, 190, 20))])
    mapped, confidence = classify(K=2, MASK=mask), tmp_path / "confidence.tif"
    assert np.array_equal(pick(K=2, OUTPUT_CONFIDENCE=confidence), mapped)
    other = write_decibels(tmp_path / "other.tif", field_scene(seed=1)[0])
    with pytest.raises(QgsProcessingException, match="does not hold the pixels"):
        pick(K=2, INPUT=other, OUTPUT_CONFIDENCE=confidence)


def test_no_source_of_the_scenes_vrt_can_be_an_output(run, pick, tmp_path):
    part, stack = write_decibels(tmp_path / "part.tif", VALUES), str(tmp_path / "stack.vrt")
    gdal.Translate(stack, str(part), format="VRT")
    outputs = {"OUTPUT": "TEMPORARY_OUTPUT", "OUTPUT_SWEEP": tmp_path / "sweep.tif"}
    run("classify", INPUT=stack, K_MAX=2, **outputs)
    with pytest.raises(QgsProcessingException, match="both an input and an output"):
        pick(OUTPUT=part)


def test_faults(classify, pick, tmp_path):
    classify()
    for parameters, message in [
        ({"K": 9}, "holds K = 2 to 4, not K = 9"),
        ({"K": 2, "GROUPS": "land=2,3"}, "names class 3"),
        ({"SWEEP": tmp_path / "map.tif"}, "not a SARMix sweep"),
        ({"OUTPUT": tmp_path / "sweep.tif"}, "both an input and an output"),
        ({"OUTPUT": tmp_path / "scene.tif"}, "both an input and an output"),
    ]:
        with pytest.raises(QgsProcessingException, match=message):
            pick(**parameters)
    assert not list(tmp_path.glob("picked*"))


def test_temporary_outputs_chain_in_the_modeler(classify, tmp_path):
    import processing

    mapped = classify(K=2)
    source, scene = QgsProcessingModelChildParameterSource, str(tmp_path / "scene.tif")
    steps = {
        "classify": {"INPUT": source.fromStaticValue(scene), "K_MAX": source.fromStaticValue(4)},
        "pick": {
            "SWEEP": source.fromChildOutput("classify", "OUTPUT_SWEEP"),
            "K": source.fromStaticValue(2),
        },
        "apply": {
            "INPUT": source.fromStaticValue(scene),
            "MODEL": source.fromChildOutput("pick", "OUTPUT_MODEL"),
        },
    }
    model = QgsProcessingModelAlgorithm("chain")
    for name, inputs in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"sarmix:{name}")
        child.setChildId(name)
        for key, value in inputs.items():
            child.addParameterSources(key, [value])
        if name == "apply":
            output = QgsProcessingModelOutput("map")
            output.setChildId(name)
            output.setChildOutputName("OUTPUT")
            child.setModelOutputs({"map": output})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    (key,) = (each.name() for each in model.destinationParameterDefinitions())
    results = processing.run(model, {key: "TEMPORARY_OUTPUT"})
    assert np.array_equal(read_raster(results[key]), mapped)
