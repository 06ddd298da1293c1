"""The equivalent number of looks of a scene, from how much nearby pixels differ."""

from __future__ import annotations

import numpy as np
from scipy.special import betaincinv

from ..grid.tiles import Tile

MAX_LOOKS = 1000.0
_PAIRS = 20_000


def median_contrast(tile: Tile, intensities: int, lag: int) -> float:
    """The median of |ln ratio| between intensities `lag` pixels apart. Edges hardly move it."""
    found = []
    for axis in (0, 1):
        valid = np.moveaxis(tile.valid, axis, 1)
        lines = slice(None, None, valid.size // _PAIRS + 1)
        data = np.moveaxis(tile.data[:intensities], axis + 1, 2)[:, lines]
        both = valid[lines, lag:] & valid[lines, :-lag]
        found.append(np.abs(np.log(data[..., lag:] / data[..., :-lag]))[:, both])
    contrasts = np.hstack(found)
    if not contrasts.size:
        return 0.0
    # A constant band says nothing of the speckle.
    medians = np.median(contrasts, axis=1)
    return float(medians[medians > 0].mean()) if medians.any() else 0.0


def looks_of_contrast(contrast: float) -> float:
    """The looks of the gamma speckle whose independent pixels have this median contrast.

    For two such intensities a and b of L looks, a / (a + b) is Beta(L, L). The median of |ln(a /
    b)| is thus the logit of that distribution's upper quartile.
    """
    from scipy.optimize import brentq  # It loads slowly, and scenes of bands do without.

    def excess(looks: float) -> float:
        share = betaincinv(looks, looks, 0.75)
        return float(np.log(share / (1 - share))) - contrast

    if excess(MAX_LOOKS) >= 0:
        return MAX_LOOKS
    return 0.2 if excess(0.2) <= 0 else float(brentq(excess, 0.2, MAX_LOOKS, rtol=1e-4))


def estimate_looks(tile: Tile, intensities: int, lag: int = 3) -> float:
    """From the first `intensities` channels. At the default lag, oversampled speckle is free."""
    return looks_of_contrast(median_contrast(tile, intensities, lag))
