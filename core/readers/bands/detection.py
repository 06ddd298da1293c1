"""From a probe of a raster to the bands that are used, and to how each is converted."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ...base.errors import SarmixError
from ...base.progress import Progress
from ...scene.scene import Scale
from ..source.band import Band
from . import scales
from .fill_values import clipped_at, without_fills

_WORDS = {Scale.AMPLITUDE: "amplitude", Scale.INTENSITY: "intensity", Scale.DECIBEL: "decibels"}
_SURE = 3.0
_SMOOTH = 0.01


class _DetectedScale(NamedTuple):
    scale: Scale
    reason: str
    guess: bool = False


def detect_bands(
    bands: Sequence[Band], blocks: np.ndarray, scale: Scale, name: str, progress: Progress
) -> tuple[Band, ...]:
    """The bands to use, each with its scale, fill values and floor.

    `blocks` is their probe (bands, squares, pixels), and is used up.
    """
    bands = [without_fills(band, values, progress) for band, values in zip(bands, blocks)]
    measured = {i: scales.measure(blocks[i]) for i in _informative(bands, blocks, name, progress)}
    kept = list(measured) if scale == Scale.DECIBEL else _powers(bands, measured, name, progress)
    bands, blocks, speckles = [bands[i] for i in kept], blocks[kept], [measured[i] for i in kept]
    detections = _detect_scales(bands, speckles, scale, progress)
    _report(bands, detections, progress)
    done: list[tuple[Band, np.ndarray]] = []
    for band, values, speckle, detected in zip(bands, blocks, speckles, detections):
        band = replace(band, scale=detected.scale)
        if band.scale == Scale.DECIBEL and (divisor := scales.decibel_divisor(speckle)) > 1:
            progress.warn(
                f"{band.name} runs from {speckle.low:g} to {speckle.high:g}, which is too wide "
                f"for decibels. It is read as decibels × {divisor}."
            )
            band = replace(band, gain=band.gain / divisor, offset=band.offset / divisor)
            values /= divisor
        band.to_intensity(values)
        if twin := next((other for other, theirs in done if _same(values, theirs)), None):
            progress.info(f"{band.name} is left out: it repeats {twin.name}.")
        else:
            floor = _floor(band, values, progress)
            done.append((replace(band, floor=floor, clip=clipped_at(band, floor)), values))
    if np.isnan([values for _, values in done]).any(axis=0).all():
        raise SarmixError(
            f"The bands of {name} have their data in different places, and a pixel needs all of "
            "them. Choose bands that overlap, with BANDS."
        )
    return tuple(band for band, _ in done)


def _informative(
    bands: Sequence[Band], blocks: np.ndarray, name: str, progress: Progress
) -> list[int]:
    """The indices of the bands that vary like speckle in `blocks` (bands, squares, pixels)."""
    planes = blocks.reshape(len(blocks), -1)
    lows, highs = (f.reduce(planes, axis=1, initial=np.nan) for f in (np.fmin, np.fmax))
    if np.isnan(lows).all():
        raise SarmixError(
            f"{name} is empty: every pixel is no data or zero. Check its no-data value, and that "
            "the export covered your area."
        )
    if not (highs > lows).any():
        raise SarmixError(
            f"{name} is constant: every pixel is {np.nanmax(highs):g}, so it has no classes. "
            "Choose a radar scene."
        )
    rough = {index: scales.roughness(blocks[index]) for index in np.flatnonzero(highs > lows)}
    speckled = max(rough.values()) > 10 * _SMOOTH
    kept = []
    for index, band in enumerate(bands):
        if index not in rough:
            fault = "it is constant" if highs[index] == lows[index] else "it is empty"
        elif speckled and rough[index] < _SMOOTH and not band.chosen:
            fault = "it has no speckle, like an angle or a mask"
        else:
            kept.append(index)
            continue
        progress.info(f"{band.name} is left out: {fault}.")
    return kept


def _powers(
    bands: Sequence[Band], measured: Mapping[int, scales.Speckle], name: str, progress: Progress
) -> list[int]:
    swinging = [index for index, speckle in measured.items() if scales.swings_about_zero(speckle)]
    if len(swinging) == len(measured):
        raise SarmixError(
            f"{name} swings about zero, like a phase or the real and imaginary parts of complex "
            "values, so it is not backscatter. Export its intensity, or stack both parts as bands "
            "named i_VV and q_VV. If it is in decibels, set SCALE."
        )
    for index in swinging:
        progress.info(f"{bands[index].name} is left out: it swings about zero, like a phase.")
    return [index for index in measured if index not in swinging]


def _detect_scales(
    bands: Sequence[Band], speckles: Sequence[scales.Speckle], asked: Scale, progress: Progress
) -> list[_DetectedScale]:
    known = [_stated(band, s, asked, progress) for band, s in zip(bands, speckles)]
    # The bands of which nothing is said are most likely alike, so their evidence is pooled.
    rest = [(band, s) for band, s, detected in zip(bands, speckles, known) if detected is None]
    if not rest:
        return [detected for detected in known if detected]
    decibels = fmean(scales.decibel_evidence(s) for _, s in rest)
    intensity = fmean(scales.intensity_evidence(s, b.dtype.kind != "f") for b, s in rest)
    if decibels > 0:
        reason = "the speckle adds to the values and does not multiply them"
        pooled = _DetectedScale(Scale.DECIBEL, reason, decibels < _SURE)
    elif intensity >= 10:
        pooled = _DetectedScale(Scale.INTENSITY, "the speckle is too strong for amplitude")
    else:
        scale = Scale.INTENSITY if intensity >= 0 else Scale.AMPLITUDE
        pooled = _DetectedScale(scale, "the strength and shape of the speckle suggest it", True)
    return [detected or pooled for detected in known]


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
        names = ", ".join(
            band.name for band, theirs in zip(bands, detections) if theirs == detected
        )
        doubt = " This is a guess: set SCALE if you know better." if detected.guess else ""
        progress.info(f"Reading {names} as {_WORDS[detected.scale]}: {detected.reason}.{doubt}")
    if any(band.dtype.itemsize == 1 for band in bands):
        progress.warn(
            "The scene has 8 bits, like a quick-look. Its stretch is unknown, so the classes' "
            "levels in dB mean little. Use the original product if you have it."
        )


def _same(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether two bands' probes (squares, pixels) differ by a gain alone, rounding apart."""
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
            f"About {share:.1%} of {band.name} is zero or negative, in scattered pixels. They "
            "count as very dark data."
        )
    return float(np.quantile(positive, np.clip(share / 4, 0.002, 0.05)))
