"""Rivers and canals that are only a block or two wide, which smoothing would wipe out."""

from __future__ import annotations

import numpy as np

from . import kernels
from .levels import Levels

_DIRECTIONS = (0, 1), (1, 0), (1, 1), (1, -1)
_BANKS = 2
"""How many blocks to either side the banks lie. On a diagonal they are as many steps away."""
_MARGIN = 4 + _BANKS
_BRIGHTEST_DB = 2.0
"""Brighter banks count as no brighter, or every street would be a canal."""
_SPECKLE_DB = 2.0
"""A line of land is seldom this much darker than its sides by chance."""


def river_depth(levels: Levels, support_weight: float) -> np.ndarray:
    """(rows, columns): how far a line of nine blocks lies below both of its banks, less speckle."""
    lead, *support = levels.plain
    both = lead + np.float32(support_weight) * (support[0] - lead) if support else lead
    rows, columns = both.shape
    padded = np.full((rows + 2 * _MARGIN + 2, columns + 2 * _MARGIN), np.nan, np.float32)
    inner = np.s_[_MARGIN + 1 : -_MARGIN - 1, _MARGIN:-_MARGIN]
    np.minimum(both, np.float32(_BRIGHTEST_DB), out=padded[inner], where=levels.valid)
    # In the flattened plane, a step in any direction is one offset.
    flat, width = padded.ravel(), padded.shape[1]
    deepest = np.full(padded.shape, 9 * _SPECKLE_DB, np.float32)
    work = np.empty((2, 8 * _MARGIN * (width + 1)), np.float32)
    for down, across in _DIRECTIONS:
        step, aside = down * width + across, _BANKS * abs(across * width - down)
        kernels.deepest_lines(flat, step, aside, work, deepest.ravel())
    return (deepest[inner] - np.float32(9 * _SPECKLE_DB)) / np.float32(9)
