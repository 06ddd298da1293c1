import numpy as np
import pytest
from osgeo import gdal
from scipy import ndimage

from sarmix.core.base.errors import SarmixError
from sarmix.core.readers.bands.array import array_scene
from sarmix.core.readers.bands.raster import open_scene
from sarmix.core.scene.scene import Scale
from support.radar_files import assert_holds, clean, read_all
from support.rasters import write_raster
from support.real_data import FLOODS, real

A, P, D = Scale.AMPLITUDE, Scale.INTENSITY, Scale.DECIBEL


def complex_parts():
    return np.random.default_rng(0).normal(0, 300, (2, 150, 200)).astype("f4") * np.sqrt(
        clean(1, 99)
    )


def decibels(intensity):
    return 10 * np.log10(intensity)


@pytest.mark.parametrize(("looks", "blur"), [(1, 0), (1, 1.0), (4, 0), (4, 1.0), (16, 0)])
@pytest.mark.parametrize("gain", [1e-4, 1, 300, 1e6])
def test_every_scale_and_gain_gives_the_same_tile(looks, blur, gain):
    intensity = clean(2, looks, blur=blur) * np.float32(gain)
    for scale, values in (A, np.sqrt(intensity)), (P, intensity), (D, decibels(intensity)):
        scene = array_scene(values)
        assert scene.scale == scale
        assert_holds(scene.read(scene.grid.whole), intensity)


@pytest.mark.parametrize(
    ("name", "scale", "valid"),
    [
        *[(f"scenes/{flood}/image.tif", D, None) for flood in FLOODS],
        *[(f"scenes/{n}/image.tif", P, 1) for n in ("city", "flevoland", "sanfrancisco")],
        ("scenes/oversampled/image.tif", P, 1),
        ("scenes/lely/image.tif", A, 1),
        ("scenes/mosaic/image.tif", A, 1),
        ("formats/grd_gcps.tiff", A, 0.98),
        ("formats/complex_rotated.tif", P, 1),
        ("formats/db_nan_untagged.tif", D, 0.608),
        ("formats/db_nodata_99.tif", D, 1),
    ],
)
def test_real_files(name, scale, valid):
    scene, tile, _ = read_all(real(name))
    assert scene.scale == scale
    assert valid is None or tile.valid.mean() == pytest.approx(valid, abs=0.001)
    assert array_scene(gdal.Open(str(real(name))).ReadAsArray()).scale == scale


@pytest.mark.parametrize("flood", FLOODS)
def test_twins_of_a_real_scene(flood):
    stored = gdal.Open(str(real(f"scenes/{flood}/image.tif"))).ReadAsArray()
    twins = (A, 10 ** (stored / 20)), (P, 10 ** (stored / 10)), (D, stored + 15), (D, stored + 70)
    for scale, values in twins:
        assert array_scene(values).scale == scale


@pytest.mark.parametrize(
    ("file", "band", "scale", "reason"),
    [
        ("a.tif", "Amplitude_VV", A, "it is named “Amplitude_VV”"),
        ("a.tif", "Sigma0_VH", P, "it is named “Sigma0_VH”"),
        ("a_intensity.tif", "Amplitude_VV", A, "it is named"),
        ("a_amplitude.tif", "", A, "the file is named"),
        ("S1A_IW_20200101T000000_DVP_RTC30_G_gpuned_AB12_VV.tif", "", P, "G_gpuned"),
        ("S1A_IW_20200101T000000_DVP_RTC30_G_gauned_AB12_VV.tif", "", A, "G_gauned"),
    ],
)
def test_names_come_before_statistics(tmp_path, file, band, scale, reason):
    values = clean() if scale == A else np.sqrt(clean())
    scene, _, log = read_all(write_raster(tmp_path / file, values, names=[band]))
    assert scene.scale == scale
    assert reason in log
    assert "guess" not in log


def test_a_stack_has_the_scale_of_its_files(tmp_path):
    name = "S1A_IW_20200101T000000_DVP_RTC30_G_gauned_AB12_{}.tif"
    parts = [str(write_raster(tmp_path / name.format(n), v)) for n, v in enumerate(clean(2))]
    gdal.BuildVRT(str(tmp_path / "stack.vrt"), parts, separate=True)
    assert_holds(read_all(tmp_path / "stack.vrt")[1], clean(2) ** 2)


def test_a_guess_is_called_one(tmp_path):
    _, _, log = read_all(write_raster(tmp_path / "a.tif", np.sqrt(clean())))
    assert "as amplitude" in log
    assert "This is a guess" in log


def test_values_overrule_a_stale_name(tmp_path):
    path = write_raster(tmp_path / "a.tif", decibels(clean()), names=["Sigma0_VV"])
    assert_holds(read_all(path)[1], clean())
    _, tile, log = read_all(write_raster(tmp_path / "b.tif", clean(), names=["Sigma0_VV_db"]))
    assert_holds(tile, clean())
    assert "does not look like decibels" in log


def test_each_band_has_its_own_scale():
    vv, vh = clean(2)
    scene = array_scene(np.stack([vv, decibels(vh)]))
    assert_holds(scene.read(scene.grid.whole), clean(2))


def test_scaled_integers(tmp_path):
    stored = np.round((decibels(clean()) + 50) * 100).astype(np.uint16)
    path = write_raster(tmp_path / "a.tif", stored)
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.GetRasterBand(1).SetScale(0.01)
    dataset.GetRasterBand(1).SetOffset(-50)
    del dataset
    assert_holds(read_all(path)[1], clean(), rtol=2e-3)
    shown = stored[0, 0, 0] * 0.01 - 50
    assert_holds(read_all(path, nodata=[shown])[1], clean(), stored[0] != stored[0, 0, 0], 2e-3)


@pytest.mark.parametrize("factor", [10, 100])
def test_scaled_decibels_with_no_tag(tmp_path, factor):
    stored = np.round(decibels(clean()) * factor).astype(np.int16)
    _, tile, log = read_all(write_raster(tmp_path / "a.tif", stored))
    assert_holds(tile, clean(), rtol=0.13 / factor)
    assert f"decibels × {factor}." in log


@pytest.mark.parametrize("kind", [gdal.GDT_CFloat32, gdal.GDT_CInt16])
def test_complex_values_give_their_power(tmp_path, kind):
    parts = np.random.default_rng(0).normal(0, 20, (2, 90, 80)).round()
    parts[0, (parts == 0).all(axis=0)] = 1
    source = write_raster(tmp_path / "a.tif", (parts[0] + 1j * parts[1]).astype(np.complex64))
    gdal.Translate(str(tmp_path / "b.tif"), str(source), outputType=kind, noData=0)
    assert_holds(read_all(tmp_path / "b.tif", scale=D)[1], (parts**2).sum(axis=0)[None])


@pytest.mark.parametrize("names", ["i_IW1_VV q_IW1_VV", "I Q", "s_i s_q", "real imag"])
def test_named_parts_are_one_complex_band(tmp_path, names):
    path = write_raster(tmp_path / "a.tif", complex_parts(), names=names.split())
    assert_holds(read_all(path)[1], (complex_parts() ** 2).sum(axis=0)[None])


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("dtype", ["f4", "i2"])
def test_parts_with_no_names_are_refused(count, dtype):
    with pytest.raises(SarmixError, match="swings about zero.*i_VV and q_VV"):
        array_scene(complex_parts()[:count].astype(dtype))


def test_a_phase_with_no_name_is_left_out():
    scene = array_scene(np.stack([clean()[0], np.arctan2(*complex_parts())]))
    assert_holds(scene.read(scene.grid.whole), clean())


@pytest.mark.parametrize(("looks", "excess"), [(4, 1.2), (20, 1.35), (50, 1.25)])
@pytest.mark.parametrize("gain", [1, 1000])
def test_intensity_with_too_much_noise_subtracted_is_not_decibels(looks, excess, gain):
    means = np.tile(np.repeat([0.0002, 0.005, 0.02], [40, 100, 160]), (200, 1))
    speckle = np.random.default_rng(0).gamma(looks, 1 / looks, means.shape)
    values = gain * ((means + 0.003) * speckle - 0.003 * excess)
    assert array_scene(values).scale == array_scene(values, scale=P).scale == P


@pytest.mark.parametrize("noise", [0.003, 0.03])
@pytest.mark.parametrize("gain", [1, 100])
def test_noise_subtracted_intensity_is_not_decibels(noise, gain):
    signal = clean()
    values = gain * (
        (signal + noise * np.random.default_rng(1).gamma(4, 0.25, signal.shape)) - noise
    )
    scene = array_scene(values)
    tile = scene.read(scene.grid.whole)
    assert scene.scale == P
    assert tile.valid.all()
    (floor,) = np.unique(tile.data[values <= 0])
    assert gain * 1e-4 < floor < gain * 10**-2.1


def test_a_wrong_scale_is_refused_or_questioned(tmp_path):
    with pytest.raises(SarmixError, match="cannot be amplitude: 100% of its values are negative"):
        open_scene(write_raster(tmp_path / "a.tif", decibels(clean())), scale=A)
    assert "not decibels" in read_all(write_raster(tmp_path / "b.tif", clean()), scale=D)[2]
    raised = write_raster(tmp_path / "c.tif", decibels(clean()) + 18)
    assert "Warning: Band 1 looks like decibels" in read_all(raised, scale=P)[2]


def test_a_grey_quick_look_runs_with_a_warning(tmp_path):
    grey = np.clip(np.sqrt(clean()) * 400, 1, 255).astype(np.uint8)
    _, tile, log = read_all(write_raster(tmp_path / "a.tif", np.repeat(grey, 3, axis=0)))
    assert_holds(tile, grey.astype(float) ** 2)
    assert "Warning: The scene has 8 bits, so it is a stretched picture" in log


@pytest.mark.parametrize("flood", FLOODS)
@pytest.mark.parametrize("names", [(), ("VV", "VH")])
def test_a_filter_does_not_turn_intensity_into_amplitude(flood, names):
    stored = gdal.Open(str(real(f"scenes/{flood}/image.tif"))).ReadAsArray()[:, 100:300, 100:300]
    smooth = ndimage.uniform_filter(10 ** (stored / 10), (0, 7, 7))
    assert array_scene(smooth, names=names).scale == P
    assert array_scene(smooth[0], names=names[:1]).scale == P


def test_filtered_amplitude_is_known_by_its_level():
    smooth = np.sqrt(ndimage.uniform_filter(clean(2) * np.float32([[[2]], [[1]]]), (0, 7, 7)))
    assert array_scene(smooth, names=["VV", "VH"]).scale == array_scene(smooth).scale == A


@pytest.mark.parametrize(("top", "dtype"), [(1, "f4"), (255, "f4"), (255, "u1"), (65535, "u2")])
@pytest.mark.parametrize("name", ["a.tif", "a_db.tif"])
def test_a_stretched_picture_is_called_one(tmp_path, top, dtype, name):
    shown = np.clip(decibels(clean()), -20, 0)
    path = write_raster(tmp_path / name, ((shown + 20) / 20 * top).astype(dtype))
    _, tile, log = read_all(path)
    assert "stretched picture" in log.partition("Warning: ")[2]
    assert tile.valid.all()
    if (dtype, name) != ("u1", "a.tif"):
        np.testing.assert_allclose(decibels(tile.data), shown, atol=0.1)


def test_so_is_a_linear_stretch(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.minimum(2 * np.sqrt(clean()), 1))
    assert "clipped at a round top, so it is a stretched picture" in read_all(path)[2]
