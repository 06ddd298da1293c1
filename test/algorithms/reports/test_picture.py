"""sarmix:picture, as QGIS draws it."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer

from sarmix.core.mapping.composite import composite_of
from support.rasters import UTM, write_raster
from support.wishart import wishart_channels, write_polsarpro

SPECKLE = np.random.default_rng(0).gamma(4, 1 / 4, (2, 61, 83))
POWERS = (SPECKLE * np.where(np.arange(83) < 40, 0.003, 0.2) * [[[1]], [[0.2]]]).astype("f4")


def decibels_of(path):
    dataset = gdal.Open(str(path))
    band, stored = dataset.GetRasterBand(1), dataset.ReadAsArray()
    return np.where(stored == band.GetNoDataValue(), np.nan, stored * band.GetScale())


def drawn(path):
    """(rows, columns, BGRA), by the style that QGIS finds."""
    layer = QgsRasterLayer(str(path))
    block = layer.renderer().block(1, layer.extent(), layer.width(), layer.height())
    return np.frombuffer(bytes(block.data()), np.uint8).reshape(layer.height(), -1, 4).astype(int)


@pytest.mark.parametrize(
    ("scale", "values"),
    [
        (1, np.sqrt(POWERS[0])),
        (2, POWERS[0]),
        (3, 10 * np.log10(POWERS[0])),
        (0, (np.sqrt(POWERS[0]) * np.exp(1j * SPECKLE[1] * 50)).astype("c8")),
    ],
)
def test_every_scale_gives_the_same_grey_picture_and_the_scene_stays(run, tmp_path, scale, values):
    (tmp_path / "in").mkdir()
    scene, out = write_raster(tmp_path / "in" / "scene.tif", values, UTM), tmp_path / "out.tif"
    run("picture", INPUT=scene, SCALE=scale, OUTPUT=out)
    np.testing.assert_allclose(decibels_of(out), 10 * np.log10(POWERS[0]), atol=0.051)
    assert gdal.Open(str(out)).GetGeoTransform() == UTM
    grey = drawn(out)[..., 0]
    assert 10 < grey[:, :40].mean() < 50 and 200 < grey[:, 40:].mean() < 245
    assert [each.name for each in (tmp_path / "in").iterdir()] == ["scene.tif"]


@pytest.mark.parametrize(("step", "rows"), [(3, slice(0, 3)), (4, slice(1, 3)), (6, slice(2, 3))])
def test_a_large_scene_is_averaged_over_whole_blocks_of_valid_pixels(run, tmp_path, step, rows):
    values, out = POWERS.copy(), tmp_path / "out.tif"
    values[:, 6:24, 7:20] = np.nan
    scene = write_raster(tmp_path / "scene.tif", values, UTM)
    run("picture", INPUT=scene, SCALE=2, MEGAPIXELS=61 * 83 / 2**20 / (step - 0.5) ** 2, OUTPUT=out)
    blocks = np.ma.masked_invalid(values[:, :60, :72]).reshape(2, -1, step, 72 // step, step)
    red, green = 10 * np.log10(blocks[:, :, rows].mean(axis=(2, 4)).filled(np.nan))
    found = decibels_of(out)
    assert found.shape == (2, -(-61 // step), -(-83 // step)) and np.isfinite(found[:, -1]).all()
    expected = [red, green]
    np.testing.assert_allclose(found[:, : 60 // step, : 72 // step], expected, atol=0.051)
    assert gdal.Open(str(out)).GetGeoTransform() == (UTM[0], 10 * step, 0, UTM[3], 0, -10 * step)
    assert drawn(out)[12 // step, 12 // step, 3] == 0


def test_a_matrix_has_pauli_colours_and_a_sweep_finds_its_scene(run, tmp_path):
    means = [np.diag(np.roll([1, 0.02, 0.02], n)).astype(complex) for n in range(3)]
    classes = np.repeat([0, 1, 2], 20)[None].repeat(40, axis=0)
    channels = wishart_channels(classes + 1, np.array(means), 9, np.random.default_rng(0))
    matrix = write_polsarpro(tmp_path / "T3", channels, transform=UTM)
    out, again, sweep = (tmp_path / f"{name}.tif" for name in ("out", "again", "sweep"))
    run("picture", INPUT=matrix, OUTPUT=out)
    strongest = drawn(out)[..., :3].argmax(axis=2)
    np.testing.assert_array_equal(strongest, np.array([0, 2, 1])[classes])
    run("polsar", INPUT=matrix, K_MAX=2, OUTPUT=tmp_path / "map.tif", OUTPUT_SWEEP=sweep)
    run("picture", SWEEP=sweep, OUTPUT=again)
    np.testing.assert_array_equal(drawn(again), drawn(out))


def test_it_needs_a_scene_and_never_replaces_it(run, tmp_path):
    with pytest.raises(QgsProcessingException, match="Give a radar scene"):
        run("picture", OUTPUT=tmp_path / "out.tif")
    scene = write_raster(tmp_path / "scene.tif", POWERS, UTM)
    with pytest.raises(QgsProcessingException, match="input"):
        run("picture", INPUT=scene, OUTPUT=scene)


DATES = [f"{name}_20200{month}01" for month in (5, 3, 4, 6) for name in ("VV", "VH")]


@pytest.mark.parametrize(
    ("channels", "names"),
    [
        (["VH", "VV"], ["VV", "VH", "VV"]),
        (["Band 1", "Band 2"], ["Band 1", "Band 2", "Band 1"]),
        (["VV", "VH", "HV", "HH"], ["HH", "HV", "VV"]),
        (["HH", "VV"], ["HH", "VV", "HH"]),
        (["T11", "T22", "T33"], ["Double bounce (T22)", "Volume (T33)", "Surface (T11)"]),
        (DATES, ["VV_20200301", "VV_20200501", "VV_20200601"]),
        (DATES[:4], ["VV_20200501", "VH_20200501", "VV_20200501"]),
        (DATES[:4:2], ["VV_20200301", "VV_20200501", "VV_20200301"]),
    ],
)
def test_the_bands_in_red_green_and_blue(channels, names):
    assert list(composite_of("bands", channels).names) == names
