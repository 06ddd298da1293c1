"""How much two dates differ around each pixel, in decibels, at three scales."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...cem.blocks import block_sums
from ...grid.tiles import Tile
from ...polarimetry import determinant
from . import kernels
from .levels import DECIBELS, POWER, Levels

BLOCKS = (1, 2, 4)
"""The side of the blocks of each scale. The blur has a σ of 1.1 blocks."""
_TINY = np.float32(1e-6)


class Contrast(NamedTuple):
    """Both are float32 (rows, columns) of blocks, in dB."""

    size: np.ndarray
    """How unlike the dates are, from 0 up. For one band it is the absolute value of `level`."""
    level: np.ndarray
    """How much brighter the later date is."""


class Contrasts:
    """Those of one tile. Most tiles never need the finest, so it is worked out on demand."""

    def __init__(self, tile: Tile, levels: Levels) -> None:
        self.valid = tile.valid
        self._roots, self._intensities = levels.roots(tile), levels.level.shape[1]
        self.coarse: list[Contrast] = []
        """At each scale but the finest. Where data is thin, `size` is lessened as noise grows."""
        sums, counts = self._roots, tile.valid
        for block in BLOCKS[1:]:
            sums, counts = block_sums(sums, 2), block_sums(counts, 2)
            found = _contrast(_blurred(sums), self._intensities)
            np.multiply(found.size, np.sqrt(_blurred(counts) / block**2), out=found.size)
            self.coarse.append(found)

    @cached_property
    def fine(self) -> Contrast:
        return _contrast(_blurred(self._roots), self._intensities)


def _blurred(planes: np.ndarray) -> np.ndarray:
    """float32 (..., rows, columns), from the same."""
    out, shape = np.empty(planes.shape, np.float32), planes.shape[-2:]
    work = np.zeros((2, shape[1] + 4), np.float32)
    kernels.blur(np.ascontiguousarray(planes).reshape(-1, *shape), work, out.reshape(-1, *shape))
    return out


def _contrast(sums: np.ndarray, intensities: int) -> Contrast:
    """Of local sums of roots (2, channels, rows, columns), which are used up."""
    sums[:, :intensities] += _TINY
    if intensities < sums.shape[1]:
        return _matrix_contrast(sums, intensities)
    ratios = np.log(np.divide(sums[0], sums[1], out=sums[0]), out=sums[0])
    ratios *= np.float32(POWER * DECIBELS)
    if intensities == 1:
        return Contrast(np.abs(ratios[0]), ratios[0])
    return Contrast(np.sqrt(np.square(ratios).mean(axis=0)), ratios.mean(axis=0))


def _matrix_contrast(sums: np.ndarray, side: int) -> Contrast:
    """By the likelihood ratio Q of Conradsen et al. (2003), for two matrices of equal looks.

    The size is the change of all powers alike that would give the same Q. So it also answers to
    the off-diagonal elements, and does not depend on the looks.
    """
    spans = sums[:, :side].sum(axis=1, dtype=float)
    ratio = spans[0] / spans[1]
    # Rounding must not make a matrix of one bright target singular.
    sums[:, :side] *= np.float32(1.001)
    later, earlier = sums[0] * ratio ** (POWER - 1), sums[1].astype(float)
    both, one, other = map(determinant, ((later + earlier) / 2, later, earlier))
    unlikeness = (both**2 / np.maximum(one * other, 1e-300)) ** (1 / (2 * side))
    size = 2 * DECIBELS * np.arccosh(np.maximum(unlikeness, 1))
    return Contrast(size.astype(np.float32), (POWER * DECIBELS * np.log(ratio)).astype(np.float32))
