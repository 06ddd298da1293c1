"""Putting two dates on one level: the gain between them, and the range that both can show."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import ndimage

from ...grid.tiles import Tile

DECIBELS = 10 / np.log(10)
POWER = 4
"""Intensities are averaged as their roots of this order. They keep most of what a mean of
intensities says, and an edge stays halfway between its sides, as it does among logarithms."""
_FLOOR = 0.01
"""Of the scene's level. It is added to both dates, since ratios in the dark are ratios of noise."""
_BRIGHTEST = 1e12
_FIELDS = "level", "low", "high"
_SAMPLE_PIXELS, _SAMPLE_VALUES = 2**20, 2**23
_BLOCK = 6
_BIN, _BLUR = 0.05, 0.3
"""In dB, of the histogram of ratios."""
_NEAR, _RIVAL = 1.5, 1 / 3
"""A peak within so many dB of the expected gain wins, with this share of the highest's height."""


@dataclass(frozen=True)
class Levels:
    """Each array is (2, intensities), of the later date and of the earlier, in their own units."""

    level: np.ndarray
    """What is taken as 1. The ratio of its two rows is the gain."""
    low: np.ndarray
    """The value to which the date is clipped from below, or 0."""
    high: np.ndarray
    """The same from above, or 0."""

    @property
    def gain_db(self) -> np.ndarray:
        """(intensities,): how much brighter unchanged ground is on the later date."""
        return DECIBELS * np.log(self.level[0] / self.level[1])

    @cached_property
    def limits(self) -> np.ndarray:
        """float32 (intensities, 3): the ends of the range that both dates show, and the floor.

        What one date cannot show is no change, so the other is clipped there too.
        """
        low = (self.low / self.level).max(axis=0)
        high = np.where(self.high > 0, self.high / self.level, _BRIGHTEST).min(axis=0)
        return np.column_stack([low, np.maximum(high, low), low * 0 + _FLOOR]).astype(np.float32)

    def roots(self, tile: Tile) -> np.ndarray:
        """What is averaged: float32 (2, channels, rows, columns), and 0 for no data.

        A matrix keeps its shape, and its span is replaced by the root.
        """
        dates, count = tile.data.reshape(2, -1, *tile.valid.shape), self.level.shape[1]
        roots = dates * self.factors(dates.shape[1])[..., None, None]
        powers, (low, high, floor) = roots[:, :count], self.limits.T[..., None, None]
        np.clip(powers, low, high, out=powers)
        powers += floor
        if count == dates.shape[1]:
            np.sqrt(np.sqrt(roots, out=roots), out=roots)
        else:
            span = powers.mean(axis=1, keepdims=True)
            roots *= np.sqrt(np.sqrt(span)) / span
        roots *= tile.valid
        return roots

    def factors(self, channels: int) -> np.ndarray:
        """float32 (2, channels). Off the diagonal, the mean of the row's and the column's."""
        count = self.level.shape[1]
        if channels == count:
            return (1 / self.level).astype(np.float32)
        rows, columns = np.triu_indices(count, 1)
        across = np.sqrt(self.level[:, rows] * self.level[:, columns]).repeat(2, axis=1)
        return (1 / np.hstack([self.level, across])).astype(np.float32)


def sample_pixels(channels: int) -> int:
    """For a fit and for a saved model alike, so that the same pair shows the same gain."""
    return min(_SAMPLE_PIXELS, _SAMPLE_VALUES // channels)


def find_levels(
    tile: Tile, intensities: int, expected_db: float = 0.0
) -> tuple[Levels, np.ndarray]:
    """The levels of a pair, and bool (rows, columns): the ground whose ratio is that of the gain.

    The gain is the commonest ratio, so change may be one-sided and cover much of the scene.
    """
    dates = tile.data.reshape(2, -1, *tile.valid.shape)
    powers = dates[:, :intensities]
    values = powers[..., tile.valid]
    values = values[..., :: values.shape[2] // 2**17 + 1]
    level = np.sqrt(values).mean(axis=2, dtype=float) ** 2
    clips = np.zeros((2, 2, intensities))
    if intensities == dates.shape[1]:
        clips = np.moveaxis(np.array([list(map(_clips, date)) for date in values]), 2, 0)
    clipped = (powers[..., None, :, :] == clips.transpose(1, 2, 0)[..., None, None]).any((0, 1, 2))
    counts = _block_sums(tile.valid)
    free = (counts >= min(_BLOCK**2 / 2, counts.max())) & (counts > 0)
    if (unclipped := free & (_block_sums(clipped & tile.valid) < counts / 3)).sum() > 16:
        free = unclipped
    diagonal = Tile(powers.reshape(-1, *tile.valid.shape), tile.valid)
    levels = Levels(level, np.zeros_like(level), np.zeros_like(level))
    # The clip and the floor depend on the gain, which depends a little on them.
    for _ in range(3):
        sums = _block_sums(levels.roots(diagonal))[..., free]
        ratios = POWER * DECIBELS * np.log(sums[0] / sums[1])
        peak, width = _peak(ratios.mean(axis=0), expected_db - levels.gain_db.mean())
        offsets = np.abs(ratios.mean(axis=0) - peak)
        step = np.median(ratios[:, offsets <= max(width, offsets.min())], axis=1)
        level = levels.level * np.exp(np.outer([1, -1], step / 2 / DECIBELS))
        levels = replace(levels, level=level, low=clips[0], high=clips[1])
        expected_db = levels.gain_db.mean()
    steady = np.zeros(free.shape, bool)
    steady[free] = offsets <= max(2.5 * width, offsets.min())
    steady = steady.repeat(_BLOCK, axis=0).repeat(_BLOCK, axis=1)
    return levels, steady[: len(tile.valid), : tile.valid.shape[1]] & tile.valid


def speckle_of(tile: Tile, levels: Levels) -> float:
    """The median step, in dB, between the ratios of neighbouring blocks. Change hardly moves it."""
    sums = _block_sums(levels.roots(tile)[:, : levels.level.shape[1]])
    whole = _block_sums(tile.valid) == _BLOCK**2
    ratios = np.log(np.where(whole, sums[0], np.nan) / np.where(whole, sums[1], 1))
    steps = np.abs(np.concatenate([np.diff(ratios, axis=axis).ravel() for axis in (1, 2)]))
    steps = steps[np.nan_to_num(steps) > 0]
    return float(POWER * DECIBELS * np.median(steps)) if steps.size else 0.0


def signed(decibels: float) -> str:
    """Such as "+1.5 dB"."""
    return f"{round(decibels, 1) + 0.0:+.1f} dB".replace("-", "−")


def _clips(values: np.ndarray) -> tuple[float, float]:
    """The dark and the bright value at which `values` (n,) pile up. Each is 0 if there is none."""
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < 8:
        return 0.0, 0.0
    is_high = counts[-1] > max(0.001 * len(values), 3 * np.median(counts[-6:-1]))
    commonest = int(np.argmax(counts[:-1]))
    is_low = counts[commonest] > max(0.005 * len(values), 3 * np.sort(counts[:-1])[-2])
    is_low &= counts[:commonest].sum() < 0.1 * len(values)
    return float(distinct[commonest] * is_low), float(distinct[-1] * is_high)


def _block_sums(planes: np.ndarray) -> np.ndarray:
    """(..., rows, columns) of blocks, from the same of pixels."""
    for axis in (-2, -1):
        planes = np.add.reduceat(planes, np.arange(0, planes.shape[axis], _BLOCK), axis, np.float32)
    return planes


def _peak(ratios: np.ndarray, expected: float) -> tuple[float, float]:
    """The place and the half width, in dB, of the peak of `ratios` (n,) that is no change."""
    low = ratios.min() - 2 * _BLUR
    counts = np.bincount(((ratios - low) / _BIN).astype(int))
    # Few blocks make a rough histogram, whose every bump would be a peak.
    blur = max(_BLUR, float(np.subtract(*np.quantile(ratios, [0.6, 0.4]))) / len(ratios) ** 0.2 * 2)
    density = ndimage.gaussian_filter1d(np.pad(counts, (0, 24)) * 1.0, blur / _BIN, mode="constant")
    places = low + _BIN * (np.arange(len(density)) + 0.5)
    top = int(np.argmax(density))
    summits = density == ndimage.maximum_filter1d(density, 2 * round(_NEAR / _BIN) + 1)
    rivals = summits & (np.abs(places - expected) <= _NEAR) & (density >= _RIVAL * density[top])
    if rivals.any():
        top = int(np.argmax(density * rivals))
    below = np.flatnonzero(density < density[top] / 2)
    return float(places[top]), _BIN * float(np.abs(below - top).min(initial=len(density)))


def describe_levels(levels: Levels) -> dict[str, Any]:
    return {name: getattr(levels, name).tolist() for name in _FIELDS}


def load_levels(description: dict[str, Any]) -> Levels:
    level, low, high = np.array([description[name] for name in _FIELDS], float)
    if level.ndim != 2 or len(level) != 2 or not (level > 0).all():
        raise ValueError("its levels are not those of two dates")
    return Levels(level, low, high)
