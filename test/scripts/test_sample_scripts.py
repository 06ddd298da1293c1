"""scripts/classify and scripts/make-sample, run as a user runs them."""

import os
import subprocess

import numpy as np

from support.rasters import read_raster
from support.real_data import ROOT

SAMPLE = ROOT / "resources" / "sample"


def script(name, folder, *arguments):
    environment = {**os.environ, "SARMIX_PROFILE": str(folder.parent / "sarmix-profile")}
    command = [ROOT / "scripts" / name, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_classify_maps_the_sample_and_says_where_the_results_are(tmp_path):
    ended = script("classify", tmp_path)
    assert ended.returncode == 0, ended.stderr
    folder = tmp_path / "results" / "sample"
    for name in ("map.tif", "errors.tif", "sweep.tif", "report.html"):
        assert (folder / name).exists()
        assert str(folder / name) in "".join(ended.stdout.splitlines()[-4:])
    assert read_raster(folder / "map.tif").max() == 4
    assert np.mean(read_raster(folder / "errors.tif") == 1) > 0.97


def test_classify_takes_a_relative_file_and_parameters(tmp_path):
    (tmp_path / "my scene.tif").write_bytes((SAMPLE / "scene.tif").read_bytes())
    ended = script("classify", tmp_path, "my scene.tif", "K=2", "K_MAX=3")
    assert ended.returncode == 0, ended.stderr
    assert read_raster(tmp_path / "results" / "my scene" / "map.tif").max() == 2


def test_classify_names_a_missing_file(tmp_path):
    ended = script("classify", tmp_path, "absent.tif")
    assert (ended.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "absent.tif" in ended.stderr


def test_the_sample_is_small_and_is_what_its_script_makes(tmp_path):
    assert script("make-sample", tmp_path, ".").returncode == 0
    assert np.allclose(
        read_raster(tmp_path / "scene.tif"), read_raster(SAMPLE / "scene.tif"), atol=0.04
    )
    assert sum((SAMPLE / path.name).stat().st_size for path in tmp_path.iterdir()) < 1e6
    made = sorted((tmp_path / "flood").iterdir())
    assert len(made) == 8 and sum(path.stat().st_size for path in made) < 1e6
    for path in made:
        kept = SAMPLE / "flood" / path.name
        if path.suffix == ".qml":
            assert path.read_text() == kept.read_text()
        else:
            assert np.allclose(read_raster(path), read_raster(kept), atol=0.13)


def test_qgis_reads_the_sample_as_gdal_does(qgis_app):
    from qgis.core import QgsRasterLayer

    layer, values = QgsRasterLayer(str(SAMPLE / "scene.tif")), read_raster(SAMPLE / "scene.tif")
    block = layer.dataProvider().block(2, layer.extent(), layer.width(), layer.height())
    assert values.dtype == np.float32
    assert bytes(block.data()) == values[1].tobytes()
