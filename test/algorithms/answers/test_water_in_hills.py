"""DEM, through sarmix:water and sarmix:apply."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsRasterLayer,
    QgsRasterRange,
)

from sarmix import core
from sarmix.algorithms.runtime import packages
from support.rasters import read_raster, write_raster
from support.real_data import real
from support.simulated import reservoir, river, shadow, valley, write_dem, write_valley
from support.vectors import pixel_box, write_features

SOUTH, EAST = 10 * np.indices((200, 200)) + 5
RESERVOIR, RIVER, SHADOW = (each(EAST, SOUTH) for each in (reservoir, river, shadow))


@pytest.fixture(scope="module")
def given(tmp_path_factory):
    return dict(zip(("INPUT", "DEM"), write_valley(tmp_path_factory.mktemp("valley"))))


@pytest.fixture
def mapped(run, given, tmp_path):
    def mapped(algorithm="water", **parameters):
        parameters = {**given, "OUTPUT": tmp_path / "map.tif", **parameters}
        return read_raster(run(algorithm, **parameters)["OUTPUT"])

    return mapped


def test_shadow_goes_and_shores_and_a_river_between_trees_stay(run, mapped, tmp_path):
    plain = mapped(DEM=None) == 2
    assert plain[SHADOW].mean() > 0.95
    water = mapped(OUTPUT_REPORT=tmp_path / "report.html") == 2
    assert "the DEM has heights from about 400 to" in run.log and "Warning" not in run.log
    assert not water[SHADOW].any()
    assert water[RESERVOIR].mean() > 0.98
    assert water[RIVER].mean() > 0.9 * plain[RIVER].mean() > 0.7
    page = (tmp_path / "report.html").read_text()
    assert "The DEM rules out" in page and "nan" not in page.split()


def test_a_flood_is_not_on_the_slope(mapped, tmp_path):
    found = mapped(BEFORE=write_valley(tmp_path, [reservoir], "before.tif")[0])
    assert np.all(found[SHADOW] == 1)
    assert np.mean(found[RESERVOIR] == 2) > 0.98 and np.mean(found[RIVER] == 3) > 0.7


def test_extent_and_mask(run, mapped, tmp_path):
    mask = write_features(tmp_path / "mask.gpkg", [(1, pixel_box(0, 0, 200, 100))])
    dem = write_dem(tmp_path / "north.tif", lambda x, y: np.where(y < 1100, valley(x, y), np.nan))
    found = mapped(EXTENT="500130,501900,4998000,4999890 [EPSG:32633]", MASK=mask, DEM=dem)
    part = np.s_[11:, 13:190]
    assert "heights for only" not in run.log
    assert np.all(found[SHADOW[part]] == 1) and np.mean(found[RESERVOIR[part]] == 2) > 0.98


def test_a_layer_has_its_own_no_data_and_crs(run, mapped, tmp_path):
    def ground(east, south):
        return np.where(reservoir(east, south), east // 10 * 10, 3000 + valley(east, south))

    path = write_dem(tmp_path / "a.tif", ground)
    gdal.Translate(str(tmp_path / "b.tif"), str(path), outputSRS="EPSG:32634")
    layer = QgsRasterLayer(str(tmp_path / "b.tif"))
    with pytest.raises(QgsProcessingException, match="does not overlap"):
        mapped(DEM=layer)
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32633"))
    assert np.mean(mapped(DEM=layer)[RESERVOIR] == 2) < 0.2
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0, 1000)])
    found = mapped(DEM=layer)
    assert np.mean(found[RESERVOIR] == 2) > 0.9 and np.all(found[SHADOW] == 1)


def test_no_output_replaces_the_dem_or_one_of_its_tiles(mapped, given, tmp_path):
    mosaic, before = str(tmp_path / "a.vrt"), given["DEM"].read_bytes()
    gdal.BuildVRT(mosaic, [str(given["DEM"])]).FlushCache()
    for dem, output in (given["DEM"], "OUTPUT"), (mosaic, "OUTPUT_CONFIDENCE"):
        with pytest.raises(QgsProcessingException, match="input"):
            mapped(DEM=dem, **{output: given["DEM"]})
    assert given["DEM"].read_bytes() == before


def test_the_scene_as_its_own_dem_writes_nothing(mapped, given, tmp_path):
    with pytest.raises(QgsProcessingException, match="DEM must be one band of heights"):
        mapped(DEM=given["INPUT"])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("dates", [1, 2])
def test_a_saved_model_gives_the_same_map_and_needs_a_dem(mapped, tmp_path, dates):
    more = {"BEFORE": write_valley(tmp_path, [reservoir], "b.tif")[0]} if dates == 2 else {}
    model = tmp_path / "model.json"
    assert np.array_equal(mapped(OUTPUT_MODEL=model, **more), mapped("apply", MODEL=model, **more))
    with pytest.raises(QgsProcessingException, match="Give the heights of this scene as DEM"):
        mapped("apply", MODEL=model, DEM=None, **more)
    mapped(OUTPUT_MODEL=model, DEM=None, **more)
    with pytest.raises(QgsProcessingException, match="Leave DEM out"):
        mapped("apply", MODEL=model, **more)


def test_python_and_a_child_process_give_the_same_map(run, mapped, given, monkeypatch):
    scene = core.read_terrain(core.read_scene(given["INPUT"]), given["DEM"])
    expected = core.make_map(scene, core.fit_water(scene)).values
    monkeypatch.setattr(packages, "numba_is_safe", lambda: False)
    assert np.array_equal(mapped(), expected)
    assert "separate process" in run.log


def test_threads_give_the_same_map_across_tiles(mapped, given, tmp_path):
    scene = np.tile(read_raster(given["INPUT"]), 12)
    wide = {
        "INPUT": write_raster(tmp_path / "a.tif", scene, names=["VV", "VH"]),
        "DEM": write_raster(tmp_path / "b.tif", np.tile(valley(EAST, SOUTH), 12)),
    }
    found = mapped(THREADS=1, **wide)
    assert np.array_equal(mapped(THREADS=3, **wide), found)
    assert np.all(found[np.tile(SHADOW, 12)] == 1)
    assert np.mean(found[np.tile(RESERVOIR, 12)] == 2) > 0.98


def test_real_mountains_lose_their_shadow_and_a_real_river_stays(mapped, tmp_path):
    def water(name, dem):
        for file in "image.tif", "dem.tif":
            (tmp_path / f"{name}{file}").write_bytes(real(f"water/{name}/{file}").read_bytes())
        dem = tmp_path / f"{name}dem.tif" if dem else None
        found = mapped(INPUT=tmp_path / f"{name}image.tif", DEM=dem) == 2
        return found, read_raster(real(f"water/{name}/truth.tif"))

    found, truth = water("contest_5", True)
    assert found[truth == 1].mean() < 0.002
    (found, truth), (plain, _) = water("contest_2", True), water("contest_2", False)
    assert found[truth == 2].sum() > 0.95 * plain[truth == 2].sum() > 0
