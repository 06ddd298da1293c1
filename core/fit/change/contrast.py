"""How much two dates differ around each pixel, in decibels, at three scales."""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ...grid.tiles import Tile
from ...polarimetry import determinant
from . import kernels
from .levels import DECIBELS, POWER, Levels

BLOCKS = (1, 2, 4)
"""The side of the blocks of each scale. The blur has a σ of 1.1 blocks."""
_MOST_KEPT = 2**19


class Contrast(NamedTuple):
    """Both are float32 (rows, columns) of blocks, in dB."""

    size: np.ndarray
    """How unlike the dates are, from 0 up. For one band it is the absolute value of `level`."""
    level: np.ndarray
    """How much brighter the later date is."""


class Contrasts:
    """Those of one tile. The finest is needed only near change, so it is worked out on demand."""

    def __init__(self, tile: Tile, levels: Levels) -> None:
        self.valid = tile.valid
        self._intensities = levels.level.shape[1]
        self._roots = _roots(tile, levels)
        self.coarse: list[Contrast] = []
        """At each scale but the finest. Where data is thin, `size` is lessened as noise grows."""
        sums, whole = self._roots, tile.valid.size <= _MOST_KEPT and tile.valid.all()
        for weight in _whole_weights(tile.valid.shape) if whole else _weights(tile.valid):
            sums = _halved(sums)
            found = _contrast(sums, self._intensities)
            np.multiply(found.size, weight, out=found.size)
            self.coarse.append(found)

    @cached_property
    def fine(self) -> Contrast:
        return _contrast(self._roots, self._intensities)

    def fine_in(self, boxes: np.ndarray) -> Contrast:
        """`fine`, which may be 0 outside of `boxes` (n, 4), as `boxes_around` gives them."""
        return vars(self).get("fine") or _contrast(self._roots, self._intensities, boxes)


def _weights(valid: np.ndarray) -> list[np.ndarray]:
    """For each coarse scale, (rows, columns): the root of the share of data under the blur."""
    counts, weights = valid.astype(np.float32), []
    for block in BLOCKS[1:]:
        counts = _halved(counts)
        weights.append(np.sqrt(_blurred(counts) / block**2))
    return weights


@lru_cache(maxsize=4)
def _whole_weights(shape: tuple[int, ...]) -> list[np.ndarray]:
    return _weights(np.ones(shape, bool))


def _roots(tile: Tile, levels: Levels) -> np.ndarray:
    """`levels.roots(tile)`, (2, channels, rows, columns), by a kernel where it is of bands."""
    bands = levels.level.shape[1]
    if len(tile.data) != 2 * bands:
        return levels.roots(tile)
    roots, limits = np.empty(tile.data.shape, np.float32), levels.limits
    for index, factor in enumerate(levels.factors(bands).flat):
        values, out = tile.data[index].ravel(), roots[index].reshape(-1)
        kernels.roots(values, tile.valid.ravel(), factor, limits[index % bands], out)
    return roots.reshape(2, bands, *tile.valid.shape)


def _halved(planes: np.ndarray) -> np.ndarray:
    """The sums of 2 × 2 blocks of float32 (..., rows, columns)."""
    shape = [-(-side // 2) for side in planes.shape[-2:]]
    out = np.zeros((*planes.shape[:-2], *shape), np.float32)
    kernels.halve(planes.reshape(-1, *planes.shape[-2:]), out.reshape(-1, *shape))
    return out


def _blurred(planes: np.ndarray) -> np.ndarray:
    """float32 (..., rows, columns), from the same."""
    out, shape = np.empty(planes.shape, np.float32), planes.shape[-2:]
    work = np.zeros((4, shape[1] + 4), np.float32)
    kernels.blur(planes.reshape(-1, *shape), work, out.reshape(-1, *shape))
    return out


def _contrast(sums: np.ndarray, intensities: int, boxes: np.ndarray | None = None) -> Contrast:
    """Of roots or their sums, (2, channels, rows, columns). Bands need only `boxes` (n, 4)."""
    if intensities < sums.shape[1]:
        return _matrix_contrast(_blurred(sums), intensities)
    size, level = np.zeros((2, *sums.shape[2:]), np.float32)
    work = np.zeros((4, sums.shape[3] + 4), np.float32)
    if boxes is None:
        boxes = np.array([[0, len(size), 0, size.shape[1]]])
    kernels.compare(sums, np.float32(POWER * DECIBELS), boxes, work, size, level)
    return Contrast(size, level)


def _matrix_contrast(sums: np.ndarray, side: int) -> Contrast:
    """By the likelihood ratio Q of Conradsen et al. (2003), for two matrices of equal looks.

    The size is the change of all powers alike that would give the same Q. So it also answers to
    the off-diagonal elements, and does not depend on the looks. `sums`, (2, channels, rows,
    columns), is used up.
    """
    sums[:, :side] += kernels.TINY
    spans = sums[:, :side].sum(axis=1, dtype=float)
    ratio = spans[0] / spans[1]
    # Rounding must not make a matrix of one bright target singular.
    sums[:, :side] *= np.float32(1.001)
    later, earlier = sums[0] * ratio ** (POWER - 1), sums[1].astype(float)
    both, one, other = map(determinant, ((later + earlier) / 2, later, earlier))
    unlikeness = (both**2 / np.maximum(one * other, 1e-300)) ** (1 / (2 * side))
    size = 2 * DECIBELS * np.arccosh(np.maximum(unlikeness, 1))
    return Contrast(size.astype(np.float32), (POWER * DECIBELS * np.log(ratio)).astype(np.float32))
