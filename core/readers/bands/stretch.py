"""Pictures: backscatter that was stretched over 0 to 1 or the range of its type, and clipped."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...scene.scene import Scale
from ..source.band import Band
from . import scales

_RANGE = 20.0
"""The decibels below 0 that a picture is taken to span, as Sentinel Hub's do."""
_TOPS = (1.0, 100.0, 255.0, 65535.0)


def stretched_decibels(
    band: Band, blocks: np.ndarray, speckle: scales.Speckle, asked: Scale
) -> float:
    """The top of the stretch if the probe `blocks` (squares, pixels) is such a picture, else 0."""
    stated = asked or (band.hint.scale if band.hint else Scale.DETECT)
    if band.is_complex or speckle.low < -1 or stated in (Scale.AMPLITUDE, Scale.INTENSITY):
        return 0
    top = next((top for top in _TOPS if speckle.high <= max(top, 1.5)), 0)
    said = stated == Scale.DECIBEL
    top = 255 if band.dtype == np.uint8 or (top == 100 and np.nanmax(blocks) > 100) else top
    # Real decibels lie below 255 too, but their speckle is narrower.
    if not top or (1 < top <= 255 and speckle.spread < 7) or (band.dtype == np.uint8 and not said):
        return 0
    clipped = (blocks == 0) | (blocks == top)
    piled = clipped.mean() > 0.002
    if speckle.skew > 0 and not (said or piled):
        return 0
    unclipped = blocks[~clipped.any(axis=1)]
    if np.isfinite(unclipped).all(axis=1).sum() < 8:
        return top if said and clipped.any() else 0
    # Speckle is about 2 dB wide, whatever the stretch made of it.
    rest = scales.measure(unclipped)
    evidence = scales.decibel_evidence(scales.measure(unclipped * (2 / (rest.spread or 1))), True)
    if said:
        leaning = rest.skew > 0.1 and rest.variation > 0.15 and clipped.mean() < 0.05
        linear = evidence <= 0 and (top > 1 or leaning)
        return top if not linear and (top < 65535 or clipped.any()) else 0
    enough = 0 if clipped.mean() > 0.05 else 1.5 if piled else 4
    return top if rest.skew < 0.05 and evidence > enough else 0


def unstretched(band: Band, values: np.ndarray, top: float) -> Band:
    """The band as nominal decibels. Its probe `values`, of any shape, is converted in place."""
    values *= _RANGE / top
    values -= _RANGE
    gain, offset = band.gain * _RANGE / top, band.offset * _RANGE / top - _RANGE
    return replace(band, gain=gain, offset=offset)


def is_picture(band: Band, blocks: np.ndarray) -> bool:
    """Whether a band on any scale has 8 bits, or piles up at a round top.

    `blocks` is its probe (squares, pixels).
    """
    values = blocks[np.isfinite(blocks)]
    top = values.max(initial=0)
    piled = top in _TOPS and values.min() >= 0 and (values == top).mean() > 0.002
    return band.dtype.itemsize == 1 or bool(piled)
