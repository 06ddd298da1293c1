"""Where the water is on one date: seeds that are surely water, grown out to their shores."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...cem.blocks import block_sums, window_sums
from ...grid.squares import around
from ...grid.tiles import Tile
from .growth import grown

DECIBELS = np.float32(10 / np.log(10))
_DARKEST_DB = -16.0
"""Subtracting the noise leaves pixels near zero, which must not outweigh their block."""
_DEPTH_RADIUS = 3
_CELL_PIXELS = 16
_LAND_CELLS, _LAYOVER_CELLS = 4, 8
"""How many cells away the land, and a mountain's bright side, still count."""
_ROUGH_DB = 1.5
"""A seed may lie this much further down in the leading band alone, as wind brightens the other."""
_NOISE_GAP_DB = 0.5
"""Shadow holds only noise, which is as strong in both bands. So water has more than this gap,
counted from the usual one of land."""
_FLAT, _STEEP = 0.09, 0.25
"""The greatest slopes of a seed and of a shore: 5° and 14°."""
_STREET_DB, _DULL_SHARE = 3.0, 0.02
_SHARP_DEPTHS = (7.0, 11.0)
_DOUBT_DB = 1.0


class Levels(NamedTuple):
    """Of blocks, in dB against `Rule.land_db`."""

    plain: np.ndarray
    smooth: np.ndarray
    """These two are float32 (bands, rows, columns)."""
    valid: np.ndarray


class Margins(NamedTuple):
    """Each is (rows, columns) of blocks."""

    water: np.ndarray
    """How many dB a block is on the water's side of its threshold. Land is below zero."""
    level: np.ndarray
    """The smoothed leading band, against `Rule.land_db`."""
    valid: np.ndarray


@dataclass(frozen=True)
class Rule:
    """Depths are in dB below `land_db`. Field names are the file format."""

    bands: tuple[int, ...]
    """The leading channel, and perhaps one that supports it."""
    land_db: tuple[float, ...]
    """For each of them."""
    seed_depth: float
    shore_depth: float
    """Water that grows from a seed is at least this deep."""
    shore_share: float
    """It also has this share of the greatest depth nearby, so that dark lakes do not swell."""
    land_depth: float
    """It also lies this far below the brightest land around, so that it stays out of dull land."""
    support_weight: float
    """Of the supporting band, in the seeds."""
    layover_height: float = 0.0
    """Where it is not 0, ground this far above the land is a mountain's side that faces the radar,
    and dark ground near it is taken for shadow."""

    def reach(self, block: int) -> int:
        """How many blocks of context it needs."""
        cells = _LAYOVER_CELLS if self.layover_height else _LAND_CELLS
        return (cells + 1) * cell_side(block)

    def levels(self, tile: Tile, block: int) -> Levels:
        plain, valid = block_levels(tile, self.bands, block, np.add(self.land_db, _DARKEST_DB))
        plain -= np.array(self.land_db, np.float32)[:, None, None]
        return Levels(plain, _smoothed(plain, valid), valid)

    def margins(self, tile: Tile, block: int, slopes: np.ndarray | None = None) -> Margins:
        """`slopes` (rows, columns) holds the tangent of each block, if it is known."""
        levels = self.levels(tile, block)
        (lead, *support), valid = levels.smooth, levels.valid
        both = lead + np.float32(self.support_weight) * (support[0] - lead) if support else lead
        sureness = np.float32(-self.seed_depth) - np.minimum(both, lead + np.float32(_ROUGH_DB))
        seeds = sureness > 0
        if slopes is not None:
            seeds &= slopes < _FLAT
        if self.layover_height:
            seeds &= ~_shadow(levels, block, self.layover_height)
        doubt = np.minimum(sureness, np.float32(-_DOUBT_DB), out=sureness)
        if not seeds.any():
            return Margins(doubt, lead, valid)
        depth = -around(lead, _DEPTH_RADIUS, np.minimum)
        margin = -lead - self._shore_depths(levels, depth, block)
        allowed = (margin > 0) & valid
        if slopes is not None:
            allowed &= slopes < _STEEP
        water = grown(seeds, allowed, _LAND_CELLS * cell_side(block))
        refused = (margin > 0) & ~water
        _sharpen(margin, _shores(water, valid) & ~refused, levels, depth)
        np.copyto(margin, doubt, where=refused)
        return Margins(margin, lead, valid)

    def _shore_depths(self, levels: Levels, depth: np.ndarray, block: int) -> np.ndarray:
        """(rows, columns), given the greatest `depth` (rows, columns) near each block."""
        side = cell_side(block)
        cells = _cell_means(levels.smooth.mean(axis=0), levels.valid, side)
        land = around(cells, _LAND_CELLS, np.maximum)
        least = np.clip(self.land_depth - land, self.shore_depth, self.seed_depth)
        return np.maximum(depth * np.float32(self.shore_share), _spread(least, side, depth.shape))


def cell_side(block: int) -> int:
    """In blocks. A cell is wide enough to have no speckle."""
    return max(_CELL_PIXELS // block, 2)


def block_levels(
    tile: Tile, bands: tuple[int, ...], block: int, floors_db: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean decibels of blocks, float32 (bands, rows, columns), and which blocks have data.

    No pixel counts as darker than its band's entry in `floors_db` (bands,).
    """
    counts, complete = block_sums(tile.valid, block), tile.valid.all()
    levels = np.empty((len(bands), *counts.shape), np.float32)
    for band, floor, out in zip(bands, floors_db, levels):
        logs = np.maximum(tile.data[band], np.float32(10 ** (floor / 10)))
        np.log(logs, out=logs)
        out[:] = block_sums(logs if complete else logs * tile.valid, block)
    levels *= DECIBELS / np.maximum(counts, 1)
    return levels, counts > 0


def layover(levels: Levels, block: int, height: float) -> np.ndarray:
    """bool (rows, columns) of cells: those that lie `height` dB above land, and evenly so.

    A town is as bright on average, but has dark streets and gardens.
    """
    lead, valid, side = levels.smooth[0], levels.valid, cell_side(block)
    dull = _cell_means((lead < height - _STREET_DB).astype(np.float32), valid, side)
    return (_cell_means(lead, valid, side) > height) & (dull < _DULL_SHARE)


def _smoothed(levels: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Two means over 3 × 3 blocks of `levels` (bands, rows, columns), and 0 where not `valid`."""
    weights = valid / np.maximum(window_sums(np.ones_like(levels[:1]), valid, 3), 1)
    for _ in range(2):
        levels = window_sums(levels, valid, 3)
        levels *= weights
    return levels


def _shadow(levels: Levels, block: int, height: float) -> np.ndarray:
    """bool (rows, columns): where no seed may lie."""
    (lead, *support), valid, side = levels.smooth, levels.valid, cell_side(block)
    near = around(layover(levels, block, height), _LAYOVER_CELLS, np.maximum)
    if support:
        near &= _cell_means(support[0] - lead, valid, side) < _NOISE_GAP_DB
    return _spread(near, side, valid.shape)


def _shores(water: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """The blocks that have both water and land beside them. All are bool (rows, columns)."""
    return around(water, 1, np.logical_or) & around(valid & ~water, 1, np.logical_or) & valid


def _sharpen(margin: np.ndarray, shores: np.ndarray, levels: Levels, depth: np.ndarray) -> None:
    """Take the smoothing out of `margin` on the `shores` of water whose `depth` outdoes speckle.

    All three are (rows, columns).
    """
    places = np.flatnonzero(shores)
    blur = levels.smooth[0].take(places) - levels.plain[0].take(places)
    margin.ravel()[places] += blur * np.interp(depth.take(places), _SHARP_DEPTHS, (0, 1))


def _cell_means(values: np.ndarray, valid: np.ndarray, side: int) -> np.ndarray:
    """(rows, columns) of cells, from the same of blocks. It is far below zero with no data."""
    counts = block_sums(valid, side)
    means = block_sums(values * valid, side) / np.maximum(counts, 1)
    return np.where(counts > 0, means, np.float32(2 * _DARKEST_DB))


def _spread(cells: np.ndarray, side: int, shape: tuple[int, ...]) -> np.ndarray:
    """From (rows, columns) of cells to blocks."""
    return cells.repeat(side, axis=1)[:, : shape[1]].repeat(side, axis=0)[: shape[0]]
