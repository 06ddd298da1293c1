"""One simulated scene, and what the reader makes of files that hold it."""

import numpy as np

from sarmix.core.base.progress import Progress
from sarmix.core.readers.bands.raster import open_scene
from sarmix.core.scene import simulate


class Log(Progress):
    def __init__(self):
        self.text = ""

    def info(self, message):
        self.text += f"{message}\n"

    def warn(self, message):
        self.text += f"Warning: {message}\n"


def clean(bands=1, looks=4, shape=(150, 200), seed=0, blur=0.0):
    """float32 intensities (bands, rows, columns) of three covers."""
    rng = np.random.default_rng(seed)
    means = np.array([[-21], [-13], [-6]]) - 3 * np.arange(bands)
    return simulate.intensities(simulate.patches(shape, 3, 40, rng), means, looks, rng, blur)


def read_all(source, **options):
    """The scene, its whole tile and its log."""
    log = Log()
    scene = open_scene(source, progress=log, **options)
    return scene, scene.read(scene.grid.whole), log.text


def assert_holds(tile, expected, valid=None, rtol=2e-5):
    """The tile has these intensities where `valid`, and keeps the promises of a tile."""
    valid = np.ones(expected.shape[1:], bool) if valid is None else valid
    np.testing.assert_array_equal(tile.valid, valid)
    np.testing.assert_allclose(tile.data, np.where(valid, expected, 1), rtol=rtol)
    assert tile.data.dtype == np.float32
    assert all(a.flags.c_contiguous and a.flags.writeable for a in (tile.data, tile.valid))
