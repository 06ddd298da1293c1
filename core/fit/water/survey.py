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
from .rule import Rule, layover

COEFFICIENTS = {
    "seed_depth": 7.5,
    "shore_depth": 3.0,
    "shore_share": 0.4,
    "land_depth": 3.0,
    "support_weight": 0.4,
}
"""Those of a `Rule`, for water of full depth. scripts/fit-water chooses them."""
_FULL_DEPTH, _LEAST_DEPTH, _LEAST_FLAT_DEPTH = 9.0, 4.5, 3.0
_SHALLOW_SEED, _SHALLOW_SHORE = 0.92, 0.4
"""As shares of the depth of water that lies at the noise's level."""
_SHALLOW_BLOCKS = 2.0
"""Shadows are as dark as such water, but narrower. So its blocks are this much wider again."""
_WATER_SHARE, _ALIKE_DB = 0.015, 1.2
"""The darkest covers that hold this share of a scene, and those as dark, give its water's depth."""
_FINE_PIXEL = 5.0
_BLOCKS = (2, 3, 4, 6, 8, 12)
"""They all divide the side of a sample's patches."""
_USUAL_SPECKLE = 1.1
_LAYOVER_DB, _RUGGED_SHARE = 6.0, 0.01
"""A scene is of mountains if this share of it is evenly so much brighter than land."""


class Survey(NamedTuple):
    rule: Rule
    block: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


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
    level = covers.levels[covers.shares.argmax()] if land.seen is None else land.seen
    speckle = float(covers.speckle(level[0])[0 if land.seen is not None else -1])
    notes, warnings = [bands.note, _calibration_note(land, channels[bands.indices[0]])], []
    rule = Rule(bands.indices, _rounded(land.reference), **COEFFICIENTS)
    is_fine = speckle > FEW_LOOKS and pixel_size < _FINE_PIXEL
    if is_fine and land.seen is not None and (depth := _shallow_depth(covers, land.seen[0])):
        seed, shore = _rounded(depth * np.array([_SHALLOW_SEED, _SHALLOW_SHORE]))
        rule = Rule(bands.indices, _rounded(land.seen), seed, shore, 0.0, 0.0, 0.0)
        notes.append(
            f"The darkest ground lies only {depth:.1f} dB below the land. It is taken for water, "
            "as the noise of a fine scene of one look lets nothing be darker."
        )
    block = _block(speckle, rule)
    if land.seen is None and not land.calibrated:
        warnings.append(
            "The scene is not calibrated and has no texture anywhere, so all of it is taken for "
            "open water. If it is land, give a wider area, or a calibrated scene."
        )
    # Among dull calibrated land, a forest must not pass for a mountain.
    height = _LAYOVER_DB + land.calibrated * max(bands.usual_land[0] - rule.land_db[0], 0)
    rugged = replace(rule, layover_height=round(float(height), 2))
    if not (has_slopes or is_fine or land.seen is None) and _has_layover(tile, rugged, block):
        rule = rugged
        warnings.append(
            "The scene has mountains, whose radar shadow looks like water. Dark ground near their "
            "bright sides is left out, and some lakes and rivers with it. Give a DEM to tell them "
            "apart."
        )
    return Survey(rule, block, tuple(notes), tuple(warnings))


def _rounded(decibels: np.ndarray) -> tuple[float, ...]:
    """Of (n,), so that no rounding error of a gain changes a map."""
    return tuple(decibels.round(2).tolist())


def _shallow_depth(covers: Covers, land: float) -> float:
    """How far the darkest covers lie below `land`, if they may be water at the noise's level.

    It is 0 where they are too like the land, or so deep that the usual depths serve.
    """
    levels = covers.levels[:, 0]
    darkest = levels < levels[np.searchsorted(np.cumsum(covers.shares), _WATER_SHARE)] + _ALIKE_DB
    floor = np.average(levels[darkest], weights=covers.shares[darkest])
    least = _LEAST_FLAT_DEPTH if covers.is_flat(floor) else _LEAST_DEPTH
    return float(land - floor) if least < land - floor < _FULL_DEPTH else 0.0


def _block(speckle: float, rule: Rule) -> int:
    """The side that brings the speckle down to that of Sentinel-1, against the depth of a shore."""
    if speckle <= FEW_LOOKS:
        return _BLOCKS[0]
    wanted = _BLOCKS[0] * speckle / _USUAL_SPECKLE
    if not rule.shore_share:
        wanted *= _SHALLOW_BLOCKS * _FULL_DEPTH / rule.seed_depth
    return min(_BLOCKS, key=lambda side: abs(math.log(side / wanted)))


def _has_layover(tile: Tile, rule: Rule, block: int) -> bool:
    levels = rule.levels(tile, block)
    return bool(
        layover(levels, block, rule.layover_height).mean() > _RUGGED_SHARE * levels.valid.mean()
    )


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
