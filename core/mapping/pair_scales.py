"""Keeping two dates on one scale.

Amplitude that is read as intensity has half the contrast in decibels. Beside a date that was read
rightly, every lake and town would seem to have changed.
"""

from __future__ import annotations

import math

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
    scenes = now, then
    mismatch = _mismatch(views, now.scale != then.scale)
    if abs(mismatch) < _MISREAD:
        return pair
    doubts = [min(band.doubt for band in scene.bands) for scene in scenes]
    # Decibels are seldom missed. Of the rest, a reading that makes the two alike comes first, and
    # then the date that is more in doubt.
    choices = [
        (scale == Scale.DECIBEL, scale != scenes[1 - index].scale, -doubts[index], -index, scale)
        for index, scene in enumerate(scenes)
        if doubts[index]
        for scale in _readings(scene, scenes[1 - index], (mismatch > 0) == bool(index))
    ]
    for *_, place, scale in sorted(choices):
        dates, index = [pair.later, pair.earlier], -place
        dates[index] = variant(dates[index], scale=scale, progress=SILENT)
        mended = PairScene(*dates)
        if abs(_mismatch(likeness.views_of(mended, progress), True)) < _MISREAD:
            role, parameter = _ROLES[index]
            progress.warn(
                f"{role} matches the other date as {scale.name.lower()} and not as "
                f"{scenes[index].scale.name.lower()}, so it is read that way. Set {parameter} to "
                "overrule this."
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


def _readings(own: BandScene, other: BandScene, wider: bool) -> list[Scale]:
    """The scales that may give a date more contrast, or less."""
    found = [(_DOUBLED if wider else _HALVED).get(own.scale)]
    stored_alike = own.bands[0].dtype == other.bands[0].dtype
    if stored_alike and (own.scale == Scale.DECIBEL) != (other.scale == Scale.DECIBEL):
        found.append(other.scale)
    return [scale for scale in found if scale]
