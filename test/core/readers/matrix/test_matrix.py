import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from sarmix.core.base.errors import SarmixError
from sarmix.core.base.progress import Progress
from sarmix.core.grid.tiles import Window, windows
from sarmix.core.polarimetry import channel_names, to_channels, to_matrices
from sarmix.core.readers.matrix.matrix_scene import is_matrix, open_matrix
from support.rasters import UTM, write_raster
from support.real_data import real
from support.wishart import wishart_scene, write_polsarpro

T3 = wishart_scene(shape=(20, 31), size=8)[0].tile.data
NAMES = channel_names("T3")
PAULI = np.array([[1, 0, 1], [1, 0, -1], [0, np.sqrt(2), 0]]) / np.sqrt(2)
C3 = to_channels(PAULI.T @ to_matrices(T3) @ PAULI)


class Log(Progress):
    text = ""

    def info(self, message):
        self.text += message + "\n"

    warn = info


def read(source, **options):
    assert is_matrix(source)
    scene = open_matrix(source, **options)
    return scene.read(scene.grid.whole)


@pytest.mark.parametrize("header", [".bin.hdr", ".hdr", None])
def test_a_polsarpro_folder_opens_from_any_of_its_files(tmp_path, header):
    folder = write_polsarpro(tmp_path / "champ d'été" / "T3", T3, header=header)
    for name in ("", "..", "T11.bin", "T23_imag.bin", "config.txt", f"T22{header or '.bin'}"):
        assert np.array_equal(read(folder / name).data, T3)
    assert np.array_equal(open_matrix(folder).read(Window(3, 5, 7, 9)).data, T3[:, 5:14, 3:10])


@pytest.mark.parametrize("header", [".hdr", None])
def test_a_zipped_folder(tmp_path, header):
    write_polsarpro(tmp_path / "scene" / "T3", T3, header=header)
    archive = shutil.make_archive(tmp_path / "scene", "zip", tmp_path, "scene")
    assert np.array_equal(read(archive).data, T3)


def test_c3_is_read_as_t3(tmp_path):
    scene = open_matrix(write_polsarpro(tmp_path, C3, "C3", transform=UTM))
    assert (scene.kind, scene.channels, scene.grid.transform) == ("T3", NAMES, UTM)
    assert np.allclose(scene.read(scene.grid.whole).data, T3, atol=1e-7)


def test_named_bands_in_any_order_among_others(tmp_path):
    names = ["incidence", *(name.lower() for name in NAMES[::-1])]
    path = write_raster(tmp_path / "m.tif", np.concatenate([T3[:1], T3[::-1]]), names=names)
    assert np.array_equal(read(path).data, T3)


def test_complex_bands(tmp_path):
    rows, columns = np.triu_indices(3)
    bands = np.moveaxis(to_matrices(T3)[..., rows, columns], -1, 0).astype(np.complex64)
    names = [f"T{i + 1}{j + 1}" for i, j in zip(rows, columns)]
    assert np.array_equal(read(write_raster(tmp_path / "m.tif", bands, names=names)).data, T3)


def test_a_geotiff_per_element_keeps_to_its_own_scene(tmp_path):
    for prefix, gain in (("june_", 1), ("july_", 2)):
        for name, plane in zip(NAMES, T3):
            write_raster(tmp_path / f"{prefix}{name}.tif", gain * plane)
    assert np.array_equal(read(tmp_path / "july_T11.tif").data, 2 * T3)
    with pytest.raises(SarmixError, match="several matrices"):
        open_matrix(tmp_path)


@pytest.mark.parametrize("container", ["headers", "config", "complex", "snap"])
def test_s2_is_multilooked(tmp_path, container):
    s = np.random.default_rng(0).standard_normal((4, 20, 62), np.float32).view(np.complex64)
    polarisations = ["HH", "HV", "VH", "VV"]
    if container == "complex":
        source = write_raster(tmp_path / "s.tif", s, names=polarisations)
    elif container == "snap":
        names = [f"{part}_{name}" for part in "iq" for name in polarisations]
        source = write_raster(tmp_path / "s.tif", np.concatenate([s.real, s.imag]), names=names)
    else:
        source = write_polsarpro(tmp_path, s, "S2", ".hdr" if container == "headers" else None)
    k = np.stack([s[0] + s[3], s[0] - s[3], s[1] + s[2]], axis=-1) / np.sqrt(2)
    single = k[..., :, None] * k[..., None, :].conj()
    result = to_matrices(read(source).data)
    assert result.shape == (7, 11, 3, 3)
    assert np.allclose(result[1, 2], single[3:6, 6:9].mean(axis=(0, 1)), atol=1e-5)
    assert np.allclose(result[2, -1], single[6:9, 30:].mean(axis=(0, 1)), atol=1e-5)
    part = open_matrix(source).read(Window(2, 1, 9, 6))
    assert np.array_equal(to_matrices(part.data), result[1:, 2:])


def test_faulty_matrices_are_mended_or_left_out_and_counted(tmp_path):
    data = T3.copy()
    data[:, 0, 0], data[4, 0, 1], data[0, 0, 2], data[:, 0, 3] = 0, np.nan, np.inf, -9999
    data[2, 1, 0], data[3, 1, 1] = -1e-4, 5
    folder = write_polsarpro(tmp_path, data)
    (np.arange(620) != 4).astype("<f4").tofile(folder / "mask_valid_pixels.bin")
    log = Log()
    tile = read(folder, progress=log)
    assert np.flatnonzero(~tile.valid).tolist() == [0, 1, 2, 3, 4]
    assert (to_matrices(tile.data[:, 0, :5]) == np.eye(3)).all()
    assert np.linalg.eigvalsh(to_matrices(tile.data)).min() > 0
    assert "5 pixels (0.8%) are no data" in log.text
    assert "2 matrices (0.3%) are not positive definite" in log.text


@pytest.mark.parametrize(("tag", "lost"), [(0, 0), (99, 1)])
def test_a_no_data_tag_never_takes_a_zero_element(tmp_path, tag, lost):
    data = T3.copy()
    data[5, 3, 3] = tag
    assert (
        np.sum(~read(write_raster(tmp_path / "m.tif", data, nodata=tag, names=NAMES)).valid) == lost
    )


def test_a_scene_is_read_by_threads_and_survives_pickling(tmp_path):
    scene = open_matrix(write_polsarpro(tmp_path, T3))
    pieces = list(windows(31, 20, 4))
    with ThreadPoolExecutor(4) as pool:
        for window, tile in zip(pieces, pool.map(pickle.loads(pickle.dumps(scene)).read, pieces)):
            assert np.array_equal(tile.data, T3[(slice(None), *window.slices)])


def test_snap_tie_points_become_control_points(tmp_path):
    folder = write_polsarpro(tmp_path / "p.data", T3)
    (folder / "tie_point_grids").mkdir()
    infos = ""
    for name, values in (("latitude", [[52, 52], [51, 51]]), ("longitude", [[5, 6], [5, 6]])):
        write_raster(folder / "tie_point_grids" / f"{name}.img", np.array(values, np.float32))
        infos += (
            f"<Tie_Point_Grid_Info><TIE_POINT_GRID_NAME>{name}</TIE_POINT_GRID_NAME><OFFSET_X>0.5"
            "</OFFSET_X><OFFSET_Y>0.5</OFFSET_Y><STEP_X>30</STEP_X><STEP_Y>19</STEP_Y>"
            "</Tie_Point_Grid_Info>"
        )
    (tmp_path / "p.dim").write_text(f"<NCOLS>31</NCOLS><NROWS>20</NROWS>{infos}")
    gcps = open_matrix(tmp_path / "p.dim").grid.gcps
    assert (gcps[0], gcps[-1]) == ((0.5, 0.5, 5, 52, 0), (30.5, 19.5, 6, 51, 0))


def refusal(source):
    with pytest.raises(SarmixError) as caught:
        open_matrix(source)
    return str(caught.value)


def test_a_missing_element_is_named(tmp_path):
    (write_polsarpro(tmp_path, C3, "C3") / "C33.bin").unlink()
    assert is_matrix(tmp_path / "C11.bin")
    assert "lacks C33 of its C3" in refusal(tmp_path / "C11.bin")
    assert "lacks T23_imag" in refusal(write_raster(tmp_path / "m.tif", T3[:8], names=NAMES))


@pytest.mark.parametrize("header", [".hdr", None])
@pytest.mark.parametrize("length", [2000, 3000])
def test_a_file_of_the_wrong_length_is_named(tmp_path, header, length):
    (write_polsarpro(tmp_path, T3, header=header) / "T22.bin").write_bytes(bytes(length))
    assert f"T22.bin has the wrong size: {length} bytes" in refusal(tmp_path)


def test_an_element_of_another_size_is_named(tmp_path):
    folder, other = write_polsarpro(tmp_path / "a", T3), write_polsarpro(tmp_path / "b", T3[:, :9])
    for file in other.glob("T33*"):
        shutil.copy(file, folder)
    assert "T33.bin has the wrong size: 9 rows" in refusal(folder)


def test_other_faults_are_named(tmp_path):
    (write_polsarpro(tmp_path / "a", T3, header=None) / "config.txt").unlink()
    assert "no config.txt" in refusal(tmp_path / "a")
    shutil.copy(write_polsarpro(tmp_path / "b", C3, "C3") / "C33.bin", tmp_path / "b" / "C44.bin")
    assert "C4 matrix" in refusal(tmp_path / "b")
    assert "no valid pixel" in refusal(write_polsarpro(tmp_path / "c", 0 * T3))
    assert "lost its phase" in refusal(
        write_raster(tmp_path / "d.tif", T3[:3], names=["C11", "C22", "C12"])
    )
    (tmp_path / "e.dim").write_text("<Dimap_Document/>")
    assert "e.data is missing" in refusal(tmp_path / "e.dim")


@pytest.mark.parametrize("names", [(), ("HH", "HV", "VV"), NAMES[:3], ("t11", "t12", "t13")])
def test_intensities_are_sent_to_classify(tmp_path, names):
    path = write_raster(write_polsarpro(tmp_path, T3) / "image.tif", T3[:3], names=names)
    assert not is_matrix(path)
    assert "sarmix:classify" in refusal(path)


def test_a_numbered_series_of_intensities_is_no_matrix(tmp_path):
    for number in (11, 12, 13):
        write_raster(tmp_path / f"flood_t{number}.tif", T3[0])
    assert not is_matrix(tmp_path / "flood_t12.tif")


def test_real_polsarpro_t3_and_c3_agree():
    t3, c3, c2 = (open_matrix(real(f"formats/polsarpro/{kind}")) for kind in ("T3", "C3", "C2"))
    assert np.allclose(t3.read(t3.grid.whole).data, c3.read(c3.grid.whole).data, atol=1e-6)
    assert t3.grid.transform == c3.grid.transform == c2.grid.transform is not None
    assert c2.kind == "C2"


@pytest.mark.parametrize("name", ["slc.dim", "slc.data", "slc.data/C22.img"])
def test_real_dimap_agrees_with_snaps_geotiff(name):
    sources = real("formats/snap_c2/slc.tif"), real(f"formats/snap_c2/{name}")
    tiff, dimap = map(read, sources)
    assert np.array_equal(tiff.data, dimap.data)
    assert np.mean(~dimap.valid) == pytest.approx(0.733, abs=0.001)
    assert open_matrix(sources[1]).grid.affine == pytest.approx(open_matrix(sources[0]).grid.affine)


def test_flevoland_is_mended():
    log = Log()
    tile = read(real("scenes/flevoland/T3/T11.bin"), progress=log)
    assert "(6.6%) are not positive definite" in log.text
    assert tile.valid.all()
    assert tile.data[:3].min() > 0


def test_the_elements_of_a_snap_stack(tmp_path):
    names = [f"{name}_mst_01Jan2020" for name in NAMES]
    scene = open_matrix(write_raster(tmp_path / "a.tif", T3, names=names))
    np.testing.assert_allclose(scene.read(scene.grid.whole).data, T3)
