"""Products in HDF5 and NetCDF files, archives and folders, as bands."""

import os
import pickle
import shutil

import numpy as np
import pytest
from osgeo import gdal, osr

from sarmix.core.base.errors import SarmixError
from sarmix.core.readers.bands.raster import open_scene
from sarmix.core.readers.matrix.matrix_scene import is_matrix, open_matrix
from sarmix.core.readers.source.members import Source
from support.downloads.products import GCOV, covariance_terms, single_looks, write_product
from support.downloads.safe_product import write_safe
from support.radar_files import assert_holds, clean, read_all
from support.rasters import UTM, write_raster
from support.real_data import real

VALUES = clean(4, shape=(48, 60))
HYP3 = "S1A_IW_20200101T000000_DVP_RTC30_G_gpuned_ABCD"


def code(grid):
    return osr.SpatialReference(grid.crs).GetAuthorityCode(None)


def refusal(source):
    with pytest.raises(SarmixError) as caught:
        open_scene(source)
    return str(caught.value)


@pytest.mark.parametrize("south_up", [False, True])
@pytest.mark.parametrize("name", ["gcov.h5", "renamed for QGIS.nc"])
def test_gcov_is_read_from_its_frequency_a(tmp_path, name, south_up):
    terms = covariance_terms([single_looks(["VV", "VH"], seed=n) for n in range(4)])
    groups = {
        GCOV: {"mask": np.ones((48, 60), np.uint8), "numberOfLooks": VALUES[0], **terms},
        GCOV.replace("cyA", "cyB"): {"HHHH": VALUES[1, ::2, ::2], "HVHV": VALUES[2, ::2, ::2]},
        "/science/LSAR/GCOV/metadata/noise/frequencyA": {"VV": VALUES[3]},
    }
    path = write_product(tmp_path / name, groups, south_up=south_up)
    scene, tile, log = read_all(path)
    assert_holds(tile, np.stack([terms["VVVV"], terms["VHVH"]]))
    assert (scene.channels, scene.grid.transform, code(scene.grid)) == (("VV", "VH"), UTM, "32633")
    assert scene.files == (str(path),)
    assert "guess" not in log
    assert np.array_equal(pickle.loads(pickle.dumps(scene)).read(scene.grid.whole).data, tile.data)
    side, tile, _ = read_all(log.partition("For frequency B, give ")[2].partition(" as INPUT")[0])
    assert_holds(tile, VALUES[1:3, ::2, ::2])
    assert (side.channels, side.grid.transform[1]) == (("HH", "HV"), 20)


@pytest.mark.parametrize("form", ['HDF5:"{}":/{}', "HDF5:{}:/{}", 'NETCDF:"{}":{}', "NETCDF:{}:{}"])
@pytest.mark.parametrize(
    ("array", "axes"),
    [
        (f"{GCOV}/VVVV", ("xCoordinates", "yCoordinates")),
        ("/science/SSAR/GSLC/grids/frequencyB/VV", ("xCoordinates", "yCoordinates")),
        ("/data/VV", ("x_coordinates", "y_coordinates")),
        ("/science/LSAR/RSLC/swaths/frequencyA/VV", None),
    ],
)
def test_a_subdataset_by_any_of_its_names(tmp_path, monkeypatch, form, array, axes):
    group, _, name = array.rpartition("/")
    values = VALUES[0] if name == "VVVV" else single_looks(["VV"])["VV"]
    write_product(tmp_path / "a.h5", {group: {name: values, "flattening_phase": VALUES[1]}}, axes)
    monkeypatch.chdir(tmp_path)
    for source in form.format("a.h5", array), "a.h5":
        scene, tile, _ = read_all(source)
        assert_holds(tile, (values if name == "VVVV" else np.abs(values) ** 2)[None], rtol=1e-4)
        assert (scene.channels, scene.grid.transform) == (("VV",), UTM if axes else None)
        assert str(tmp_path) in scene.source


def test_a_file_of_a_cross_term_is_no_band(tmp_path):
    terms = covariance_terms([single_looks(["HH", "HV"], seed=n) for n in range(4)])
    first, *more = (write_raster(tmp_path / f"a_{n}.tif", each) for n, each in terms.items())
    scene, _, log = read_all(first, more=[Source(str(each)) for each in more])
    assert scene.channels == ("HH", "HV")
    assert "HHHV is left out" in log


def test_the_projects_crs_does_not_displace_a_products(tmp_path):
    path = write_product(tmp_path / "a.h5", {"/data": {"VV": VALUES[0], "VH": VALUES[1]}})
    scene = open_scene(f'HDF5:"{path}"://data/VV', crs=osr.SRS_WKT_WGS84_LAT_LONG)
    assert code(scene.grid) == "32633"


def test_products_of_several_dates_are_a_season(tmp_path):
    paths = [
        write_product(tmp_path / f"{n}.h5", {GCOV: {"HHHH": VALUES[n]}}, time=f"2025-10-1{n}T01:02")
        for n in (0, 1)
    ]
    scene, tile, _ = read_all(paths[0], more=[Source(str(paths[1]))])
    assert scene.channels == ("HH 2025-10-10", "HH 2025-10-11")
    assert_holds(tile, VALUES[:2])


def test_an_ambiguous_product_lists_its_scenes_and_no_metadata(tmp_path):
    groups = {
        "/science/LSAR/GCOV/metadata/attitude": {"eulerAngles": VALUES[2]},
        GCOV: {"HHHH": VALUES[0], "mask": VALUES[3]},
        GCOV.replace("LSAR", "SSAR"): {"VVVV": VALUES[1]},
    }
    message = refusal(write_product(tmp_path / "a.h5", groups))
    first, second = message.partition("subdatasets: ")[2].split(", ")
    assert "INPUT" in message
    assert_holds(read_all(first, more=[Source(second)])[1], VALUES[:2])


def test_a_product_with_no_scene_or_cut_short(tmp_path):
    path = write_product(tmp_path / "a.h5", {"/metadata/a": {"b": VALUES[0], "c": VALUES[1]}})
    assert "holds no scene" in refusal(path)
    path = write_product(tmp_path / "b.h5", {GCOV: {"HHHH": VALUES[0]}})
    os.truncate(path, path.stat().st_size // 2)
    assert "truncated" in refusal(path)


def write_netcdf(path, arrays, days=()):
    """`arrays` are (rows, columns), or (days, rows, columns)."""
    dataset = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(path))
    root, double = dataset.GetRootGroup(), gdal.ExtendedDataType.Create(gdal.GDT_Float64)
    axes = {"time": (days, "days since 2020-08-01 00:00:00")} if days else {}
    axes["lat"] = 45 + np.arange(48) / 1e4, "degrees_north"
    axes["lon"] = 15 + np.arange(60) / 1e4, "degrees_east"
    dimensions = [root.CreateDimension(name, "", "", len(axes[name][0])) for name in axes]
    for dimension, (places, unit) in zip(dimensions, axes.values()):
        axis = root.CreateMDArray(dimension.GetName(), [dimension], double)
        axis.Write(np.array(places, float).tobytes())
        axis.SetUnit(unit)
    for name, values in arrays.items():
        root.CreateMDArray(name, dimensions, double).Write(
            values[..., ::-1, :].astype(float).tobytes()
        )
    return path


@pytest.mark.parametrize("names", [("vh", "vv"), ("Sigma0_VH", "Sigma0_VV")])
def test_netcdf_with_a_variable_for_each_polarisation(tmp_path, names):
    arrays = dict(zip((*names, "angle", "quality"), VALUES))
    scene, tile, log = read_all(write_netcdf(tmp_path / "a.nc", arrays))
    assert_holds(tile, VALUES[[1, 0]])
    assert scene.channels == names[::-1]
    assert scene.grid.transform[5] == pytest.approx(-1e-4)
    assert "angle, quality" in log


def test_netcdf_with_a_time_axis(tmp_path):
    path = write_netcdf(tmp_path / "a_20240101.nc", {"VV": VALUES[:2], "VH": VALUES[2:]}, [0, 12.5])
    scene, tile, _ = read_all(path)
    assert_holds(tile, VALUES)
    assert scene.channels == ("VV 2020-08-01", "VV 2020-08-13", "VH 2020-08-01", "VH 2020-08-13")


def test_netcdf_with_the_elements_of_a_matrix(tmp_path):
    arrays = dict(
        zip(("C11", "C22", "C12_real", "C12_imag"), VALUES * [[[1]], [[1]], [[0]], [[0]]])
    )
    path = write_netcdf(tmp_path / "a.nc", arrays)
    scene = open_matrix(path)
    assert (is_matrix(path), scene.kind) == (True, "C2")
    np.testing.assert_allclose(scene.read(scene.grid.whole).data[:2], VALUES[:2], rtol=0.01)
    parts = dict(
        zip(("i_VV", "q_VV", "i_VH", "q_VH"), np.random.default_rng(0).normal(size=VALUES.shape))
    )
    path = write_netcdf(tmp_path / "b.nc", parts)
    assert (is_matrix(path), open_matrix(path).kind) == (False, "C2")
    assert open_scene(path).channels == ("i_VV", "i_VH")


def test_netcdf_with_two_of_one_polarisation(tmp_path):
    arrays = dict(zip(("angle", "Sigma0_VV", "Gamma0_VV"), VALUES))
    message = refusal(write_netcdf(tmp_path / "a.nc", arrays))
    assert "Sigma0_VV" in message
    assert "angle" not in message


@pytest.mark.parametrize("packing", ["folder", "above", "zip"])
def test_a_product_of_geotiffs(tmp_path, packing):
    (folder := tmp_path / "download" / HYP3).mkdir(parents=True)
    for name, values in zip(("VV", "VH", "dem", "rgb"), VALUES):
        write_raster(folder / f"{HYP3}_{name}.tif", values)
    source = {"folder": folder, "above": folder.parent}.get(packing)
    source = source or shutil.make_archive(str(tmp_path / HYP3), packing, folder.parent)
    scene, tile, log = read_all(source)
    assert_holds(tile, VALUES[:2])
    assert (scene.channels, scene.grid.transform) == (("VV", "VH"), UTM)
    assert f"{HYP3}_dem" in log
    assert all(map(os.path.isfile, scene.files))


def test_a_folder_of_dates_is_a_season_and_one_of_places_is_ambiguous(tmp_path):
    for name, values in zip(("20200813_VV", "20200813_VH", "20200801_VV", "20200801_VH"), VALUES):
        write_raster(tmp_path / f"north_{name}.tif", values)
    scene, tile, _ = read_all(tmp_path)
    assert scene.channels == ("VV 2020-08-01", "VH 2020-08-01", "VV 2020-08-13", "VH 2020-08-13")
    assert_holds(tile, VALUES[[2, 3, 0, 1]])
    for name in "a_dem", "south_20200801_VV":
        write_raster(tmp_path / f"{name}.tif", VALUES[0])
    message = refusal(tmp_path)
    assert all(part in message for part in ("south_20200801_VV", "INPUT", "MORE_INPUTS"))
    assert "a_dem" not in message


def test_a_folder_of_safe_products(tmp_path):
    amplitudes = np.ceil(np.sqrt(VALUES) * 500).astype(np.uint16)
    for day, pair in ("01", amplitudes[:2]), ("13", amplitudes[2:]):
        write_safe(tmp_path / f"S1A_IW_GRDH_1SDV_202008{day}T051234.SAFE", pair)
    scene, tile, _ = read_all(tmp_path)
    assert_holds(tile, amplitudes.astype(float) ** 2)
    assert scene.channels[1:3] == ("VH 2020-08-01", "VV 2020-08-13")


def test_real_nisar_rslc():
    scene, tile, _ = read_all(real("faults/nisar/rslc.h5"))
    assert (scene.channels, tile.data.shape) == (("HH", "HV", "VH", "VV"), (4, 100, 50))
    means = 10 * np.log10(tile.data[:, tile.valid].mean(axis=1))
    assert means == pytest.approx([55.2, 51.4, 53.2, 53.2], abs=0.06)


@pytest.mark.parametrize("form", ["{}", 'HDF5:"{}":/{}', "NETCDF:{}:{}"])
def test_real_gcov_is_placed(form):
    path = real("faults/placed_hdf5/gcov.h5")
    scene, tile, log = read_all(form.format(path, f"{GCOV}/VVVV"))
    assert (scene.grid.transform, code(scene.grid)) == ((574730, 10, 0, 2959200, 0, -10), "32646")
    drawn = gdal.Open(f'NETCDF:"{path}":{GCOV}/VVVV').ReadAsArray()
    assert_holds(tile, drawn[None], drawn < 1e30)
    assert "no geotransform" not in log
