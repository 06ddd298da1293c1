import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer

from sarmix.core.filters.glcm import glcm_variance
from sarmix.core.filters.refined_lee import refined_lee
from sarmix.core.filters.wiener import wiener
from sarmix.core.filters.windows import local_mean
from sarmix.core.readers.bands.raster import open_scene
from sarmix.core.readers.matrix.matrix_scene import open_matrix
from sarmix.core.scene.scene import Scale
from sarmix.core.scene.simulate import speckle
from support.rasters import UTM, read_raster, scene_of, write_raster
from support.wishart import wishart_scene, write_polsarpro

# Wider than a tile.
INTENSITY = np.array([speckle((30, 1100), 4, np.random.default_rng(n)) * 0.05 for n in (0, 1)])
VALID = np.ones((30, 1100), bool)
VALID[10:15, 1000:1030] = False
TILE = scene_of(np.where(VALID, INTENSITY, 1), VALID).tile
STORED = {
    Scale.AMPLITUDE: np.sqrt,
    Scale.INTENSITY: lambda values: values,
    Scale.DECIBEL: lambda values: 10 * np.log10(values),
}
FILTERS = [
    lambda tile, kind: wiener(tile, 7, [4], kind),
    lambda tile, kind: local_mean(tile, 7),
    lambda tile, kind: refined_lee(tile, kind, 7, 4),
]


def source(folder, scale=Scale.INTENSITY):
    values = np.where(VALID, STORED[scale](INTENSITY), -99).astype(np.float32)
    return write_raster(folder / "in.tif", values, nodata=-99, names=["VV", "VH"])


def assert_holds(path, expected):
    np.testing.assert_allclose(read_raster(path), np.where(VALID, expected, np.nan), 1e-3)


@pytest.mark.parametrize(("method", "scale"), list(enumerate(STORED)))
def test_despeckle_has_no_seams_and_keeps_scale_names_and_holes(run, tmp_path, method, scale):
    out = tmp_path / "out.tif"
    settings = {"METHOD": method, "WINDOW": 7, "LOOKS": 4, "SCALE": int(scale)}
    run("despeckle", INPUT=source(tmp_path, scale), OUTPUT=out, **settings)
    assert_holds(out, STORED[scale](FILTERS[method](TILE, "bands")))
    again = open_scene(out)
    assert (again.scale, again.channels, again.grid.transform) == (scale, ("VV", "VH"), UTM)


def test_despeckle_measures_the_looks_and_styles_its_output(run, tmp_path):
    out = run("despeckle", INPUT=source(tmp_path), OUTPUT=tmp_path / "out.tif")["OUTPUT"]
    assert "that of 4.2, 4.2 looks" in run.log
    assert np.nanstd(read_raster(out)) < INTENSITY.std() / 2
    layer = QgsRasterLayer(out)
    assert 0.05 < layer.renderer().classificationMax() < 0.07


@pytest.mark.parametrize("method", [0, 1, 2])
def test_a_despeckled_matrix_is_a_matrix(run, tmp_path, method):
    scene = wishart_scene()[0]
    folder, out = write_polsarpro(tmp_path / "T3", scene.tile.data), tmp_path / "out.tif"
    run("despeckle", INPUT=folder / "T11.bin", OUTPUT=out, METHOD=method, WINDOW=7, LOOKS=4)
    again = open_matrix(out)
    assert again.kind == "T3"
    layer = QgsRasterLayer(str(out))
    assert layer.renderer().usesBands() == [2, 3, 1]
    expected = FILTERS[method](scene.tile, "T3")
    np.testing.assert_allclose(again.read(again.grid.whole).data, expected, 1e-3, 1e-6)


def test_texture_is_of_the_amplitude_whatever_the_scale(run, tmp_path):
    out = tmp_path / "out.tif"
    run("texture", INPUT=source(tmp_path, Scale.DECIBEL), OUTPUT=out)
    assert_holds(out, [glcm_variance(np.sqrt(band), VALID, 5) for band in TILE.data])
    again = open_scene(out)
    assert (again.scale, again.channels) == (Scale.INTENSITY, ("VV texture", "VH texture"))


def test_texture_of_a_matrix_is_of_its_diagonal(run, tmp_path):
    folder = write_polsarpro(tmp_path / "T3", wishart_scene()[0].tile.data)
    dataset = gdal.Open(
        run("texture", INPUT=folder / "T11.bin", OUTPUT=tmp_path / "o.tif")["OUTPUT"]
    )
    names = [dataset.GetRasterBand(n + 1).GetDescription() for n in range(dataset.RasterCount)]
    assert names == ["T11 texture", "T22 texture", "T33 texture"]


@pytest.mark.parametrize("algorithm", ["despeckle", "texture"])
def test_an_even_window_is_refused_and_nothing_is_written(run, tmp_path, algorithm):
    with pytest.raises(QgsProcessingException, match="WINDOW is 4"):
        run(algorithm, INPUT=source(tmp_path), OUTPUT=tmp_path / "out.tif", WINDOW=4)
    assert [path.name for path in tmp_path.iterdir()] == ["in.tif"]
