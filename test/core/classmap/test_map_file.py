import numpy as np
import pytest
from osgeo import gdal

from sarmix.core.base.errors import SarmixError
from sarmix.core.classmap.map_file import MapWriter, count_classes, read_map_model
from sarmix.core.grid.grid import Grid
from support.made_models import plain_model
from support.rasters import UTM, write_raster

NUMBERS = np.array([[0, 1, 2, 2, 2]], np.uint8)


def write(path, model, numbers=NUMBERS):
    grid = Grid(*numbers.shape[::-1], UTM)
    with MapWriter(path, grid, model) as writer:
        writer.write(grid.whole, numbers, count_classes(numbers, len(model.classes)))
    return str(path)


@pytest.mark.parametrize(
    ("values", "dtype", "nodata"),
    [
        ((1, 2), np.uint8, 0),
        ((0, 7), np.uint8, 255),
        ((0, 255), np.uint16, 65535),
        ((311, 40000), np.uint16, 0),
        ((-1, 0), np.int16, -32768),
        ((-1, 2**31 - 1), np.int32, -(2**31)),
    ],
)
def test_any_class_values_are_stored_and_drawn(qgis_app, tmp_path, values, dtype, nodata):
    path = write(tmp_path / "map.tif", plain_model(2, values))
    dataset = gdal.Open(path)
    assert dataset.ReadAsArray().dtype == dtype
    assert dataset.GetRasterBand(1).GetNoDataValue() == nodata
    assert dataset.ReadAsArray().tolist() == [[nodata, values[0], *[values[1]] * 3]]
    layer = raster_layer(path)
    block = layer.renderer().block(1, layer.extent(), 5, 1)
    assert [block.color(0, column) for column in range(3)] == [0, 0xFF0080FF, 0xFF0180FF]


def test_the_legend_has_the_shares_of_the_map_and_text_stays_text(qgis_app, tmp_path):
    path = write(tmp_path / "map.tif", plain_model(3, names=['<b>&"x"', "Água\x01", "=1+1"]))
    labels = ['<b>&"x", −20.0 dB, 25 %', "Água , −10.0 dB, 75 %", "=1+1, 0.0 dB, 0 %"]
    layer = raster_layer(path)
    assert [each.label for each in layer.renderer().classes()] == labels
    dataset = gdal.Open(path)
    band = dataset.GetRasterBand(1)
    assert band.GetDefaultRAT().GetValueAsString(2, 1) == labels[2]
    assert band.GetCategoryNames() == ["", *labels]
    assert band.GetColorTable().GetColorEntry(2) == (1, 128, 255, 255)
    model = read_map_model(path)
    assert [(c.name, c.share) for c in model.classes[:2]] == [('<b>&"x"', 0.25), ("Água\x01", 0.75)]


def test_another_raster_has_no_model(tmp_path):
    assert read_map_model(write_raster(tmp_path / "other.tif", NUMBERS)) is None


def test_an_empty_map_or_a_huge_value_is_refused(tmp_path):
    with pytest.raises(SarmixError, match="no valid pixel"):
        write(tmp_path / "map.tif", plain_model(2), NUMBERS * 0)
    with pytest.raises(SarmixError, match="32-bit"):
        write(tmp_path / "map.tif", plain_model(2, (1, 2**40)))


@pytest.mark.parametrize("count", [3, 60])
def test_counts(count):
    numbers = np.random.default_rng(0).integers(0, count, (20, 30), np.uint8)
    expected = [(numbers == number).sum() for number in range(1, count + 1)]
    assert count_classes(numbers, count).tolist() == expected


def raster_layer(path):
    from qgis.core import QgsRasterLayer

    return QgsRasterLayer(path)
