"""The two models of the Toolbox, and batch mode."""

import shutil
from contextlib import ExitStack

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProcessingException

from support.disks import files_in, room_for
from support.downloads.safe_product import write_safe
from support.processing_runs import LoggingFeedback
from support.qgis_process import SAMPLE, SAMPLE_TRUTH, qgis_process
from support.rasters import write_raster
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


def ponds(path, *boxes, names=("VV",), **place):
    """Calibrated land, with water in each of `boxes` (bands, rows, columns)."""
    means = np.full((len(names), 200, 200), 0.12)
    for box in boxes:
        means[box] = 0.004
    values = np.random.default_rng(0).gamma(8, means / 8).astype(np.float32)
    return write_raster(path, values, names=names, **place)


def water_of(run, scene, **parameters):
    parameters = {"INPUT": scene, "water:OUTPUT": "TEMPORARY_OUTPUT", **parameters}
    return run("waterpolygons", **parameters)["water:OUTPUT"]


def pixels_of(layer, side=10):
    return sorted(each.geometry().area() / side**2 for each in layer.getFeatures())


def test_patches_below_the_smallest_are_sieved_out(run, tmp_path):
    degrees = {"transform": (15, 1e-4, 0, 60, 0, -1e-4), "epsg": 4326}
    boxes = np.s_[:, 20:100, 20:100], np.s_[:, 150:180, 150:180]
    scene, path = ponds(tmp_path / "ponds.tif", *boxes, **degrees), tmp_path / "water.gpkg"
    small = round(pixels_of(water_of(run, scene), 1e-4)[0])
    assert small == pytest.approx(900, rel=0.1)
    for smallest, count in (small, 2), (small + 1, 1):
        assert water_of(run, scene, MIN_PIXELS=smallest, **{"water:OUTPUT": path}) == str(path)
        found = ogr.Open(str(path))
        assert found.GetLayer(0).GetFeatureCount() == count


def test_the_layer_is_as_released_and_k_has_no_effect(qgis_app, run, tmp_path):
    scene = ponds(tmp_path / "ponds.tif", np.s_[:, 20:100, 20:100], np.s_[:, 150:180, 150:180])
    layer = water_of(run, scene)
    fields = [(each.name(), each.typeName()) for each in layer.fields()]
    assert fields == [("fid", "int8"), ("class", "integer")]
    assert [each.attributes() for each in layer.getFeatures()] == [[1, 1], [2, 1]]
    assert (layer.wkbType(), layer.crs().authid()) == (ogr.wkbPolygon, "EPSG:32633")
    assert pixels_of(water_of(run, scene, K=7)) == pixels_of(layer)
    model = qgis_app.processingRegistry().createAlgorithmById("sarmix:waterpolygons")
    k = model.parameterDefinition("K")
    assert "no effect" in k.help() and k.flags() & type(k).Flag.FlagAdvanced


def test_a_dry_scene_gives_an_empty_layer_and_open_sea_one_polygon(run, tmp_path):
    dry = ponds(tmp_path / "dry.tif")
    for name in "dry.gpkg", "dry.shp":
        found = ogr.Open(water_of(run, dry, **{"water:OUTPUT": tmp_path / name}))
        assert found.GetLayer(0).GetFeatureCount() == 0
        assert "class" in [each.name for each in found.GetLayer(0).schema]
    assert pixels_of(water_of(run, ponds(tmp_path / "sea.tif", np.s_[:]))) == [200 * 200]


def test_of_several_dates_the_latest_is_mapped(run, tmp_path):
    boxes = np.s_[0, 20:100, 20:100], np.s_[1, 150:180, 150:180]
    scene = ponds(tmp_path / "dates.tif", *boxes, names=["VV 2021-03-01", "VV 2020-03-01"])
    assert pixels_of(water_of(run, scene)) == pytest.approx([6400], rel=0.1)
    assert "several dates, and water is mapped on VV 2021-03-01" in run.log
    assert pixels_of(water_of(run, scene, BANDS=[2])) == pytest.approx([900], rel=0.1)


def test_the_dem_drops_a_patch_on_a_slope(run, tmp_path):
    scene = ponds(tmp_path / "ponds.tif", np.s_[:, 20:100, 20:100], np.s_[:, 150:180, 150:180])
    heights = np.maximum(np.arange(200, dtype=np.float32) - 120, 0) * np.full((200, 1), 5)
    dem = write_raster(tmp_path / "dem.tif", heights)
    assert pixels_of(water_of(run, scene, DEM=dem)) == pytest.approx([6400], rel=0.1)


def test_a_disk_that_fills_in_the_last_step_is_an_error(run, tmp_path):
    class Filling(LoggingFeedback):
        def pushInfo(self, message):
            if message.startswith("Water covers"):
                disk.enter_context(room_for(len(before[path.name]) // 2))

    scene, path = ponds(tmp_path / "a.tif", np.s_[:, 20:100, 20:100]), tmp_path / "water.geojson"
    water_of(run, scene, **{"water:OUTPUT": path})
    before = files_in(tmp_path)
    with pytest.raises(QgsProcessingException, match="Cannot write"), ExitStack() as disk:
        water_of(run, scene, feedback=Filling(), **{"water:OUTPUT": path})
    assert files_in(tmp_path) == before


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
    assert seen == {"legends": [2, 3], "steps": 3, "outputs": ["water:OUTPUT"]}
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


def test_a_zipped_download_gives_polygons(run, tmp_path):
    powers = gdal.Open(str(ponds(tmp_path / "a.tif", np.s_[:, 50:120, 50:120], names=("VV", "VH"))))
    write_safe(tmp_path / "S1A.SAFE", (600 * np.sqrt(powers.ReadAsArray())).astype(np.uint16))
    download = shutil.make_archive(str(tmp_path / "S1A"), "zip", tmp_path, "S1A.SAFE")
    assert water_of(run, download).featureCount() == 1
    with pytest.raises(QgsProcessingException, match="not found"):
        water_of(run, tmp_path / "missing.zip")
