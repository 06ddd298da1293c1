"""Which channels of a scene make its picture, in which colours, and between which levels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..polarimetry.colours import PAULI_NAMES
from ..scene.dates import polarisation, series_of
from ..scene.scene import BANDS

_LEAST_SPAN_DB = 16
"""An even scene is not stretched until its speckle looks like land and water."""
_PERCENTILES = 1, 99.5
_CALM = 3


class Composite(NamedTuple):
    """One plane in grey, or three in red, green and blue."""

    channels: tuple[int, ...]
    """The scene's channel for each plane."""
    names: tuple[str, ...]

    @property
    def colours(self) -> dict[str, str]:
        """By name, such as {"VV": "red and blue", "VH": "green"}."""
        planes = list(zip(self.names, ["red", "green", "blue"] if self.names[1:] else ["grey"]))
        return {name: " and ".join(c for own, c in planes if own == name) for name in self.names}


def composite_of(kind: str, channels: Sequence[str]) -> Composite:
    """Pauli colours for a matrix. Bands show three dates if they have them, else polarisations.

    Of two channels, the first is also blue. Their ratio is customary there, but over water it is
    all noise, and hides how dark the water is.
    """
    if kind == "T3" or list(channels) == ["T11", "T22", "T33"]:
        return Composite((1, 2, 0), PAULI_NAMES["T3"])
    chosen = _chosen_bands(channels) if kind == BANDS else [0, 1]
    if len(chosen) == 2:
        chosen.append(chosen[0])
    return Composite(tuple(chosen), tuple(channels[index] for index in chosen))


def _chosen_bands(channels: Sequence[str]) -> list[int]:
    found = series_of(channels)
    dates = max((series.indices for series in found), key=len)
    if len(dates) > 2:
        return [dates[0], dates[len(dates) // 2], dates[-1]]
    last = {polarisation(channels[series.indices[0]]): series.indices[-1] for series in found}
    cross = [last[name] for name in ("HV", "VH") if name in last][:1]
    like = [last[name] for name in ("HH", "VV") if name in last]
    if len(like + cross) > 1:
        return [like[0], *cross, *like[1:]]
    return list(dates if len(dates) == 2 else range(min(len(channels), 3)))


def calm_sample(decibels: np.ndarray, apart: int = 1) -> np.ndarray:
    """(planes, n) for `stretch`: means of 3 × 3 pixels of `decibels` (planes, rows, columns).

    The nulls of speckle would pull black down until water is grey. The means lie `apart` × 3
    pixels apart, and are NaN where they have no data.
    """
    side = min(_CALM, *decibels.shape[1:])
    rows, columns = (size - side + 1 for size in decibels.shape[1:])
    parts = (
        decibels[:, top : top + rows : side * apart, left : left + columns : side * apart]
        for top in range(side)
        for left in range(side)
    )
    powers = np.stack([10 ** (part.reshape(len(part), -1) / np.float64(10)) for part in parts])
    counts = np.isfinite(powers).sum(axis=0)
    return 10 * np.log10(np.nansum(powers, axis=0) / np.where(counts, counts, np.nan))


def stretch(decibels: np.ndarray) -> tuple[int, int]:
    """Whole decibels that hold nearly all of a plane, of any shape. NaN is no data."""
    known = decibels[np.isfinite(decibels)]
    low, high = np.percentile(known, _PERCENTILES) if known.size else (0, 0)
    spare = max(_LEAST_SPAN_DB - (high - low), 0) / 2
    return round(float(low - spare)), round(float(high + spare))
