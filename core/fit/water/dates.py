"""One rule for both dates, where they differ only by a gain. Two would invent change."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...grid.tiles import Tile
from .rule import Rule
from .survey import Survey

_LEAST_BLOCKS = 200
_SAME_DB = 1.0
_ALL_WATER = (
    "All of it is taken for water, although the later date has land. If it is land with another "
    "gain, set CALIBRATION to not calibrated."
)


def matched(later: Survey, earlier: Survey, now: Tile, then: Tile, block: int) -> Survey:
    """`earlier`, with the rule of `later` if its tile `then` is like `now` times a gain."""
    if later.land.seen is None:
        return earlier
    if earlier.land.seen is None:
        return earlier._replace(warnings=(_ALL_WATER,))
    rule = later.rule
    ours, theirs = rule.margins(now, block), earlier.rule.margins(then, block)
    land = ours.valid & (ours.water < 0) & (theirs.water < 0)
    if land.sum() < _LEAST_BLOCKS or earlier.rule.bands[: len(rule.bands)] != rule.bands:
        return earlier
    # Measured from the earlier date's own land, no pixel is cut off at another depth than now.
    start = np.array(earlier.rule.land_db[: len(rule.bands)])
    steps = _shifted(rule, start).levels(then, block).smooth - rule.levels(now, block).smooth
    gain = np.median(steps[:, land], axis=1)
    if later.land.calibrated and earlier.land.calibrated:
        # A season moves the land alone, and a gain moves the water too.
        water = ours.valid & (ours.level < -rule.seed_depth) & (theirs.water > 0)
        moved = abs(start[0] + gain[0] - rule.land_db[0]) > _SAME_DB
        if moved and not (water.any() and abs(np.median(steps[0, water]) - gain[0]) < _SAME_DB):
            return earlier
    shared = _shifted(rule, start + gain)
    return earlier._replace(rule=replace(shared, layover_height=earlier.rule.layover_height))


def _shifted(rule: Rule, land_db: np.ndarray) -> Rule:
    """With these levels (bands,)."""
    return replace(rule, land_db=tuple(land_db.astype(float).round(2).tolist()))
