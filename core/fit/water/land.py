"""How bright a scene's land is, which tells its gain and whether it is calibrated."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..options import Calibration
from .covers import Covers
from .polarisations import Bands

_WIDTH_DB, _STEP_DB = 1.3, 0.25
_LEAST_PEAK, _VALLEY = 0.3, 0.75
"""A peak has this height against the highest, and the valley before it this height against it."""
_BELOW_DB, _MOST_BELOW = 5.0, 0.05
_ONE_COVER_DB, _TOWN_DB, _COAST_DB = 3.0, 6.0, 7.0
_LEAST_LAND, _LEAST_FIELDS = 0.005, 0.15
"""Shares of a scene."""

# Of calibrated ground, in dB from the usual level of land.
LAND_RANGE = (-5.5, 4.0)
"""Ground in this range is land, and darker ground may be water."""
_WATER_RANGE = (-14.0, -9.5)
"""Most water lies in this range."""
_DARKEST_SLICK, DARKEST_WATER, _BRIGHTEST_TOWN = -25.0, -20.0, 13.0
_WIND_DB = 4.5
"""Only rough water is this much brighter in the co-polarised band, counted from land's gap."""
_NOISY = 1.4
"""Where noise was subtracted, water's speckle is this much stronger in the cross-polarised band."""
_LEAST_DEPTH, _USUAL_DEPTH = 9.5, 12.0
_STREAKS = 1.25
"""Wind makes the co-polarised band this much rougher than the other."""
_TOWN_SPECKLE = 1.25
"""Neighbouring blocks differ this much more in a town than in fields."""
_SLACK = (-2.0, 1.0)
"""So much of calibrated land's distance from the usual level is put down to its covers."""
_ONE_GAIN_DB = 4.0
"""Bands whose gains seem to differ by less have the same one."""


class Land(NamedTuple):
    reference: np.ndarray
    """(bands,): the decibels from which depths are measured."""
    seen: np.ndarray | None
    """(bands,): the level of the scene's own land. None where all of it seems to be water."""
    calibrated: bool


def find_land(covers: Covers, bands: Bands, calibration: Calibration) -> Land:
    """Absolute levels are trusted only where the scene bears them out, or the user does."""
    usual = bands.usual_land
    main = brightest_peak(covers.levels, covers.shares)
    if calibration != Calibration.UNCALIBRATED:
        main = _below_town(covers, bands, main)
    offset = main[0] - usual[0]
    if _is_water(covers, bands, main, calibration):
        brighter = covers.levels[:, 0] > main[0] + _ONE_COVER_DB
        is_dark = calibration != Calibration.UNCALIBRATED and DARKEST_WATER < offset < LAND_RANGE[0]
        if is_dark:  # Ground that is itself as dark as water is another sea, and no shore.
            brighter &= covers.levels[:, 0] - usual[0] > LAND_RANGE[0]
        if covers.shares[brighter].sum() < _LEAST_LAND:
            reference = np.maximum(usual, main + _LEAST_DEPTH) if is_dark else main + _USUAL_DEPTH
            return Land(reference, None, bool(is_dark))
        main = brightest_peak(covers.levels[brighter], covers.shares[brighter])
    gains = main - usual
    if np.ptp(gains) < _ONE_GAIN_DB:
        gains[:] = gains.mean()
    calibrated = calibration == Calibration.CALIBRATED or (
        calibration == Calibration.DETECT
        and _WATER_RANGE[1] < gains.min() <= gains.max() < LAND_RANGE[1]
    )
    if calibration == Calibration.CALIBRATED:
        gains = np.clip(gains, *LAND_RANGE)
    if calibrated:
        gains -= np.clip(gains, *_SLACK)
    return Land(usual + gains, main, calibrated)


def brightest_peak(levels: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """(bands,): the commonest of `levels` (covers, bands), or a brighter peak that stands apart.

    That peak counts only if the commonest ground may be water, below which there is next to
    nothing. Mountains have both a bright peak and a dark tail.
    """
    places = np.arange(levels[0, 0], levels[-1, 0] + _STEP_DB, _STEP_DB)
    weights = shares * np.exp(-0.5 * ((places[:, None] - levels[:, 0]) / _WIDTH_DB) ** 2)
    density = weights.sum(axis=1)
    top = int(density.argmax())
    brighter = density[top:]
    apart = np.minimum.accumulate(brighter) < _VALLEY * brighter
    peaks = brighter * (apart & (brighter > _LEAST_PEAK * density[top]))
    if peaks.any() and shares[levels[:, 0] < places[top] - _BELOW_DB].sum() < _MOST_BELOW:
        top += int(peaks.argmax())
    return weights[top] @ levels / density[top]


def _below_town(covers: Covers, bands: Bands, peak: np.ndarray) -> np.ndarray:
    """`peak` (bands,), or many fields far below it that have the level of calibrated land.

    The other reading is land above water, with a gain. Land is rough, but not as a town is.
    """
    heights = covers.levels[:, 0] - bands.usual_land[0]
    height = peak[0] - bands.usual_land[0]
    fields = (heights > LAND_RANGE[0]) & (heights < min(_ONE_COVER_DB, height - _TOWN_DB))
    if not _ONE_COVER_DB < height < _BRIGHTEST_TOWN or covers.shares[fields].sum() < _LEAST_FIELDS:
        return peak
    level = brightest_peak(covers.levels[fields], covers.shares[fields])
    is_land = (
        covers.texture(peak[0]).is_rough
        and covers.speckle(peak[0])[0] < _TOWN_SPECKLE * covers.speckle(level[0])[0]
        and (covers.texture(level[0]).is_smooth or _is_noisy(covers, bands, level[0]))
    )
    return peak if is_land else level


def _is_noisy(covers: Covers, bands: Bands, level: float) -> bool:
    speckle = covers.speckle(level)
    return bands.is_dual and bool(speckle[0] > _NOISY * speckle[1])


def _has_streaks(covers: Covers, level: float) -> bool:
    lead, support = covers.texture(level), covers.texture(level, 1)
    return not support.is_flat and support.roughness > _STREAKS * lead.roughness


def _is_water(covers: Covers, bands: Bands, level: np.ndarray, calibration: Calibration) -> bool:
    """Whether the scene's brightest common ground, of `level` (bands,), is a sea and not land."""
    offsets, texture = level - bands.usual_land, covers.texture(level[0])
    heights = covers.levels[:, 0] - level[0]
    is_floor = heights[0] > -_BELOW_DB  # Nothing is darker than water.
    # At any level, only wind on a sea gives the co-polarised band a texture that the other lacks.
    is_bare = is_floor and bands.is_dual and texture.is_flat
    if is_bare and calibration != Calibration.CALIBRATED and _has_streaks(covers, level[0]):
        return True
    if calibration != Calibration.UNCALIBRATED:
        dark = offsets[0] < LAND_RANGE[0]
        if calibration == Calibration.CALIBRATED or LAND_RANGE[0] <= offsets[0] < _BRIGHTEST_TOWN:
            return bool(dark)
        # Covers far below the ground, and darker than any calibrated water, give a gain away.
        has_gain = not is_floor and offsets[0] + heights[0] < _DARKEST_SLICK
        if dark and offsets[0] > DARKEST_WATER and not has_gain:
            # Wind gives texture to the co-polarised band, so that alone never shows land.
            windy = offsets[0] > _WATER_RANGE[0] and offsets[-1] - offsets[0] > _WIND_DB
            unsure = offsets[0] < _WATER_RANGE[1] and is_floor and not texture.is_rough
            if not bands.is_dual or windy or unsure or _is_noisy(covers, bands, level[0]):
                return True
    # A coast stands well clear of its sea, and a town shades into its fields.
    coast = covers.shares[heights > _COAST_DB].sum()
    between = covers.shares[heights > _ONE_COVER_DB].sum() - coast
    return bool(is_floor and (coast > 2 * max(between, _LEAST_LAND) or texture.is_smooth))
