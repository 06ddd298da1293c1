from dataclasses import dataclass

import numpy as np
import pytest

from sarmix.core.base.errors import Cancelled, SarmixError
from sarmix.core.base.progress import Progress
from sarmix.core.grid.grid import Grid
from sarmix.core.grid.tiles import Tile
from sarmix.core.readers.matrix.matrix_scene import open_matrix
from sarmix.core.scene.sample import PATCH, sample_scene
from sarmix.core.scene.scene import BANDS, Scene
from support.radar_files import clean
from support.rasters import scene_of
from support.real_data import real

SPECKLE = np.random.default_rng(0).gamma(4, 0.25, (PATCH, PATCH)).astype(np.float32)


@dataclass
class Drawn(Scene):
    """A scene of any size. `level` gives the dB at each row and column, or NaN."""

    grid: Grid
    level: object
    kind = BANDS
    channels = ("VV",)
    pixels_read = 0

    def levels(self, window):
        rows, columns = np.ogrid[window.slices]
        return np.broadcast_to(self.level(rows, columns), (window.height, window.width))

    def read(self, window):
        self.pixels_read += window.width * window.height
        level = self.levels(window).astype(np.float32)
        speckle = SPECKLE[: window.height, np.arange(window.width) % PATCH]
        data = np.exp(level * np.float32(0.23026)) * speckle
        return Tile(np.where(np.isnan(data), np.float32(1), data)[None], ~np.isnan(level))


def test_a_small_scene_comes_whole():
    sample = sample_scene(scene_of(clean()), 0, pixels=150 * 200)
    assert sample.whole
    assert np.array_equal(sample.tile.data, clean())


@pytest.mark.parametrize("size", [(25000, 17000), (6000, 5000), (2048, 2048)])
@pytest.mark.parametrize("seed", range(3))
def test_a_lake_is_kept_and_shares_are_fair(size, seed):
    width, height = size
    radius = np.sqrt(0.005 * width * height / np.pi)
    x, y = np.random.default_rng(seed).uniform(0.1, 0.9, 2) * size

    def level(rows, columns):
        land = np.where(columns < 0.3 * width, -12, -7)
        return np.where((columns - x) ** 2 + (rows - y) ** 2 < radius**2, -22, land)

    scene = Drawn(Grid(*size), level)
    sample = sample_scene(scene, seed)
    levels = np.concatenate([scene.levels(window).ravel() for window in sample.windows])
    assert (levels == -22).sum() > min(3 * PATCH**2, 0.8 * np.pi * radius**2)
    assert (levels == -12).mean() == pytest.approx(0.3, abs=0.04)
    assert sample.tile.valid.sum() == pytest.approx(2**20, rel=0.15)
    assert scene.pixels_read < 10 * 2**20
    ninths = {(3 * w.row // height, 3 * w.column // width) for w in sample.windows}
    assert len(ninths) == 9


def test_patches_lie_edge_to_edge_and_follow_the_seed():
    scene = scene_of(clean(2, shape=(700, 650)))
    sample = sample_scene(scene, 1, pixels=2**17)
    across = sample.tile.valid.shape[1] // PATCH
    for index, window in enumerate(sample.windows):
        assert window.row % 24 == window.column % 24 == 0
        top, left = (PATCH * n for n in divmod(index, across))
        part = sample.tile.data[:, top : top + window.height, left : left + window.width]
        assert np.array_equal(part, scene.read(window).data)
    assert sample.tile.valid.sum() == sum(w.width * w.height for w in sample.windows)
    assert sample.windows == sample_scene(scene_of(1000 * scene.tile.data), 1, pixels=2**17).windows
    assert sample.windows != sample_scene(scene, 2, pixels=2**17).windows


@pytest.mark.parametrize(
    ("size", "has_data", "expected"),
    [
        ((6000, 6000), lambda r, c: abs(r - c) < 300, 2**20),
        ((4000, 4000), lambda r, c: (r > 3950) & (c < 30), 49 * 30),
        ((50, 60000), lambda r, c: r + c >= 0, 2**20),
        ((200000, 20), lambda r, c: r + c >= 0, 3 * 2**20 * 20 / PATCH),
    ],
)
def test_no_data_is_skipped(size, has_data, expected):
    scene = Drawn(Grid(*size), lambda r, c: np.where(has_data(r, c), -10, np.nan))
    assert sample_scene(scene, 0).tile.valid.sum() == pytest.approx(expected, rel=0.15)


def test_an_empty_scene_and_a_cancel():
    class Stop(Progress):
        def cancelled(self):
            return True

    scene = Drawn(Grid(1500, 1500), lambda r, c: np.nan)
    with pytest.raises(SarmixError, match="no data"):
        sample_scene(scene, 0)
    with pytest.raises(Cancelled):
        sample_scene(scene, 0, Stop())


def test_a_matrix_is_padded_with_the_identity():
    tile = sample_scene(open_matrix(real("scenes/flevoland/T3")), 0, pixels=2**17).tile
    assert tile.valid.sum() == pytest.approx(2**17, rel=0.3)
    assert (tile.data[:, ~tile.valid].T == [1, 1, 1, 0, 0, 0, 0, 0, 0]).all()
