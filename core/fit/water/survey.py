"""From a sample of one date to the rule that maps its water, and what was assumed for it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...base.threads import Workers
from ...grid.tiles import Tile
from ..options import Calibration
from .covers import FEW_LOOKS, Covers, bright_levels
from .land import Land, brightest_peak, find_land
from .polarisations import choose_bands, guess_polarisation
from .rule import Rule
from .shadow import has_mountains

COEFFICIENTS = {
    "seed_depth": 7.5,
    "shore_depth": 3.0,
    "shore_share": 0.4,
    "land_depth": 3.0,
    "support_weight": 0.4,
    "river_weight": 1.0,
}
"""Those of a `Rule`, for water of full depth. scripts/fit-water chooses them."""
_FULL_DEPTH, _LEAST_DEPTH, _LEAST_FLAT_DEPTH = 8.0, 4.5, 3.5
_SHALLOW_SEED, _SHALLOW_SHORE = 0.92, 0.4
"""As shares of the depth of shallow water."""
_SHALLOW_BLOCKS = 18.0
"""Blocks grow by this over the depth, as shadows are as dark as shallow water but narrower."""
_WATER_SHARE, _ALIKE_DB = 0.015, 1.2
"""The darkest covers that hold this share of a scene, and those as dark, give its water's depth."""
_MOST_LIFT = 3.0
"""Across a swath, land changes by this much with its cover and the angle of incidence."""
_FINE_PIXEL = 5.0
_BLOCKS = (2, 3, 4, 6, 8, 12)
"""They all divide the side of a sample's patches."""
_USUAL_SPECKLE = 1.1
"""That of Sentinel-1 GRD, which suits the smallest block."""
_LAYOVER_DB = 6.0
"""A slope that faces the radar is at least this much brighter than level land."""
_NO_LAND = (
    "The scene is not calibrated and has no texture anywhere, so all of it is taken for open "
    "water. If it is land, give a wider area, or a calibrated scene."
)
_MOUNTAINS = (
    "The scene seems to have mountains, whose radar shadow looks like water. Dark ground near "
    "their bright sides is left out, and some lakes and rivers with it. Give a DEM to tell them "
    "apart."
)


class Survey(NamedTuple):
    rule: Rule
    block: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()


def survey(
    tile: Tile,
    channels: Sequence[str],
    calibration: Calibration,
    pixel_size: float,
    has_slopes: bool,
    workers: Workers,
) -> Survey:
    """`pixel_size` is in metres, and 0 where it is not known."""
    bands = choose_bands(channels, bright_levels(tile))
    covers = Covers(tile, bands.indices, workers)
    if not bands.note:
        bands = guess_polarisation(bands, channels, brightest_peak(covers.levels, covers.shares)[0])
    land = find_land(covers, bands, calibration)
    notes: tuple[str, ...] = bands.note, _calibration_note(land, channels[bands.indices[0]])
    dullness = max(float(np.mean(bands.usual_land - land.reference)), 0)
    lift = round(dullness, 2) if land.calibrated else _MOST_LIFT
    rule = Rule(bands.indices, _rounded(land.reference), lift=lift, **COEFFICIENTS)
    if land.seen is None:
        speckle = covers.speckle(covers.levels[covers.shares.argmax(), 0])[-1]
        return Survey(rule, _block(speckle), notes, () if land.calibrated else (_NO_LAND,))

    speckle = covers.speckle(land.seen[0])[0]
    is_fine = speckle > FEW_LOOKS and pixel_size < _FINE_PIXEL
    if depth := _shallow_depth(covers, land.seen[0], is_fine):
        seed, shore = _rounded(depth * np.array([_SHALLOW_SEED, _SHALLOW_SHORE]))
        rule = Rule(bands.indices[:1], _rounded(land.seen[:1]), seed, shore, 0.0, 0.0, 0.0, 0.0)
        why = "noise lets nothing be darker in so fine a scene" if is_fine else "it has no texture"
        note = (
            f"The darkest ground is only {depth:.1f} dB below land. It counts as water, as {why}."
        )
        block = _block(speckle, _SHALLOW_BLOCKS / seed if is_fine else _FULL_DEPTH / seed)
        return Survey(rule, block, (*notes, note))

    # Among dull calibrated land, a forest must not pass for a mountain.
    height = _LAYOVER_DB + land.calibrated * max(bands.usual_land[0] - rule.land_db[0], 0)
    block = _block(speckle)
    if not (has_slopes or is_fine) and has_mountains(rule.levels(tile, block), height):
        rule = replace(rule, layover_height=round(float(height), 2))
        return Survey(rule, block, notes, (_MOUNTAINS,))
    return Survey(rule, block, notes)


def _rounded(decibels: np.ndarray) -> tuple[float, ...]:
    """Of (n,), so that no rounding error of a gain changes a map."""
    return tuple(decibels.round(2).tolist())


def _shallow_depth(covers: Covers, land: float, is_fine: bool) -> float:
    """How far the darkest covers lie below `land`, if they are water that would have no seeds.

    Wind, or the noise of the radar, lifts such water. It is 0 for a scene that has none.
    """
    levels = covers.levels[:, 0]
    darkest = levels < levels[np.searchsorted(np.cumsum(covers.shares), _WATER_SHARE)] + _ALIKE_DB
    floor = float(np.average(levels[darkest], weights=covers.shares[darkest]))
    depth = float(land - floor)
    if not _LEAST_FLAT_DEPTH < depth < _FULL_DEPTH or covers.is_flat(land):
        return 0.0
    deep_enough = depth > _LEAST_DEPTH
    found = (is_fine and deep_enough) or ((is_fine or deep_enough) and covers.is_flat(floor))
    return depth * found


def _block(speckle: float, factor: float = 1.0) -> int:
    """The side that brings the speckle down to the usual one, times `factor`."""
    wanted = _BLOCKS[0] * factor * (speckle / _USUAL_SPECKLE if speckle > FEW_LOOKS else 1)
    return min(_BLOCKS, key=lambda side: abs(math.log(side / wanted)))


def _calibration_note(land: Land, lead: str) -> str:
    if land.seen is None:
        if land.calibrated:
            return "The scene is taken to be calibrated. Nearly all of it is as dark as water."
        return "The scene is taken to be uncalibrated."
    level = f"its land lies at {land.seen[0]:.1f} dB".replace("-", "−") + f" in {lead}"
    if land.calibrated:
        return f"The scene is taken to be calibrated: {level}."
    return (
        f"The scene is taken to be uncalibrated: {level}. Water is found by its contrast to that."
    )
