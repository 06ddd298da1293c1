"""The observations at each level of the quad-tree: wavelet approximations and their texture."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...filters import glcm
from ...grid.tiles import Tile

# Daubechies' low-pass filter with ten vanishing moments, scaled to keep the mean.
# fmt: off
DB10 = (np.array([
    0.0266700579, 0.1881768001, 0.5272011889, 0.6884590395, 0.2811723437,
    -0.2498464243, -0.1959462744, 0.1273693403, 0.0930573646, -0.0713941472,
    -0.0294575368, 0.0332126741, 0.0036065536, -0.0107331755, 0.0013953517,
    0.0019924053, -0.0006858567, -0.0001164669, 0.0000935887, -0.0000132642,
]) / np.sqrt(2)).astype(np.float32)
# fmt: on
DELAY = 2
"""The filter starts this many pixels before a site's first child, which centres it on the site."""


class Level(NamedTuple):
    features: np.ndarray
    """float32 (channels, rows, columns): ln of each amplitude, then ln of each one's texture."""
    valid: np.ndarray
    """bool (rows, columns)"""


def build_pyramid(tile: Tile, bands: int, depth: int, texture: bool) -> list[Level]:
    """Levels 0 to `depth` of the first `bands` channels. Each is half the last, rounded up."""
    amplitudes, valid = np.sqrt(tile.data[:bands]), tile.valid
    levels = []
    for level in range(depth + 1):
        if level:
            amplitudes, valid = approximate(amplitudes, valid)
        planes = list(amplitudes)
        if texture:
            for amplitude in amplitudes:
                variance = glcm.glcm_variance(amplitude, valid, glcm.WINDOW)
                # A pixel with no pair near it gets the variance of moderate speckle.
                planes.append(np.where(variance > 0, variance, amplitude * amplitude / 16))
        levels.append(Level(np.log(np.maximum(planes, np.float32(1e-37))), valid))
    return levels


def sum_children(planes: np.ndarray) -> np.ndarray:
    """The sums (..., ⌈rows / 2⌉, ⌈columns / 2⌉) of 2×2 blocks, which are smaller at an odd edge."""
    rows = planes[..., ::2, :].copy()
    rows[..., : planes.shape[-2] // 2, :] += planes[..., 1::2, :]
    sums = rows[..., ::2].copy()
    sums[..., : planes.shape[-1] // 2] += rows[..., 1::2]
    return sums


def approximate(amplitudes: np.ndarray, valid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The next level, and its sites that have a valid child.

    A tap in a hole or beyond the edge reads the mean of the site's own children. `amplitudes` is
    (bands, rows, columns) and `valid` (rows, columns). Both come back halved each way.
    """
    weights = valid.astype(np.float32)
    children, missing = sum_children(weights), 1 - _low_pass(weights)
    planes = []
    for amplitude in amplitudes:
        known = amplitude * weights
        mean = sum_children(known) / np.maximum(children, 1)
        # The filter rings beside a bright target, and would go below zero there.
        plane = np.maximum(_low_pass(known) + missing * mean, mean / 4)
        planes.append(np.where(children > 0, plane, np.float32(1)))
    return np.array(planes), children > 0


@kernel
def _add_scaled(source: np.ndarray, weight: np.float32, total: np.ndarray) -> None:
    """`source` and `total` are (columns,)."""
    for x in range(total.size):
        total[x] += weight * source[x]


@kernel
def _halve_rows(plane: np.ndarray, taps: np.ndarray, out: np.ndarray) -> None:
    """Filter `plane` (rows, columns) down its columns, and add every second row to `out`."""
    for y in range(len(out)):
        for tap in range(taps.size):
            row = 2 * y + tap - DELAY
            if 0 <= row < len(plane):
                _add_scaled(plane[row], taps[tap], out[y])


def _low_pass(plane: np.ndarray) -> np.ndarray:
    """From (rows, columns) to (⌈rows / 2⌉, ⌈columns / 2⌉)."""
    for _ in range(2):
        out = np.zeros(((len(plane) + 1) // 2, plane.shape[1]), np.float32)
        _halve_rows(plane, DB10, out)
        plane = np.ascontiguousarray(out.T)
    return plane
