import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer

from sarmix.core.polarimetry import channel_names, to_channels, to_matrices
from support.rasters import UTM, read_raster, write_raster
from support.wishart import MEANS, wishart_channels, write_polsarpro

TRUTH = np.repeat([[1, 2, 3]], 30, axis=1).repeat(40, axis=0)
T3 = wishart_channels(TRUTH, MEANS, 8, np.random.default_rng(0))


def band_names(path):
    dataset = gdal.Open(path)
    return tuple(dataset.GetRasterBand(n + 1).GetDescription() for n in range(dataset.RasterCount))


def drawn(path):
    """The mean red, green and blue of each class, as QGIS draws the file with its style."""
    layer = QgsRasterLayer(path)
    block = layer.renderer().block(1, layer.extent(), 90, 40)
    pixels = np.frombuffer(bytes(block.data()), np.uint8).reshape(40, 90, 4)[..., 2::-1]
    return np.array([pixels[label == TRUTH].mean(axis=0) for label in (1, 2, 3)])


@pytest.mark.parametrize("kind", ["T3", "C3", "C2"])
def test_import_keeps_values_names_and_place(run, tmp_path, kind):
    data = (T3[[0, 1, 3, 4]] if kind == "C2" else T3).copy()
    data[1, 0, 0], data[:, 0, 1] = -1e-5, 0
    folder = write_polsarpro(tmp_path / "in", data, kind, transform=UTM)
    path = run("importmatrix", SOURCE=folder, OUTPUT=tmp_path / "m.tif")["OUTPUT"]
    data[:, 0, 1] = np.nan
    assert np.array_equal(read_raster(path), data, equal_nan=True)
    assert band_names(path) == channel_names(kind)
    assert gdal.Open(path).GetGeoTransform() == UTM
    assert drawn(path).max() > 150


def test_import_multilooks(run, tmp_path):
    source = write_polsarpro(tmp_path / "in", T3, transform=UTM) / "config.txt"
    path = run("importmatrix", SOURCE=source, MULTILOOK=2, OUTPUT=tmp_path / "m.tif")["OUTPUT"]
    assert np.allclose(read_raster(path), T3.reshape(9, 20, 2, 45, 2).mean(axis=(2, 4)), atol=1e-7)
    assert gdal.Open(path).GetGeoTransform()[1] == 2 * UTM[1]


def test_import_never_replaces_its_source(run, tmp_path):
    path = write_raster(tmp_path / "m.tif", T3, names=channel_names("T3"))
    with pytest.raises(QgsProcessingException, match="both an input and an output"):
        run("importmatrix", SOURCE=path, OUTPUT=path)


def test_t3_and_c3_give_one_map_after_refined_lee(run, tmp_path):
    pauli = np.array([[1, 0, 1], [1, 0, -1], [0, np.sqrt(2), 0]]) / np.sqrt(2)
    maps = []
    for kind, data in (("T3", T3), ("C3", to_channels(pauli.T @ to_matrices(T3) @ pauli))):
        source = write_polsarpro(tmp_path / kind, data, kind) / f"{kind[0]}11.bin"
        lee = run("despeckle", INPUT=source, METHOD=2, OUTPUT=tmp_path / f"lee {kind}.tif")
        result = run(
            "polsar", INPUT=lee["OUTPUT"], METHOD=1, K=3, K_MAX=3, OUTPUT=tmp_path / "m.tif"
        )
        maps.append(read_raster(result["OUTPUT"]))
    assert "The lower bound is" in run.log
    assert np.array_equal(*maps)
    assert np.mean(maps[0] == TRUTH) > 0.95


def test_pauli_colours(run, tmp_path):
    source = write_polsarpro(tmp_path / "in", T3) / "T11.bin"
    path = run("decompose", INPUT=source, OUTPUT=tmp_path / "p.tif")["OUTPUT"]
    assert np.allclose(read_raster(path), 10 * np.log10(T3[[1, 2, 0]]), atol=1e-4)
    assert drawn(path).argmax(axis=1).tolist() == [2, 1, 0]


def test_h_a_alpha_of_a_volume(run, tmp_path):
    source = write_polsarpro(tmp_path / "in", T3) / "T11.bin"
    path = run("decompose", INPUT=source, METHOD=1, WINDOW=15, OUTPUT=tmp_path / "h.tif")["OUTPUT"]
    assert band_names(path) == ("Entropy", "Anisotropy", "Alpha")
    entropy, _, alpha = read_raster(path)[:, 20, 45]
    assert (entropy, alpha) == pytest.approx((0.946, 45), rel=0.03)


@pytest.mark.parametrize(("method", "expected"), [(0, [4.771, 0, 4.771]), (1, [0.811, 0.5, 22.5])])
def test_dual_pol(run, tmp_path, method, expected):
    data = np.tile(np.float32([3, 1, 0, 0])[:, None, None], (1, 4, 4))
    data[:, 0, 0] = 0
    source = write_raster(tmp_path / "c2.tif", data, names=channel_names("C2"))
    result = run("decompose", INPUT=source, METHOD=method, OUTPUT=tmp_path / "d.tif")
    values = read_raster(result["OUTPUT"])
    assert values[:, 2, 2] == pytest.approx(expected, abs=1e-3)
    assert np.isnan(values[:, 0, 0]).all()


def test_decompose_refuses_bands_and_even_windows(run, tmp_path):
    with pytest.raises(QgsProcessingException, match="sarmix:classify"):
        run("decompose", INPUT=write_raster(tmp_path / "b.tif", T3[:3]), OUTPUT=tmp_path / "d.tif")
    source = write_polsarpro(tmp_path / "in", T3) / "T11.bin"
    with pytest.raises(QgsProcessingException, match="WINDOW is 4"):
        run("decompose", INPUT=source, WINDOW=4, OUTPUT=tmp_path / "d.tif")
