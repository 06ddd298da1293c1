"""Radar shadow with no DEM: a mountain that casts one also has a side that faces the radar."""

from __future__ import annotations

import numpy as np

from ...grid.squares import around
from .levels import Levels

REACH = 8
"""How many cells lie between such a side and its shadow."""
_STREET_DB, _DULL_SHARE = 3.0, 0.02
_WIDE_SHARE, _LEAST_PAIRS = 0.003, 12
_RELIEF_DB = 0.55
"""Neighbouring cells of a slope differ by more. Those of a bright field differ by half as much."""
_NOISE_GAP_DB = 0.5
"""Shadow holds only noise, which is as strong in both bands. So ground whose bands are further
apart than land's, by this much, is no shadow."""


def has_mountains(levels: Levels, height: float) -> bool:
    """Whether ground that lies `height` dB above land comes in wide slopes, and not in fields."""
    bright, means = _facing(levels, height), levels.cell_means(levels.smooth[0])
    wide = around(bright, 1, np.logical_and)
    steps = np.concatenate(
        [
            abs(np.diff(level, axis=0))[(inner[1:] | inner[:-1])]
            for level, inner in ((means, wide), (means.T, wide.T))
        ]
    )
    common = wide.mean() > _WIDE_SHARE * levels.valid.mean() and len(steps) >= _LEAST_PAIRS
    return bool(common and np.median(steps) > _RELIEF_DB)


def shadow(levels: Levels, height: float, seed_depth: float) -> np.ndarray:
    """bool (rows, columns) of blocks: where dark ground is more likely shadow than water."""
    lead, *support = levels.smooth
    near = around(_facing(levels, height), REACH, np.maximum)
    if support:
        # Only a cell that is dark all over shows the gap of its dark ground.
        is_dark = levels.cell_means(lead) < -seed_depth
        near &= ~is_dark | (levels.cell_means(support[0] - lead) < _NOISE_GAP_DB)
    return levels.spread(near)


def _facing(levels: Levels, height: float) -> np.ndarray:
    """bool (rows, columns) of cells: those that lie `height` dB above land, and evenly so.

    A town is as bright on average, but has dark streets and gardens.
    """
    lead = levels.smooth[0]
    dull = levels.cell_means((lead < height - _STREET_DB).astype(np.float32))
    return (levels.cell_means(lead) > height) & (dull < _DULL_SHARE)
