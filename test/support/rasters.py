"""Small rasters for tests, and the accuracy of a map."""

import numpy as np
from osgeo import gdal, gdal_array, osr
from scipy.optimize import linear_sum_assignment

from sarmix.core.grid.grid import Grid
from sarmix.core.grid.tiles import Tile
from sarmix.core.scene.scene import BANDS, TileScene

UTM = (500000.0, 10.0, 0.0, 5000000.0, 0.0, -10.0)


def write_raster(path, values, transform=UTM, epsg=32633, nodata=None, names=()):
    values = values.reshape(-1, *values.shape[-2:])
    kind = gdal_array.NumericTypeCodeToGDALTypeCode(values.dtype)
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *values.shape[::-1], kind)
    if transform:
        dataset.SetGeoTransform(transform)
    if epsg:
        crs = osr.SpatialReference()
        crs.ImportFromEPSG(epsg)
        dataset.SetProjection(crs.ExportToWkt())
    for index, plane in enumerate(values):
        band = dataset.GetRasterBand(index + 1)
        band.WriteArray(plane)
        if nodata is not None:
            band.SetNoDataValue(nodata)
        if names:
            band.SetDescription(names[index])
    return path


def read_raster(path):
    return gdal.Open(str(path)).ReadAsArray()


def scene_of(data, valid=None, kind=BANDS):
    """A scene in memory, from intensities or matrix channels."""
    data = np.ascontiguousarray(data.reshape(-1, *data.shape[-2:]), np.float32)
    valid = np.ones(data.shape[1:], bool) if valid is None else valid
    names = tuple(f"Band {index + 1}" for index in range(len(data)))
    return TileScene(Tile(data, valid), Grid(*valid.shape[::-1]), names, kind)


def one_to_one_accuracy(labels, truth):
    """Overall accuracy under the best pairing of classes. 0 is left out on both sides."""
    both = (labels > 0) & (truth > 0)
    table = np.zeros((int(truth.max()) + 1, int(labels.max()) + 1))
    np.add.at(table, (truth[both], labels[both]), 1)
    return table[linear_sum_assignment(-table)].sum() / both.sum()
