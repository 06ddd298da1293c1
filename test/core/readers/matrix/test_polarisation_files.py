"""A matrix from a raster for each polarisation, or for each term of their covariance."""

import shutil

import numpy as np
import pytest
from osgeo import gdal

from sarmix.core.base.errors import SarmixError
from sarmix.core.polarimetry.matrices import to_matrices
from sarmix.core.readers.description import describe, reopen
from sarmix.core.readers.matrix.matrix_scene import is_matrix, open_matrix
from sarmix.core.readers.source.members import Source
from support.downloads.products import GCOV, covariance_terms, single_looks, write_product
from support.radar_files import Log
from support.rasters import UTM, write_raster
from support.real_data import real

QUAD = ("HH", "HV", "VH", "VV")
LOOKS = single_looks(QUAD)


def read(first, *more, **options):
    scene = open_matrix(first, more=[Source(str(each)) for each in more], **options)
    return to_matrices(scene.read(scene.grid.whole).data)


def refusal(*sources):
    with pytest.raises(SarmixError) as caught:
        read(*sources)
    return str(caught.value)


def products(vector):
    k = np.stack(vector, axis=-1)
    return k[..., :, None] * k[..., None, :].conj()


def pauli(s):
    return products([s["HH"] + s["VV"], s["HH"] - s["VV"], s["HV"] + s["VH"]]) / 2


def multilooked(matrices):
    return matrices.reshape(16, 3, 20, 3, *matrices.shape[2:]).mean(axis=(1, 3))


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, atol=1e-4 * np.abs(expected).max())


def write_files(folder, form, looks=LOOKS):
    names = {"upper": str.upper, "lower": str.lower}
    return [
        write_raster(folder / form.format(n=n, **{k: f(p) for k, f in names.items()}), values)
        for n, (p, values) in enumerate(looks.items(), 1)
    ]


@pytest.mark.parametrize(
    "form",
    [
        "{upper}.tif",
        "rio_{upper}.tif",
        "north{upper}slc.tiff",
        "s_{lower}.tif",
        "IMG-{upper}-ALOS2_HH_HV_20200801.tif",
        "s1a-s4-slc-{lower}-20200801t051234-033712-03e8a1-00{n}.tiff",
    ],
)
def test_a_complex_file_for_each_polarisation(tmp_path, form):
    (folder := tmp_path / "slc").mkdir()
    paths = write_files(folder, form)
    archive = shutil.make_archive(str(tmp_path / "a"), "zip", tmp_path, "slc")
    for source in folder, paths[2], archive:
        assert_close(read(source), multilooked(pauli(LOOKS)))
    assert (is_matrix(folder), is_matrix(paths[0])) == (True, False)
    assert set(open_matrix(paths[0]).files) == set(map(str, paths))
    assert open_matrix(folder).grid.transform == (UTM[0], 30, 0, UTM[3], 0, -30)


def test_files_with_unlike_names_are_given_one_by_one(tmp_path):
    paths = write_files(tmp_path, "{n}_{upper}.tif")
    assert "MORE_INPUTS" in refusal(paths[0])
    assert_close(read(*paths[::-1], paths[0]), multilooked(pauli(LOOKS)))
    assert is_matrix(paths[0], list(map(str, paths[1:])))
    scene = open_matrix(paths[0], more=[Source(str(each)) for each in paths[1:]])
    again = reopen(describe(scene))
    assert np.array_equal(again.read(scene.grid.whole).data, scene.read(scene.grid.whole).data)


@pytest.mark.parametrize("pair", [("HH", "HV"), ("VV", "VH"), ("HH", "VV"), ("RH", "RV")])
def test_two_polarisations_are_a_c2(tmp_path, pair):
    looks = single_looks(pair)
    paths = write_files(tmp_path, "a_{upper}.tif", looks)
    expected = multilooked(products(list(looks.values())))
    for sources in [tmp_path], paths[1:], paths[::-1]:
        assert_close(read(*sources), expected)
    assert not is_matrix(tmp_path)


def test_whole_numbers_in_envi_and_geotiff(tmp_path):
    looks = {name: np.round(values * 3000) for name, values in LOOKS.items()}
    for name in "envi", "tiff":
        (tmp_path / name).mkdir()
    for path in write_files(tmp_path, "{upper}.tif", looks):
        gdal.Translate(str(tmp_path / "tiff" / path.name), str(path), outputType=gdal.GDT_CInt16)
        gdal.Translate(str(tmp_path / "envi" / f"{path.stem}.slc"), str(path), format="ENVI")
    for source in "envi", "envi/HV.slc", "tiff":
        assert_close(read(tmp_path / source), multilooked(pauli(looks)))


def test_one_cross_polarisation_stands_for_both_but_none_for_vv(tmp_path):
    paths, log = write_files(tmp_path, "a_{upper}.tif"), Log()
    assert "lacks s22 (VV)" in refusal(*paths[:3])
    paths[2].unlink()
    assert_close(read(tmp_path, progress=log), multilooked(pauli({**LOOKS, "VH": LOOKS["HV"]})))
    assert "Warning: There is no VH" in log.text


def test_two_acquisitions_are_never_mixed(tmp_path):
    later = single_looks(QUAD, seed=1)
    first = write_files(tmp_path, "a_20200801_{upper}.tif")
    second = write_files(tmp_path, "a_20200813_{upper}.tif", later)
    assert_close(read(second[0]), multilooked(pauli(later)))
    assert "several matrices" in refusal(tmp_path)
    assert "of one acquisition" in refusal(first[0], second[1])
    assert "2 bands for HH" in refusal(*first, second[0])
    assert not is_matrix(first[0], list(map(str, first[1:] + second)))


def test_files_that_do_not_fit_together(tmp_path):
    paths = write_files(tmp_path, "a_{upper}.tif")
    write_raster(paths[1], LOOKS["HV"][:40])
    assert "a_HV.tif has the wrong size" in refusal(tmp_path)
    write_raster(paths[1], LOOKS["HV"], (UTM[0] + 50, *UTM[1:]))
    assert "a_HV.tif does not lie where" in refusal(tmp_path)
    write_raster(paths[1], np.abs(LOOKS["HV"]))
    assert "a_HV.tif is real" in refusal(tmp_path)
    powers = write_files(tmp_path, "b_{upper}.tif", {n: np.abs(v) for n, v in LOOKS.items()})
    assert "sarmix:classify" in refusal(powers[0])
    assert "sarmix:classify" in refusal(*powers)


@pytest.mark.parametrize("polarisations", [QUAD, ("HH", "HV", "VV"), ("VV", "VH"), ("VH", "VV")])
def test_gcov_gives_the_matrix_of_its_looks(tmp_path, polarisations):
    looks = [single_looks(polarisations, seed=n) for n in range(6)]
    terms = covariance_terms(looks)
    path = write_product(tmp_path / "a.h5", {GCOV: {**terms, "mask": np.ones((48, 60), "u1")}})
    if len(polarisations) == 2:
        expected = np.mean([products([each["VV"], each["VH"]]) for each in looks], axis=0)
    else:
        expected = np.mean([pauli({"VH": each["HV"], **each}) for each in looks], axis=0)
    (folder := tmp_path / "tiffs").mkdir()
    files = write_files(folder, "NISAR_GCOV_{upper}.tif", terms)
    for sources in [path], [f'NETCDF:"{path}":{GCOV}/VVVV'], [folder], files[:1], files:
        assert_close(read(*sources), expected)
    assert is_matrix(path)
    assert not is_matrix(f'HDF5:"{path}":/{GCOV}/VVVV')
    assert open_matrix(path).grid.transform == UTM


def test_gcov_without_all_its_terms(tmp_path):
    terms = covariance_terms([single_looks(["HH", "HV", "VV"])])
    del terms["HHVV"]
    assert "lacks HHVV" in refusal(write_product(tmp_path / "a.h5", {GCOV: terms}))
    path = write_product(tmp_path / "b.h5", {GCOV: {n: terms[n] for n in ("HHHH", "HVHV", "VVVV")}})
    assert not is_matrix(path)
    assert "sarmix:classify" in refusal(path)


def test_gslc_is_placed(tmp_path):
    group = "/science/SSAR/GSLC/grids/frequency"
    side = single_looks(["HH", "HV"], (24, 30))
    path = write_product(tmp_path / "a.h5", {f"{group}A": LOOKS, f"{group}B": side})
    assert_close(read(path), multilooked(pauli(LOOKS)))
    assert open_matrix(path).grid.transform == (UTM[0], 30, 0, UTM[3], 0, -30)
    assert open_matrix(f"HDF5:{path}:/{group}B/HV").kind == "C2"


@pytest.mark.parametrize("name", ["complex_files", "complex_files/rio_HH.tif", "nisar/rslc.h5"])
def test_real_single_looks(name):
    found = read(real(f"faults/{name}"))
    assert np.array_equal(found, read(*(real(f"faults/complex_files/rio_{p}.tif") for p in QUAD)))
    powers = np.diagonal(found, axis1=2, axis2=3).real
    assert powers.shape == (34, 17, 3)
    assert divmod(powers[..., 0].argmax(), 17) == (16, 8)
    assert 10 * np.log10(powers.mean(axis=(0, 1))) == pytest.approx([56.6, 49.3, 55.0], abs=0.3)
