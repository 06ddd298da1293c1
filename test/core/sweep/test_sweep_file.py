import json
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from osgeo import gdal

from sarmix.core.base.errors import SarmixError
from sarmix.core.base.progress import QUIET
from sarmix.core.grid.grid import Grid
from sarmix.core.mapping.extract import extract_map
from sarmix.core.mapping.request import MapRequest
from sarmix.core.sweep.file import describe_sweep, read_sweep, sweep_writer
from sarmix.core.sweep.sweep import Solution, Sweep
from support.made_models import NUMBERS, models, plain_sweep, set_at
from support.rasters import UTM, read_raster, write_raster

GRID = Grid(300, 20, UTM)


def write(path, sweep, step=1, origin=None):
    rng = np.random.default_rng(0)
    evenly = [np.arange(6000).reshape(20, 300) % (each.k + 1) for each in sweep.solutions]
    bands = [rng.permuted(band) for band in evenly]
    with sweep_writer(path, sweep, GRID) as writer:
        writer.write(GRID.whole, bands)
        describe_sweep(writer, sweep, step, origin)
    return bands


@given(st.data(), st.integers(1, 3), st.integers(1, 3), st.text())
def test_a_sweep_is_one_file_that_comes_back_as_it_was(data, low, count, text):
    ks = range(low, low + count)
    solutions = [Solution(k, data.draw(NUMBERS), 1.5, data.draw(models(k))) for k in ks]
    sweep = Sweep(tuple(solutions), data.draw(st.sampled_from(ks)), text, bool(low % 2))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sweep.tif")
        bands = write(path, sweep, count, {"source": text})
        assert list(Path(folder).iterdir()) == [path]
        file = read_sweep(path)
        assert (file.sweep, file.grid, file.step) == (sweep, GRID, count)
        assert file.origin == {"source": text}
        assert all(np.array_equal(file.read(k), band) for k, band in zip(ks, bands))


@given(st.floats(0, 1, exclude_max=True), st.booleans())
def test_a_cut_or_scrambled_file_is_refused_or_read_right(where, cut):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sweep.tif")
        bands = write(path, plain_sweep())
        out = MapRequest(Path(folder, "map.tif"))
        whole = path.read_bytes()
        at = int(where * len(whole))
        path.write_bytes(whole[:at] + (b"" if cut else b"\xff" * 64 + whole[at + 64 :]))
        try:
            file = read_sweep(path)
            read = []
            for k in (2, 3, 4):
                extract_map(file, k, (), out, QUIET)
                read.append(read_raster(out.map))
        except SarmixError as error:
            assert "sweep.tif" in str(error)
        else:
            assert (file.sweep, file.grid) == (plain_sweep(), GRID)
            assert np.array_equal(read, bands)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("version",), 7, "version 7.*Update SARMix"),
        (("recommended",), 9, "recommended"),
        (("solutions", 1, "k"), 4, "rising range"),
        (("solutions",), [], "rising range"),
        (("solutions", 0, "icl"), None, "icl"),
        (("solutions", 0, "model", "classes", 0, "value"), 9, "not 1 to 2"),
        (("step",), 0, "step"),
    ],
)
def test_the_error_names_the_fault(tmp_path, path, value, message):
    write(tmp_path / "sweep.tif", plain_sweep())
    dataset = gdal.Open(str(tmp_path / "sweep.tif"), gdal.GA_Update)
    document = json.loads(dataset.GetMetadataItem("SWEEP", "SARMIX"))
    set_at(document, path, value)
    dataset.SetMetadataItem("SWEEP", json.dumps(document), "SARMIX")
    dataset = None
    with pytest.raises(SarmixError, match=message):
        read_sweep(tmp_path / "sweep.tif")


def test_another_raster_is_no_sweep(tmp_path):
    with pytest.raises(SarmixError, match="not a SARMix sweep"):
        read_sweep(write_raster(tmp_path / "map.tif", np.ones((4, 4), np.uint8)))
