"""The adaptive Wiener filter, for noise that grows with the signal as speckle does."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..grid.tiles import Tile
from ..scene.scene import BANDS
from .windows import local_mean, masked_mean


def wiener(tile: Tile, window: int, looks: Sequence[float], kind: str) -> np.ndarray:
    """Keep of each pixel's departure from the local mean the share that speckle does not explain.

    It is the adaptive filter of Lim (1990), with a noise variance of the squared local mean over
    the looks. Each band has its own looks and gain. A matrix has one of each, from its span, and so
    stays positive semi-definite. Gives (channels, rows, columns).
    """
    variation = _variation(tile, window, kind)
    noise = 1 / np.array(looks, np.float32)[:, None, None]
    gain = 1 - noise / np.maximum(variation, noise)
    return (1 - gain) * local_mean(tile, window) + gain * tile.data


def typical_looks(tile: Tile, window: int, kind: str) -> list[float]:
    """The looks that the median window shows, for each band or for a matrix's span."""
    looks = []
    for variation in _variation(tile, window, kind):
        varying = variation[tile.valid & (variation > 1e-5)]
        looks.append(1 / float(np.median(varying)) if varying.size else 1.0)
    return looks


def _variation(tile: Tile, window: int, kind: str) -> np.ndarray:
    """The local variance over the squared local mean: (bands, rows, columns), or one plane."""
    power = tile.data if kind == BANDS else tile.data[: int(kind[1])].sum(axis=0, keepdims=True)
    # Squares of very large or small intensities must stay within float32.
    power = np.clip(power, 1e-18, 1e18)
    mean = masked_mean(power, tile.valid, window)
    return masked_mean(power * power, tile.valid, window) / (mean * mean) - 1
