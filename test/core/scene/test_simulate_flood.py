"""The simulated flood has the levels of Sentinel-1, and truth that fits them."""

import numpy as np
import pytest

from sarmix import core
from sarmix.core.scene.simulate_flood import simulate_flood
from support.qgis_process import FLOOD
from support.rasters import read_raster


def decibels(intensity, where):
    return 10 * np.log10(intensity[:, where].mean(axis=1))


@pytest.mark.parametrize("shape", [(90, 70), (200, 420)])
def test_each_class_has_its_levels_at_any_size(shape):
    before, after, water, change = simulate_flood(shape, seed=3)
    assert before.shape == after.shape == (2, *shape) and after.dtype == np.float32
    for date, wet, dry in (before, (2, 4), (3,)), (after, (2, 3), (4,)):
        assert decibels(date, np.isin(water, wet)) == pytest.approx([-21, -28], abs=0.7)
        vv, vh = decibels(date, np.isin(water, dry))
        assert -12.5 < vv < -7.5 and -19.5 < vh < -13.5
    steps = [decibels(after, change == n) - decibels(before, change == n) for n in (1, 2, 3)]
    assert abs(steps[0]).max() < 0.5 and steps[1].max() < -8 and steps[2].min() > 5
    assert ((change == 3) & (water == 1)).any()


def test_the_shipped_files_are_read_as_named_calibrated_bands():
    flood = simulate_flood()
    for name in "before", "after":
        scene = core.read_scene(FLOOD / f"{name}.tif")
        tile = scene.read(scene.grid.whole)
        assert scene.channels == ("VV", "VH") and "UTM" in scene.grid.crs and tile.valid.all()
        assert np.allclose(tile.data, getattr(flood, name), rtol=0.02)
    assert np.array_equal(read_raster(FLOOD / "water_truth.tif"), flood.water)
    assert np.array_equal(read_raster(FLOOD / "change_truth.tif"), flood.change)
