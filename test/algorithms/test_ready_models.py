"""The two models of the Toolbox, and batch mode."""

import numpy as np
import pytest
from osgeo import gdal, ogr

from support.qgis_process import SAMPLE, SAMPLE_TRUTH, qgis_process
from support.real_desktop import run_in_desktop

SCENE = SAMPLE / "scene.tif"


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    return tmp_path_factory.mktemp("profile")


def burnt(path, where=None):
    scene = gdal.Open(str(SCENE))
    canvas = gdal.GetDriverByName("MEM").Create("", scene.RasterXSize, scene.RasterYSize)
    canvas.SetGeoTransform(scene.GetGeoTransform())
    canvas.SetProjection(scene.GetProjection())
    gdal.Rasterize(canvas, str(path), burnValues=[1], where=where)
    return canvas.ReadAsArray() > 0


@pytest.mark.parametrize("name", ["mapandassess", "waterpolygons"])
def test_the_model_designer_finds_no_fault(qgis_app, name):
    model = qgis_app.processingRegistry().createAlgorithmById(f"sarmix:{name}")
    assert model.validate() == (True, [])
    assert model.canExecute()[0]


def test_classify_pick_and_assess(profile, tmp_path):
    outputs = {
        "pick:OUTPUT": tmp_path / "map.tif",
        "assess:OUTPUT_ERRORS": tmp_path / "errors.tif",
        "assess:OUTPUT_REPORT": tmp_path / "report.html",
    }
    given = {"INPUT": SCENE, "K": 4, "GROUPS": "river=1", **SAMPLE_TRUTH, **outputs}
    qgis_process("mapandassess", given, profile)
    assert gdal.Open(str(tmp_path / "map.tif")).ReadAsArray().max() == 4
    errors = gdal.Open(str(tmp_path / "errors.tif")).ReadAsArray()
    assert np.mean(errors[errors > 0] == 1) > 0.8
    assert "river" in (tmp_path / "report.html").read_text()


def test_water_as_polygons(profile, tmp_path):
    path = tmp_path / "water.gpkg"
    qgis_process("waterpolygons", {"INPUT": SCENE, "K": 4, "water:OUTPUT": path}, profile)
    water, truth = burnt(path), SAMPLE_TRUTH["TRUTH"]
    assert water[burnt(truth, "class = 'water'")].mean() > 0.95
    assert water[burnt(truth, "class <> 'water'")].mean() < 0.01


def test_patches_below_the_smallest_are_sieved_out(run, tmp_path):
    from support.rasters import write_raster

    means = np.ones((200, 200))
    means[20:100, 20:100] = means[150:180, 150:180] = 0.02
    values = np.random.default_rng(0).gamma(8, means / 8).astype(np.float32)
    scene = write_raster(tmp_path / "ponds.tif", values)
    for smallest, count in (50, 2), (2000, 1):
        path = tmp_path / "water.gpkg"
        results = run("waterpolygons", INPUT=scene, MIN_PIXELS=smallest, **{"water:OUTPUT": path})
        assert results["water:OUTPUT"] == str(path)
        assert "2: Class 2" in run.log and "3: Class 3" not in run.log
        found = ogr.Open(str(path))
        assert found.GetLayer(0).GetFeatureCount() == count


def main(user, folder):
    """Inside the desktop: "Execute as Batch Process", with a row for each K."""
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.tools.dataobjects import createContext
    from qgis.core import QgsApplication, QgsProject

    registry = QgsApplication.processingRegistry()
    dialog = BatchAlgorithmDialog(registry.createAlgorithmById("sarmix:classify"))
    dialog.show()
    panel = dialog.mainWidget()
    panel.addRow()
    context = createContext()
    for row, k in enumerate((2, 3)):
        for name, value in ("INPUT", str(SCENE)), ("K", k):
            wrapper = panel.wrappers[row][panel.parameter_to_column[name]]
            wrapper.setParameterValue(value, context)
        cell = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"])
        cell.setValue(f"{folder}/k{k}.tif")
    panel.checkLoadLayersOnCompletion.setChecked(True)
    dialog.runAlgorithm()
    dialog.close()
    while QgsApplication.taskManager().countActiveTasks():
        QgsApplication.processEvents()
    layers = QgsProject.instance().mapLayers().values()
    return {
        "legends": sorted(len(layer.renderer().classes()) for layer in layers),
        "steps": len(registry.algorithmById("sarmix:waterpolygons").childAlgorithms()),
        "outputs": [
            each.name()
            for each in registry.algorithmById("sarmix:waterpolygons").outputDefinitions()
        ],
    }


def test_batch_mode_and_the_toolbox_in_the_desktop(tmp_path):
    seen = run_in_desktop(__file__, tmp_path, [str(tmp_path)])
    assert seen == {"legends": [2, 3], "steps": 5, "outputs": ["water:OUTPUT"]}
    for k in 2, 3:
        assert gdal.Open(str(tmp_path / f"k{k}.tif")).ReadAsArray().max() == k


def test_water_goes_to_memory_to_a_named_layer_and_into_the_project(run, tmp_path):
    import processing
    from qgis.core import QgsProject

    def count(output):
        found = run("waterpolygons", INPUT=SCENE, K=4, **{"water:OUTPUT": output})["water:OUTPUT"]
        return found.featureCount()

    path, expected = tmp_path / "all.gpkg", count("TEMPORARY_OUTPUT")
    assert expected >= 2
    for name in "first", "second":
        output = f"ogr:dbname='{path}' table=\"{name}\" (geom)"
        parameters = {"INPUT": str(SCENE), "K": 4, "water:OUTPUT": output}
        processing.runAndLoadResults("sarmix:waterpolygons", parameters)
    loaded = [
        (layer.source(), layer.featureCount())
        for layer in QgsProject.instance().mapLayers().values()
    ]
    QgsProject.instance().clear()
    assert sorted(loaded) == [(f"{path}|layername={n}", expected) for n in ("first", "second")]
