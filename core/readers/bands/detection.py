"""From a probe of a raster to the bands that are used, and to how each is converted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...base.errors import SarmixError
from ...base.progress import Progress
from ...base.words import listed
from ...scene.dates import polarisation
from ...scene.scene import Scale
from ..borders.fill_values import clips
from ..source.band import Band
from . import scales
from .pooling import pooled
from .screening import screen
from .stretch import is_picture, stretched_decibels, unstretched

_WORDS = {Scale.AMPLITUDE: "amplitude", Scale.INTENSITY: "intensity", Scale.DECIBEL: "decibels"}
_SURE = 3.0


class _DetectedScale(NamedTuple):
    scale: Scale
    reason: str
    guess: bool = False


def _doubt(odds: float) -> float:
    """The chance that a choice by these log odds is wrong."""
    return 1 / (1 + math.exp(min(abs(odds), 20)))


def detect_bands(
    bands: Sequence[Band], blocks: np.ndarray, scale: Scale, name: str, progress: Progress
) -> tuple[Band, ...]:
    """The bands to use, each with its scale, fill values and floor.

    `blocks` is their probe (bands, squares, pixels), and is used up.
    """
    zeros = np.array([np.isin(values, clips(band, values)) for band, values in zip(bands, blocks)])
    floors = [values[zero].max(initial=-np.inf) for values, zero in zip(blocks, zeros)]
    blocks[zeros] = np.nan
    measured = screen(bands, blocks, scale, name, progress)
    kept, speckles = list(measured), list(measured.values())
    bands, blocks = [bands[index] for index in kept], blocks[kept]
    tops = [stretched_decibels(*each, scale) for each in zip(bands, blocks, speckles)]
    detections, doubts = _detect_scales(bands, speckles, tops, scale, progress)
    _report(bands, detections, progress)
    _warn_of_pictures(bands, blocks, tops, progress)
    done: list[tuple[Band, np.ndarray]] = []
    for n, (band, values, speckle) in enumerate(zip(bands, blocks, speckles)):
        on = detections[n].scale
        band = replace(band, scale=on, log_of_zero=band.log_of_zero and on == Scale.DECIBEL)
        band = replace(band, doubt=doubts[n] * detections[n].guess)
        clip = np.array([floors[kept[n]]], np.float32)
        if tops[n] and scale == Scale.DETECT:
            band = unstretched(band, values, tops[n])
        elif on == Scale.DECIBEL and (divisor := scales.decibel_divisor(speckle)) > 1:
            progress.warn(
                f"{band.name} runs from {speckle.low:g} to {speckle.high:g}, which is too wide "
                f"for decibels. It is read as decibels × {divisor}."
            )
            band = replace(band, gain=band.gain / divisor, offset=band.offset / divisor)
            values /= divisor
            clip /= divisor
        band.to_intensity(values)
        band.to_intensity(clip)
        clip[~np.isfinite(clip)] = 0
        values[zeros[kept[n]]] = 0 if bands[n].log_of_zero else np.nan
        if twin := next((other for other, theirs in done if _same(values, theirs)), None):
            progress.info(f"{band.name} is left out: it repeats {twin.name}.")
        else:
            floor = _floor(band, values, progress)
            done.append((replace(band, floor=floor, clip=max(float(clip[0]), 0)), values))
    if np.isnan([values for _, values in done]).any(axis=0).all():
        raise SarmixError(
            f"The bands of {name} have their data in different places, and a pixel needs all of "
            "them. Choose bands that overlap, with BANDS."
        )
    return tuple(band for band, _ in done)


def _detect_scales(
    bands: Sequence[Band],
    speckles: Sequence[scales.Speckle],
    tops: Sequence[float],
    asked: Scale,
    progress: Progress,
) -> tuple[list[_DetectedScale], list[float]]:
    """The scale of each band, and the chance that it is wrong if it is a guess."""
    doubts = [_doubt(_SURE)] * len(bands)
    picture = _DetectedScale(Scale.DECIBEL, "it is a stretched picture of them")
    known = [
        picture if top and asked == Scale.DETECT else _stated(band, speckle, asked, progress)
        for band, speckle, top in zip(bands, speckles, tops)
    ]
    # The bands of which nothing is said are most likely alike, so their evidence is pooled.
    rest = [n for n, detected in enumerate(known) if detected is None]
    evidence = [scales.decibel_evidence(speckles[n]) for n in rest]
    for n, odds in zip(rest, pooled(evidence, [bands[n] for n in rest])):
        if odds > 0:
            reason = "the speckle adds to the values and does not multiply them"
            known[n] = _DetectedScale(Scale.DECIBEL, reason, odds < _SURE)
            doubts[n] = _doubt(odds)
    rest = [n for n in rest if known[n] is None]
    kinds, levels = [polarisation(bands[n].name) for n in rest], [speckles[n].level for n in rest]
    alike = len({bands[n].is_whole for n in rest}) == 1
    if kinds == ["", ""] and alike and max(levels) > 1.4 * min(levels):
        kinds = ["VV", "VH"] if levels[0] > levels[1] else ["VH", "VV"]
    evidence = [
        scales.intensity_evidence(speckles[n], bands[n].is_whole, kind)
        for n, kind in zip(rest, kinds)
    ]
    for n, odds in zip(rest, pooled(evidence, [bands[n] for n in rest])):
        if odds >= 10:
            known[n] = _DetectedScale(Scale.INTENSITY, "the speckle is too strong for amplitude")
        else:
            scale = Scale.INTENSITY if odds >= 0 else Scale.AMPLITUDE
            reason = "the strength and shape of the speckle suggest it"
            known[n] = _DetectedScale(scale, reason, True)
            doubts[n] = _doubt(odds)
    return [detected for detected in known if detected], doubts


def _stated(
    band: Band, speckle: scales.Speckle, asked: Scale, progress: Progress
) -> _DetectedScale | None:
    """The scale, where the type, the user, the sign of the values or the metadata settles it."""
    if band.is_complex:
        return _DetectedScale(Scale.INTENSITY, "the values are complex, so their power is taken")
    negative = scales.surely_decibels(speckle)
    if asked != Scale.DETECT:
        _check_asked(band, speckle, asked, progress)
        return _DetectedScale(asked, "SCALE says so")
    if band.hint and band.hint.scale == Scale.DECIBEL and negative:
        return _DetectedScale(band.hint.scale, band.hint.reason)
    # A name often outlives a conversion, so the values can overrule it.
    if negative:
        return _DetectedScale(Scale.DECIBEL, "whole areas are below zero")
    if band.hint:
        evidence = scales.decibel_evidence(speckle)
        if band.hint.scale == Scale.DECIBEL:
            believed = not _plainly_linear(speckle)
        else:
            believed = evidence < _SURE
        if believed or band.hint.trusted:
            return _DetectedScale(band.hint.scale, band.hint.reason)
        progress.warn(
            f"{band.name} does not look like {_WORDS[band.hint.scale]}, although "
            f"{band.hint.reason}. If it is, set SCALE."
        )
    if band.dtype == np.uint8 and (band.gain, band.offset) == (1, 0):
        return _DetectedScale(Scale.AMPLITUDE, "8-bit pictures mostly are", True)
    return None


def _plainly_linear(speckle: scales.Speckle) -> bool:
    return (
        speckle.skew > 0.1
        and speckle.variation > 0.15
        and scales.decibel_evidence(speckle) < -_SURE
    )


def _check_asked(band: Band, speckle: scales.Speckle, asked: Scale, progress: Progress) -> None:
    if asked != Scale.DECIBEL and scales.surely_decibels(speckle):
        facts = (
            f"{speckle.negative:.0%} of its values are negative, in whole areas. Set SCALE to "
            "decibel, or to detect."
        )
        if speckle.negative > 0.5:
            raise SarmixError(f"{band.name} cannot be {_WORDS[asked]}: {facts}")
        progress.warn(f"{band.name} looks like decibels, not {_WORDS[asked]}: {facts}")
    if asked == Scale.DECIBEL and speckle.negative < 0.5 and _plainly_linear(speckle):
        progress.warn(
            f"{band.name} looks like amplitude or intensity, not decibels: it runs from "
            f"{speckle.low:.3g} to {speckle.high:.3g}. Check SCALE."
        )


def _report(
    bands: Sequence[Band], detections: Sequence[_DetectedScale], progress: Progress
) -> None:
    for detected in dict.fromkeys(detections):
        names = listed([band.name for band, theirs in zip(bands, detections) if theirs == detected])
        doubt = " This is a guess: set SCALE if you know better." if detected.guess else ""
        progress.info(f"Reading {names} as {_WORDS[detected.scale]}: {detected.reason}.{doubt}")


def _warn_of_pictures(
    bands: Sequence[Band], blocks: np.ndarray, tops: Sequence[float], progress: Progress
) -> None:
    """`blocks` is (bands, squares, pixels)."""
    advice = (
        "Its stretch is unknown, so the classes' levels in dB mean little, and what was clipped "
        "cannot be told apart. Use the original product if you have it."
    )
    if stretched := [n for n, top in enumerate(tops) if top]:
        low, high = np.nanmin(blocks[stretched]), np.nanmax(blocks[stretched])
        progress.warn(
            f"{listed([bands[n].name for n in stretched])} is a stretched picture of decibels: its "
            f"values run from {low:.3g} to {high:.3g}, which decibels do not. {advice}"
        )
    elif pictures := [band for band, values in zip(bands, blocks) if is_picture(band, values)]:
        sign = "has 8 bits" if pictures[0].dtype.itemsize == 1 else "is clipped at a round top"
        progress.warn(f"The scene {sign}, so it is a stretched picture or quick-look. {advice}")


def _same(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether two bands' probes (squares, pixels) differ by a gain alone, rounding apart."""
    # Hundreds of bands make many pairs, and a few pixels tell nearly all of them apart.
    few = np.s_[:: len(one) // 16 + 1, 0]
    known = (one[few] > 0) & (other[few] > 0)
    if known.any() and np.ptp(np.log(one[few][known]) - np.log(other[few][known])) > 0.1:
        return False
    one, other = one[:, ::8], other[:, ::8]
    both = (one > 0) & (other > 0)
    if both.sum() < 16:
        return False
    logs = np.log(one[both])
    difference = logs - np.log(other[both])
    # A patch of change between two dates is enough to make them two bands.
    return bool(np.abs(difference - np.median(difference)).max() < 1e-3 * logs.std())


def _floor(band: Band, intensity: np.ndarray, progress: Progress) -> float:
    """What stands in for zero: a low quantile of the rest of `intensity` (squares, pixels).

    The more values need it, the less extreme it may be.
    """
    values = intensity[~np.isnan(intensity)]
    positive = values[(values > 0) & (values < np.inf)]
    if not positive.size:
        raise SarmixError(f"{band.name} has no value above zero. Check SCALE, or leave it out.")
    share = 1 - positive.size / values.size
    if share > 0.001:
        progress.info(
            f"About {share:.1%} of {band.name} is zero or negative, or clipped to a floor, as "
            "calm water may be. Those pixels count as very dark data. If they are a border or a "
            "mask, set BORDERS."
        )
    return float(np.quantile(positive, np.clip(share / 4, 0.002, 0.05)))
