"""Which bands of a stack are not backscatter, by their values and by the company they keep."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.errors import SarmixError
from ...base.progress import Progress
from ...base.words import listed
from ...scene.scene import Scale
from ..source.band import Band
from ..source.other_layers import is_named_radar
from . import scales
from .derived import find_derived

_SMOOTH = 0.01
_FEW_VALUES = 12
_USUAL_SPECKLE = 2.2
"""In dB. A band with stronger speckle than Sentinel-1 GRD sets no higher bar for the others."""


class _Traits(NamedTuple):
    """A band on the scale that suits it best."""

    strength: float
    """The spread of its speckle, in dB."""
    strongest: float
    """The same, if linear values are amplitude."""
    level: float
    grain: float
    multiplies: bool
    """Whether its noise grows with its linear values, as speckle does."""


def screen(
    bands: Sequence[Band], blocks: np.ndarray, asked: Scale, name: str, progress: Progress
) -> dict[int, scales.Speckle]:
    """The indices of the bands to use in `blocks` (bands, squares, pixels), and their speckle."""
    measured = {i: scales.measure(blocks[i]) for i in _varied(bands, blocks, name, progress)}

    def leave_out(index: int, why: str) -> None:
        progress.info(f"{bands[index].name} is left out: {why}.")
        del measured[index]

    def trusted(index: int) -> bool:
        band = bands[index]
        return band.chosen or band.is_complex or is_named_radar(band.name)

    swinging = [index for index, speckle in measured.items() if scales.swings_about_zero(speckle)]
    if asked != Scale.DECIBEL and len(swinging) == len(measured):
        raise SarmixError(
            f"{name} swings about zero, like a phase or the real and imaginary parts of complex "
            "values, so it is not backscatter. Export its intensity, or stack both parts as bands "
            "named i_VV and q_VV. If it is in decibels, set SCALE."
        )
    for index in swinging if asked != Scale.DECIBEL else ():
        leave_out(index, "it swings about zero, like a phase")
    if all(map(trusted, measured)) or len(measured) == 1:
        return measured
    masks = [i for i in measured if not trusted(i) and _has_few_values(blocks[i])]
    for index in masks if len(masks) < len(measured) else ():
        leave_out(index, "it has only a few values, like a mask or a map of classes")
    rest = list(measured)
    for index, sources in find_derived(blocks[rest], list(map(trusted, rest))).items():
        names = listed([bands[rest[source]].name for source in sources])
        leave_out(rest[index], f"it is computed from {names}")
    traits = {index: _traits(bands[index], speckle) for index, speckle in measured.items()}
    named = [index for index in measured if trusted(index)]
    # With no name to go by, two leading bands that show the same covers are two polarisations.
    pair = list(traits)[:2]
    if not named and len(traits) > 2 and _rank_correlation(*blocks[pair]) > 0.5:
        named = pair
    model = _most_speckled({index: traits[index] for index in named} or traits)
    for index, own in traits.items():
        if index == model or trusted(index):
            continue
        if _is_foreign(own, traits[model], _rank_correlation(blocks[index], blocks[model])):
            why = "like heights, angles, coherence or an optical band"
            leave_out(index, f"it lacks the speckle of {bands[model].name}, {why}")
    return measured


def _varied(bands: Sequence[Band], blocks: np.ndarray, name: str, progress: Progress) -> list[int]:
    """The indices of the bands that vary within `blocks` (bands, squares, pixels)."""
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
        elif speckled and rough[index] < _SMOOTH and not (band.chosen or band.clipped):
            fault = "it has no speckle, like an angle or a mask"
        else:
            kept.append(index)
            continue
        progress.info(f"{band.name} is left out: {fault}.")
    return kept


def _has_few_values(blocks: np.ndarray) -> bool:
    """`blocks` is (squares, pixels)."""
    values = blocks[:, ::8]
    return len(np.unique(values[~np.isnan(values)])) <= _FEW_VALUES


def _traits(band: Band, speckle: scales.Speckle) -> _Traits:
    if scales.surely_decibels(speckle) or scales.decibel_evidence(speckle) > 0:
        divisor = scales.decibel_divisor(speckle)
        strength = speckle.spread / divisor
        return _Traits(strength, strength, speckle.level / divisor, speckle.grain, True)
    power = 1 if scales.intensity_evidence(speckle, band.is_whole, "") >= 0 else 2
    level = 10 * power * float(np.log10(max(speckle.level, 1e-30)))
    multiplies = speckle.brightening < 0.4 or speckle.widening > 0.25 * speckle.brightening
    multiplies |= speckle.negative > 0 and speckle.skew > 0.3  # noise was subtracted
    strength = speckle.log_spread
    return _Traits(power * strength, 2 * strength, level, speckle.grain, multiplies)


def _most_speckled(traits: dict[int, _Traits]) -> int:
    first = min(traits)

    def merit(index: int) -> tuple[bool, float]:
        own = traits[index]
        noise = min(own.strength, _USUAL_SPECKLE) * min(own.grain, 0.4) ** 0.5
        # Stacks nearly always begin with backscatter.
        return own.multiplies, noise * (1 + _is_calibrated(own)) * (1 + 2 * (index == first))

    return max(traits, key=merit)


def _is_calibrated(own: _Traits) -> bool:
    return -35 < own.level < -3


def _is_foreign(own: _Traits, model: _Traits, correlation: float) -> bool:
    """A radar band may be smoother than `model`, but then it has its level and shows its covers."""
    usual = min(model.strength, _USUAL_SPECKLE) or 1
    strength, grain = own.strength / usual, own.grain / min(model.grain, 0.4)
    # In a picture of 8 bits, speckle need not grow with the values.
    twin = correlation > 0.5 and abs(own.level - model.level) < 6 and strength > 0.5
    if model.multiplies and not (own.multiplies or twin):
        return True
    alike = correlation > 0.8
    if not (_is_calibrated(own) or abs(own.level - model.level) < 15):
        return own.strongest < (0.45 if alike else 0.65) * usual or (grain < 0.6 and not alike)
    if correlation < 0.4:
        return strength < 0.5 or grain < 0.45
    return strength < (0.12 if alike else 0.25)


def _rank_correlation(one: np.ndarray, other: np.ndarray) -> float:
    """The rank correlation of the squares' means in two probes (squares, pixels)."""
    means = np.array([one.mean(axis=1), other.mean(axis=1)])
    ranks = means[:, np.isfinite(means).all(axis=0)].argsort(axis=1).argsort(axis=1)
    return float(np.corrcoef(ranks)[0, 1]) if ranks.shape[1] >= 8 else 1.0
