"""A simulated flood and its earlier date, as Sentinel-1 would see them, at any size."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .simulate import patches, relief, speckle

LAND, WATER, FLOODED, DRIED = range(1, 5)
UNCHANGED, DARKER, BRIGHTER = range(1, 4)

# Backscatter in dB, VV and VH.
_WATER_DB, _TOWN_DB, _NOISE_DB = (-21.3, -31.0), (-3.0, -10.5), (-31.0, -31.0)
_DULLEST_FIELD_DB, _BRIGHTEST_FIELD_DB = (-12.0, -19.0), (-8.0, -14.0)
_FIELD_PIXELS, _KINDS_OF_FIELD = 26, 200
_DRIFT_DB = 0.3
"""How much a field differs between the dates, as a standard deviation."""


class SimulatedFlood(NamedTuple):
    before: np.ndarray
    after: np.ndarray
    """These two are float32 intensities (2, rows, columns): VV and VH."""
    water: np.ndarray
    """uint8 (rows, columns): `LAND`, `WATER` on both dates, `FLOODED` or `DRIED`."""
    change: np.ndarray
    """uint8 (rows, columns): `UNCHANGED`, `DARKER` or `BRIGHTER`."""


def simulate_flood(
    shape: tuple[int, int] = (400, 480), seed: int = 0, looks: int = 5, blur: float = 0.5
) -> SimulatedFlood:
    """A river over its banks, a lake, a pond that dried, a town, and houses built on a field.

    These grow with `shape`, and the fields keep their size. `blur` is that of `speckle`.
    """
    rng = np.random.default_rng(seed)
    water, town, built = _places(shape, rng)
    fields = patches(shape, _KINDS_OF_FIELD, _FIELD_PIXELS, rng)
    kinds = _KINDS_OF_FIELD + 1
    growth = np.clip(rng.random(kinds) + rng.normal(0, 0.1, (2, kinds)), 0, 1)
    low, high = _planes(_DULLEST_FIELD_DB), _planes(_BRIGHTEST_FIELD_DB)
    land = low + (high - low) * growth.astype(np.float32)[:, fields] + 0.6 * _noise(shape, 2, rng)
    roofs = _planes(_TOWN_DB) + 2.5 * _noise(shape, 1, rng)

    def look(wet: np.ndarray, houses: np.ndarray) -> np.ndarray:
        drift = rng.normal(0, _DRIFT_DB, kinds).astype(np.float32)[fields]
        waves = _planes(_WATER_DB) + 0.6 * _noise(shape, 10, rng)
        decibels = np.where(wet, waves, np.where(houses, roofs, land + drift))
        means = 10 ** (decibels / 10) + 10 ** (_planes(_NOISE_DB) / 10)
        return np.stack([band * speckle(shape, looks, rng, blur) for band in means])

    before = look((water == WATER) | (water == DRIED), town)
    after = look((water == WATER) | (water == FLOODED), town | built)
    change = np.select([water == FLOODED, (water == DRIED) | built], [DARKER, BRIGHTER], UNCHANGED)
    return SimulatedFlood(before, after, water, change.astype(np.uint8))


def _places(
    shape: tuple[int, int], rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The classes of water, and the masks of the town and the new houses, each (rows, columns)."""
    y, x = (np.linspace(0, 1, side, dtype=np.float32) for side in shape)
    y, x = y[:, None], x[None]
    rough = _noise(shape, min(min(shape) / 50, 12), rng)

    def oval(column: float, row: float, width: float, height: float) -> np.ndarray:
        return np.hypot((x - column) / width, (y - row) / height) + 0.1 * rough < 1

    def quarter(column: float, row: float, width: float, height: float) -> np.ndarray:
        along, across = x - column + 0.3 * (y - row), y - row - 0.3 * (x - column)
        return (abs(along) < width) & (abs(across) < height)

    valley = 0.72 - 0.42 * x
    bends = 0.06 * np.sin(13 * x) + 0.015 * np.sin(29 * x + 1)
    slope = -0.42 + 0.78 * np.cos(13 * x) + 0.435 * np.cos(29 * x + 1)
    river = abs(y - valley - bends) < 0.013 * np.hypot(1, slope)
    reach = 0.15 * np.exp(-(((x - 0.47) / 0.3) ** 2))
    flood = abs(y - valley - bends / 2) + 0.022 * rough < reach - 0.01
    town = quarter(0.2, 0.22, 0.11, 0.07) | quarter(0.26, 0.3, 0.05, 0.08)
    water = np.select(
        [river | oval(0.8, 0.78, 0.12, 0.1), flood & ~town, oval(0.36, 0.88, 0.06, 0.05)],
        [WATER, FLOODED, DRIED],
        LAND,
    ).astype(np.uint8)
    return water, town, quarter(0.58, 0.12, 0.06, 0.04) & (water == LAND)


def _noise(shape: tuple[int, int], size: float, rng: np.random.Generator) -> np.ndarray:
    """`relief` as float32 (rows, columns)."""
    return relief(shape, size, rng).astype(np.float32)


def _planes(levels: tuple[float, float]) -> np.ndarray:
    """float32 (2, 1, 1)."""
    return np.array(levels, np.float32)[:, None, None]
