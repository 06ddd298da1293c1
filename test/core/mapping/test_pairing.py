"""Two dates as one scene."""

import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from osgeo import gdal

from sarmix.core import SarmixError, Scale
from sarmix.core.grid.tiles import Window
from sarmix.core.mapping.pairing import pair_scenes
from sarmix.core.readers.bands.array import array_scene
from sarmix.core.readers.bands.raster import open_scene
from sarmix.core.scene.area import AreaScene
from support.fields import ground, look
from support.radar_files import Log, assert_holds
from support.rasters import UTM, scene_of, write_raster
from support.real_data import real
from support.wishart import wishart_scene

GROUND = ground(bands=2)
NOW, THEN = look(GROUND, 0), look(GROUND, 1)
DUAL = ("VV", "VH")


def paired(later, earlier):
    log = Log()
    pair = pair_scenes(later, earlier, progress=log)
    return pair, pair.read(pair.grid.whole), log.text


def named(values, names):
    return replace(scene_of(values), channels=names)


def moved(columns, rows):
    return (UTM[0] + 10 * columns, 10, 0, UTM[3] - 10 * rows, 0, -10)


def test_each_date_has_its_own_grid_scale_order_and_no_data(tmp_path):
    stored = 10 * np.log10(THEN[::-1, 20:, 30:])
    stored[:, :10] = -99
    write_raster(tmp_path / "b.tif", stored, moved(30, 20), nodata=-99, names=DUAL[::-1])
    later = open_scene(write_raster(tmp_path / "a.tif", NOW, names=DUAL))
    pair, tile, log = paired(later, open_scene(tmp_path / "b.tif"))
    valid = np.zeros(NOW.shape[1:], bool)
    valid[30:, 30:] = True
    assert pair.channels == ("VV", "VH", "VV before", "VH before")
    assert_holds(tile, np.concatenate([NOW, THEN]), valid)
    assert re.findall("Warning: (.*?) of", log) == ["BEFORE covers 74.4%"]
    window = Window(25, 27, 40, 9)
    assert np.array_equal(pickle.loads(pickle.dumps(pair)).read(window).data, tile.cut(window).data)
    _, part, _ = paired(AreaScene(later, window), open_scene(tmp_path / "b.tif"))
    assert np.array_equal(part.data, tile.cut(window).data)


def test_another_crs_and_pixel_size_are_no_shift(tmp_path):
    source = str(write_raster(tmp_path / "b.tif", THEN, names=DUAL))
    gdal.Warp(str(tmp_path / "c.tif"), source, dstSRS="EPSG:4326", width=700, dstNodata=0)
    later = open_scene(write_raster(tmp_path / "a.tif", NOW, names=DUAL))
    _, tile, log = paired(later, open_scene(tmp_path / "c.tif"))
    assert (tile.data[2:] == THEN).mean() > 0.99
    assert "Warning" not in log


def test_an_area_of_scenes_with_no_georeference():
    window = Window(50, 40, 70, 60)
    _, tile, _ = paired(AreaScene(scene_of(NOW), window), scene_of(THEN))
    assert np.array_equal(tile.data[2:], THEN[:, 40:100, 50:120])
    with pytest.raises(SarmixError, match="BEFORE is 100 × 160 pixels and INPUT is 200 × 160"):
        paired(scene_of(NOW), scene_of(THEN[:, :, :100]))


def test_dates_must_overlap(tmp_path):
    later = open_scene(write_raster(tmp_path / "a.tif", NOW))
    with pytest.raises(SarmixError, match="do not overlap: BEFORE lies elsewhere"):
        paired(later, open_scene(write_raster(tmp_path / "b.tif", THEN, moved(200, 0))))
    left = np.broadcast_to(np.arange(200) < 90, NOW.shape[1:])
    with pytest.raises(SarmixError, match="no pixel has data on both"):
        paired(scene_of(NOW, left), scene_of(THEN, ~left))


@pytest.mark.parametrize(
    ("now", "then", "message"),
    [
        (DUAL, ("HH", "HV"), "INPUT has VV, VH, and BEFORE has HH, HV. Choose two"),
        (DUAL, ("Sigma0_VV",), "earlier VH as MORE_BEFORE, or set BANDS to compare VV alone"),
        (("Band 1",), DUAL, "their names do not tell"),
        (("VV_20200101", "VV_20200113"), DUAL, "INPUT holds more than one date"),
        (("VV",), ("VV_20200101", "VV_20200113"), "one date with BEFORE_BANDS"),
    ],
)
def test_polarisations_that_do_not_match_are_refused(now, then, message):
    with pytest.raises(SarmixError, match=message):
        paired(named(NOW[: len(now)], now), named(THEN[: len(then)], then))


def test_a_matrix_pairs_with_its_like():
    (now, _), (then, _) = wishart_scene(), wishart_scene(seed=1)
    _, tile, _ = paired(now, then)
    assert np.array_equal(tile.data, np.concatenate([now.tile.data, then.tile.data]))
    with pytest.raises(SarmixError, match="INPUT holds a T3 matrix, and BEFORE a C2 matrix"):
        paired(now, wishart_scene(kind="C2")[0])


def test_spare_and_unnamed_bands():
    dates = array_scene(NOW[1], names=["VH"]), array_scene(THEN, names=DUAL)
    with pytest.raises(SarmixError, match="polarisations of the two dates differ: INPUT has no VV"):
        paired(*dates)
    pair = pair_scenes(*dates, bands_chosen=True)
    assert_holds(pair.read(pair.grid.whole), np.stack([NOW[1], THEN[1]]))
    _, tile, log = paired(array_scene(NOW), array_scene(THEN[::-1]))
    assert_holds(tile, np.concatenate([NOW, THEN]))
    assert "opposite order" in log


@pytest.mark.parametrize("misread", [0, 1])
def test_a_wrong_guess_of_the_scale_is_mended_by_the_other_date(misread):
    """Calibrated intensity in 8 bits is taken for amplitude."""
    means = np.clip(GROUND[0], 0.03, 0.3)[None] * 400
    values = [np.clip(look(means, seed, 10), 1, 255).astype(np.uint8) for seed in (0, 1)]
    scenes = [array_scene(10 * np.log10(each / 400)) for each in values]
    scenes[misread] = array_scene(values[misread])
    assert scenes[misread].scale == Scale.AMPLITUDE
    pair, _, log = paired(*scenes)
    assert (pair.later, pair.earlier)[misread].scale == Scale.INTENSITY
    assert f"{('INPUT', 'BEFORE')[misread]} matches the other date as intensity" in log
    scenes[misread] = array_scene(values[misread], scale=Scale.AMPLITUDE)
    pair, _, log = paired(*scenes)
    assert (pair.later, pair.earlier)[misread].scale == Scale.AMPLITUDE
    assert "times the contrast of the other date" in log


@pytest.mark.parametrize("looks", [1, 10])
def test_looks_gain_and_a_flood_are_neither_scale_nor_shift(looks):
    flooded = GROUND[:1].copy()
    flooded[:, :, :90] = 0.005
    for means, other in (flooded, GROUND[:1]), (np.ones_like(flooded),) * 2:
        later, earlier = look(means, 2, looks, 0.7), 30 * look(other, 3, 2)
        assert "Warning" not in paired(scene_of(later), scene_of(earlier))[2]


@pytest.mark.parametrize(
    ("shift", "words"),
    [((0, 2), r"2 pixels \(\d.\d right\)"), ((-12, 5), r"13 pixels \(\d.\d right, 1\d.\d up\)")],
)
def test_a_shift_is_measured(shift, words):
    _, _, log = paired(scene_of(NOW), scene_of(np.roll(THEN, shift, (1, 2))))
    assert re.search(f"Warning: BEFORE is shifted against INPUT by about {words}", log)


PLAIN = {
    "coast": np.where(np.indices((200, 200))[1] < 100, 0.1, 0.01),
    "equal fields": np.where((np.indices((256, 256)) // 32).sum(axis=0) % 2, 0.1, 0.01),
}


@pytest.mark.parametrize("name", PLAIN)
@pytest.mark.parametrize("shift", [0, 2, 5, 20])
def test_a_shift_of_few_or_regular_features(name, shift, tmp_path):
    means = PLAIN[name][None]
    dates = look(means, 0), look(np.roll(means, shift, 2), 1)
    log = paired(*(open_scene(write_raster(tmp_path / f"{n}.tif", dates[n])) for n in (0, 1)))[2]
    assert log.count("Warning") == bool(shift)
    assert (f"shifted against INPUT by about {shift} pixels" in log) == bool(shift)


@pytest.mark.parametrize("banks", [(90, 130), (95, 135), (100, 135), (80, 160)])
def test_a_swollen_river_is_neither_scale_nor_shift(banks):
    means = np.full((2, 1, 256, 256), 0.1)
    means[0, ..., slice(*banks)] = means[1, ..., 100:120] = 0.005
    assert "Warning" not in paired(*(array_scene(look(means[n], n)) for n in (0, 1)))[2]


def test_two_places_are_told_apart():
    here, there = (scene_of(look(ground((400, 400), seed), seed)) for seed in (0, 1))
    assert "no feature in common" in paired(here, there)[2]


def test_the_same_scene_twice_and_dates_in_the_wrong_order():
    assert "same scene given twice" in paired(scene_of(NOW), scene_of(NOW))[2]
    log = paired(named(NOW[0], ("VV_20200101",)), named(THEN[0], ("VV_20200113",)))[2]
    assert "BEFORE is of 2020-01-13 and INPUT of 2020-01-01" in log


@pytest.mark.parametrize(
    "name", ["farmland_c", "ottawa", "san_francisco", "sulzberger1", "yellow_river"]
)
def test_real_pairs_raise_no_doubt(name):
    scenes = (open_scene(real(f"change/{name}/{date}.tif")) for date in ("after", "before"))
    assert "Warning" not in paired(*scenes)[2]
