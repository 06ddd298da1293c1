"""Covers between land and deep water: fields that are dull, and water that is shallow."""

from __future__ import annotations

import numpy as np

from .covers import Covers
from .land import LAND_RANGE

_EVEN_DB, _WIDE_SHARE = 0.8, 0.2
_DULL_RANGE = (-9.5, -2.0)
_ABOVE_WATER = 3.0
_WATER_SHARE, _ALIKE_DB = 0.015, 1.2
"""The darkest covers that hold this share of a scene, and those as dark, give its water's level."""
_SMOOTHER = 0.55
"""Water has at most this share of the roughness of land."""
# The least depths of water: flat in a fine scene, either of those, and merely smoother than land.
_LEAST_DEPTHS = 3.5, 4.5, 6.0
_CLEAR_DEPTH, _APART = 6.8, 0.5
"""Covers this deep are water whatever their texture, if under this much more lies on the way."""


def dull_fields(covers: Covers, land: np.ndarray) -> np.ndarray | None:
    """(bands,): the level of a wide, even cover that lies between `land` (bands,) and water.

    Such fields are dull in every band, unlike flooded ones.
    """
    lead = covers.levels[:, 0]
    alike = (abs(lead[:, None] - lead) < _EVEN_DB) * covers.shares
    ground = covers.shares[lead > land[0] + _DULL_RANGE[0]].sum()
    for weights in alike[alike.sum(axis=1) > _WIDE_SHARE * ground]:
        level = weights @ covers.levels / weights.sum()
        heights = level - land
        is_land = heights[0] > LAND_RANGE[0] or lead[0] < level[0] - _ABOVE_WATER
        if is_land and _DULL_RANGE[0] < heights[0] and heights.max() < _DULL_RANGE[1]:
            return level
    return None


def shallow_water(covers: Covers, land: float, is_fine: bool) -> float | None:
    """The level of the darkest covers, if they are water although they lie little below `land`.

    Wind lifts water, and so does the radar's noise, most of all in a fine scene of one look.
    """
    levels = covers.levels[:, 0]
    darkest = levels < levels[np.searchsorted(np.cumsum(covers.shares), _WATER_SHARE)] + _ALIKE_DB
    floor = float(np.average(levels[darkest], weights=covers.shares[darkest]))
    between = covers.shares[~darkest & (levels < land - _ABOVE_WATER)].sum()
    if land - floor > _CLEAR_DEPTH and between < _APART * covers.shares[darkest].sum():
        return floor
    ground, water = covers.texture(land), covers.texture(floor)
    signs = is_fine + water.is_flat
    if ground.is_flat or not (signs or water.roughness < _SMOOTHER * ground.roughness):
        return None
    return floor if land - floor > _LEAST_DEPTHS[2 - signs] else None
