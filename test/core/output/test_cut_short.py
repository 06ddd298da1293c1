"""Wherever a write is cut short, it fails and the earlier files stay, in both of GDAL's modes."""

import shutil

import numpy as np
import pytest
from osgeo import gdal, ogr

from sarmix.core.base.errors import SarmixError
from sarmix.core.grid.grid import Grid
from sarmix.core.output.geotiff import GeoTiffWriter
from sarmix.core.output.read_back import check_raster
from sarmix.core.output.staging import Staging
from sarmix.core.output.style import LegendRow, style_classes
from sarmix.core.output.tables import LayerWriter
from support.disks import files_in, largest_in, room_for
from support.rasters import UTM, write_raster
from support.vectors import crs_of, pixel_box

CRS = crs_of(32633).ExportToWkt()
TABLES = {"csv": "CSV", "xlsx": "XLSX", "ods": "ODS", "dbf": "ESRI Shapefile"}
LAYERS = {
    "gpkg": "GPKG",
    "sqlite": "SQLite",
    "shp": "ESRI Shapefile",
    "geojson": "GeoJSON",
    "geojsonl": "GeoJSONSeq",
    "fgb": "FlatGeobuf",
    "gml": "GML",
    "kml": "KML",
    "tab": "MapInfo File",
}


@pytest.fixture(autouse=True, params=["returns errors", "raises errors"])
def gdal_mode(request):
    """QGIS 3.22 leaves GDAL in the first mode, and 3.44 in the second. Any plugin can switch."""

    def switch(raises):
        for module in (gdal, ogr) if raises else (ogr, gdal):
            (module.UseExceptions if raises else module.DontUseExceptions)()

    before = gdal.GetUseExceptions()
    switch(request.param == "raises errors")
    yield
    switch(before)


def assert_every_cut_fails(folder, write, steps=6):
    write()
    before, size = files_in(folder), largest_in(folder)
    # A date in the file can change its compressed size by a few bytes.
    last = 20 if next(iter(before)).endswith((".xlsx", ".ods")) else 1
    rooms = [*np.linspace(0, size - last, steps).astype(int).tolist(), size - 21, size - 150]
    for room in rooms:
        with pytest.raises(SarmixError, match="Cannot write"), room_for(room):
            write()
        assert files_in(folder) == before, room
    assert not [name for name in gdal.ReadDir("/vsimem/") or () if "sarmix" in name]


def write_layer(staged, driver, rows, polygons=True):
    with LayerWriter(staged, driver, {"name": str, "n": float}, CRS if polygons else None) as layer:
        for n in range(rows):
            box = ogr.CreateGeometryFromWkt(pixel_box(n, 0, n + 1, 1)).ExportToWkb()
            layer.add([f"row {n}", n / 2], bytes(box) if polygons else None)


def counts(path):
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    layers = map(dataset.GetLayer, range(dataset.GetLayerCount()))
    return {layer.GetName(): len(list(layer)) for layer in layers}


@pytest.mark.parametrize("suffix", [*TABLES, *LAYERS])
def test_tables_and_layers(tmp_path, suffix):
    path = tmp_path / f"out.{suffix}"

    def write():
        with Staging() as staging:
            write_layer(staging.stage(path), {**TABLES, **LAYERS}[suffix], 300, suffix in LAYERS)

    assert_every_cut_fails(tmp_path, write)
    assert counts(path) == {"out": 300}


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("side", "classes"), [(1100, 0), (1100, 3), (20, 3), (20, 200)])
def test_rasters_and_their_legends(tmp_path, side, classes, threads):
    """With many classes, the largest file is the one that holds their names."""
    grid = Grid(side, 20, UTM, CRS)
    values = np.random.default_rng(0).integers(1, 4, (20, side))

    def write():
        with Staging() as staging:
            path = staging.stage(tmp_path / "out.tif")
            with GeoTiffWriter(path, grid, np.uint8, threads=threads) as writer:
                writer.write(grid.whole, values)
                writer.set_metadata({"LATE": "It makes GDAL write the directory again."})
            if classes:
                style_classes(path, [LegendRow(n + 1, "name", "#123456") for n in range(classes)])

    assert_every_cut_fails(tmp_path, write, steps=25)


@pytest.mark.parametrize("bands", [1, 9])
def test_rasters_whose_tags_come_last(tmp_path, bands):
    grid = Grid(96, 64, UTM, CRS)
    values = np.random.default_rng(0).random((bands, 64, 96))

    def write():
        with Staging() as staging:
            path, names = staging.stage(tmp_path / "out.tif"), ["T11"] * bands
            with GeoTiffWriter(path, grid, np.float32, bands=names, nodata=np.nan) as writer:
                writer.write(grid.whole, values)

    assert_every_cut_fails(tmp_path, write)


def test_layers_of_a_geopackage_are_replaced_together_or_not_at_all(tmp_path, monkeypatch):
    path = tmp_path / "all.gpkg"

    def write(room=2**40, **rows):
        staging = Staging()
        for name, count in rows.items():
            write_layer(staging.stage(path, name), "GPKG", count)
        with room_for(room), staging:
            pass

    write(roads=500, small=1, large=2)
    before = files_in(tmp_path)
    write(small=3, large=900)
    assert counts(path) == {"roads": 500, "small": 3, "large": 900}
    needed = path.stat().st_size
    path.write_bytes(before[path.name])
    for room in np.linspace(0, needed - 1, 16).astype(int).tolist():
        with pytest.raises(SarmixError, match="Cannot write to .*all.gpkg"):
            write(room, small=3, large=900)
        assert files_in(tmp_path) == before, room

    usage = shutil.disk_usage(tmp_path)._replace(free=len(before[path.name]))
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(SarmixError, match="takes 1 MB of free room"):
        write(small=3)
    assert files_in(tmp_path) == before


def test_a_geopackage_is_unchanged_if_its_second_layer_cannot_be_copied(tmp_path):
    path = tmp_path / "all.gpkg"
    write_layer(path, "GPKG", 5)
    with pytest.raises(SarmixError, match="Cannot write to"), Staging() as staging:
        write_layer(staging.stage(path, "all"), "GPKG", 9)
        staging.stage(path, "second").write_text("damaged")
    assert counts(path) == {"all": 5}


def test_a_raster_from_another_tool_is_checked(tmp_path):
    whole = write_raster(tmp_path / "whole.tif", np.ones((400, 400), np.uint8))
    check_raster(str(whole), "cut")
    cut, sparse = tmp_path / "cut.tif", tmp_path / "sparse.tif"
    cut.write_bytes((tmp_path / "whole.tif").read_bytes()[:-1])
    gdal.GetDriverByName("GTiff").Create(str(sparse), 400, 400, options=["SPARSE_OK=YES"])
    for path in cut, sparse:
        with pytest.raises(SarmixError, match="^cut"):
            check_raster(str(path), "cut")
