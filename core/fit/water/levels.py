"""The decibels of blocks, and of cells: squares of blocks that are too wide to have speckle."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...cem.blocks import window_sums
from ...grid.squares import block_sums
from ...grid.tiles import Tile
from . import kernels

DECIBELS = np.float32(10 / np.log(10))
_DARKEST_DB = -16.0
"""Subtracting the noise leaves pixels near zero, which must not outweigh their block."""
_CELL_PIXELS = 16
NO_CELL = np.float32(-100)


class Levels(NamedTuple):
    """Of blocks, in dB against land."""

    plain: np.ndarray
    smooth: np.ndarray
    """These two are float32 (bands, rows, columns). The second is 0 where there is no data."""
    valid: np.ndarray
    """bool (rows, columns)"""
    side: int
    """Of a cell, in blocks."""

    @classmethod
    def of(
        cls, tile: Tile, bands: tuple[int, ...], land_db: tuple[float, ...], block: int
    ) -> Levels:
        plain, valid = block_levels(tile, bands, block, np.add(land_db, _DARKEST_DB))
        plain -= np.array(land_db, np.float32)[:, None, None]
        smooth = plain
        weights = valid / np.maximum(window_sums(np.ones_like(plain[:1]), valid, 3), 1)
        for _ in range(2):
            smooth = window_sums(smooth, valid, 3)
            smooth *= weights
        return cls(plain, smooth, valid, cell_side(block))

    def cell_means(self, values: np.ndarray) -> np.ndarray:
        """(rows, columns) of cells, from the same of blocks. It is far below zero with no data."""
        counts = block_sums(self.valid, self.side)
        means = block_sums(values * self.valid, self.side) / np.maximum(counts, 1)
        return np.where(counts > 0, means, NO_CELL)

    def spread(self, cells: np.ndarray) -> np.ndarray:
        """From (rows, columns) of cells to blocks."""
        rows, columns = self.valid.shape
        return cells.repeat(self.side, axis=1)[:, :columns].repeat(self.side, axis=0)[:rows]


def cell_side(block: int) -> int:
    """In blocks."""
    return max(_CELL_PIXELS // block, 2)


def block_levels(
    tile: Tile, bands: tuple[int, ...], block: int, floors_db: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean decibels of blocks, float32 (bands, rows, columns), and which blocks have data.

    No pixel counts as darker than its band's entry in `floors_db` (bands,).
    """
    rows, columns = (-(-side // block) for side in tile.valid.shape)
    levels = np.empty((len(bands), rows, columns), np.float32)
    counts, work = np.empty((rows, columns), np.float32), np.empty(columns * block, np.float32)
    kernels.block_counts(tile.valid, block, work, counts)
    for band, floor, out in zip(bands, floors_db, levels):
        least = np.float32(np.clip(10 ** (floor / 10), 1e-37, 1e37))
        kernels.block_logs(tile.data[band], tile.valid, least, block, work, out)
    levels *= DECIBELS / np.maximum(counts, 1)
    return levels, counts > 0
