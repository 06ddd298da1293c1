"""HDF5 files laid out as NISAR's and OPERA's. GDAL writes HDF5 only as NetCDF-4."""

from itertools import combinations_with_replacement

import numpy as np
from osgeo import gdal, gdal_array

from ..rasters import UTM

GCOV = "/science/LSAR/GCOV/grids/frequencyA"


def single_looks(polarisations, shape=(48, 60), seed=0):
    """complex64 (rows, columns) for each polarisation. They are correlated, and of two covers."""
    rng = np.random.default_rng(seed)
    size = (len(polarisations) + 1, shape[0], 2 * shape[1])
    shared, *own = rng.standard_normal(size, np.float32).view(np.complex64)
    cover = np.where(np.arange(shape[1]) < shape[1] // 2, 0.05, 0.4).astype(np.float32)
    values = [cover * (each + 0.5j**n * shared) for n, each in enumerate(own, 1)]
    return dict(zip(polarisations, values))


def covariance_terms(looks):
    """The powers and products of `single_looks`, as the mean over a list of them."""
    terms = {}
    for a, b in combinations_with_replacement(looks[0], 2):
        mean = np.mean([each[a] * each[b].conj() for each in looks], axis=0)
        terms[a + b] = mean.real if a == b else mean
    return terms


def write_product(path, groups, axes=("xCoordinates", "yCoordinates"), south_up=False, time=""):
    """`groups` has arrays by name, by path. Each covers the same ground, unless `axes` is None."""
    written = path.with_suffix(".nc4")
    dataset = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(written))
    known = {"": dataset.GetRootGroup()}
    for name, arrays in groups.items():
        _write_group(_group(known, name), arrays, axes, south_up)
    if time:
        group = _group(known, "/science/LSAR/identification")
        one = group.CreateDimension("one", "", "", 1)
        text = gdal.ExtendedDataType.CreateString()
        group.CreateMDArray("zeroDopplerStartTime", [one], text).Write([time])
        del group, one
    del dataset, known
    return written.rename(path)


def _group(known, path):
    if path not in known:
        above, _, name = path.rpartition("/")
        known[path] = _group(known, above).CreateGroup(name)
    return known[path]


def _write_group(group, arrays, axes, south_up):
    height, width = next(iter(arrays.values())).shape
    names = axes or ("columns", "rows")
    x, y = (group.CreateDimension(n, "", "", size) for n, size in zip(names, (width, height)))
    rows = slice(None, None, -1 if south_up else 1)
    for name, values in arrays.items():
        _write(group, name, [y, x], values[rows])
    if axes:
        step = 600 / width
        _write(group, axes[0], [x], UTM[0] + step * (np.arange(width) + 0.5))
        _write(group, axes[1], [y], (UTM[3] - step * (np.arange(height) + 0.5))[rows])
        _write(group, "projection", [], np.array(32633, np.int32))


def _write(group, name, dimensions, values):
    kind = gdal.ExtendedDataType.Create(gdal_array.NumericTypeCodeToGDALTypeCode(values.dtype))
    group.CreateMDArray(name, dimensions, kind).Write(values.tobytes())
