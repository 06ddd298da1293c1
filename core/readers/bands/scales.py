"""Telling amplitude, intensity and decibels apart by their speckle."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from ..borders.probe import BLOCK

_DECIBEL_LIMIT = 150
_LAND_LEVELS = {"HH": (-9.5,), "VV": (-9.5,), "HV": (-16.0,), "VH": (-16.0,)}
"""Typical calibrated backscatter, in dB."""
_ANY_LAND_LEVEL = (-9.5, -9.5, -9.5, -16.0)
"""A band with no name is more often co-polarised."""


@dataclass(frozen=True)
class Speckle:
    """Medians over a band's small squares, most of which hold one cover."""

    negative: float
    """The share of values below zero."""
    sunk: float
    """The share of squares whose mean is clearly below zero, as no power's is."""
    low: float
    high: float
    """The 1st and 99th percentile."""
    spread: float = 0.0
    """The standard deviation within a square."""
    variation: float = 0.0
    """`spread` over the mean."""
    skew: float = 0.0
    log_spread: float = 0.0
    """The standard deviation of 10 log10 of the values."""
    log_range: float = 0.0
    """How far the squares' means of 10 log10 of the values differ."""
    brightening: float = 0.0
    """The log of the ratio between the means of the brightest and the darkest squares."""
    widening: float = 0.0
    """The same for their standard deviations."""
    level: float = 0.0
    """The squares' mean."""
    grain: float = 1.0
    """See `grain`."""


def measure(blocks: np.ndarray) -> Speckle:
    """`blocks` is (squares, pixels), with NaN for no data, and holds at least one value."""
    values = blocks[~np.isnan(blocks)]
    low, high = map(float, np.quantile(values, [0.01, 0.99]))
    negative = float((values < 0).mean())
    blocks = blocks[:: -(-len(blocks) // 1000)].astype(float)
    known = ~np.isnan(blocks)
    varied = np.fmax.reduce(blocks, axis=1) > np.fmin.reduce(blocks, axis=1)
    blocks = blocks[varied & (known.sum(axis=1) >= 16)]
    if not len(blocks):
        return Speckle(negative, negative, low, high)
    mean, spread, skew = _moments(blocks)
    positive = np.where(blocks > 0, blocks, np.nan)[mean > 0]
    log_mean, log_spread, _ = _moments(10 * np.log10(positive))
    order = np.argsort(mean)
    ends = order[: len(order) // 5 + 1], order[-(len(order) // 5 + 1) :]
    (dark, bright), (narrow, wide) = ([np.median(x[end]) for end in ends] for x in (mean, spread))
    return Speckle(
        negative,
        float((mean < -spread).mean()),
        low,
        high,
        float(np.median(spread)),
        float(np.median(spread / np.maximum(np.abs(mean), 1e-30))),
        float(np.median(skew)),
        float(np.median(log_spread)) if len(positive) else 0.0,
        float(np.ptp(np.quantile(log_mean, [0.02, 0.98]))) if len(positive) else 0.0,
        math.log(bright / dark) if dark > 0 else 3.0,
        math.log(wide / narrow),
        float(np.median(mean)),
        grain(blocks),
    )


def grain(blocks: np.ndarray) -> float:
    """How unlike neighbours are in the squares `blocks` (squares, pixels), whatever the scale.

    It is 1 for independent pixels, about 0.4 for Sentinel-1 GRD, and near 0 for a smooth surface.
    """
    squares = blocks[np.isfinite(blocks).all(axis=1)].reshape(-1, BLOCK, BLOCK).astype(float)
    down, across = (np.square(np.diff(squares, axis=axis)).mean(axis=(1, 2)) for axis in (1, 2))
    variances = squares.var(axis=(1, 2))
    ratios = (down + across)[variances > 0] / (4 * variances[variances > 0])
    return float(np.median(ratios)) if len(ratios) else 1.0


def roughness(blocks: np.ndarray) -> float:
    """The typical range of values within a square, over their size. Speckle gives 0.02 or more.

    `blocks` is (squares, pixels).
    """
    high, low = np.fmax.reduce(blocks, axis=1), np.fmin.reduce(blocks, axis=1)
    ratios = (high - low) / np.maximum(np.abs(high) + np.abs(low), 1e-30)
    return float(np.median(ratios[~np.isnan(ratios)]))


def _moments(blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean, standard deviation and skewness (squares,) of `blocks` (squares, pixels)."""
    known = ~np.isnan(blocks)
    count = known.sum(axis=1)
    mean = np.where(known, blocks, 0).sum(axis=1) / count
    residual = np.where(known, blocks - mean[:, None], 0)
    square = residual * residual
    spread = np.sqrt(square.sum(axis=1) / count)
    return mean, spread, (square * residual).sum(axis=1) / count / np.maximum(spread**3, 1e-300)


def surely_decibels(speckle: Speckle) -> bool:
    """Subtracting noise leaves negative values, but mostly scattered among positive ones.

    Subtracting too much sinks whole areas. But they stay near zero, and the speckle still grows
    with the mean.
    """
    narrow = -1 < speckle.low < 0 < speckle.high < 1
    if narrow or (speckle.widening > 1 and -speckle.low < speckle.high / 2):
        return False
    return (
        speckle.negative > 0.7 or speckle.sunk > 0.1 or (speckle.sunk > 0.01 and speckle.skew < 0.5)
    )


def swings_about_zero(speckle: Speckle) -> bool:
    """As the real part, the imaginary part and the phase of complex values do, in every cover."""
    even = 0.7 * speckle.high < -speckle.low < 1.4 * speckle.high
    return even and speckle.variation > 3 and abs(speckle.skew) < 0.15 and speckle.sunk < 0.01


def decibel_evidence(speckle: Speckle, any_range: bool = False) -> float:
    """A rough log of the odds that mostly positive values are decibels.

    Speckle multiplies: in linear values it leans to the bright side, and grows with the mean. In
    decibels it leans to the dark side, and is as wide in every cover.
    """
    if not ((any_range or 2 <= speckle.high <= _DECIBEL_LIMIT) and 0.2 < speckle.spread < 9):
        return -10.0
    variation = min(speckle.variation, 1.0)
    as_linear = _laplace_cost(
        speckle.skew, 1.4 * variation, 0.06 + 0.35 * variation
    ) + _laplace_cost(speckle.widening, speckle.brightening, 0.1 + 0.3 * speckle.brightening)
    as_decibels = _laplace_cost(speckle.skew, -0.13 * speckle.spread, 0.08 + 0.06 * speckle.spread)
    # Linear values are seldom so smooth: it takes 25 looks.
    smoothness = 2 * math.log(max(0.1 / variation, 1))
    return as_linear - as_decibels - _laplace_cost(speckle.widening, 0, 0.25) + smoothness


def intensity_evidence(speckle: Speckle, whole_numbers: bool, polarisation: str) -> float:
    """A rough log of the odds of intensity against amplitude.

    For the same variation, intensity leans further to the bright side. Its logarithm is twice as
    wide: single-look amplitude, the roughest there is, has a standard deviation of 2.8. A filter
    wipes out both signs, and leaves the contrast and, in calibrated data, the level.
    """
    if speckle.log_spread > 3.5 or speckle.negative > 0.02:
        return 10.0
    if not speckle.variation:
        return 0.0
    # A filter makes neighbours alike, and the speckle weak. Looks alone leave its grain.
    white, strong = np.clip([(speckle.grain - 0.5) / 0.2, (speckle.log_spread - 0.6) / 0.3], 0, 1)
    unfiltered = np.clip((speckle.grain - 0.15) / 0.2, 0, max(white, strong))
    lean = np.clip((speckle.skew / speckle.variation - 1.45) / 0.2, -2.5, 2.5)
    contrast = np.clip((speckle.log_range - 10.5) / 2, -0.5 * unfiltered, 3.5)
    # Smoother than amplitude of a few looks, it has many looks on either scale.
    roughness = np.interp(speckle.log_spread, [0.65, 0.9, 1.5, 1.75], [-0.3, -2.4, 0, 1])
    roughness = max(roughness, unfiltered * (1 - white / 2) * roughness)
    # Processors deliver whole numbers as amplitude, and fractions mostly as intensity.
    level = _level_evidence(speckle.level, polarisation)
    # Single looks are seldom calibrated. With no name, VV's intensity looks like VH's amplitude.
    trust = (speckle.log_spread < 2.4) * (1 - 0.5 * white if polarisation else 1 - unfiltered)
    fractions = (1 - unfiltered) / 2 + min(level, trust * level)
    custom = -1 if whole_numbers else fractions
    return float(unfiltered * lean + contrast + roughness + custom)


def _level_evidence(level: float, polarisation: str) -> float:
    """The same odds, from which reading gives a level that the ground can have."""

    def density(decibels: float) -> float:
        # Water and sand make a scene far darker than land, and nothing makes it much brighter.
        offsets = [decibels - land for land in _LAND_LEVELS.get(polarisation, _ANY_LAND_LEVEL)]
        return fmean(math.exp(-0.5 * (off / (3 if off > 0 else 7)) ** 2) for off in offsets)

    decibels, uncalibrated = 10 * math.log10(max(level, 1e-30)), 0.02
    return math.log(
        (3 * density(decibels) + uncalibrated) / (2 * density(2 * decibels) + uncalibrated)
    )


def decibel_divisor(speckle: Speckle) -> int:
    """What decibels were multiplied by, to be stored as whole numbers with no scale tag."""
    divisor = 1
    while max(-speckle.low, speckle.high) > _DECIBEL_LIMIT * divisor or (
        speckle.spread > 10 * divisor
    ):
        divisor *= 10
    return divisor


def _laplace_cost(value: float, expected: float, tolerance: float) -> float:
    """Minus the log of a Laplace density, whose long tails forgive an odd scene."""
    return abs(value - expected) / tolerance + math.log(tolerance)
