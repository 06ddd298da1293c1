"""Several files as one scene."""

import json
import pickle
import resource
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, osr
from scipy.ndimage import gaussian_filter

from sarmix import core
from sarmix.core.base.errors import SarmixError
from sarmix.core.grid import resampling
from sarmix.core.grid.tiles import windows
from sarmix.core.readers.description import describe, reopen
from sarmix.core.readers.source.band import NoData
from sarmix.core.readers.source.members import Source
from support.radar_files import assert_holds, clean, read_all
from support.rasters import UTM, write_raster

VALUES = clean(2)
VV, VH = VALUES
HYP3 = "S1A_IW_20200101T000000_DVP_RTC30_G_gpuned_ABCD"


def read(first, *more, **options):
    more = [each if isinstance(each, Source) else Source(str(each)) for each in more]
    return read_all(first, more=more, **options)


@pytest.fixture
def vv(tmp_path):
    return write_raster(tmp_path / "a_VV.tif", VV)


def moved(columns, rows, size=10):
    return (UTM[0] + 10 * columns, size, 0, UTM[3] - 10 * rows, 0, -size)


def with_points(path, values, left=0, top=0):
    """Control points on a curve that is the same for every `left` and `top`."""
    dataset = gdal.Open(str(write_raster(path, values, None, None)), gdal.GA_Update)
    height, width = values.shape
    places = [(c, r) for c in np.linspace(0, width, 5) for r in np.linspace(0, height, 5)]
    points = []
    for column, row in places:
        c, r = column + left, row + top
        x, y = 15 - c / 1e4 + r / 5e4 + c * c / 1e7, 45 + r / 1e4 + c / 5e4
        points.append(gdal.GCP(x, y, 0, column, row))
    dataset.SetGCPs(points, osr.SRS_WKT_WGS84_LAT_LONG)
    return path


@pytest.mark.parametrize("convert", [np.sqrt, np.array, lambda values: 10 * np.log10(values)])
def test_files_give_what_the_same_bands_give_in_one(tmp_path, convert):
    values = convert(clean(3))
    values[1, 40:60, 50:90] = np.nan
    one, whole, _ = read_all(write_raster(tmp_path / "all.tif", values))
    first = write_raster(tmp_path / "a.tif", values[:2])
    scene, tile, _ = read(first, write_raster(tmp_path / "b.tif", values[2]))
    assert (scene.channels, scene.grid) == (one.channels, one.grid)
    assert np.array_equal(tile.data, whole.data)
    assert np.array_equal(tile.valid, whole.valid)


def test_each_file_has_its_own_scale_and_no_data(tmp_path):
    decibels, amplitude = 10 * np.log10(VV), np.sqrt(VH)
    decibels[5, 5], amplitude[7, 7], amplitude[9, 9] = 77, 88, 99
    first = write_raster(tmp_path / "a_VV.tif", decibels, nodata=77)
    second = write_raster(tmp_path / "a_VH_amplitude.tif", amplitude, nodata=88)
    scene, tile, _ = read(first, Source(str(second), [NoData(99, 99, 1)]))
    valid = np.ones(VV.shape, bool)
    valid[[5, 7, 9], [5, 7, 9]] = False
    assert_holds(tile, VALUES, valid)
    assert scene.channels == ("VV", "VH")
    assert set(scene.files) == {str(first), str(second)}


@pytest.mark.parametrize("order", [1, -1])
def test_unlike_files_need_no_word_of_their_scale(tmp_path, order):
    values = clean(3) * np.array([1, 1, 1e5], np.float32)[:, None, None]
    stored = values[0], np.sqrt(values[1]), 10 * np.log10(values[2])
    paths = [write_raster(tmp_path / f"{n}.tif", each) for n, each in enumerate(stored)]
    assert_holds(read(*paths[::order])[1], values[::order])


@pytest.mark.parametrize(
    ("values", "transform", "expected"),
    [
        (np.pad(VH, 7, "reflect"), moved(-7, -7), VH),
        (np.pad(VH, 7, "reflect"), moved(-7.3, -6.6), VH),
        (np.pad(VH, 7, "reflect"), moved(-6.5, -6.5), VH),
        (VH.repeat(3, 0).repeat(3, 1), moved(0, 0, 10 / 3), VH),
        (VH[::2, ::2], moved(0, 0, 20), VH[::2, ::2].repeat(2, 0).repeat(2, 1)),
        (VH[::-1], (UTM[0], 10, 0, UTM[3] - 1500, 0, 10), VH),
        (VH.T, (UTM[0], 0, 10, UTM[3], -10, 0), VH),
    ],
    ids=["wider", "shifted", "by half a pixel", "finer", "coarser", "south up", "turned"],
)
def test_another_grid(vv, values, transform, expected):
    other = write_raster(vv.with_name("a_VH_intensity.tif"), values, transform)
    scene, tile, log = read(vv, other)
    assert_holds(tile, np.stack([VV, expected]))
    assert scene.grid.transform == UTM
    assert "Brought onto the grid of a_VV.tif, by nearest neighbour: a_VH_intensity.tif" in log


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32632"])
def test_another_crs_agrees_with_gdal_in_any_window(vv, crs, monkeypatch):
    values = VH.copy()
    values[50:80, 60:100] = -9999
    plain = write_raster(vv.with_name("plain.tif"), values, nodata=-9999)
    other = str(vv.with_name("a_VH.tif"))
    gdal.Warp(other, str(plain), dstSRS=crs)
    box = UTM[0], UTM[3] - 1500, UTM[0] + 2000, UTM[3]
    options = {"outputBounds": box, "xRes": 10, "yRes": 10, "errorThreshold": 0}
    back = gdal.Warp("", other, format="MEM", dstSRS="EPSG:32633", **options).ReadAsArray()
    scene, tile, _ = read(vv, other)
    assert np.mean(np.where(tile.valid, tile.data[1], -9999) == back) > 0.999
    assert np.isin(tile.data[1][tile.valid], VH).all()
    monkeypatch.setattr(resampling, "_MOST_PIXELS", 500)
    scene, places = pickle.loads(pickle.dumps(scene)), list(windows(200, 150, 47))
    with ThreadPoolExecutor(3) as pool:
        for window, part in zip(places, pool.map(scene.read, places)):
            assert np.array_equal(part.data, tile.cut(window).data)
            assert np.array_equal(part.valid, tile.cut(window).valid)


def test_longitudes_meet_across_the_antimeridian(tmp_path):
    first = write_raster(tmp_path / "a.tif", VV, (179.99, 1e-4, 0, -17, 0, -1e-4), 4326)
    second = write_raster(tmp_path / "b.tif", VH, (-180.01, 1e-4, 0, -17, 0, -1e-4), 4326)
    assert_holds(read(first, second)[1], VALUES)


def test_where_a_file_does_not_reach_is_no_data(vv):
    values = np.ceil(np.sqrt(VH[30:, 50:]) * 5000).astype(np.uint16)
    values[:, :2] = 0
    other = write_raster(vv.with_name("a_VH_amplitude.tif"), values, moved(50, 30))
    _, tile, log = read(vv, other)
    valid = np.zeros(VV.shape, bool)
    valid[30:, 52:] = True
    assert_holds(tile, np.stack([VV, np.pad(values, ((30, 0), (50, 0))) ** 2.0]), valid)
    assert "Warning: Of a_VV.tif, a_VH_amplitude.tif covers 60.0%" in log


def test_the_mask_of_a_shifted_file(vv):
    other = write_raster(vv.with_name("a_VH.tif"), VH[10:], moved(0, 10))
    dataset = gdal.Open(str(other), gdal.GA_Update)
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    valid = np.ones(VV.shape, bool)
    valid[:10] = valid[40:50, 70:75] = False
    dataset.GetRasterBand(1).GetMaskBand().WriteArray(255 * valid[10:].astype(np.uint8))
    del dataset
    assert_holds(read(vv, other)[1], VALUES, valid)


def test_control_points_of_one_product_and_of_another_date(tmp_path):
    first = with_points(tmp_path / "s1a-iw-grd-vv-20200801t051234-001.tiff", VV)
    scene, tile, log = read(first, with_points(tmp_path / "s1a-iw-grd-vh-20200801t05.tiff", VH))
    assert_holds(tile, VALUES)
    assert (scene.channels, "Warning" in log) == (("VV", "VH"), False)
    wider = np.pad(VH, ((12, 3), (30, 9)), "reflect")
    later = with_points(tmp_path / "s1a-iw-grd-vv-20200813t051234-001.tiff", wider, -30, -12)
    scene, tile, log = read(first, later)
    assert_holds(tile, VALUES)
    assert scene.channels == ("VV 2020-08-01", "VV 2020-08-13")
    assert "only roughly" in log
    with pytest.raises(SarmixError, match=r"far\.tif does not overlap"):
        read(first, with_points(tmp_path / "far.tif", VH, 0, 5000))


def test_without_a_georeference_the_sizes_must_agree(tmp_path, vv):
    first, second = (write_raster(tmp_path / f"{n}.tif", VALUES[n], None, None) for n in (0, 1))
    assert_holds(read(first, second)[1], VALUES)
    assert "the size alone" in read(vv, second)[2]
    with pytest.raises(SarmixError, match=r"cut\.tif is 200 × 100 pixels"):
        read(first, write_raster(tmp_path / "cut.tif", VH[:100], None, None))


@pytest.mark.parametrize(
    ("transform", "epsg"),
    [(moved(200, 0), 32633), (UTM, 32634), (UTM, 32703), ((-70, 1e-4, 0, -9, 0, -1e-4), 4326)],
)
def test_a_raster_elsewhere_is_refused_by_name(vv, transform, epsg):
    near = write_raster(vv.with_name("near.tif"), VH)
    with pytest.raises(SarmixError, match=r"far\.tif does not overlap .*a_VV\.tif"):
        read(vv, near, write_raster(vv.with_name("far.tif"), VH, transform, epsg))


def test_a_frame_that_overlaps_is_not_enough(vv):
    values = VH.copy()
    values[:, :120] = np.nan
    with pytest.raises(SarmixError, match=r"beside\.tif does not overlap"):
        read(vv, write_raster(vv.with_name("beside.tif"), values, moved(100, 0)))


@pytest.mark.parametrize("name", ["VH", "other"])
def test_a_far_coarser_file_is_radar_if_it_has_speckle_of_its_own(tmp_path, name):
    fine, coarse = clean(shape=(400, 400))[0], VH[:50, :50]
    heights = gaussian_filter(np.random.default_rng(0).normal(300, 400, (50, 50)), 3)
    paths = [write_raster(tmp_path / "VV_intensity.tif", fine)]
    for stem, values in (f"{name}_intensity", coarse), ("terrain", heights.astype(np.float32)):
        paths.append(write_raster(tmp_path / f"{stem}.tif", values, moved(0, 0, 80)))
    assert_holds(read(*paths)[1], np.stack([fine, coarse.repeat(8, 0).repeat(8, 1)]))


def test_a_file_that_is_given_twice_is_read_once(vv, monkeypatch):
    vh = write_raster(vv.with_name("a_VH.tif"), VH)
    monkeypatch.chdir(vv.parent)
    scene, tile, _ = read(vv, "a_VV.tif", vh, "./a_VH.tif", bands=[2, 1])
    assert_holds(tile, VALUES[::-1])
    assert scene.channels == ("VH", "VV")


def test_bands_count_through_all_files(tmp_path):
    values = clean(4)
    first, second = (write_raster(tmp_path / f"{n}.tif", values[n : n + 2]) for n in (0, 2))
    assert_holds(read(first, second, bands=[4, 1])[1], values[[3, 0]])
    assert "takes nothing of" in read(first, second, bands=[1])[2]
    with pytest.raises(SarmixError, match="no band 5: its bands are 1 to 4"):
        read(first, second, bands=[5])


def test_the_two_parts_of_complex_values_in_two_files(tmp_path):
    parts = np.random.default_rng(0).standard_normal((2, 60, 70), np.float32)
    paths = [write_raster(tmp_path / f"{n}.tif", p, names=[f"{n}_VV"]) for n, p in zip("iq", parts)]
    assert_holds(read(*paths)[1], (parts**2).sum(axis=0)[None], rtol=1e-4)


@pytest.mark.parametrize("as_vrt", [False, True])
@pytest.mark.parametrize("stem", [HYP3, "scene"])
def test_other_layers_are_known_by_the_names_of_their_files(tmp_path, stem, as_vrt):
    layers = ["area", "VV", "dem", "inc_map", "VH", "ls_map", "mask"]
    values = clean(len(layers))
    paths = [str(write_raster(tmp_path / f"{stem}_{n}.tif", v)) for n, v in zip(layers, values)]
    if as_vrt:
        gdal.BuildVRT(str(tmp_path / "stack.vrt"), paths, separate=True)
    scene, tile, log = read(tmp_path / "stack.vrt") if as_vrt else read(*paths)
    assert scene.channels == ("VV", "VH")
    assert_holds(tile, values[[1, 4]])
    assert all(name in log for name in layers)
    assert set(paths) <= set(scene.files)


@pytest.mark.parametrize(
    "names",
    [
        ["study_area"],
        ["dem_test"],
        ["may_area", "june_area"],
        ["a_VV", "a_VH_study_area"],
        ["a_VV_no_mask", "a_VH"],
    ],
)
def test_a_scene_may_be_named_like_another_layer(tmp_path, names):
    paths = [write_raster(tmp_path / f"{name}.tif", v) for name, v in zip(names, VALUES)]
    assert_holds(read(*paths)[1], VALUES[: len(names)])


@pytest.mark.parametrize("as_vrt", [False, True])
@pytest.mark.parametrize(
    ("names", "channels"),
    [
        (["20200801_VV", "20200801_VH", "dem_20110101"], ("VV", "VH")),
        (["S1_20200813T0512_VV", "S1_2020-08-01_VV"], ("VV 2020-08-13", "VV 2020-08-01")),
        (["20200801/VV", "20200813/VV"], ("VV 2020-08-01", "VV 2020-08-13")),
        (["VV/20200801", "VH/20200813"], ("VV 2020-08-01", "VH 2020-08-13")),
        (["s_20200801", "s_20200813"], ("2020-08-01", "2020-08-13")),
        (["a_VV", "b_VV"], ("VV (band 1)", "VV (band 2)")),
    ],
)
def test_dates_come_from_the_names_of_files(tmp_path, names, channels, as_vrt):
    paths = [tmp_path / f"{name}.tif" for name in names]
    for path, values in zip(paths, clean(3)):
        path.parent.mkdir(exist_ok=True)
        write_raster(path, values)
    if as_vrt:
        gdal.BuildVRT(str(tmp_path / "stack.vrt"), list(map(str, paths)), separate=True)
    assert (read(tmp_path / "stack.vrt") if as_vrt else read(*paths))[0].channels == channels


def test_dates_come_from_tags_and_never_replace_a_bands_own(tmp_path):
    values = clean(5)
    first = write_raster(tmp_path / "a.tif", values[:2], names=["VV", "VH"])
    gdal.Open(str(first), gdal.GA_Update).SetMetadataItem("ACQUISITION_START_TIME", "2020-08-01T05")
    second = write_raster(tmp_path / "b_20240101.tif", values[2], names=["VV_20200813"])
    third = write_raster(tmp_path / "c_20200825.tif", values[3:])
    assert read(first, second, third)[0].channels == (
        *("VV 2020-08-01", "VH 2020-08-01", "VV_20200813"),
        *("Band 1 2020-08-25", "Band 2 2020-08-25"),
    )


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="needs Linux's list of open files")
def test_240_files_within_a_low_limit_of_open_files(tmp_path):
    values = np.random.default_rng(0).gamma(4, 0.02, (240, 24, 24)).astype(np.float32)
    days = [date(2020, 1, 1) + timedelta(6 * n) for n in range(120)]
    names = [f"{polarisation} {day}" for day in days for polarisation in ("VV", "VH")]
    paths = [write_raster(tmp_path / f"{n} intensity.tif", v) for n, v in zip(names, values)]
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    in_use = len(list(Path("/proc/self/fd").iterdir()))
    resource.setrlimit(resource.RLIMIT_NOFILE, (in_use + 100, limits[1]))
    try:
        scene = core.read_scene(paths)
        with ThreadPoolExecutor(4) as pool:
            tiles = list(pool.map(scene.read, [scene.grid.whole] * 4))
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert scene.channels == tuple(names)
    assert_holds(tiles[-1], values)
    scene.close()
    assert len(list(Path("/proc/self/fd").iterdir())) <= in_use


def test_it_reopens_after_a_move(tmp_path):
    (old := tmp_path / "old").mkdir()
    values = clean(3)
    paths = [write_raster(old / f"{n}.tif", values[n], moved(n, 0)) for n in range(3)]
    scene, tile, _ = read(*paths[:2], paths[0], Source(str(paths[2]), [NoData(0.1, np.inf)]))
    record = json.loads(json.dumps(describe(scene), allow_nan=False))
    scene.close()
    new = old.rename(tmp_path / "new")
    shutil.copy(new / "0.tif", tmp_path / "alone.tif")
    first, others = str(tmp_path / "alone.tif"), [str(new / "2.tif"), str(new / "1.tif")]
    for again in reopen(record, source=new / "0.tif"), reopen(record, source=first, more=others):
        assert np.array_equal(again.read(scene.grid.whole).data, tile.data)
    with pytest.raises(SarmixError, match="has 3 files"):
        reopen(record, source=first, more=others[:1])
