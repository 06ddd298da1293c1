"""How bright and how grainy a class is, and how it scatters, as users are told it.

All is worked out from what every version of a model holds, and stays true of merged classes.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Union

import numpy as np

from ..scene.scene import BANDS
from .model import MapClass, Model

TOTAL_POWER = "Total power"
SURFACE, DOUBLE_BOUNCE, VOLUME = "surface", "double bounce", "volume"
MECHANISMS = (
    SURFACE,
    DOUBLE_BOUNCE,
    VOLUME,
    f"{SURFACE} and {DOUBLE_BOUNCE}",
    f"{SURFACE} and {VOLUME}",
    f"{DOUBLE_BOUNCE} and {VOLUME}",
    f"{SURFACE} or {DOUBLE_BOUNCE}",
    "mixed",
)
"""All that `mechanism` says."""

_SPECKLE_SKEW_DB = 1.6
"""The mean of single-look speckle over its median. No even cover has more."""
_CUT_OFF = 0.1
"""A class whose last bin is this high against its peak runs on past the histogram's end."""
_FEWEST_LOOKS = 0.75
_NAMED_SHARE, _VOLUME_ALONE = 0.3, 0.6
_VOLUME_CROSS_DB = -8.0, -2.0
"""Randomly oriented branches give −4.8 dB of cross-polarised over co-polarised power."""
_NOISE_DB = -24.0
_Values = Union[Sequence[float], np.ndarray]


def typical_level(mean_db: float, edges: _Values, densities: _Values) -> float:
    """A class's mean, held to what speckle can add to the median of its histogram in dB.

    Otherwise a few bright pixels, such as ships or the sea at near range, would speak for it all.
    `edges` is (bins + 1,), and `densities` (bins,).
    """
    masses = np.maximum(densities, 0) * np.diff(edges)
    if not masses.sum() > 0 or densities[-1] > _CUT_OFF * max(densities):
        return mean_db
    median = np.interp(0.5, np.append(0, masses.cumsum() / masses.sum()), edges)
    return min(mean_db, float(median) + _SPECKLE_SKEW_DB)


def typical_levels(model: Model, map_class: MapClass) -> list[float]:
    """`typical_level` for each of its `mean_db`. A channel with no histogram keeps its mean."""
    row = [each.value for each in model.classes].index(map_class.value)
    histograms = {each.channel: each for each in model.histograms if each.unit == "dB"}
    found = []
    for name, level in zip(model.channels, map_class.mean_db):
        own = histograms.get(name) if model.channels.count(name) == 1 else None
        found.append(typical_level(level, own.edges, own.observed[row]) if own else level)
    return found


def total_power(model: Model, map_class: MapClass) -> float:
    """The span of a matrix's class, in dB. NaN if it is not known."""
    if not all(map(math.isfinite, map_class.mean_db)):
        return math.nan
    return float(np.logaddexp.reduce(_nepers(model, map_class)) * 10 / math.log(10))


def mechanism(model: Model, map_class: MapClass) -> str:
    """One of `MECHANISMS`. Empty for bands, and where the matrix does not tell.

    Volume is the power that the three Pauli channels share. What T11 has beyond it is surface, and
    what T22 or T33 has is double bounce, since a street grid that is turned moves power to T33.
    """
    if model.kind == BANDS or not all(map(math.isfinite, map_class.mean_db)):
        return ""
    if model.kind == "C2":
        return _of_two_polarisations(*sorted(typical_levels(model, map_class)))
    nepers = _nepers(model, map_class)
    powers = np.exp(nepers - np.logaddexp.reduce(nepers))
    least = powers.min()
    shares = {
        SURFACE: powers[0] - least,
        DOUBLE_BOUNCE: powers[1:].sum() - 2 * least,
        VOLUME: 3 * least,
    }
    if shares[VOLUME] >= _VOLUME_ALONE:
        return VOLUME
    named = [name for name, share in shares.items() if share >= _NAMED_SHARE]
    return " and ".join(named) if len(named) < len(shares) else "mixed"


def _of_two_polarisations(weaker: float, stronger: float) -> str:
    """They cannot tell one bounce from two. Noise, or HH beside VV, would pass for volume."""
    low, high = _VOLUME_CROSS_DB
    if weaker - stronger < low:
        return f"{SURFACE} or {DOUBLE_BOUNCE}"
    return VOLUME if weaker - stronger < high and weaker > _NOISE_DB else ""


def _nepers(model: Model, map_class: MapClass) -> np.ndarray:
    """The natural logarithms (d,) of the typical diagonal."""
    return np.array(typical_levels(model, map_class)) * math.log(10) / 10


def known_looks(map_class: MapClass) -> float:
    """Its looks, or NaN where the figure is too low to be one of speckle.

    Earlier models took it from the spread of a whole class, which a slope in brightness widens.
    """
    return map_class.looks if map_class.looks >= _FEWEST_LOOKS else math.nan
