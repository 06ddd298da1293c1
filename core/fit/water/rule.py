"""Where the water is on one date: seeds that are surely water, grown out to their shores.

A stored model must give the same map, so what this file and those that it calls hold as constants
is part of the format. A better value needs a field of `Rule`, whose default is the present one.
"""

from __future__ import annotations

from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ...cem.blocks import window_means
from ...grid.squares import around, over_squares
from ...grid.tiles import Tile
from . import shadow
from .growth import grown
from .levels import NO_CELL, Levels, cell_side
from .rivers import river_depth

_REACH = 4
"""In cells: how far water grows from a seed, and how far away land still counts."""
_PRIOR_WINDOW, _EVEN_SHARE = 5, 0.3
"""In cells, and the share of water in them at which the prior favours neither class."""
_DEEPEST_SHORE = 0.7
"""As a share of a seed's depth. Far from any land, speckle must not open holes in the water."""
_DULL_DB, _CLEARANCE_DB = 0.8, 2.3
"""Cells this near the level of dull fields are such fields, and a shore lies this far below."""
_DEPTH_RADIUS = 3
_ROUGH_DB = 1.5
"""So much deeper, the leading band alone makes a seed, since wind brightens the other."""
_FLAT, _STEEP = 0.09, 0.25
"""The greatest slopes of a seed and of a shore: 5° and 14°."""
_SHARP_DEPTHS = (7.0, 11.0)
"""Between these, a shore goes over from the smoothed blocks to the plain ones."""
_RIVER_SHARE = 0.15
"""Less than that of a lake, as trees and banks hide the edges of a river."""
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
    prior_weight: float
    """How much shallower a shore may be amid water than amid land."""
    lift: float = 0.0
    """Where the land is brighter than `land_db`, depths count from up to this much higher."""
    dull_db: tuple[float, ...] = ()
    """The level of dull fields against `land_db`, if there are many. Water stays out of them."""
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
        wide = around(around(cells, 1, np.minimum), _REACH - 1, np.maximum)
        lifts = wide.clip(0, self.lift)
        lift = levels.spread(lifts)
        rivers = np.float32(self.river_weight) * river_depth(levels, self.support_weight)
        sureness = self._sureness(levels) + rivers + lift
        seeds = sureness > 0
        if slopes is not None:
            seeds &= slopes < _FLAT
        if self.layover_height:
            seeds &= ~shadow.shadow(levels, self.layover_height, self.seed_depth)
        doubt = np.minimum(sureness, np.float32(-_DOUBT_DB), out=sureness)
        if not seeds.any():
            return Margins(doubt, levels.smooth[0], valid)

        depths = lift - levels.smooth[0]
        deepest = around(depths, _DEPTH_RADIUS, np.maximum)
        least = levels.spread(self._least_depths(levels, cells, lifts))
        margin = depths + rivers - np.maximum(deepest * np.float32(self.shore_share), least)
        margin += self._prior(margin > 0, levels, cells)
        allowed = (margin > 0) & valid
        if slopes is not None:
            allowed &= slopes < _STEEP
        water = grown(seeds, allowed, _REACH * levels.side)
        shores = around(water, 1, np.logical_or) & around(valid & ~water, 1, np.logical_or) & valid
        unreached = ~water & (~shores | (margin > 0))
        # A sharp shore needs no help against smoothing, and lies at a share of the river's depth.
        beside = around(rivers, 1, np.maximum)
        excess = rivers + np.float32(_RIVER_SHARE) * beside
        _sharpen(margin, shores, levels, deepest + 2 * beside, excess)
        np.copyto(margin, doubt, where=unreached)
        return Margins(margin, levels.smooth[0], valid)

    def _least_depths(self, levels: Levels, cells: np.ndarray, lifts: np.ndarray) -> np.ndarray:
        """Of a shore, given the mean level of the `cells`. All are (rows, columns) of cells."""
        land = around(cells, _REACH, np.maximum) - lifts
        most = max(_DEEPEST_SHORE * self.seed_depth, self.shore_depth)
        least = np.clip(self.land_depth - land, self.shore_depth, most)
        if not self.dull_db:
            return least
        dull = abs(cells - np.float32(fmean(self.dull_db))) < _DULL_DB
        near = around(over_squares(np.pad(dull, (0, 1)), 2, np.logical_and), _REACH, np.logical_or)
        return np.maximum(least, near * (lifts + np.float32(_CLEARANCE_DB - self.dull_db[0])))

    def _prior(self, dark: np.ndarray, levels: Levels, cells: np.ndarray) -> np.ndarray:
        """(rows, columns) of blocks, in dB: the label prior, from the `dark` blocks around."""
        shares = window_means(levels.cell_means(dark)[None], cells > NO_CELL, _PRIOR_WINDOW)[0]
        return levels.spread(np.float32(self.prior_weight) * (shares - np.float32(_EVEN_SHARE)))

    def _sureness(self, levels: Levels) -> np.ndarray:
        """(rows, columns): how far the blocks lie below the depth of a seed."""
        lead, *support = levels.smooth
        both = lead + np.float32(self.support_weight) * (support[0] - lead) if support else lead
        return np.float32(-self.seed_depth) - np.minimum(both, lead + np.float32(_ROUGH_DB))


def _sharpen(
    margin: np.ndarray, shores: np.ndarray, levels: Levels, depth: np.ndarray, excess: np.ndarray
) -> None:
    """Take the smoothing out of `margin` on the `shores` of water whose `depth` outdoes speckle.

    `excess` goes with it. All four are (rows, columns).
    """
    places = np.flatnonzero(shores)
    blur = levels.smooth[0].take(places) - levels.plain[0].take(places) - excess.take(places)
    margin.ravel()[places] += blur * np.interp(depth.take(places), _SHARP_DEPTHS, (0, 1))
