"""Evidence of a scale, shared among bands whose files are alike."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean

from ..source.band import Band

_UNLIKE = 4.0
"""In log odds. The polarisations of one product differ by less, or lie on the same side of 0."""


def pooled(evidence: Sequence[float], bands: Sequence[Band]) -> list[float]:
    """For each band the mean log odds of all, unless their files fall into two clear camps."""
    own: dict[int, list[float]] = {}
    for band, odds in zip(bands, evidence):
        own.setdefault(band.file, []).append(odds)
    means = {file: fmean(odds) for file, odds in own.items()}
    camps = [means[band.file] > 0 for band in bands]
    if len(set(camps)) == 2:
        gap = min(m for m in means.values() if m > 0) - max(m for m in means.values() if m <= 0)
        # Whole numbers in one camp and fractions in the other are a sign of their own.
        by_type = len({camp == band.is_whole for camp, band in zip(camps, bands)}) == 1
        camps = [camp and (gap > _UNLIKE or by_type) for camp in camps]
    shared = {camp: fmean(e for e, c in zip(evidence, camps) if c == camp) for camp in set(camps)}
    return [shared[camp] for camp in camps]
