import json

import numpy as np
import pytest
from osgeo import ogr

from sarmix.core.base.errors import SarmixError
from sarmix.core.grid.tiles import Window
from sarmix.core.readers.bands.array import array_scene
from sarmix.core.readers.bands.raster import open_scene
from sarmix.core.readers.description import describe, reopen, variant
from sarmix.core.readers.matrix.matrix_scene import open_matrix
from sarmix.core.readers.source.band import NoData
from sarmix.core.scene.area import AreaScene
from sarmix.core.scene.diagonal import DiagonalScene
from sarmix.core.scene.scene import Scale
from support.radar_files import assert_holds, clean
from support.rasters import write_raster
from support.real_data import real

TRIANGLE = bytes(ogr.CreateGeometryFromWkt("POLYGON((0 0, 130 0, 0 97, 0 0))").ExportToWkb())
WINDOW = Window(10, 20, 80, 60)


def assert_reopens(scene, **options):
    again = reopen(json.loads(json.dumps(describe(scene), allow_nan=False)), **options)
    assert (again.grid, again.channels, again.kind) == (scene.grid, scene.channels, scene.kind)
    first, second = scene.read(scene.grid.whole), again.read(scene.grid.whole)
    assert np.array_equal(first.data, second.data)
    assert np.array_equal(first.valid, second.valid)
    assert 0 < first.valid.mean() < 1


@pytest.fixture
def scene(tmp_path):
    path = write_raster(tmp_path / "a.tif", clean(3))
    whole = open_scene(path, bands=[3, 1], scale=Scale.AMPLITUDE, nodata=[NoData(0.3, np.inf)])
    return AreaScene(whole, WINDOW, [TRIANGLE])


def test_a_scene_reopens_even_after_a_move(scene, tmp_path):
    assert_reopens(scene)
    (tmp_path / "a.tif").rename(tmp_path / "b.tif")
    assert_reopens(scene, source=str(tmp_path / "b.tif"))
    with pytest.raises(SarmixError, match="Cannot open"):
        reopen(describe(scene))
    with pytest.raises(SarmixError, match="is 50 × 40 pixels"):
        reopen(describe(scene), source=write_raster(tmp_path / "c.tif", clean(3, shape=(40, 50))))


def test_a_matrix_and_its_diagonal_reopen():
    matrix = open_matrix(real("formats/polsarpro/T3"))
    for scene in matrix, DiagonalScene(matrix, [2, 0]):
        assert_reopens(AreaScene(scene, WINDOW, [TRIANGLE]))


def test_an_array_has_no_description():
    assert describe(AreaScene(array_scene(clean()), WINDOW)) is None


@pytest.mark.parametrize(
    "junk", [None, "x", -7, [[1]], {"a": 1}, [{"window": [0] * 4, "mask": []}]]
)
def test_a_damaged_description(scene, junk):
    for key in "source", "size", "kind", "scale", "areas":
        with pytest.raises(SarmixError):
            reopen({**describe(scene), key: junk})


def test_a_variant_forgets_the_holes_of_other_bands():
    values = clean(2)
    values[0, 30:40] = np.nan
    scene = AreaScene(array_scene(values), WINDOW)
    expected = values[1:, 20:80, 10:90]
    assert_holds(variant(scene, [1]).read(scene.grid.whole), expected)
    assert_holds(variant(scene, [1], Scale.AMPLITUDE).read(scene.grid.whole), expected**2)
