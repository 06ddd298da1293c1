"""Which K to recommend.

ICL creeps up past the true K, as blocks that straddle a border, and slow changes of brightness,
always leave a little to explain. So a class must gain a set amount per block to count.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

_LITTLE = 0.04
"""Nats per block. Six equal classes 4 dB apart in single-look speckle still gain more."""
_MODEST = 0.1
_ELBOW = 5.0
"""A modest gain is past the elbow where the class before it gained this many times as much."""


def recommend(ks: Sequence[int], icl: Sequence[float], blocks: float) -> tuple[int, str]:
    """The K at the first peak or the elbow of ICL, and one sentence that says why."""
    if len(ks) == 1:
        return ks[0], f"K = {ks[0]} is the only K of the range."
    gains = np.diff(icl) / blocks
    for index, gain in enumerate(gains):
        k, before = ks[index], gains[index - 1] if index else _ELBOW * (_LITTLE + _MODEST) / 2
        if gain >= np.clip(before / _ELBOW, _LITTLE, _MODEST):
            continue
        # One poor fit in the middle of a steep climb is no plateau.
        if (
            index + 1 < len(gains)
            and min(gains[index + 1], gains[index : index + 2].mean()) > _MODEST
        ):
            continue
        if gain <= 0:
            return k, f"ICL has its first peak at K = {k}: one more class does no better."
        if gain * _ELBOW <= before:
            return k, f"ICL levels off at K = {k}: one more class would add little."
        return k, (
            f"ICL has no clear peak or elbow, but classes beyond K = {k} add little, so compare "
            "the maps around it."
        )
    return ks[-1], (
        f"ICL still rises at K = {ks[-1]}, the end of the range, so there may be more classes."
    )
