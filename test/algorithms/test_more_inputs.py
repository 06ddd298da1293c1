"""MORE_INPUTS and containers, through the algorithms."""

from contextlib import ExitStack

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProject,
    QgsProperty,
    QgsRasterLayer,
    QgsRasterRange,
)

from sarmix import core
from sarmix.algorithms.runtime.child import Child
from sarmix.core.base.progress import QUIET
from sarmix.core.jobs.filtering import texture
from support.downloads.products import GCOV, covariance_terms, single_looks, write_product
from support.qgis_process import SAMPLE, SAMPLE_TRUTH, qgis_process
from support.radar_files import clean
from support.rasters import UTM, read_raster, write_raster
from support.real_data import real

VALUES = clean(2, shape=(60, 80))
QUAD = ("HH", "HV", "VH", "VV")
TEMPORARY = {"OUTPUT": "TEMPORARY_OUTPUT"}
FIT = {"K": 2, "K_MAX": 2, **TEMPORARY}


@pytest.fixture
def files(tmp_path, qgis_app):
    (folder := tmp_path / "files").mkdir()
    yield [str(write_raster(folder / f"a,b_{n}.tif", v)) for n, v in zip(("VV", "VH"), VALUES)]
    QgsProject.instance().clear()


def output(results):
    return read_raster(results["OUTPUT"])


def test_every_algorithm_with_a_scene_takes_more(qgis_app):
    provider = QgsApplication.processingRegistry().providerById("sarmix")
    taking = {
        each.name() for each in provider.algorithms() if each.parameterDefinition("MORE_INPUTS")
    }
    assert taking >= {
        each.name() for each in provider.algorithms() if each.parameterDefinition("MASK")
    }
    assert {"classify", "pick", "importmatrix"} <= taking


def test_the_map_is_that_of_one_file_however_the_files_are_named(run, files, tmp_path):
    expected = output(run("classify", INPUT=write_raster(tmp_path / "one.tif", VALUES), **FIT))
    layer = QgsProject.instance().addMapLayer(QgsRasterLayer(files[1], "cross"))
    forms = files[1], files, ";".join(files), [layer], [layer.id()], "cross"
    for more in *forms, QgsProperty.fromValue(files[1]):
        found = output(run("classify", INPUT=files[0], MORE_INPUTS=more, **FIT))
        assert np.array_equal(found, expected)
    with pytest.raises(QgsProcessingException, match=r"names .*absent\.tif, which is no file"):
        run("classify", INPUT=files[0], MORE_INPUTS=[str(tmp_path / "absent.tif")], **FIT)


def test_qgis_process_takes_the_parameter_several_times(run, files, tmp_path):
    third = write_raster(tmp_path / "HH.tif", clean(shape=(60, 80), seed=1))
    parameters = {"INPUT": files[0], "MORE_INPUTS": [files[1], third], "OUTPUT": tmp_path / "m.tif"}
    assert output(qgis_process("texture", parameters, tmp_path / "profile")).shape == (3, 60, 80)


def test_each_layer_has_its_own_no_data_and_crs(run, files, tmp_path):
    values = VALUES[1].copy()
    values[5, 5] = 7
    layer = QgsRasterLayer(str(write_raster(tmp_path / "VH.tif", values, UTM, 32634)))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(7, 7)])
    with pytest.raises(QgsProcessingException, match=r"VH\.tif does not overlap"):
        run("classify", INPUT=files[0], MORE_INPUTS=[layer], **FIT)
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32633"))
    sweep = tmp_path / "sweep.tif"
    classes = output(
        run("classify", INPUT=files[0], MORE_INPUTS=[layer], OUTPUT_SWEEP=sweep, **FIT)
    )
    assert np.argwhere(classes == 0).tolist() == [[5, 5]]
    again = run("pick", SWEEP=sweep, OUTPUT_CONFIDENCE="TEMPORARY_OUTPUT", **TEMPORARY)
    assert np.array_equal(output(again), classes)


def test_no_output_replaces_a_further_file_even_if_it_is_left_out(run, files, tmp_path):
    dem = str(write_raster(tmp_path / "dem.tif", VALUES[0]))
    for path in files[1], dem:
        with pytest.raises(QgsProcessingException, match="both an input and an output"):
            run("classify", INPUT=files[0], MORE_INPUTS=[files[1], dem], OUTPUT=path)


def test_a_sweep_follows_its_files_and_notices_a_changed_one(run, files, tmp_path):
    sweep = tmp_path / "sweep.tif"
    first = run("classify", INPUT=files[0], MORE_INPUTS=files[1:], OUTPUT_SWEEP=sweep, **FIT)
    pick = {"SWEEP": sweep, "OUTPUT_CONFIDENCE": "TEMPORARY_OUTPUT", **TEMPORARY}
    with pytest.raises(QgsProcessingException, match="both an input and an output"):
        run("pick", SWEEP=sweep, OUTPUT=files[1])
    new = (tmp_path / "files").rename(tmp_path / "new")
    with pytest.raises(QgsProcessingException, match="give it as INPUT and MORE_INPUTS"):
        run("pick", **pick)
    assert np.array_equal(output(run("pick", INPUT=new / "a,b_VV.tif", **pick)), output(first))
    other = str(write_raster(tmp_path / "other.tif", 2 * VALUES[1]))
    with pytest.raises(QgsProcessingException, match="does not hold the pixels"):
        run("pick", INPUT=new / "a,b_VV.tif", MORE_INPUTS=[other], **pick)


def test_a_model_takes_another_years_files_in_any_order(run, tmp_path):
    values, model = clean(4, shape=(60, 80)), tmp_path / "model.json"
    names = "0401_VV", "0401_VH", "0801_VV", "0801_VH"
    then, now = (
        [str(write_raster(tmp_path / f"S1_{year}{n}.tif", v)) for n, v in zip(names, values)]
        for year in (2020, 2023)
    )
    first = run("classify", INPUT=then[0], MORE_INPUTS=then[1:], OUTPUT_MODEL=model, **FIT)
    again = run("apply", INPUT=now[3], MORE_INPUTS=now[:3], MODEL=model, **TEMPORARY)
    assert np.array_equal(output(again), output(first))
    assert "VV 2023-04-01 for VV 2020-04-01" in run.log
    in_python = core.make_map(core.read_scene(now[::-1]), core.load_model(model))
    assert np.array_equal(in_python.values, output(first))


def test_complex_files_are_bands_or_a_matrix_as_the_algorithm_needs(run, tmp_path):
    (folder := tmp_path / "slc").mkdir()
    looks = single_looks(QUAD)
    paths = [str(write_raster(folder / f"a_{name}.tif", looks[name])) for name in QUAD]
    one = write_raster(tmp_path / "one.tif", np.stack(list(looks.values())), names=QUAD)
    product = write_product(tmp_path / "a.h5", {"/science/LSAR/GSLC/grids/frequencyA": looks})
    forms = {"INPUT": folder}, {"INPUT": product}, {"INPUT": paths[0], "MORE_INPUTS": paths[1:]}
    for algorithm, options in ("classify", FIT), ("decompose", TEMPORARY), ("texture", TEMPORARY):
        expected = output(run(algorithm, INPUT=one, **options))
        for form in forms:
            assert np.array_equal(output(run(algorithm, **form, **options)), expected)
    assert output(run("texture", INPUT=paths[0], **TEMPORARY)).shape == (48, 60)
    assert output(run("polsar", INPUT=paths[0], **FIT)).shape == (16, 20)
    dual = run("importmatrix", SOURCE=paths[0], MORE_INPUTS=paths[1:2], MULTILOOK=2, **TEMPORARY)
    assert output(dual).shape == (4, 24, 30)
    assert [core.read_scene(each).kind for each in (paths, paths[:2])] == ["T3", "bands"]
    assert core.read_scene(paths[:2], matrix=True).kind == "C2"


def test_gcov_is_bands_to_classify_and_a_matrix_to_polsar(run, tmp_path):
    terms = covariance_terms([single_looks(["HH", "HV"], seed=n) for n in range(5)])
    path, model = write_product(tmp_path / "a.h5", {GCOV: terms}), tmp_path / "model.json"
    for algorithm, source, channels in (
        ("classify", path, ("HH", "HV")),
        ("classify", QgsRasterLayer(f'HDF5:"{path}":/{GCOV}/HVHV'), ("HV",)),
        ("polsar", f"NETCDF:{path}:{GCOV}/HHHV", ("C11", "C22", "C12_real", "C12_imag")),
    ):
        results = run(algorithm, INPUT=source, OUTPUT_MODEL=model, **FIT)
        assert core.load_model(model).channels == channels
        assert gdal.Open(results["OUTPUT"]).GetGeoTransform() == UTM
        again = run("apply", INPUT=path, MODEL=model, **TEMPORARY)
        assert np.array_equal(output(again), output(results))
    imported = run("importmatrix", SOURCE=f'HDF5:"{path}":/{GCOV}/HHHH', **TEMPORARY)
    assert np.array_equal(output(imported)[0], terms["HHHH"])


def test_real_gcov_lies_under_its_truth(run, tmp_path):
    for name in "placed_hdf5/gcov.h5", "kml_folders/flat.kml":
        (tmp_path / name.split("/")[1]).write_bytes(real(f"faults/{name}").read_bytes())
    truth = {"TRUTH": tmp_path / "flat.kml", "TRUTH_FIELD": "Name"}
    results = run("classify", INPUT=tmp_path / "gcov.h5", K=2, **truth, **TEMPORARY)
    assert results["ACCURACY"] == pytest.approx(0.848, abs=0.02)


def test_real_hyp3_files_give_the_map_of_their_two_bands(run, tmp_path):
    for file in real("faults/hyp3_stack").iterdir():
        (tmp_path / file.name).write_bytes(file.read_bytes())
    first, *more = map(str, sorted(tmp_path.glob("*.tif")))
    expected = output(run("classify", INPUT=tmp_path / "stack.vrt", BANDS=[1, 2], **FIT))
    assert np.array_equal(output(run("classify", INPUT=first, MORE_INPUTS=more, **FIT)), expected)
    assert np.array_equal(output(run("classify", INPUT=tmp_path / "stack.vrt", **FIT)), expected)


def test_the_ready_models_pass_them_on(run, tmp_path):
    vv, vh = (str(tmp_path / f"{name}.tif") for name in ("VV", "VH"))
    for band, path in enumerate((vv, vh), 1):
        gdal.Translate(path, str(SAMPLE / "scene.tif"), bandList=[band], xRes=60, yRes=60)
    for name, rest in (
        ("waterpolygons", {"water:OUTPUT": tmp_path / "water.gpkg"}),
        ("mapandassess", {**SAMPLE_TRUTH, "pick:OUTPUT": tmp_path / "map.tif"}),
    ):
        run(name, INPUT=vv, MORE_INPUTS=[vh], K=2, **rest)
        assert "Reading VV, VH" in run.log


def test_a_child_process_reads_the_files_alike(qgis_app, files, tmp_path):
    other = write_product(tmp_path / "a.h5", {GCOV: {"HHHH": clean(shape=(24, 30))[0]}})
    scene, paths = core.read_scene([*files, other]), [tmp_path / "here.tif", tmp_path / "there.tif"]
    texture(scene, paths[0], progress=QUIET)
    with ExitStack() as cleanup:
        Child(cleanup, QUIET).call(texture, (scene, paths[1]), QUIET)
    assert np.array_equal(*map(read_raster, paths), equal_nan=True)


def test_the_log_says_what_a_band_with_gaps_costs(run, tmp_path):
    values = clean(2)
    values[1, :, :50] = np.nan
    path = write_raster(tmp_path / "a.tif", values, names=["VV", "VH"])
    run("classify", INPUT=path, K=2, OUTPUT=tmp_path / "map.tif")
    assert "That costs 25.0% of the scene. The gaps are in VH (25.0%)." in run.log
