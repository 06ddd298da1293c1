"""From a sample of one date to the rule that maps its water, and what was assumed for it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...base.threads import Workers
from ...grid.tiles import Tile
from ..options import Calibration
from .covers import FEW_LOOKS, Covers, bright_levels
from .dark_covers import dull_fields, shallow_water
from .land import DARKEST_WATER, LAND_RANGE, Land, brightest_peak, find_land
from .polarisations import Bands, choose_bands, guess_polarisation
from .rule import Rule
from .shadow import has_mountains

COEFFICIENTS: dict[str, Any] = {
    "seed_depth": 7.65,
    "shore_depth": 2.8,
    "shore_share": 0.4,
    "land_depth": 3.4,
    "support_weight": 0.33,
    "river_weight": 1.45,
    "prior_weight": 2.0,
}
"""Those of a `Rule`, for water of full depth. scripts/fit-water chooses them."""
_FULL_DEPTH = 8.7
"""Water that is less deep would have too few seeds."""
_FINE_SEED, _SHALLOW_SEED, _SHALLOW_SHORE = 0.92, 0.8, 0.45
"""As shares of the depth of shallow water."""
_SHALLOW_BLOCKS = 18.0
"""Blocks grow by this over the depth, as shadows are as dark as shallow water but narrower."""
_MOST_LIFT = 3.0
"""Across a swath, land changes by this much with its cover and the angle of incidence."""
_FINE_PIXEL = 5.0
_BLOCKS = (2, 3, 4, 6, 8, 12)
"""They all divide the side of a sample's patches."""
_USUAL_SPECKLE = 1.1
"""That of Sentinel-1 GRD, which suits the smallest block."""
_LAYOVER_DB = 6.0
"""A slope that faces the radar is at least this much brighter than level land."""
_MOST_WATER = 0.75
_NO_LAND = (
    "The scene is not calibrated and has no texture anywhere, so all of it is taken for open "
    "water. If it is land, give a wider area, or a calibrated scene."
)
_LITTLE_LAND = (
    "The scene is not calibrated, and most of it is taken for water, as it lies far below the "
    "rest. If it is fields around a town, give a wider area, or a calibrated scene."
)
_DARK_LAND = (
    "The scene is as dark as calibrated water, but has the texture of land, and is taken for land. "
    "If it is water, set CALIBRATION to calibrated."
)
_MOUNTAINS = (
    "The scene seems to have mountains, whose radar shadow looks like water. Dark ground near "
    "their bright sides is left out, and some lakes and rivers with it. Give a DEM to tell them "
    "apart."
)


class Survey(NamedTuple):
    rule: Rule
    block: int
    land: Land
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
    bright = bright_levels(tile)
    bands = choose_bands(channels, bright)
    covers = Covers(tile, bands.indices, bright[list(bands.indices)], workers)
    bands = bands._replace(sinking=covers.sinking())
    if not bands.note:
        bands = guess_polarisation(bands, channels, brightest_peak(covers.levels, covers.shares)[0])
    land = find_land(covers, bands, calibration)
    notes: tuple[str, ...] = bands.note, _calibration_note(land, channels[bands.indices[0]])
    dullness = max(float(np.mean(bands.usual_land - land.reference)), 0)
    lift = round(dullness, 2) if land.calibrated else _MOST_LIFT
    rule = Rule(bands.indices, _rounded(land.reference), lift=lift, **COEFFICIENTS)
    if land.seen is None:
        speckle = covers.speckle(covers.levels[covers.shares.argmax(), 0])[-1]
        return Survey(rule, _block(speckle), land, notes, () if land.calibrated else (_NO_LAND,))

    speckle = covers.speckle(land.seen[0])[0]
    is_fine = speckle > FEW_LOOKS and pixel_size < _FINE_PIXEL
    floor, block = shallow_water(covers, land.seen[0], is_fine), _block(speckle)
    if land.calibrated and not is_fine and floor is not None:
        floor = floor if floor < bands.usual_land[0] + LAND_RANGE[0] else None
    if floor is not None and (depth := max(land.seen[0], rule.land_db[0]) - floor) < _FULL_DEPTH:
        rule = _for_shallow_water(rule, floor, depth, is_fine)
        block = _block(speckle, (_SHALLOW_BLOCKS if is_fine else _FULL_DEPTH) / rule.seed_depth)
        why = "noise lets nothing be darker in so fine a scene" if is_fine else "it is so smooth"
        notes += (
            f"The darkest ground is only {depth:.1f} dB below land. It counts as water, as {why}.",
        )
    elif (dull := dull_fields(covers, land.reference + lift)) is not None:
        rule = replace(rule, dull_db=_rounded(dull - rule.land_db))

    # Among dull calibrated land, a forest must not pass for a mountain.
    height = _LAYOVER_DB + land.calibrated * max(bands.usual_land[0] - rule.land_db[0], 0)
    if not (has_slopes or is_fine) and has_mountains(rule.levels(tile, block), height):
        rule = replace(rule, layover_height=round(float(height), 2))
        return Survey(rule, block, land, notes, (_MOUNTAINS,))
    if calibration != Calibration.DETECT:
        return Survey(rule, block, land, notes)
    return Survey(
        rule, block, land, notes, _doubts(covers, bands, rule, land.seen[0], land.calibrated)
    )


def _doubts(
    covers: Covers, bands: Bands, rule: Rule, level: float, calibrated: bool
) -> tuple[str, ...]:
    """Warnings, where another reading of the land at `level` would turn the map around."""
    water = covers.shares[covers.levels[:, 0] < level - rule.seed_depth / 2].sum()
    if not water and DARKEST_WATER < level - bands.usual_land[0] < LAND_RANGE[0]:
        return (_DARK_LAND,)
    return (_LITTLE_LAND,) if not calibrated and water > _MOST_WATER else ()


def _for_shallow_water(rule: Rule, floor: float, depth: float, is_fine: bool) -> Rule:
    """In a fine scene dark lines are the shadows of trees, so only the two depths count."""
    seed, shore = _rounded(
        depth * np.array([_FINE_SEED if is_fine else _SHALLOW_SEED, _SHALLOW_SHORE])
    )
    others = dict.fromkeys(COEFFICIENTS, 0.0) if is_fine else COEFFICIENTS
    coefficients = {**others, "seed_depth": seed, "shore_depth": shore}
    return Rule(rule.bands[:1], _rounded(np.array([floor + depth])), **coefficients)


def _rounded(decibels: np.ndarray) -> tuple[float, ...]:
    """Of (n,), so that no rounding error of a gain changes a map."""
    return tuple(decibels.round(2).tolist())


def _block(speckle: float, factor: float = 1.0) -> int:
    """The side that brings the speckle down to the usual one, times `factor`."""
    wanted = _BLOCKS[0] * factor * max(speckle / _USUAL_SPECKLE, 1)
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
        f"The scene is taken to be uncalibrated: {level}. Water is found by its contrast to that, "
        "so the scene must hold some land."
    )
