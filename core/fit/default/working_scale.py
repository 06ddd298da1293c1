"""The blocks and the contrast at which the default methods work, from the scene itself.

Neither a gain, nor amplitude taken for intensity, changes what they then see.
"""

from __future__ import annotations

import numpy as np

from ...cem.blocks import masked_sums, valid_counts
from ...cem.densities.student import EXPONENTS
from ...cem.loop import strips
from ...grid.tiles import Tile
from ...scene.scene import BANDS
from ..looks import median_contrast
from ..summary import regular_sample

BLOCKS_PER_CLASS = 48
LARGEST_FOR_SPECKLE = 4
_USUAL_SPREAD = 4.6
"""20 dB."""
_WIDE = 12
_MAX_CONTRAST_RATIO = 0.8
"""Averaging pays where doubling the block cuts the contrast between neighbours to below this."""
_MAX_SPECKLE_SHARE = 0.25
"""Blocks are clean enough where that contrast is below this part of the scene's own."""
_SINGLE_LOOK = 0.55
"""Of single-look pixels 57 % lie above the mean logarithm, and of four-look ones 53 %."""


def working_exponent(tile: Tile) -> float:
    """The power of two that brings the spread of the bands' logarithms nearest to the usual one.

    Amplitude taken for intensity, or the reverse, then gives the very same features.
    """
    pixels = tile.data.reshape(len(tile.data), -1).take(regular_sample(tile.valid), axis=1)
    low, high = np.log(np.percentile(pixels, [2, 98], axis=1))
    spread = max(float(np.max(high - low)), 1e-3)
    return min(EXPONENTS, key=lambda exponent: abs(np.log(exponent * spread / _USUAL_SPREAD)))


def working_block(tile: Tile, kind: str, k: int) -> int:
    """2, 3 or 4, which all divide the 24 on whose multiples a sample's patches lie.

    A scene too small to give `k` classes their blocks gets smaller ones, down to single pixels.
    """
    if kind == BANDS:
        wanted = _block_for_speckle(_mean_log(tile.data[:4]), tile.valid)
    else:
        # A matrix has more to estimate than a band. The span is the same in every basis.
        wanted = max(
            _block_for_speckle(np.log(tile.data[: int(kind[1])].sum(axis=0)), tile.valid), 3
        )
    return min(roomy_block(tile, k), wanted)


def _mean_log(planes: np.ndarray) -> np.ndarray:
    """(rows, columns), of `planes` (n, rows, columns). A few rows at a time take little memory."""
    logs = np.empty(planes.shape[1:], np.float32)
    for rows in strips(logs.shape):
        logs[rows.start : rows.stop] = np.log(planes[:, rows.start : rows.stop]).mean(axis=0)
    return logs


def roomy_block(tile: Tile, k: int) -> int:
    """The side of the largest blocks of which each of `k` classes can have enough."""
    return max(int(np.sqrt(np.count_nonzero(tile.valid) / (BLOCKS_PER_CLASS * k))), 1)


def _block_for_speckle(logs: np.ndarray, valid: np.ndarray) -> int:
    """The side of the blocks for log intensities `logs` (rows, columns), where `valid`."""

    def means(block: int) -> tuple[np.ndarray, np.ndarray]:
        sums, counts = masked_sums(logs[None], valid, block)[0], valid_counts(valid, block)
        there = counts > 0
        counts += ~there
        return np.divide(sums, counts, out=sums), there

    def contrast(block: int) -> float:
        values, there = means(block)
        return median_contrast(Tile(np.exp(values, out=values)[None], there), 1, 1)

    wide, there = means(_WIDE)
    thin = np.s_[::3, ::3]
    around = wide.repeat(_WIDE // 3, axis=0).repeat(_WIDE // 3, axis=1)
    above = logs[thin] > around[: logs[thin].shape[0], : logs[thin].shape[1]]
    single_look = np.count_nonzero(above & valid[thin]) > _SINGLE_LOOK * valid[thin].sum()
    near = {block: contrast(block) for block in (2, 3, 4)}
    if near[4] >= _MAX_CONTRAST_RATIO * near[2]:
        # Either the speckle is much wider than a pixel, or what differs is the ground itself.
        return 4 if single_look else 2
    return next(
        (block for block in (2, 3) if near[block] <= _MAX_SPECKLE_SHARE * wide[there].std()), 4
    )
