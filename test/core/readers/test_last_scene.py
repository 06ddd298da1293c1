import os

import numpy as np
import pytest

from sarmix.core.base.progress import Progress
from sarmix.core.readers.bands.raster import open_scene
from sarmix.core.readers.last_scene import LastScene
from sarmix.core.readers.source.pixels import FilePixels
from support.rasters import write_raster


class Heard(Progress):
    def __init__(self):
        self.lines = []

    def info(self, message):
        self.lines.append(message)


class Opener:
    def __init__(self, path):
        self.path, self.last, self.opened = path, LastScene(), 0

    def write(self, values, aged=True):
        write_raster(self.path, values.astype(np.float32))
        if aged:
            os.utime(self.path, (1e9, 1e9))

    def anew(self, progress):
        self.opened += 1
        return open_scene(self.path, progress=progress)

    def __call__(self, request="plain"):
        heard = Heard()
        scene = self.last.open(request, self.anew, heard)
        tile = scene.read(scene.grid.whole)
        scene.close()
        return tile, heard.lines


SPECKLE = np.random.default_rng(0).gamma(4, 0.02, (64, 64))


@pytest.fixture
def opener(tmp_path):
    made = Opener(tmp_path / "scene.tif")
    made.write(SPECKLE)
    return made


def test_a_second_opening_reads_and_says_the_same(opener, tmp_path):
    first, said = opener()
    (tmp_path / "map.tif").touch()
    second, repeated = opener()
    assert opener.opened == 1
    assert np.array_equal(first.data, second.data)
    assert said == repeated != []
    opener("other bands")
    assert opener.opened == 2


def test_a_file_of_the_same_size_and_date_is_judged_again(opener):
    opener()
    opener.write(10 * np.log10(SPECKLE))
    assert np.allclose(opener()[0].data[0], SPECKLE, rtol=1e-4)


def test_the_pixels_of_a_small_scene_are_kept_until_its_file_changes(opener, monkeypatch):
    large = np.tile(SPECKLE, (6, 6))
    opener.write(large)
    opener()
    opener()[0].data[:] = 0
    with monkeypatch.context() as patch:
        patch.delattr(FilePixels, "read")
        assert np.array_equal(opener()[0].data[0], large.astype(np.float32))
    opener.write(2 * large)
    for _ in range(3):
        assert np.allclose(opener()[0].data[0], 2 * large)


def test_a_new_sidecar_counts(opener, tmp_path):
    opener()
    nodata = f"<NoDataValue>{float(np.float32(SPECKLE[0, 0]))!r}</NoDataValue>"
    band = f'<PAMRasterBand band="1">{nodata}</PAMRasterBand>'
    (tmp_path / "scene.tif.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    assert not opener()[0].valid[0, 0]


def test_a_file_that_was_just_written_is_not_trusted(opener):
    opener.write(SPECKLE, aged=False)
    opener()
    opener()
    assert opener.opened == 2
