"""Files as users have them give the map of their clean twin, through sarmix:classify."""

import os
import shutil

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

from sarmix.core.grid.grid import Grid
from support.downloads.safe_product import write_safe
from support.radar_files import clean
from support.rasters import read_raster, write_raster
from support.real_data import real


@pytest.fixture
def classify(run, tmp_path):
    def classify(source, **parameters):
        options = {"K": 3, "K_MAX": 4, "OUTPUT": tmp_path / "map.tif", **parameters}
        return read_raster(run("classify", INPUT=source, **options)["OUTPUT"])

    return classify


def test_twins_give_one_map(classify, tmp_path):
    amplitudes = np.ceil(np.sqrt(clean(2)) * 500).astype(np.uint16)
    amplitudes[:, :, :9] = 0
    intensity = np.where(amplitudes, (amplitudes / np.float32(500)) ** 2, np.nan)
    expected = classify(write_raster(tmp_path / "clean.tif", intensity))
    assert np.array_equal(expected > 0, amplitudes[0] > 0)
    write_safe(tmp_path / "S1A.SAFE", amplitudes)
    angle = np.broadcast_to(np.linspace(30, 45, 200, dtype=np.float32), (1, 150, 200))
    stack = np.concatenate([np.nan_to_num(10 * np.log10(intensity), nan=-9999), angle])
    for twin in (
        shutil.make_archive(str(tmp_path / "S1A"), "zip", tmp_path, "S1A.SAFE"),
        write_raster(tmp_path / 'it\'s "é".tif', stack, names=["VV", "VH", "angle"]),
    ):
        assert (classify(twin) == expected).mean() > 0.999


@pytest.mark.parametrize("name", ["grd_gcps.tiff", "complex_rotated.tif", "db_nan_untagged.tif"])
def test_the_map_keeps_the_georeference(classify, run, tmp_path, name):
    source = real(f"formats/{name}")
    classify(source)
    theirs, ours = (Grid.of(gdal.Open(str(path))) for path in (source, tmp_path / "map.tif"))
    assert (ours.transform, ours.gcps) == (theirs.transform, theirs.gcps)
    assert "layer's CRS" not in run.log


@pytest.mark.parametrize("size", [100, 60_000])
def test_a_truncated_scene_names_its_fault_and_writes_nothing(classify, tmp_path, size):
    os.truncate(write_raster(tmp_path / "a.tif", clean()), size)
    with pytest.raises(QgsProcessingException, match=r"a\.tif.*(truncated|is whole)"):
        classify(tmp_path / "a.tif")
    assert not (tmp_path / "map.tif").exists()


def test_a_snap_product_that_qgis_cannot_load(classify, run):
    assert classify(real("formats/snap_c2/slc.dim")).shape == (206, 500)
    assert "diagonal is used: C11, C22" in run.log
