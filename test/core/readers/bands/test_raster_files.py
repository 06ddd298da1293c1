import os
import pickle
import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from sarmix.core.base.errors import SarmixError
from sarmix.core.base.limits import MAX_BANDS
from sarmix.core.grid.tiles import windows
from sarmix.core.readers.bands.raster import open_scene
from sarmix.core.readers.source import pixels
from sarmix.core.readers.source.other_layers import is_backscatter
from sarmix.core.scene.scene import Scale
from support.downloads.safe_product import write_safe
from support.radar_files import assert_holds, clean, read_all
from support.rasters import UTM, write_raster
from support.real_data import real

SHAPE = (530, 600)
LAYOUTS = {
    "strips.tif": ("GTiff", []),
    "planes.tif": ("GTiff", ["INTERLEAVE=BAND", "ENDIANNESS=BIG"]),
    "tiles.tif": ("GTiff", ["TILED=YES"]),
    "packed strips.tif": ("GTiff", ["COMPRESS=LZW", "BLOCKYSIZE=1"]),
    "one strip.tif": ("GTiff", ["COMPRESS=DEFLATE", "BLOCKYSIZE=530"]),
    "cog.tif": ("COG", ["COMPRESS=DEFLATE", "BLOCKSIZE=128"]),
    "bsq.img": ("ENVI", []),
    "bip.img": ("ENVI", ["INTERLEAVE=BIP"]),
    'it\'s "é" 雷达.vrt': ("VRT", []),
}


@pytest.fixture(scope="module")
def values():
    return clean(2, shape=SHAPE)


@pytest.fixture
def plain(tmp_path, values):
    return write_raster(tmp_path / "plain ü.tif", values)


def converted(plain, name, driver=None, options=()):
    driver, options = LAYOUTS.get(name, (driver, list(options)))
    gdal.Translate(str(plain.with_name(name)), str(plain), format=driver, creationOptions=options)
    return plain.with_name(name)


def open_files():
    links = (os.path.realpath(link) for link in Path("/proc/self/fd").iterdir())
    return set(links)


@pytest.fixture(params=["narrow", "wide"])
def both_widths(request, monkeypatch):
    """Wide uncompressed files are read by another route."""
    if request.param == "wide":
        monkeypatch.setattr(pixels, "_NARROW", 0)


@pytest.mark.usefixtures("both_widths")
@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_tiles_in_threads(plain, values, name):
    path = converted(plain, name)
    scene = pickle.loads(pickle.dumps(open_scene(path)))
    assert scene.grid.transform == UTM
    assert str(path) in scene.files
    places = list(windows(*SHAPE[::-1], 170))
    with ThreadPoolExecutor(4) as pool:
        for window, tile in zip(places, pool.map(scene.read, places)):
            assert_holds(tile, values[(slice(None), *window.slices)])


@pytest.mark.parametrize("name", [name for name in LAYOUTS if not name.endswith("vrt")])
@pytest.mark.parametrize("share", [0.001, 0.5, 0.99])
def test_a_truncated_file_is_refused(plain, name, share):
    path = converted(plain, name)
    os.truncate(path, int(path.stat().st_size * share))
    with pytest.raises(SarmixError, match=r"truncated|is whole"):
        open_scene(path)


@pytest.mark.usefixtures("both_widths")
@pytest.mark.parametrize("name", ["strips.tif", "tiles.tif", "cog.tif"])
def test_a_file_that_is_cut_while_it_is_open(plain, name):
    path = converted(plain, name)
    scene = open_scene(path)
    scene.close()
    os.truncate(path, path.stat().st_size // 2)
    with pytest.raises(SarmixError, match="truncated"):
        scene.read(scene.grid.whole)


@pytest.mark.parametrize("kind", ["NC", "NC4"])
def test_netcdf(plain, values, kind):
    path = converted(plain, "a.nc", "netCDF", [f"FORMAT={kind}"])
    with pytest.raises(SarmixError, match=r"Choose one of its subdatasets: NETCDF:.*Band2"):
        open_scene(path)
    scene, tile, _ = read_all(f'NETCDF:"{path}":Band2')
    assert_holds(tile, values[1:])
    assert str(path) in scene.files
    scene.close()
    os.truncate(path, path.stat().st_size * 9 // 10)
    with pytest.raises(SarmixError, match=r"truncated|is whole"):
        open_scene(f'NETCDF:"{path}":Band2')


def test_hdf5_subdataset(plain, values):
    path = converted(plain, "a.nc", "netCDF", ["FORMAT=NC4", "WRITE_BOTTOMUP=NO"])
    scene, tile, _ = read_all(f'HDF5:"{path}"://Band1')
    assert_holds(tile, values[:1])
    assert str(path) in scene.files


def test_a_vrt_lists_and_checks_its_sources(plain):
    source = converted(plain, "bsq.img")
    outer = converted(converted(source, "inner.vrt", "VRT"), "outer.vrt", "VRT")
    assert {str(source), str(source.with_suffix(".hdr"))} <= set(open_scene(outer).files)
    os.truncate(source, source.stat().st_size - 40)
    with pytest.raises(SarmixError, match=r"bsq\.img is truncated"):
        open_scene(outer)
    source.unlink()
    with pytest.raises(SarmixError, match=r"bsq\.img"):
        open_scene(outer)


def test_a_file_in_a_zip(plain, values):
    archive = plain.with_name("a b.zip")
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped:
        zipped.write(plain, "in/a.tif")
    for source in archive, f"/vsizip/{archive}/in/a.tif":
        scene, tile, _ = read_all(source)
        assert_holds(tile, values)
        assert scene.files == (str(archive),)


def test_a_safe_product_as_folder_manifest_and_zip(tmp_path):
    amplitudes = np.ceil(np.sqrt(clean(2)) * 500).astype(np.uint16)
    amplitudes[:, :, :9] = 0
    manifest = write_safe(tmp_path / "S1A.SAFE", amplitudes)
    archive = shutil.make_archive(str(tmp_path / "S1A"), "zip", tmp_path, "S1A.SAFE")
    for source in archive, manifest, manifest.parent:
        scene, tile, log = read_all(source)
        assert_holds(tile, amplitudes.astype(float) ** 2, amplitudes[0] > 0)
        assert "Reading VV, VH as amplitude: it is a Sentinel-1 GRD product." in log
        assert len(scene.grid.gcps) == 4
    assert {"manifest.safe", "VH.tiff"} <= {Path(file).name for file in scene.files}
    os.truncate(manifest.with_name("VH.tiff"), 59_000)
    with pytest.raises(SarmixError, match="truncated"):
        open_scene(manifest)


def test_open_options_as_qgis_writes_them(plain):
    gdal.Open(str(plain), gdal.GA_Update).BuildOverviews("NEAREST", [2])
    assert open_scene(f"{plain}|option:OVERVIEW_LEVEL=0").grid.width == SHAPE[1] // 2


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="needs Linux's list of open files")
def test_files_are_closed(plain, tmp_path):
    scene = open_scene(plain)
    assert str(plain) in open_files()
    scene.close()
    assert str(plain) not in open_files()
    empty = write_raster(tmp_path / "empty.tif", np.zeros((9, 9), np.float32))
    for bands in [], [5]:
        with pytest.raises(SarmixError) as held:
            open_scene(empty, bands=bands)
        assert held.traceback
        assert str(empty) not in open_files()


def test_neither_cache_grows(plain, values, monkeypatch):
    monkeypatch.setattr(pixels, "_CACHE_BYTES", 0)
    scene = open_scene(converted(plain, "cog.tif"))
    before = gdal.GetCacheUsed()
    assert_holds(scene.read(scene.grid.whole), values)
    assert gdal.GetCacheUsed() <= before
    assert gdal.GetConfigOption("GTIFF_DIRECT_IO") is None


@pytest.mark.parametrize(
    "name",
    "angle localIncidenceAngle incidenceAngleFromEllipsoid layover_shadow_mask dataMask DEM "
    "elevation Phase_ifg_VV coh_IW1_VV VV/VH C12_real T23_imag latitude".split(),
)
def test_names_of_other_things(name):
    assert not is_backscatter(name)


@pytest.mark.parametrize(
    "name",
    [
        "VV",
        "Band 1",
        "Sigma0_VH_db",
        "C11",
        "Gamma0_HH_study_area",
        "Tandem",
        "VV_angle_norm",
        "VH_water_mask_applied",
        "2021-03-04",
        "Gamma0_VV_use_local_inci_angle_from_dem",
    ],
)
def test_names_of_backscatter(name):
    assert is_backscatter(name)


def test_other_bands_are_left_out_with_a_line_in_the_log(tmp_path):
    vv, vh = clean(2)
    angle = np.broadcast_to(np.linspace(30, 45, 200, dtype=np.float32), vv.shape)
    stack = np.stack([vv, angle, 10 * np.log10(vv), np.ones_like(vv), vv * np.nan, vh])
    path = write_raster(tmp_path / "a.tif", stack, names=["VV", "angle", "VV_db", "", "", "VH"])
    scene, tile, log = read_all(path)
    assert scene.channels == ("VV", "VH")
    assert_holds(tile, clean(2))
    for line in "not backscatter", "it repeats VV", "it is constant", "it is empty":
        assert line in log
    assert_holds(read_all(path, bands=[6, 1, 6])[1], clean(2)[::-1])
    assert "used as asked" in read_all(path, bands=[1, 2])[2]


def test_an_angle_and_a_mask_with_no_name_are_left_out(tmp_path):
    angle = np.broadcast_to(np.linspace(30, 36, 200, dtype=np.float32), (1, 150, 200))
    path = write_raster(
        tmp_path / "a.tif", np.concatenate([clean(), angle, np.float32(1 + (angle > 33))])
    )
    _, tile, log = read_all(path)
    assert_holds(tile, clean())
    assert "Band 2 is left out: it has no speckle" in log
    assert len(open_scene(path, bands=[1, 2]).channels) == 2


def test_off_diagonal_elements_are_never_backscatter():
    path = real("formats/snap_c2/slc.tif")
    assert open_scene(path).channels == ("C11", "C22")
    with pytest.raises(SarmixError, match="C12_real is an off-diagonal element"):
        open_scene(path, bands=[1, 2])


def test_the_limit_on_bands(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.repeat(clean(1, shape=(40, 40)), MAX_BANDS + 1, 0))
    with pytest.raises(SarmixError, match=f"{MAX_BANDS + 1} bands.* at most {MAX_BANDS}"):
        open_scene(path)
    assert open_scene(path, bands=[MAX_BANDS + 1]).channels == (f"Band {MAX_BANDS + 1}",)


def test_what_is_no_scene(tmp_path):
    (tmp_path / "a.txt").write_text("not a raster")
    dem = write_raster(tmp_path / "dem.tif", clean(), names=["elevation"])
    classes = write_raster(tmp_path / "map.tif", (clean() > 0.1).astype(np.uint8))
    table = gdal.ColorTable()
    table.SetColorEntry(1, (255, 0, 0))
    dataset = gdal.Open(str(classes), gdal.GA_Update)
    dataset.GetRasterBand(1).SetColorTable(table)
    del dataset
    for source, options, message in [
        (tmp_path / "absent.tif", {}, "Cannot open"),
        (tmp_path / "a.txt", {}, "Cannot open"),
        (dem, {}, "no radar band, only elevation"),
        (dem, {"bands": [0]}, "no band 0"),
        (classes, {}, "colour table"),
    ]:
        with pytest.raises(SarmixError, match=message):
            open_scene(source, **options)


def test_a_stack_takes_the_names_of_its_files_bands(tmp_path):
    angle = np.tile(np.linspace(30, 45, 200, dtype=np.float32), (150, 1)) + clean()[0]
    parts = [
        write_raster(tmp_path / "s1a-iw-grd-vh-001.tif", clean(2)[0]),
        write_raster(tmp_path / "a&b.tif", clean(2)[1], names=["Sigma0_VV"]),
        write_raster(tmp_path / "c.tif", angle, names=["incidence_angle"]),
        write_raster(tmp_path / "VV_VH.tif", clean(seed=1)),
        write_raster(tmp_path / "S1_coh_VV.tif", np.tanh(clean(seed=2))),
    ]
    gdal.BuildVRT(str(tmp_path / "stack.vrt"), list(map(str, parts)), separate=True)
    assert open_scene(tmp_path / "stack.vrt").channels == ("VH", "Sigma0_VV", "Band 4")


def test_one_band_of_a_snap_product_has_the_products_pixel_size():
    scene, _, log = read_all(real("formats/snap_c2/slc.data/C11.img"))
    exported = gdal.Open(str(real("formats/snap_c2/slc.tif")))
    assert scene.grid.transform == pytest.approx(exported.GetGeoTransform(), rel=1e-9)
    assert "Warning: The band's header places it up to 0.7 pixels" in log


@pytest.mark.parametrize("tag", ["POLARIZATION", "POLARISATION"])
def test_a_band_is_named_by_either_spelling_of_its_tag(tmp_path, tag):
    values = np.random.default_rng(0).gamma(4, 0.1, (2, 64, 64)).astype(np.float32)
    dataset = gdal.Open(str(write_raster(tmp_path / "a.tif", values)), gdal.GA_Update)
    for number, name in enumerate(("VH", "VV"), 1):
        dataset.GetRasterBand(number).SetMetadataItem(tag, name)
    dataset = None
    assert open_scene(tmp_path / "a.tif").channels == ("VH", "VV")


@pytest.mark.parametrize("options", [[], ["COMPRESS=DEFLATE"]])
def test_half_floats_are_read_as_they_are(tmp_path, options):
    """From GDAL 3.11 on they are a type of their own."""
    values = np.random.default_rng(0).gamma(4, 0.1, (2, 64, 64)).astype(np.float16)
    plain = gdal.Open(str(write_raster(tmp_path / "a.tif", values.astype(np.float32))))
    half = str(tmp_path / "half.tif")
    gdal.GetDriverByName("GTiff").CreateCopy(half, plain, options=["NBITS=16", *options])
    scene = open_scene(half, scale=Scale.INTENSITY)
    assert np.array_equal(scene.read(scene.grid.whole).data, values)
