"""Where the water is on one date: seeds that are surely water, grown out to their shores."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...grid.squares import around
from ...grid.tiles import Tile
from . import shadow
from .growth import grown
from .levels import Levels, cell_side
from .rivers import river_depth

_REACH = 4
"""In cells: how far water grows from a seed, and how far away land still counts."""
_DEPTH_RADIUS = 3
_ROUGH_DB = 1.5
"""So much deeper, the leading band alone makes a seed, since wind brightens the other."""
_FLAT, _STEEP = 0.09, 0.25
"""The greatest slopes of a seed and of a shore: 5° and 14°."""
_SHARP_DEPTHS = (7.0, 11.0)
"""Between these, a shore goes over from the smoothed blocks to the plain ones."""
_DOUBT_DB = 1.0
"""The least margin of land that is as dark as a shore, but has no seed."""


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
    river_weight: float
    """This much of a narrow line's depth below its banks is added to its smoothed depth."""
    lift: float = 0.0
    """Where the land is brighter than `land_db`, depths count from up to this much higher."""
    layover_height: float = 0.0
    """Where it is not 0, ground this far above the land is a mountain's side that faces the radar,
    and dark ground near it is taken for shadow."""

    def reach(self, block: int) -> int:
        """How many blocks of context it needs."""
        return (1 + (shadow.REACH if self.layover_height else _REACH)) * cell_side(block)

    def levels(self, tile: Tile, block: int) -> Levels:
        return Levels.of(tile, self.bands, self.land_db, block)

    def margins(self, tile: Tile, block: int, slopes: np.ndarray | None = None) -> Margins:
        """`slopes` (rows, columns) holds the tangent of each block, if it is known."""
        levels = self.levels(tile, block)
        cells, valid = levels.cell_means(levels.smooth.mean(axis=0)), levels.valid
        # Bright ground counts as land only where it is wide, and so no village.
        lifts = around(around(cells, 1, np.minimum), _REACH - 1, np.maximum).clip(0, self.lift)
        lifted = levels.smooth - levels.spread(lifts) if lifts.any() else levels.smooth
        rivers = self.river_weight and self.river_weight * river_depth(levels, self.support_weight)
        sureness = self._sureness(lifted) + rivers
        seeds = sureness > 0
        if slopes is not None:
            seeds &= slopes < _FLAT
        if self.layover_height:
            seeds &= ~shadow.shadow(levels, self.layover_height)
        doubt = np.minimum(sureness, np.float32(-_DOUBT_DB), out=sureness)
        if not seeds.any():
            return Margins(doubt, levels.smooth[0], valid)

        depth = -around(lifted[0], _DEPTH_RADIUS, np.minimum)
        land = around(cells, _REACH, np.maximum) - lifts
        least = levels.spread(np.clip(self.land_depth - land, self.shore_depth, self.seed_depth))
        margin = rivers - lifted[0] - np.maximum(depth * np.float32(self.shore_share), least)
        allowed = (margin > 0) & valid
        if slopes is not None:
            allowed &= slopes < _STEEP
        water = grown(seeds, allowed, _REACH * levels.side)
        shores = around(water, 1, np.logical_or) & around(valid & ~water, 1, np.logical_or) & valid
        unreached = ~water & (~shores | (margin > 0))
        _sharpen(margin, shores, levels, depth)
        np.copyto(margin, doubt, where=unreached)
        return Margins(margin, levels.smooth[0], valid)

    def _sureness(self, levels: np.ndarray) -> np.ndarray:
        """(rows, columns): how far `levels` (bands, rows, columns) lie below a seed's."""
        lead, *support = levels
        both = lead + np.float32(self.support_weight) * (support[0] - lead) if support else lead
        return np.float32(-self.seed_depth) - np.minimum(both, lead + np.float32(_ROUGH_DB))


def _sharpen(margin: np.ndarray, shores: np.ndarray, levels: Levels, depth: np.ndarray) -> None:
    """Take the smoothing out of `margin` on the `shores` of water whose `depth` outdoes speckle.

    All three are (rows, columns).
    """
    places = np.flatnonzero(shores)
    blur = levels.smooth[0].take(places) - levels.plain[0].take(places)
    margin.ravel()[places] += blur * np.interp(depth.take(places), _SHARP_DEPTHS, (0, 1))
