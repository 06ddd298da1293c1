import json
from dataclasses import replace

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

from sarmix.core.model.file import parse_model, write_model
from sarmix.core.polarimetry import channel_names
from support.fields import MEANS_DB, field_scene, write_decibels
from support.rasters import one_to_one_accuracy, read_raster, write_raster
from support.real_data import real, real_copy
from support.wishart import wishart_scene

VALUES, TRUTH = field_scene()


@pytest.fixture
def fitted(run, tmp_path):
    """Writes model.json, and gives the map of its scene."""
    scene = write_decibels(tmp_path / "first.tif", VALUES)
    outputs = {"OUTPUT": "TEMPORARY_OUTPUT", "OUTPUT_MODEL": tmp_path / "model.json"}
    return read_raster(run("classify", INPUT=scene, K=3, K_MAX=3, **outputs)["OUTPUT"])


@pytest.fixture
def apply(run, tmp_path):
    files = {"MODEL": tmp_path / "model.json", "OUTPUT": tmp_path / "map.tif"}
    return lambda scene, **more: read_raster(
        run("apply", INPUT=scene, **{**files, **more})["OUTPUT"]
    )


def test_the_training_scene_gives_the_same_map(run, fitted, apply, tmp_path):
    assert np.array_equal(apply(tmp_path / "first.tif", THREADS=1), fitted)
    assert "Warning" not in run.log


def test_another_scale_and_order_and_a_spare_band_with_holes(run, fitted, apply, tmp_path):
    spare = field_scene(seed=5)[0][0]
    spare[:50] = np.nan
    bands = np.sqrt([VALUES[1], spare, VALUES[0]])
    names = ("Amplitude_VH", "Amplitude_HH", "Amplitude_VV")
    assert (apply(write_raster(tmp_path / "b.tif", bands, names=names)) == fitted).mean() > 0.999
    assert "Amplitude_VV for VV" in run.log and "Warning" not in run.log


def test_other_shares_of_the_classes_are_no_misfit(run, fitted, apply, tmp_path):
    values, truth = field_scene(seed=1, means_db=MEANS_DB[1:])
    assert (apply(write_decibels(tmp_path / "b.tif", values)) == truth + 1).mean() > 0.97
    assert "Warning" not in run.log


@pytest.mark.parametrize("scale", [1, 2])
def test_a_model_whose_scale_was_set_by_hand_maps_its_own_scene(run, apply, tmp_path, scale):
    scene = write_raster(tmp_path / "first.tif", 1e4 * VALUES)
    outputs = {"OUTPUT": "TEMPORARY_OUTPUT", "OUTPUT_MODEL": tmp_path / "model.json"}
    results = run("classify", INPUT=scene, SCALE=scale, K=3, K_MAX=3, **outputs)
    assert np.array_equal(apply(scene), read_raster(results["OUTPUT"]))


def test_another_calibration_warns_and_then_is_refused(run, fitted, apply, tmp_path):
    apply(write_decibels(tmp_path / "b.tif", VALUES * 10**0.5))
    assert "Warning: The scene fits the model poorly" in run.log
    far = write_decibels(tmp_path / "c.tif", VALUES * 1e-4)
    with pytest.raises(QgsProcessingException, match="does not fit the model.*FORCE"):
        apply(far)
    assert (apply(far, FORCE=True) == 1).all()


def test_other_polarisations_need_the_users_word(run, fitted, apply, tmp_path):
    scene = write_decibels(tmp_path / "b.tif", VALUES[::-1], ("HV", "HH"))
    with pytest.raises(QgsProcessingException, match="needs the bands VV, VH"):
        apply(scene)
    assert np.array_equal(apply(scene, BANDS=[2, 1]), fitted)
    assert "HH for VV, HV for VH" in run.log


def test_files_named_for_their_polarisation_match_in_any_stack(run, apply, tmp_path):
    vv, vh = (
        str(write_raster(tmp_path / f"S1A_RTC_{name}.tif", values))
        for name, values in zip(("VV", "VH"), VALUES)
    )
    gdal.BuildVRT(str(tmp_path / "a.vrt"), [vv, vh], separate=True)
    gdal.BuildVRT(str(tmp_path / "b.vrt"), [vh, vv], separate=True)
    outputs = {"OUTPUT": "TEMPORARY_OUTPUT", "OUTPUT_MODEL": tmp_path / "model.json"}
    results = run("classify", INPUT=tmp_path / "a.vrt", K=3, K_MAX=3, **outputs)
    assert np.array_equal(apply(tmp_path / "b.vrt"), read_raster(results["OUTPUT"]))
    run("classify", INPUT=vv, K=3, K_MAX=3, **outputs)
    with pytest.raises(QgsProcessingException, match="needs the bands VV, and the scene has VH"):
        apply(vh)


@pytest.mark.parametrize("bands", [[1, 2, 3], None])
def test_a_model_of_a_covariance_diagonal_maps_its_own_scene(run, apply, tmp_path, bands):
    values = wishart_scene()[0].tile.data
    scene = write_raster(tmp_path / "c3.tif", values, names=channel_names("C3"))
    outputs = {"OUTPUT": "TEMPORARY_OUTPUT", "OUTPUT_MODEL": tmp_path / "model.json"}
    results = run("classify", INPUT=scene, BANDS=bands, K=3, K_MAX=3, **outputs)
    assert np.array_equal(apply(scene), read_raster(results["OUTPUT"]))


def test_a_damaged_model_or_one_that_is_the_output(fitted, apply, tmp_path):
    path, scene = tmp_path / "model.json", tmp_path / "first.tif"
    with pytest.raises(QgsProcessingException, match="both an input and an output"):
        apply(scene, OUTPUT_MODEL=path)
    model = json.loads(path.read_text())
    classifier = model["classifier"]
    changes = [{"groups": [0]}, {"classifier": {**classifier, "strength": 0.123}}]
    for key in classifier.keys() - {"type"}:
        changes += [{"classifier": {**classifier, key: wrong}} for wrong in (None, {}, "x")]
    for name, values in classifier["parameters"].items():
        for wrong in ([], values[:1], [[1, 2, 3, 4, 5]]):
            parameters = {**classifier["parameters"], name: wrong}
            changes.append({"classifier": {**classifier, "parameters": parameters}})
    for change in changes:
        path.write_text(json.dumps({**model, **change}))
        with pytest.raises(QgsProcessingException, match="model.json is damaged") as caught:
            apply(scene)
        assert "Traceback" not in str(caught.value)
    write_model(path, replace(parse_model(json.dumps(model), ""), classifier={"type": "later"}))
    with pytest.raises(QgsProcessingException, match="unknown type 'later'. Update SARMix"):
        apply(scene)
    assert not (tmp_path / "map.tif").exists()


def test_one_floods_model_maps_another(run, apply, tmp_path):
    outputs = {"OUTPUT": "TEMPORARY_OUTPUT", "OUTPUT_MODEL": tmp_path / "model.json"}
    run("classify", INPUT=real_copy("scenes/flood_india/image.tif", tmp_path), K=2, **outputs)
    mapped = apply(real_copy("scenes/flood_nigeria/image.tif", tmp_path))
    truth = read_raster(real("scenes/flood_nigeria/truth.tif"))
    assert one_to_one_accuracy(mapped, truth) > 0.85
