"""The covers of a scene, from the CEM loop, and the textures that tell water from land."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...base.threads import Workers
from ...cem.blocks import multilook, window_means
from ...cem.densities.student import LogStudent
from ...cem.loop import Cem
from ...cem.starts import divisive_labels
from ...grid.squares import block_sums, over_squares
from ...grid.tiles import Tile
from ..default.fixed_prior import WINDOW, strength
from .levels import DECIBELS, block_levels

_SPECKLE_BLOCK = 4
FEW_LOOKS = 1.6
"""The speckle of blocks of 4 × 4, in dB. Sentinel-1 GRD has 0.9 to 1.3, and one look 1.9."""
_USUAL_SINKING, _MOST_SINKING = 0.6, 2.0
_COVERS = 12
_BLOCKS_PER_COVER = 24
_RANGE_DB = 35.0
"""No pixel counts as further than this below the brighter ground."""
_FINE, _WIDER = 2, 3
"""Textures are compared between squares of so many blocks, and squares so many times wider."""
_FLAT_RATIO = 1.3
"""Speckle alone gives 1 to 1.2, and the smoothest forest 1.5."""
_SEA_ROUGHNESS, _LAND_ROUGHNESS = 0.3, 0.38
"""Seas have 0.2 to 0.3 dB, and the smoothest forest 0.4."""
_LEAST_SQUARES = 40
_LIKE_DB = 3.0
_TWIST_SCALE = 2 * 0.6745
"""The median twist of independent values of unit variance."""


def bright_levels(tile: Tile) -> np.ndarray:
    """(channels,): the decibels that a quarter of the pixels exceed."""
    places = np.flatnonzero(tile.valid)
    pixels = tile.data.reshape(len(tile.data), -1)[:, places[:: len(places) // 2**15 | 1]]
    return 10 * np.log10(np.percentile(pixels, 75, axis=1).astype(float))


class Texture(NamedTuple):
    roughness: float
    """The median twist of the wide squares, in dB. It is NaN where there are too few."""
    is_flat: bool
    """Whether that is speckle alone, which averages out in proportion to a square's side."""

    @property
    def is_smooth(self) -> bool:
        """As no land is. A filter or many looks leave too little speckle for `is_flat`."""
        return self.is_flat or self.roughness < _SEA_ROUGHNESS

    @property
    def is_rough(self) -> bool:
        """As a sea is not, where the radar's noise covers it."""
        return not self.is_flat and self.roughness > _LAND_ROUGHNESS


class Covers:
    """About a dozen classes of blocks. The label prior keeps speckle from making any."""

    levels: np.ndarray
    """(covers, bands): the mean decibels, from dark to bright in the leading band."""
    shares: np.ndarray
    """(covers,)"""

    def __init__(
        self, tile: Tile, bands: tuple[int, ...], bright: np.ndarray, workers: Workers
    ) -> None:
        """`bright` (bands,) holds their `bright_levels`."""
        self._tile, self._bands = tile, bands
        self._small = block_levels(tile, bands, _SPECKLE_BLOCK, bright - _RANGE_DB)
        self._blocks, self._valid = self._small
        if self.speckle(bright[0] - 2)[0] > FEW_LOOKS:
            self._blocks, self._valid = block_levels(
                tile, bands, 2 * _SPECKLE_BLOCK, bright - _RANGE_DB
            )
        relative = (self._blocks - bright.astype(np.float32)[:, None, None]) * self._valid
        labels = _labels(relative, self._valid, workers)[self._valid] - 1
        sizes = np.bincount(labels)
        sums = np.stack([np.bincount(labels, band[self._valid]) for band in self._blocks], axis=1)
        levels = sums[sizes > 0] / sizes[sizes > 0, None]
        order = np.argsort(levels[:, 0], kind="stable")
        self.levels, self.shares = levels[order], (sizes[sizes > 0] / len(labels))[order]

    def sinking(self) -> float:
        """How far the mean of decibels lies below the true level, beyond what is usual.

        The fewer the looks, the further: 2.5 dB in all for one look.
        """
        blocks, valid = self._small
        powers = multilook(self._tile, _SPECKLE_BLOCK).data[list(self._bands)]
        gaps = np.median((DECIBELS * np.log(powers) - blocks)[:, valid], axis=1)
        return float(np.clip(gaps.min() - _USUAL_SINKING, 0, _MOST_SINKING))

    def texture(self, level: float, band: int = 0) -> Texture:
        """In one band, of wide ground of about this `level` in the leading one."""
        fine, whole = _means(self._blocks[0], self._valid, _FINE)
        whole &= abs(window_means(fine[None], whole, 3)[0] - level) < _LIKE_DB
        if band:
            fine = _means(self._blocks[band], self._valid, _FINE)[0]
        wide, inside = _means(fine, whole, _WIDER)
        twists = _twists(wide, inside)
        if len(twists) < _LEAST_SQUARES // 2:
            return Texture(math.nan, False)
        whole &= inside.repeat(_WIDER, 0).repeat(_WIDER, 1)[: len(fine), : fine.shape[1]]
        roughness, speckle = float(np.median(twists)), np.median(_twists(fine, whole)) / _WIDER
        return Texture(
            roughness, len(twists) >= _LEAST_SQUARES and bool(roughness < _FLAT_RATIO * speckle)
        )

    def speckle(self, level: float) -> np.ndarray:
        """(bands,): the standard deviation in dB of blocks of 4 × 4, on ground of about `level`."""
        blocks, valid = self._small
        like = valid & (abs(window_means(blocks[:1], valid, 3)[0] - level) < _LIKE_DB)
        twists = np.array([_twists(band, like) for band in blocks])
        return np.median(twists, axis=1) / _TWIST_SCALE if twists.size else np.zeros(len(twists))


def _labels(levels: np.ndarray, valid: np.ndarray, workers: Workers) -> np.ndarray:
    """uint8 (rows, columns), of blocks with these `levels` (bands, rows, columns) in dB."""
    count = min(_COVERS, int(valid.sum()) // _BLOCKS_PER_COVER)
    if count < 2:
        return valid.astype(np.uint8)
    blocks = Tile(np.exp(levels / DECIBELS), valid)
    cem = Cem(LogStudent(len(levels)).suited_to(blocks), blocks, WINDOW, workers)
    labels = divisive_labels(window_means(levels, valid, 3), valid, count)
    state = cem.start(labels, int(labels.max()), strength(WINDOW))
    for _ in range(2):
        state = cem.m_step(state, cem.classify_afresh(state))
    return state.labels


def _means(levels: np.ndarray, valid: np.ndarray, side: int) -> tuple[np.ndarray, np.ndarray]:
    """(rows, columns) of squares, from the same of blocks, and which squares have no hole."""
    return block_sums(levels, side) / side**2, block_sums(valid, side) == side**2


def _twists(values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """(n,): |a − b − c + d| of each 2 × 2 square of `wanted`. Both are (rows, columns)."""
    whole = over_squares(wanted, 2, np.logical_and)
    return abs(np.diff(np.diff(values, axis=0), axis=1))[whole]
