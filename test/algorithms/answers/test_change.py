"""sarmix:change, and its models in sarmix:apply."""

import re
import shutil

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsProject, QgsRasterLayer, QgsRasterRange

from sarmix import core
from support.downloads.safe_product import write_safe
from support.fields import ground, look, write_decibels
from support.rasters import UTM, read_raster, write_raster
from support.vectors import pixel_box, write_features
from support.wishart import MEANS, wishart_channels, write_polsarpro

GROUND = ground((120, 160), bands=2)
TRUTH = np.ones(GROUND.shape[1:], np.uint8)
TRUTH[20:50, 30:70], TRUTH[70:100, 100:140] = 2, 3
FACTORS = np.array([0, 1, 0.1, 10])[TRUTH]
NOW, THEN = look(GROUND * FACTORS, 0), look(GROUND, 1)
TEMPORARY = {"OUTPUT": "TEMPORARY_OUTPUT"}


@pytest.fixture
def pair(tmp_path):
    return {
        "INPUT": write_decibels(tmp_path / "now.tif", NOW),
        "BEFORE": write_decibels(tmp_path / "then.tif", THEN),
    }


def agreement(results, truth=TRUTH):
    return np.mean(read_raster(results["OUTPUT"]) == truth)


def test_every_output_and_the_saved_model(run, pair, tmp_path):
    names = {"": "map.tif", "_CONFIDENCE": "sure.tif", "_MODEL": "m.json", "_REPORT": "r.html"}
    outputs = {f"OUTPUT{key}": tmp_path / name for key, name in names.items()}
    truth = write_raster(tmp_path / "truth.tif", np.minimum(TRUTH, 2))
    results = run("change", **pair, **outputs, TRUTH_RASTER=truth)
    assert "Warning" not in run.log
    assert agreement(results) > 0.99
    assert results["KAPPA"] > 0.96
    layer = QgsRasterLayer(results["OUTPUT"])
    rows = layer.renderer().classes()
    assert [row.label.split(",")[0] for row in rows] == ["Unchanged", "Darker", "Brighter"]
    assert re.fullmatch(r"Brighter, \+(9|10)\.\d dB, 6 %", rows[2].label)
    sure, mapped = read_raster(outputs["OUTPUT_CONFIDENCE"]), read_raster(results["OUTPUT"])
    assert sure.min() >= 0.5
    assert sure[mapped != TRUTH].mean() < 0.95 < sure[mapped == TRUTH].mean()
    assert "Darker" in outputs["OUTPUT_REPORT"].read_text()
    assert agreement(run("apply", **pair, MODEL=outputs["OUTPUT_MODEL"], **TEMPORARY), mapped) == 1
    scene = core.read_pair(pair["INPUT"], pair["BEFORE"])
    assert np.array_equal(core.make_map(scene, core.fit_change(scene)).values, mapped)
    assert (read_raster(run("change", **pair, MIN_CHANGE=20, **TEMPORARY)["OUTPUT"]) == 1).all()


def test_a_model_on_another_pair(run, pair, tmp_path):
    model = run("change", **pair, OUTPUT_MODEL=tmp_path / "m.json", **TEMPORARY)["OUTPUT_MODEL"]
    later = write_decibels(tmp_path / "a.tif", 8 * look(GROUND * FACTORS, 2)[::-1], ("VH", "VV"))
    assert agreement(run("apply", **{**pair, "INPUT": later}, MODEL=model, **TEMPORARY)) > 0.99
    assert "Warning: Between these dates, unchanged ground differs by +9" in run.log
    rough = {**pair, "INPUT": write_decibels(tmp_path / "b.tif", look(GROUND, 3, 1, 1.0))}
    with pytest.raises(QgsProcessingException, match="speckle is .* times as strong"):
        run("apply", **rough, MODEL=model, **TEMPORARY)
    with pytest.raises(QgsProcessingException, match="Give the earlier one as BEFORE"):
        run("apply", INPUT=later, MODEL=model, **TEMPORARY)
    scene = core.read_scene(later)
    sweep = core.fit_sweep(scene, core.FitOptions(k_max=2))
    core.save_model(sweep.solution().model, model)
    with pytest.raises(QgsProcessingException, match="no use for BEFORE"):
        run("apply", **pair, MODEL=model, **TEMPORARY)


def test_the_earlier_date_in_several_files_or_in_the_same_one(run, pair, tmp_path):
    vv, vh = (write_raster(tmp_path / f"{n}.tif", v) for n, v in zip(("VV", "VH"), THEN))
    with pytest.raises(QgsProcessingException, match="Give the earlier VH as MORE_BEFORE"):
        run("change", **{**pair, "BEFORE": vv}, **TEMPORARY)
    given = {**pair, "BEFORE": vh}
    assert agreement(run("change", **given, MORE_BEFORE=[str(vv)], **TEMPORARY)) > 0.99
    assert agreement(run("change", **given, BANDS=[2], **TEMPORARY)) > 0.98
    fewer = {**pair, "INPUT": write_decibels(tmp_path / "one.tif", NOW[0], ("VV",)), **TEMPORARY}
    with pytest.raises(QgsProcessingException, match="differ: INPUT has no VH. Add it"):
        run("change", **fewer)
    assert agreement(run("change", **fewer, BEFORE_BANDS=[1])) > 0.98
    stack = write_raster(tmp_path / "stack.tif", np.concatenate([THEN, NOW]))
    both = {"INPUT": stack, "BEFORE": stack, "BANDS": [3, 4], **TEMPORARY}
    assert agreement(run("change", **both, BEFORE_BANDS=[1, 2])) > 0.99
    run("change", **both)
    assert "same scene given twice" in run.log
    with pytest.raises(QgsProcessingException, match=r"BEFORE: .* no band 9.* Change BEFORE_BANDS"):
        run("change", **both, BEFORE_BANDS=[9])


def test_the_area_the_layer_and_the_files_of_the_earlier_date(run, pair, tmp_path):
    stored = np.sqrt(THEN[:, :, 10:]) * 500
    stored[:, :15] = 7777
    path = write_raster(tmp_path / "b.tif", stored, (UTM[0] + 100, *UTM[1:]), names=("VV", "VH"))
    layer = QgsRasterLayer(str(path))
    for band in 1, 2:
        layer.dataProvider().setUserNoDataValue(band, [QgsRasterRange(7777, 7777)])
    mask = write_features(tmp_path / "mask.geojson", [("a", pixel_box(0, 0, 150, 110))])
    extent = f"{UTM[0]},{UTM[0] + 1550},{UTM[3] - 1200},{UTM[3] - 50} [EPSG:32633]"
    results = run("change", **{**pair, "BEFORE": layer}, MASK=mask, EXTENT=extent, **TEMPORARY)
    expected = np.zeros_like(TRUTH)
    expected[15:110, 10:150] = TRUTH[15:110, 10:150]
    assert np.array_equal(read_raster(results["OUTPUT"]) > 0, expected[5:, :155] > 0)
    assert agreement(results, expected[5:, :155]) > 0.99
    QgsProject.instance().clear()
    kept = pair["BEFORE"].read_bytes()
    with pytest.raises(QgsProcessingException, match=r"then\.tif"):
        run("change", **pair, OUTPUT=pair["BEFORE"])
    assert pair["BEFORE"].read_bytes() == kept


def test_products_as_they_are_downloaded(run, tmp_path):
    now, then = (
        write_safe(tmp_path / f"{name}.SAFE", (1 + 500 * np.sqrt(values)).astype(np.uint16)).parent
        for name, values in (("now", NOW), ("then", THEN))
    )
    assert agreement(run("change", INPUT=now, BEFORE=then, **TEMPORARY)) > 0.99
    zipped = shutil.make_archive(str(tmp_path / "then"), "zip", tmp_path, then.name)
    assert agreement(run("change", INPUT=now, BEFORE=zipped, **TEMPORARY)) > 0.99


def test_matrices(run, pair, tmp_path):
    rng, covers = np.random.default_rng(0), 1 + (np.indices(TRUTH.shape)[1] // 40 % 3)
    now, then = (
        write_polsarpro(tmp_path / name, wishart_channels(covers, MEANS, 4, rng) * factors)
        for name, factors in (("now", FACTORS.astype(np.float32)), ("then", 1))
    )
    outputs = {"OUTPUT_MODEL": tmp_path / "m.json", "OUTPUT_REPORT": tmp_path / "r.html"}
    results = run("change", INPUT=now, BEFORE=then, **outputs, **TEMPORARY)
    assert agreement(results) > 0.99
    again = run("apply", INPUT=now, BEFORE=then, MODEL=results["OUTPUT_MODEL"], **TEMPORARY)
    assert agreement(again, read_raster(results["OUTPUT"])) == 1
    with pytest.raises(QgsProcessingException, match="INPUT holds a T3 matrix, and BEFORE bands"):
        run("change", INPUT=now, BEFORE=pair["BEFORE"], **TEMPORARY)
