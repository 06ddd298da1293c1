"""The slope under a scene, from elevation models as users get them."""

import pickle
import tracemalloc
import zipfile

import numpy as np
import pytest
from osgeo import gdal, osr

from sarmix import core
from sarmix.core.base.errors import SarmixError
from sarmix.core.grid.grid import Grid
from sarmix.core.grid.tiles import Window, windows
from sarmix.core.readers.source import pixels
from sarmix.core.scene.area import AreaScene
from support.rasters import UTM, scene_of, write_raster
from support.simulated import plane, write_dem
from support.vectors import crs_of

HOME = 32633, UTM


def scene_at(epsg=32633, transform=UTM, side=200, valid=None):
    scene = scene_of(np.ones((side, side)), valid)
    scene.grid = Grid(side, side, transform, crs_of(epsg).ExportToWkt() if epsg else "")
    return scene


def slopes(dem, scene=None):
    scene = core.read_terrain(scene or scene_at(), dem)
    return scene.read(scene.grid.whole).data[-1] - 1


def edited(path, edit):
    dataset = gdal.Open(str(path), gdal.GA_Update)
    edit(dataset)
    dataset.FlushCache()
    return path


@pytest.mark.parametrize(
    ("home", "epsg", "pixel"),
    [
        (HOME, 32633, 30),
        (HOME, 32633, 90),
        (HOME, 32633, 10),
        (HOME, 32633, 3),
        (HOME, 32632, 30),
        (HOME, 3857, 38),
        (HOME, 3035, 25),
        ((32633, (500000, 10, 0, 110000, 0, -10)), 4326, 1 / 3600),
        ((32733, (400000, 10, 0, 6000000, 0, -10)), 4326, 1 / 1200),
        ((32633, (450000, 10, 0, 8700000, 0, -10)), 4326, 1 / 3600),
        ((32633, (450000, 10, 0, 8700000, 0, -10)), 4326, (1 / 1200, 1 / 3600)),
        ((32633, (450000, 10, 0, 8700000, 0, -10)), 3413, 32),
        ((32660, (818500, 10, 0, 1900000, 0, -10)), 32601, 30),
    ],
)
def test_a_plane_on_any_grid(tmp_path, caplog, home, epsg, pixel):
    dem = write_dem(tmp_path / "a.tif", plane, epsg, pixel, scene=home)
    assert np.allclose(slopes(dem, scene_at(*home)), 0.5, rtol=0.015)
    assert not caplog.text


def test_hills_agree_with_gdal(tmp_path):
    def hills(east, south):
        return 900 + 120 * np.sin(east / 300) * np.cos(south / 400) + 0.1 * east

    dem = str(write_dem(tmp_path / "a.tif", hills))
    degrees = gdal.DEMProcessing("", dem, "slope", format="MEM", alg="ZevenbergenThorne")
    bounds = UTM[0], UTM[3] - 2000, UTM[0] + 2000, UTM[3]
    laid = gdal.Warp("", degrees, format="MEM", outputBounds=bounds, xRes=20, yRes=20)
    expected, found = np.tan(np.radians(laid.ReadAsArray())), slopes(dem)[::2, ::2]
    assert np.isclose(found, expected, atol=1e-3).mean() > 0.97
    assert (found < expected + 1e-3).all() and np.abs(found - expected).max() < 0.05


def test_a_cone_lies_in_place_and_the_plain_is_flat_up_to_its_foot(tmp_path):
    def cone(east, south):
        return 300 + 0.6 * np.maximum(500 - np.hypot(east - 700, south - 1200), 0)

    found = slopes(write_dem(tmp_path / "a.tif", cone, 4326, 1 / 3600))
    south, east = 10 * np.indices(found.shape) + 5
    distance = np.hypot(east - 700, south - 1200)
    assert np.allclose(found[(distance > 120) & (distance < 440)], 0.6, rtol=0.03)
    assert not found[distance > 530].any()


@pytest.mark.parametrize("pixel", [30, 60, 3])
def test_the_foot_of_a_slope_is_as_sharp_as_the_coarser_grid_allows(tmp_path, pixel):
    scene = scene_at(transform=(UTM[0] + 1060 - 21 * pixel, pixel, 0, UTM[3], 0, -pixel), side=31)
    found = slopes(write_dem(tmp_path / "a.tif", half_steep, pixel=10), scene)
    east = 1060 + pixel * (np.arange(31) - 20.5)
    assert not found[:, east < 985].any() and np.allclose(found[:, east > 1040], 0.5, rtol=0.01)


def test_a_dem_that_was_enlarged_has_no_flat_steps(tmp_path):
    dem = str(write_dem(tmp_path / "a.tif"))
    gdal.Warp(str(tmp_path / "b.tif"), dem, xRes=17, yRes=17, resampleAlg="near")
    assert slopes(tmp_path / "b.tif").min() > 0.4


def test_south_up_and_rotated(tmp_path):
    south, east = 30 * np.indices((120, 120)) + 15
    up = write_raster(tmp_path / "a.tif", plane(east, south), (499500, 30, 0, 4997000, 0, 30))
    turned = (499000, 24, 18, 4999000, 18, -24)
    rotated = write_raster(tmp_path / "b.tif", plane(east, south), turned)
    assert np.allclose(slopes(up), 0.5, rtol=0.01)
    assert np.allclose(slopes(rotated)[50:150, 50:150], 0.5, rtol=0.01)


def test_feet(tmp_path, caplog):
    """Both CRSs have one datum, so PROJ needs no grid between them."""
    home = 26918, (585000, 10, 0, 4510000, 0, -10)
    scene = scene_at(*home)

    def dem(epsg, metres):
        def ground(east, south):
            return (2000 + plane(east, south)) / metres

        return write_dem(tmp_path / "a.tif", ground, epsg, 100 if epsg == 2263 else 30, scene=home)

    def with_unit(path, unit):
        return edited(path, lambda dataset: dataset.GetRasterBand(1).SetUnitType(unit))

    for epsg, unit, metres in (
        (26918, "US survey foot", 0.3048),
        (2263, "m", 1),
        (26918, "cm", 0.01),
    ):
        assert np.allclose(slopes(with_unit(dem(epsg, metres), unit), scene), 0.5, rtol=0.01)
    for code, metres in ("EPSG:2263+5703", 1), ("EPSG:2263+6360", 0.3048):
        gdal.Translate(str(tmp_path / "a.vrt"), str(dem(2263, metres)), outputSRS=code)
        assert np.allclose(slopes(tmp_path / "a.vrt", scene), 0.5, rtol=0.01)
    assert not caplog.text
    assert np.allclose(slopes(dem(2263, 0.3048), scene), 0.5, rtol=0.01)
    assert "taken to be in feet" in caplog.text


def test_scale_and_offset(tmp_path):
    def tag(dataset):
        dataset.GetRasterBand(1).SetScale(0.1)
        dataset.GetRasterBand(1).SetOffset(2000)

    dem = write_dem(tmp_path / "a.tif", lambda *at: 10 * (plane(*at) - 2000), dtype=np.int16)
    assert np.allclose(slopes(edited(dem, tag)), 0.5, rtol=0.01)


@pytest.mark.parametrize("pixel", [30, 5])
@pytest.mark.parametrize(
    ("dtype", "fill", "tag"),
    [
        (np.int16, -32768, -32768),
        (np.int16, -32768, None),
        (np.int16, 0, 0),
        (np.float32, np.nan, None),
        (np.float32, -9999, None),
        (np.float64, -1.7e308, None),
    ],
)
def test_a_void_is_flat_and_has_no_cliff_around_it(tmp_path, caplog, dtype, fill, tag, pixel):
    def ground(east, south):
        return np.where((east > 1400) & (south > 800), fill, plane(east, south))

    found = slopes(write_dem(tmp_path / "a.tif", ground, pixel=pixel, dtype=dtype, nodata=tag))
    assert not found[84:, 144:].any() and found.max() < 0.6
    assert np.allclose(found[:, :137], 0.5, atol=0.06)
    assert "heights for only about 8" in caplog.text


def test_lidar_with_hedges_and_pinholes_in_bounded_memory(tmp_path):
    rng = np.random.default_rng(0)
    south, east = np.ogrid[:3000, :3000]
    heights = np.float32(0.05) * east.astype(np.float32) + 4 * (south % 20 < 2).astype(np.float32)
    heights[tuple(rng.integers(0, 3000, (2, 90_000)))] = np.nan
    dem = write_raster(tmp_path / "a.tif", heights, (UTM[0], 1, 0, UTM[3], 0, -1))
    tracemalloc.start()
    found = slopes(dem, scene_at(side=300))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.allclose(found, 0.05, atol=0.01)
    assert peak < 80 * 2**20


def test_any_window_gives_the_same_and_so_does_another_process(tmp_path):
    rng = np.random.default_rng(0)

    def ground(east, south):
        heights = plane(east, south) + rng.normal(0, 5, east.shape)
        return np.where(rng.random(east.shape) < 0.01, np.nan, heights)

    for pixel in 1 / 3600, 1 / 14000:
        dem = write_dem(tmp_path / "a.tif", ground, 4326, pixel, side=1200)
        whole, scene = slopes(dem), pickle.loads(pickle.dumps(core.read_terrain(scene_at(), dem)))
        for window in windows(200, 200, 67):
            assert np.array_equal(scene.read(window).data[-1] - 1, whole[window.slices])


@pytest.fixture(scope="module")
def srtm(tmp_path_factory):
    """The tile under the scene, which rises by 20 m with each row of 92.6 m."""
    path = tmp_path_factory.mktemp("srtm") / "N45E015.hgt"
    rows = np.clip(20 * (np.arange(1201) - 900), 0, None)
    rows.repeat(1201).astype(">i2").tofile(path)
    return path


def test_srtm_plain_and_zipped(srtm, tmp_path):
    scene, paths = scene_at(transform=(501000, *UTM[1:])), [srtm]
    for name in "N45E015.hgt.zip", "N45E015.SRTMGL3.hgt.zip", "NASADEM_HGT_n45e015.zip":
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.write(srtm, srtm.name)
        paths += [tmp_path / name, f"/vsizip/{tmp_path / name}/{srtm.name}"]
    for path in paths:
        assert np.allclose(slopes(path, scene), 20 / 92.6, rtol=0.01)


def test_a_zip_gives_its_heights_or_asks_which(tmp_path):
    dem = write_dem(tmp_path / "a.tif")
    for name, members in ("one.zip", ["x_dem.tif", "x_num.tif"]), ("two.zip", ["n.tif", "s.tif"]):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for member in members:
                archive.write(dem, member)
    assert np.allclose(slopes(tmp_path / "one.zip"), 0.5, rtol=0.01)
    with pytest.raises(SarmixError, match="holds n, s.*Build virtual raster"):
        slopes(tmp_path / "two.zip")


def test_tiles_have_no_seam(tmp_path):
    dem, tiles = str(write_dem(tmp_path / "a.tif")), []
    for window in windows(80, 80, 40):
        tiles.append(str(tmp_path / f"{len(tiles)}.tif"))
        gdal.Translate(tiles[-1], dem, srcWin=list(window))
    gdal.BuildVRT(str(tmp_path / "a.vrt"), tiles).FlushCache()
    assert np.array_equal(slopes(tmp_path / "a.vrt"), slopes(dem))


def test_of_a_continent_only_the_ground_near_the_scene_is_read(srtm, tmp_path, monkeypatch):
    path, read, planes = str(tmp_path / "a.vrt"), [], pixels._planes
    gdal.BuildVRT(path, [str(srtm)], outputBounds=(-30, -40, 170, 85)).FlushCache()

    def counted(dataset, bands, window):
        read.append(window.width * window.height)
        return planes(dataset, bands, window)

    monkeypatch.setattr(pixels, "_planes", counted)
    found = slopes(path, scene_at(transform=(501000, *UTM[1:])))
    assert np.allclose(found, 20 / 92.6, rtol=0.01)
    assert sum(read) < 1201**2


def test_a_world_in_web_mercator_is_measured_at_the_scene(tmp_path):
    dem = str(write_dem(tmp_path / "a.tif", plane, 3857, 40))
    world = -530_000, -350_000, 990_000, 990_000
    gdal.Translate(str(tmp_path / "a.vrt"), dem, srcWin=world).FlushCache()
    assert np.allclose(slopes(tmp_path / "a.vrt"), 0.5, rtol=0.015)


def test_the_antimeridian(tmp_path):
    scene = scene_at(32660, (818500, 10, 0, 1900000, 0, -10))
    rows = np.arange(400.0)[:, None].repeat(400, 1)
    for west in 179.95, -180.05:
        dem = write_raster(tmp_path / "a.tif", 6 * rows, (west, 3e-4, 0, 17.2, 0, -3e-4), 4326)
        assert np.allclose(slopes(dem, scene), 6 / 33.2, rtol=0.01)
    world = write_raster(tmp_path / "b.tif", rows, (-180, 0.9, 0, 90, 0, -0.45), 4326)
    with pytest.raises(SarmixError, match="seam.*Warp"):
        slopes(world, scene)


def test_partial_cover_is_told_only_where_the_scene_has_data(tmp_path, caplog):
    dem, valid = write_dem(tmp_path / "a.tif", side=800), np.zeros((200, 200), bool)
    valid[:90, :90] = True
    slopes(dem, scene_at(valid=valid))
    assert not caplog.text
    found = slopes(dem)
    assert np.allclose(found[:96, :96], 0.5, rtol=0.01) and not found[102:].any()
    assert "heights for only about 24%" in caplog.text


def test_no_overlap_and_too_coarse(tmp_path, caplog):
    dem = write_dem(tmp_path / "a.tif")
    for scene in scene_at(32634), scene_at(32718), scene_at(transform=(600000, *UTM[1:])):
        with pytest.raises(SarmixError, match="does not overlap"):
            slopes(dem, scene)
    assert np.allclose(slopes(write_dem(tmp_path / "b.tif", pixel=250)), 0.5, rtol=0.01)
    assert "250 m wide" in caplog.text


def half_steep(east, south):
    return 300 + 0.5 * np.maximum(east - 1000, 0)


def assert_half_steep(found):
    assert not found[:, :96].any() and np.allclose(found[:, 106:], 0.5, rtol=0.01)


def test_a_scene_with_control_points(tmp_path, caplog):
    scene, degrees = scene_at(), osr.CoordinateTransformation(crs_of(32633), crs_of(4326))
    nodes = [(column, row) for column in (0, 100, 200) for row in (0, 100, 200)]
    # As on an ascending pass, its rows run from south to north.
    places = degrees.TransformPoints([gdal.ApplyGeoTransform(UTM, x, 200 - y) for x, y in nodes])
    points = tuple((*node, *place) for node, place in zip(nodes, places))
    scene.grid = Grid(200, 200, None, crs_of(4326).ExportToWkt(), points)
    assert_half_steep(slopes(write_dem(tmp_path / "a.tif", half_steep), scene))
    assert "Control points" in caplog.text


def test_a_missing_crs_is_taken_from_the_other(tmp_path, caplog):
    dem = write_dem(tmp_path / "a.tif", half_steep)
    assert_half_steep(slopes(dem, scene_at(None)))
    assert "INPUT has no CRS" in caplog.text
    assert_half_steep(slopes(edited(dem, lambda dataset: dataset.SetProjection(""))))
    assert "The DEM has no CRS" in caplog.text
    with pytest.raises(SarmixError, match="no true CRS.*Assign"):
        slopes(dem, scene_at(None))


def test_a_scene_with_no_georeference_needs_a_dem_of_its_size(tmp_path, caplog):
    scene, (south, east) = scene_at(None, None), 10 * np.indices((200, 200))
    dem = write_raster(tmp_path / "a.tif", half_steep(east, south))
    assert_half_steep(whole := slopes(dem, scene))
    assert "no georeference" in caplog.text
    part = Window(60, 20, 100, 50)
    assert np.array_equal(slopes(dem, AreaScene(scene, part)), whole[part.slices])
    with pytest.raises(SarmixError, match="cannot be laid on each other"):
        slopes(write_dem(tmp_path / "b.tif"), scene)
    with pytest.raises(SarmixError, match="no pixel size"):
        slopes(write_raster(tmp_path / "c.tif", half_steep(east, south), None, None), scene)


def test_a_band_that_is_named_as_heights_is_found_among_others(tmp_path):
    south, east = 10 * np.indices((200, 200))
    radar = np.random.default_rng(0).gamma(4, 0.03, (200, 200))
    bands = np.stack([radar, half_steep(east, south)]).astype(np.float32)
    path = write_raster(tmp_path / "a.tif", bands, names=["Sigma0_VV", "elevation"])
    assert_half_steep(slopes(path, core.read_scene(path)))
    with pytest.raises(SarmixError, match="has 2 bands"):
        slopes(write_raster(tmp_path / "b.tif", bands))


def test_a_radar_scene_is_no_dem(tmp_path, caplog):
    speckle = np.random.default_rng(0).gamma(4, 0.25, (200, 200)).astype(np.float32)
    itself = write_raster(tmp_path / "a.tif", speckle)
    named = write_raster(tmp_path / "b.tif", speckle, names=["Sigma0"])
    for path in itself, named, write_raster(tmp_path / "c_VH.tif", speckle):
        with pytest.raises(SarmixError, match="is a radar scene"):
            slopes(path, core.read_scene(itself))
    with pytest.raises(SarmixError, match="which no ground has"):
        slopes(write_raster(tmp_path / "d.tif", 2000 * speckle))
    slopes(write_raster(tmp_path / "e.tif", (200 * np.sqrt(speckle)).astype(np.uint16)))
    assert "looks like a radar scene" in caplog.text


def test_a_hillshade_is_no_dem(tmp_path, caplog):
    dem = write_dem(tmp_path / "a.tif", lambda x, y: 500 + 20 * np.sin(x / 200) * np.cos(y / 300))
    shade = gdal.DEMProcessing(str(tmp_path / "b.tif"), str(dem), "hillshade", computeEdges=True)
    shade.FlushCache()
    with pytest.raises(SarmixError, match="has bytes"):
        slopes(tmp_path / "b.tif")
    for name in "Hillshade.tif", "c.tif":
        gdal.Translate(str(tmp_path / name), shade, outputType=gdal.GDT_Float32)
    with pytest.raises(SarmixError, match="named as a hillshade"):
        slopes(tmp_path / "Hillshade.tif")
    slopes(tmp_path / "c.tif")
    assert "looks like a hillshade" in caplog.text


def test_a_missing_or_truncated_file(tmp_path):
    with pytest.raises(SarmixError, match="Cannot open"):
        slopes(tmp_path / "a.tif")
    dem = write_dem(tmp_path / "a.tif")
    dem.write_bytes(dem.read_bytes()[:9000])
    with pytest.raises(SarmixError, match="truncated|is whole"):
        slopes(dem)
