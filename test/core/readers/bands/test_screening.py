"""Stacks that carry other layers beside their backscatter."""

import numpy as np
import pytest
from scipy import ndimage

from sarmix.core.readers.bands.array import array_scene
from sarmix.core.readers.source.other_layers import is_backscatter
from support.radar_files import Log, assert_holds, clean, read_all
from support.rasters import write_raster

VV, VH = clean(2)


def decibels(intensity):
    return 10 * np.log10(intensity)


def surface(width):
    field = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=VV.shape), width)
    return field / field.std()


LAND = (ndimage.median_filter(decibels(VH), 5) + 27) / 20
COMPUTED = {
    "ratio": VV / VH,
    "ratio in decibels": np.round(decibels(VV) - decibels(VH), 2),
    "ratio of decibels": decibels(VV) / decibels(VH),
    "vegetation index": 4 * VH / (VV + VH),
    "normalised difference": (VV - VH) / (VV + VH),
    "span": decibels(VV + VH),
}
FOREIGN = {
    "heights": np.round(300 + 80 * surface(5)),
    "rough heights": 40 + 10 * surface(2),
    "local angle": 38 + 6 * surface(2),
    "angle in radians": 0.65 + 0.1 * surface(2),
    "near infrared": np.round(400 + 2800 * LAND * (1 + 0.04 * surface(1))),
    "red": 0.09 + 0.015 * surface(8) + 0.005 * surface(0.7),
    "vegetation": np.tanh(2 * LAND - 0.6 + 0.08 * surface(1)),
    "classes": np.round(3 + surface(1)).clip(1, 6) * 10,
}


@pytest.mark.parametrize("layer", [*COMPUTED, *FOREIGN])
@pytest.mark.parametrize("convert", [np.positive, decibels])
@pytest.mark.parametrize("names", [(), ("VV", "VH", "x")])
def test_a_layer_with_no_telling_name_is_left_out(layer, convert, names):
    log, third = Log(), {**COMPUTED, **FOREIGN}[layer]
    stack = np.float32([convert(VV), convert(VH), third])
    scene = array_scene(stack, names=names, progress=log)
    assert_holds(scene.read(scene.grid.whole), clean(2))
    assert f"{'x' if names else 'Band 3'} is left out" in log.text
    assert ("computed from" in log.text) == (layer in COMPUTED)


@pytest.mark.parametrize("layer", FOREIGN)
def test_so_is_one_that_comes_first(layer):
    scene = array_scene(np.float32([FOREIGN[layer], decibels(VV), decibels(VH)]))
    assert scene.channels == ("Band 2", "Band 3")


@pytest.mark.parametrize(
    "other",
    [
        np.ceil(np.sqrt(VH) * 900),
        ndimage.uniform_filter(VH, 5),
        decibels(VH)[::-1],
        np.maximum(VH - 0.003, 0),
    ],
    ids=["not calibrated", "filtered", "changed", "noise subtracted"],
)
def test_radar_of_another_make_stays(other):
    assert len(array_scene(np.float32([VV, other])).channels) == 2


def test_many_dates_all_stay():
    assert len(array_scene(clean(30, looks=50, shape=(60, 60))).channels) == 30


def test_bands_overrides(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.float32([VV, VH, VV / VH, FOREIGN["heights"]]))
    assert len(read_all(path)[0].channels) == 2
    assert len(read_all(path, bands=[1, 2, 3, 4])[0].channels) == 4


@pytest.mark.parametrize(
    "name", "NDVI mndwi VV_minus_VH VH_div_VV VV_stdDev VV_contrast RVI4S1_index HAND QA60".split()
)
def test_names_of_indices_and_textures(name):
    assert not is_backscatter(name)


@pytest.mark.parametrize("name", ["B4", "B8A", "SR_B5", "red", "swir1"])
def test_optical_names_count_only_beside_radar(name):
    assert is_backscatter(name)
    assert array_scene(clean(2), names=["VV", name]).channels == ("VV",)
