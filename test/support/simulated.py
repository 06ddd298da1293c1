"""Simulated scenes on which the true K, or the right scale, must be found, and their ground."""

from datetime import date, timedelta

import numpy as np
from osgeo import osr
from scipy import ndimage

from sarmix.core.scene.simulate import intensities, patches, speckle

from .rasters import UTM, write_raster
from .vectors import crs_of

_TIMES = np.linspace(-0.25, 1.25, 151)
_LEVELS_DB = {"VV": -11.0, "VH": -17.0}


def random_case(seed):
    """Intensities and truth: 2 to 6 classes 4 dB or more apart, 1 to 8 looks, any speckle."""
    rng = np.random.default_rng(seed)
    k, side = 2 + seed % 5, int(rng.choice([256, 400]))
    truth = patches((side, side), k, rng.choice([30, 50, 80]), rng)
    means = np.cumsum(rng.choice([4, 4, 6, 9], k)) - 30.0
    bands = np.stack([means, means - 7][: rng.integers(1, 3)], axis=1)
    looks, blur = int(rng.choice([1, 1, 2, 4, 8])), rng.choice([0, 0, 0.8, 1.2])
    return intensities(truth, bands, looks, rng, blur), truth


def textured_shore(side=600, seed=0):
    """Intensities and truth: smooth water beside land whose shadows are as dark as the water."""
    rng = np.random.default_rng(seed)
    rows, columns = np.indices((side, side))
    truth = (1 + (columns > 0.15 * side + 40 * np.sin(rows / 45))).astype(np.uint8)
    relief = ndimage.gaussian_filter(rng.standard_normal(truth.shape), 8)
    decibels = np.where(truth == 1, -15, -10 + 3 * relief / relief.std())
    return (10 ** (decibels / 10) * speckle(truth.shape, 1, rng, 0.8))[None], truth


def islet(seed, side=240):
    """Intensities, calm water and land. An even, rough sea lies between them in brightness."""
    rng = np.random.default_rng(seed)
    rows, columns = np.indices((side, side)) / side

    def relief(sigma):
        field = ndimage.gaussian_filter(rng.standard_normal((side, side)), sigma)
        return field / field.std()

    land, calm = np.hypot(rows - 0.35, columns - 0.6) < 0.15, rows + 0.05 * relief(15) > 0.8
    decibels = np.where(land, 7 + 2 * relief(3), calm * (relief(6) - 4)) - 15
    return (10 ** (decibels / 10) * speckle(land.shape, 4, rng))[None], calm, land


def season_names(dates, polarisations=2):
    days = [date(2021, 3, 2) + timedelta(6 * n) for n in range(dates)]
    return [f"{name}_{day:%Y%m%d}" for day in days for name in list(_LEVELS_DB)[:polarisations]]


def season(seed=0, dates=24, polarisations=2, side=120, field=16, looks=4, crops=5, vary=1.0):
    """Intensities (bands, rows, columns) in the order of `season_names`, and the crops from 1 up.

    The crops share one mean level. Each field has its own offset of 1 dB, gain of 15 %, shift of
    2 % of the season, and 0.5 dB more on each date. `vary` multiplies those standard deviations.
    """
    rng = np.random.default_rng(seed)
    count = max(round(side**2 / field**2), crops)
    seeds = np.zeros((side, side), int)
    seeds.flat[rng.choice(seeds.size, count, replace=False)] = np.arange(count) + 1
    fields = seeds[tuple(ndimage.distance_transform_edt(seeds == 0, return_indices=True)[1])] - 1
    crop = np.arange(count) % crops
    offsets, gains, shifts = vary * rng.standard_normal((3, count, 1)) * [[[1]], [[0.15]], [[0.02]]]
    data = np.empty((dates, polarisations, side, side), np.float32)
    for index, level in enumerate(list(_LEVELS_DB.values())[:polarisations]):
        shapes, times = _courses(crops, rng), np.linspace(0, 1, dates) - shifts
        courses = np.array([np.interp(own, _TIMES, shapes[n]) for own, n in zip(times, crop)])
        decibels = level + offsets + (1 + gains) * courses + rng.normal(0, vary / 2, courses.shape)
        for plane, means in zip(data[:, index], 10 ** (decibels.T / 10)):
            plane[:] = means[fields] * speckle(fields.shape, looks, rng)
    return data.reshape(-1, side, side), (crop[fields] + 1).astype(np.uint8)


def _courses(crops, rng):
    """(crops, times), in dB: a peak for each crop, with a mean of 0 and a spread of 1.8."""
    peaks = np.linspace(0.1, 0.9, crops)[:, None]
    shapes = np.exp(-(((_TIMES - peaks) / rng.uniform(0.12, 0.25, (crops, 1))) ** 2))
    inside = shapes[:, (_TIMES >= 0) & (_TIMES <= 1)]
    return 1.8 * (shapes - inside.mean(axis=1, keepdims=True)) / inside.std(axis=1, keepdims=True)


def write_season(path, dates=24, polarisations=2, **settings):
    """The file, and the crops."""
    data, truth = season(dates=dates, polarisations=polarisations, **settings)
    return write_raster(path, data, names=season_names(dates, polarisations)), truth


def plane(east, south):
    """A tangent of 0.5, whose two parts differ. Both are metres from the scene's corner."""
    return 2000 + 0.3 * east - 0.4 * south


def write_dem(path, ground=plane, epsg=32633, pixel=30, side=2000, scene=(32633, UTM), **tags):
    """`ground` around a scene of `side` metres. `pixel` is in the units of `epsg`."""
    home, (left, _, _, top, _, _) = scene
    there = osr.CoordinateTransformation(crs_of(home), crs_of(epsg))
    reach = -200, side + 200
    corners = np.array(there.TransformPoints([(left + x, top - y) for x in reach for y in reach]))
    low, high = corners[:, :2].min(0), corners[:, :2].max(0)
    across, down = np.broadcast_to(pixel, 2)
    x, y = np.meshgrid(np.arange(low[0], high[0], across), np.arange(high[1], low[1], -down))
    if epsg != home:
        back = osr.CoordinateTransformation(crs_of(epsg), crs_of(home))
        points = np.array(back.TransformPoints(np.stack([x.ravel(), y.ravel()], 1).tolist()))
        x, y = points.T[:2].reshape(2, *x.shape)
    heights = ground(x - left, top - y).astype(tags.pop("dtype", np.float32))
    transform = low[0] - across / 2, across, 0, high[1] + down / 2, 0, -down
    return write_raster(path, heights, tuple(map(float, transform)), epsg, **tags)


def reservoir(east, south):
    """Where it is, in metres from the scene's corner. The next two are alike."""
    return np.hypot(east - 600, south - 600) < 300


def river(east, south):
    return abs(south - 1650 - 0.1 * east) < 30


def shadow(east, south):
    return (abs(east - 1550) < 200) & (abs(south - 600) < 300)


def valley(east, south):
    """A reservoir between slopes of 31° and, on a plain, a river between trees of 25 m."""
    hills = 0.6 * np.maximum(np.hypot(east - 600, south - 600) - 300, 0)
    trees = (abs(south - 1650 - 0.1 * east) < 90) & ~river(east, south)
    return 400 + np.where(south < 1300, hills, 25 * trees)


def write_valley(folder, dark=(reservoir, river, shadow), name="scene.tif", **dem):
    """The paths of a scene of 200 × 200 pixels, and of its DEM."""
    south, east = 10 * np.indices((200, 200)) + 5
    wet = np.any([each(east, south) for each in dark], axis=0)
    means = np.where(wet, [[[0.006]], [[0.001]]], [[[0.12]], [[0.03]]])
    values = np.random.default_rng(len(dark)).gamma(5, means / 5).astype(np.float32)
    scene = write_raster(folder / name, values, names=["VV", "VH"])
    return scene, write_dem(folder / "dem.tif", valley, **{"epsg": 4326, "pixel": 1 / 3600, **dem})
