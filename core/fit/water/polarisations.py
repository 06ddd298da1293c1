"""Which bands of a scene show water best, and how bright land is in them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.errors import SarmixError
from ...base.words import listed
from ...scene.dates import polarisation

CO_LAND_DB, CROSS_LAND_DB = -9.0, -15.3
"""The mean decibels of vegetated land in calibrated C-band scenes."""
_BY_PREFERENCE = ("VH", "HV", "HH", "VV")
"""Wind brightens water least in the first, and most in the last."""
_CROSS_TERMS = {"T33", "C22"}
_MOST_BANDS = 4
_CROSS_GAP_DB = 3.0
_CROSS_RANGES = (-18.5, -12.5), (-35.0, -24.0)
"""Land and water lie there when they are cross-polarised, and seldom otherwise."""


class Bands(NamedTuple):
    indices: tuple[int, ...]
    """The leading channel, which draws the shores, and perhaps one that supports it."""
    cross: tuple[bool, ...]
    """Whether each is cross-polarised."""
    note: str
    """It is empty while nothing tells the polarisation."""
    sinking: float = 0.0
    """How far strong speckle lowers the mean of their decibels."""

    @property
    def is_dual(self) -> bool:
        """Whether a cross-polarised band leads, and a co-polarised one supports it."""
        return self.cross == (True, False)

    @property
    def usual_land(self) -> np.ndarray:
        """(bands,), in dB."""
        return np.where(self.cross, CROSS_LAND_DB, CO_LAND_DB) - self.sinking


def require_one_date(channels: Sequence[str]) -> None:
    counts = Counter(filter(None, map(polarisation, channels)))
    if len(channels) > _MOST_BANDS or max(counts.values(), default=0) > 1:
        raise SarmixError(
            f"Water is mapped on one date, and the scene seems to hold several: "
            f"{listed(channels, 6)}. Choose the polarisations of one date with BANDS, and give an "
            "earlier date as BEFORE."
        )


def choose_bands(channels: Sequence[str], bright_db: np.ndarray) -> Bands:
    """Names decide. Without them `bright_db` (channels,) does, the level of the brighter ground."""
    kinds = [polarisation(name) or "HV" * (name in _CROSS_TERMS) for name in channels]
    if all(kinds) or "HV" in kinds or "VH" in kinds:
        ranks = [_BY_PREFERENCE.index(kind or "VV") for kind in kinds]
        lead, *others = np.argsort(ranks, kind="stable").tolist()
        indices = (lead, *[index for index in others if ranks[index] > 1][:1])
        used = " and ".join(channels[index] for index in sorted(indices))
        cross = tuple(ranks[index] < 2 for index in indices)
        return Bands(indices, cross, f"Water is found in {used}.")
    darkest, brightest = int(np.argmin(bright_db)), int(np.argmax(bright_db))
    if bright_db[brightest] - bright_db[darkest] < _CROSS_GAP_DB:
        indices = (0, 1)[: len(channels)]
        return Bands(indices, (False,) * len(indices), "")
    kind = f"cross-polarised, like VH, as it is darker than {channels[brightest]}"
    return Bands((darkest, brightest), (True, False), _taken(channels[darkest], kind))


def guess_polarisation(bands: Bands, channels: Sequence[str], level: float) -> Bands:
    """For alike bands with no names, from the `level` of their brightest common ground, in dB."""
    cross = any(low < level + bands.sinking < high for low, high in _CROSS_RANGES)
    kind = "cross-polarised, like VH" if cross else "co-polarised, like VV"
    return bands._replace(cross=(cross,) * len(bands.indices), note=_taken(channels[0], kind))


def _taken(name: str, kind: str) -> str:
    return f"No name tells the polarisation, so {name} is taken to be {kind}."
