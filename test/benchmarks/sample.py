"""What a random sample of a whole scene's map costs, against reading that map twice."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from measuring import Row, best_seconds
from osgeo import gdal
from whole_scene import CLASSIFY, PERIOD, measure_command, true_fields

from sarmix import core
from support.rasters import UTM
from support.vectors import crs_of

WIDTH, HEIGHT = 25_000, 17_000
LAYOUTS = {
    "Byte in tiles": (gdal.GDT_Byte, ["TILED=YES"]),
    "Int16 in strips": (gdal.GDT_Int16, []),
}


def write_map(path, kind, options):
    """Compressed fields of five classes, with one pixel in a hundred of another class."""
    fields, rng = true_fields(), np.random.default_rng(0)
    stray = rng.random(fields.shape) < 0.01
    fields = np.where(stray, rng.integers(1, 6, fields.shape), fields).astype(np.uint8)
    fields = fields[:, np.arange(WIDTH) % PERIOD]
    options = [*options, "COMPRESS=DEFLATE", "ZLEVEL=1"]
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), WIDTH, HEIGHT, 1, kind, options)
    dataset.SetGeoTransform(UTM)
    dataset.SetSpatialRef(crs_of(32633))
    dataset.GetRasterBand(1).SetNoDataValue(0)
    for top in range(0, HEIGHT, PERIOD):
        dataset.GetRasterBand(1).WriteArray(fields[: HEIGHT - top], 0, top)
        dataset.FlushCache()
    return path


def read(path):
    dataset = gdal.Open(str(path))
    for top in range(0, HEIGHT, 256):
        dataset.ReadAsArray(0, top, WIDTH, min(256, HEIGHT - top))
        dataset.FlushCache()


def costs(path):
    given = f"CLASSIFICATION={path}", f"OUTPUT={path.with_suffix('.gpkg')}"
    return measure_command(*CLASSIFY[:2], "sarmix:sample", "--", *given)


def rows():
    with tempfile.TemporaryDirectory() as name:
        for layout, (kind, options) in LAYOUTS.items():
            path = write_map(Path(name) / "map.tif", kind, options)
            (seconds, memory), twice = costs(path), 2 * best_seconds(partial(read, path), 2)
            warm = best_seconds(partial(core.draw_sample, path), 2)
            title = f"A sample of 25,000 × 17,000, {layout}"
            yield Row(f"{title}, against reading it twice (s)", seconds, twice)
            yield Row("The same, warm and from Python (s)", warm, twice)
            yield Row("The same, peak memory against the limit (GB)", memory, 1.0)
