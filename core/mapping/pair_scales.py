"""Keeping two dates on one scale.

Amplitude that is read as intensity has half the contrast in decibels. Beside a date that was read
rightly, every lake and town would seem to have changed.
"""

from __future__ import annotations

import math

import numpy as np

from ..base.progress import SILENT, Progress
from ..readers.bands.band_scene import BandScene
from ..readers.description import opened, variant
from ..scene import likeness
from ..scene.pair import PairScene
from ..scene.scene import Scale

_DOUBLED = {Scale.INTENSITY: Scale.AMPLITUDE}
_HALVED = {Scale.AMPLITUDE: Scale.INTENSITY}
_MISREAD = 0.6
"""A mismatch is 0 between dates that are read alike, and ±1 where one is misread."""
_ROLES = ("INPUT", "SCALE"), ("BEFORE", "BEFORE_SCALE")


def on_one_scale(pair: PairScene, views: list[likeness.View], progress: Progress) -> PairScene:
    """The pair, with one date read anew if its scale was a guess that the other date refutes."""
    now, then = opened(pair.later), opened(pair.earlier)
    if not (isinstance(now, BandScene) and isinstance(then, BandScene)):
        return pair
    mismatch = _mismatch(views, now.scale != then.scale)
    if abs(mismatch) < _MISREAD:
        return pair
    # Under a shift, the blocks of the two dates hold unequal parts of each edge.
    shift = likeness.least_shift_of(views) or likeness.shift_of(views) or (0, 0)
    views = likeness.shifted_back(views, shift)
    mismatch = _mismatch(views, now.scale != then.scale)
    if abs(mismatch) < _MISREAD:
        return pair
    if _is_change(views, mismatch):
        return pair
    for scales in _readings((now, then), mismatch):
        dates = [pair.later, pair.earlier]
        for index, scale in scales.items():
            dates[index] = variant(dates[index], scale=scale, progress=SILENT)
        mended = PairScene(*dates)
        again = likeness.shifted_back(likeness.views_of(mended, progress), shift)
        if abs(_mismatch(again, True)) < _MISREAD:
            for index, scale in scales.items():
                role, parameter = _ROLES[index]
                progress.warn(
                    f"{role} matches the other date as {scale.name.lower()} and not as "
                    f"{(now, then)[index].scale.name.lower()}, so it is read that way. Set "
                    f"{parameter} to overrule this."
                )
            return mended
    progress.warn(
        f"In decibels, {_ROLES[mismatch < 0][0]} has about {2 ** abs(mismatch):.1f} times the "
        "contrast of the other date. If one is amplitude that was read as intensity, or the "
        "reverse, set SCALE and BEFORE_SCALE."
    )
    return pair


def _mismatch(views: list[likeness.View], by_speckle: bool) -> float:
    """log₂ of the later date's contrast over the earlier's.

    Looks and filters change the speckle too, so it has a small say beside the edges. Where there
    are none, it decides only if `by_speckle`.
    """
    speckle, edges = math.log2(likeness.speckle_ratio(views)), likeness.contrast_ratio(views)
    if edges is None:
        return speckle if by_speckle and abs(speckle) < 1 + _MISREAD / 2 else 0.0
    return 0.8 * math.log2(edges) + 0.2 * min(max(speckle, -1), 1)


def _is_change(views: list[likeness.View], mismatch: float) -> bool:
    """Whether moved edges, as of a swollen river, only pass for edges of another contrast.

    The speckle then tells of no other scale, and making up for one sets more ground at odds.
    """
    if math.log2(likeness.speckle_ratio(views)) * math.copysign(1, mismatch) > _MISREAD:
        return False
    factors = np.array([1, 2**mismatch]).reshape(2, 1, 1, 1)
    stretched = [view._replace(logs=view.logs * factors) for view in views]
    return likeness.discord(stretched) > likeness.discord(views)


def _readings(dates: tuple[BandScene, BandScene], mismatch: float) -> list[dict[int, Scale]]:
    """Other scales for the dates that were guessed, by their index, from the likeliest down."""
    doubts = [min(band.doubt for band in date.bands) for date in dates]
    guessed = sorted((index for index in (1, 0) if doubts[index]), key=lambda index: -doubts[index])
    flips = {
        index: scale
        for index in guessed
        if (scale := (_DOUBLED if (mismatch > 0) == index else _HALVED).get(dates[index].scale))
    }
    found = [{index: scale} for index, scale in flips.items()] + [flips] * (len(flips) == 2)
    # Decibels are seldom missed, and only among files of one type are they likely to be shared.
    in_decibels = [date.scale == Scale.DECIBEL for date in dates]
    if in_decibels[0] != in_decibels[1] and dates[0].bands[0].dtype == dates[1].bands[0].dtype:
        found += [{index: dates[1 - index].scale} for index in guessed]
    return found
