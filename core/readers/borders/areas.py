"""Whether an area of one value is a border or water that was clipped to that value.

A border cuts through whatever lies there, mostly in straight lines, and leaves none of its value
among the data. Clipped water has a shore that darkens towards it, and strays of its value.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..source.band import Band, Rim
from ..source.zone import Strip, Zone
from .leads import Cuts, Lead, blank, cuts_of, lead_of, rank_distance
from .probe import BLOCK, Probe
from .transects import RAYS, Transects, first_true

_CLIPPED = 0.01
"""A band with a greater share of strays was clipped to their value."""
_CLIPPED_SIDE = 31
"""Clipped pixels clump, so only a wide area of them is a border."""


def settle_areas(
    band: Band, rim: Sequence[Transects], sample: Probe, inside: np.ndarray
) -> tuple[Band, list[float]]:
    """The band with a rule for each value that lines its rim, and the values that are borders.

    `rim` and `sample`, a probe of this band alone, were read with no such rule. The squares that
    are `inside` (squares,) lie well within the rim.
    """
    (blocks,), centres = sample
    voids = {band.shown(value): value for value in band.borders}
    blanks = list(voids)
    found: list[float] = []
    borders, clipped, rims, side = [], [], list(band.rims), band.border_side
    for _ in range(2):
        blanks += _commonest([_firsts(side, blanks) for side in rim])
    middles = blocks[:, BLOCK * (BLOCK + 1) // 2]
    flat = middles[(blocks == middles[:, None]).mean(axis=1) > 0.8]
    blanks += _commonest([flat[~blank(flat, blanks)]]) if rim else []
    for value in blanks:
        stored = voids.get(value, band.stored(value))
        if not ((blocks == value).any() or any((each.values == value).any() for each in rim)):
            borders.append(stored)
            continue
        ranks = np.sort(blocks[inside][~blank(blocks[inside], blanks)])
        leads = [lead_of(each, value, [*voids, *found], ranks) for each in rim]
        inner = blocks[inside & _past(leads, centres) & ~_on_seam(blocks == value)]
        scattered = _scattered(inner, value)
        cuts = [cuts_of(lead, scattered > _CLIPPED / 10) for lead in leads]
        lakes = _has_lakes(inner, value, ranks, scattered)
        water, crossing = _water_or_border(leads, cuts, scattered > _CLIPPED / 3, lakes)
        if not len(ranks) or 0.1 < np.searchsorted(ranks, value) / len(ranks) < 0.9:
            water, crossing = False, [lead.led for lead in leads]  # no end of the range is there
        strips = [line for cut in cuts for line in cut.lines]
        # Any other value is a cover that was clipped, unless its shape or its level rules that out.
        sides = sum(each.sum() >= 2 for each in crossing)
        shaped = strips or sides >= 3 or any(each.mean() >= 0.9 for each in crossing)
        too_dark = _far_below(value, ranks) and (sides or not water)
        if not (value in voids or shaped or too_dark):
            continue
        for lead, cut, crosses in zip(leads, cuts, crossing):
            if crosses.sum() < 2:
                continue
            if scattered < 1e-4 and not water:
                strips.append(_generous_fringe(lead, crosses))
            elif cut.on_line[crosses].mean() < (0.4 if water else 0.7):
                strips.append(_close_fringe(lead, crosses))
        if water:
            clipped.append(stored)
        else:
            borders.append(stored)
            side = _CLIPPED_SIDE if scattered > _CLIPPED / 3 else side
        if strips:
            rims.append(Rim(stored, stored, Zone(tuple(strips), rim[0].size)))
        if strips or (not water and value in flat):
            found.append(value)
    band = replace(band, borders=tuple(borders), border_side=side, clipped=tuple(clipped))
    return replace(band, rims=tuple(rims)), found


def plain_areas(band: Band, blocks: np.ndarray) -> Band:
    """The band if every area of its `borders` is one, and −∞ is never data.

    `blocks` is its probe (squares, pixels), without the squares of zeros.
    """
    borders = tuple(value for value in band.borders if value != -np.inf)
    lows = [band.shown(value) for value in borders if value <= 0]
    clipped = sum(_scattered(blocks, value) for value in lows) > _CLIPPED
    side = _CLIPPED_SIDE if clipped else band.border_side
    return replace(band, borders=borders, border_side=side, log_of_zero=False)


def _firsts(side: Transects, blanks: Sequence[float]) -> np.ndarray:
    """(values,): what the rays of a transect meet first but for `blanks`, where they agree."""
    first = side.following(first_true(~blank(side.values, blanks)), 1)[..., 0]
    middle = np.sort(first, axis=1)[:, RAYS // 2]
    return middle[(first == middle[:, None]).sum(axis=1) >= RAYS - 1]


def _commonest(parts: Sequence[np.ndarray]) -> list[float]:
    """The commonest value in some arrays (values,), if any repeats."""
    values, counts = np.unique(np.concatenate([[], *parts]), return_counts=True)
    return [float(values[counts.argmax()])] if counts.max(initial=0) >= 2 else []


def _past(leads: Sequence[Lead], centres: np.ndarray) -> np.ndarray:
    """bool (squares,): whether squares at `centres` (2, squares) are clear of the longest runs."""
    clear = np.ones(centres.shape[1], bool)
    for lead in leads:
        longest = np.broadcast_to(lead.depths.max(axis=1, keepdims=True), lead.depths.shape)
        zone = Zone((lead.side.strip(np.ones_like(lead.led), longest),), lead.side.size)
        clear &= zone.clearance(*centres) > BLOCK / 2
    return clear


def _on_seam(marked: np.ndarray) -> np.ndarray:
    """bool (squares,): where what is `marked` (squares, pixels) crosses as a straight stripe."""
    squares = marked.reshape(-1, BLOCK, BLOCK)
    found = np.zeros(len(squares), bool)
    for lines in squares, squares.swapaxes(1, 2):
        changes = (lines[:, 1:] != lines[:, :-1]).sum(axis=(1, 2))
        found |= lines.all(axis=1).any(axis=1) & (changes <= 2) & ~marked.all(axis=1)
    return found


def _scattered(inner: np.ndarray, value: float) -> float:
    """The share of `value` in `inner` (squares, pixels), but for the squares that it fills."""
    marked = inner == value
    return float(
        marked[~blank(inner, [value]).all(axis=1)].sum()
        / max(np.count_nonzero(~np.isnan(inner)), 1)
    )


def _water_or_border(
    leads: Sequence[Lead], cuts: Sequence[Cuts], clipped: bool, lakes: bool
) -> tuple[bool, list[np.ndarray]]:
    """Whether areas of the value are water, and for each side which (transects,) cross a border."""
    shores = [
        np.stack([lead.near, lead.far, lead.wet])[:, lead.led & ~cut.straight]
        for lead, cut in zip(leads, cuts)
    ]
    near, far, wet = np.hstack([np.empty((3, 0)), *shores])
    # A few transects of the next sides graze a straight border, and show nothing of a shore.
    grazing = 0 if clipped else sum(cut.straight.sum() for cut in cuts) / 2
    fades = len(near) >= max(3, grazing) and near.mean() < 0.7 * far.mean()
    fades = fades and np.mean(far - near) > 2 * np.std(far - near) / len(near) ** 0.5
    fades = fades or (len(near) > grazing and near.mean() < 0.15 * far.mean())
    surrounds = len(leads) == 4 and np.mean([lead.led.mean() for lead in leads]) >= 0.7
    if surrounds and clipped:  # so does the water round an island, but it has specks of land in it
        soaked = np.hstack([lead.strays[lead.led] for lead in leads]) > 0.5
        surrounds = np.mean([lead.led.mean() for lead in leads]) >= 0.85 and soaked.mean() < 0.4
    frayed = wet.sum() >= max(3, len(wet) / 4) and not any(cut.straight.any() for cut in cuts)
    bays = (clipped or frayed) and len(near) >= 2 and not surrounds
    water = bool(fades or lakes or bays)
    if water and (fades or not surrounds):
        # Where the value fills bays, a ragged line is one more shore.
        deep = sum(
            (e.led & ~c.straight & (e.past_hull.min(axis=1) > 4)).sum() for e, c in zip(leads, cuts)
        )
        if clipped and deep >= max(6, 0.4 * sum(cut.straight.sum() for cut in cuts)):
            return water, [cut.on_line for cut in cuts]
        return water, [cut.straight for cut in cuts]
    return water, [lead.led for lead in leads]


def _has_lakes(inner: np.ndarray, value: float, ranks: np.ndarray, scattered: float) -> bool:
    """Whether `value` all but fills some of `inner` (squares, pixels), amid values close to it."""
    marked = inner == value
    counts = marked.sum(axis=1)
    mostly = (counts > 0.6 * BLOCK**2) & (counts < BLOCK**2)
    rest = rank_distance(inner[mostly][~marked[mostly]], value, ranks)
    return mostly.sum() >= 4 and (np.median(rest) < 0.25 or scattered > 5 * _CLIPPED)


def _raggedness(lead: Lead, crosses: np.ndarray) -> np.ndarray:
    """For each transect that `crosses` (transects,), the greatest jump between two rays' runs."""
    return np.abs(np.diff(lead.depths[crosses], axis=1)).max(axis=1)


def _generous_fringe(lead: Lead, crosses: np.ndarray) -> Strip:
    """A strip that holds a border's ragged or thin parts, where the value is never data.

    `crosses` is bool (transects,).
    """
    slack = 2 + 4 * float(np.median(_raggedness(lead, crosses)))
    depths = np.broadcast_to(lead.last_stray[:, None] + slack, lead.depths.shape)
    return lead.side.strip(np.ones_like(crosses), depths, slack)


def _close_fringe(lead: Lead, crosses: np.ndarray) -> Strip:
    """The same, where it is. On water a run goes on past the border, so land sets the limit."""
    dry = crosses & ~lead.wet
    usual = lead.past_hull[dry] if dry.sum() >= 3 else lead.past_hull[crosses] * 0.75
    excess = np.maximum(lead.past_hull - np.quantile(usual, 0.95), 0)
    depths = lead.depths - excess * lead.wet[:, None]
    return lead.side.strip(crosses, depths, float(np.median(_raggedness(lead, crosses))) / 2)


def _far_below(value: float, ranks: np.ndarray) -> bool:
    """Whether no water is that dark: −35 in decibels, or 25 dB under linear values' median.

    `ranks` (values,) is a sorted sample of the data.
    """
    if not len(ranks) or value > ranks[len(ranks) // 10]:
        return False
    middle = ranks[len(ranks) // 2]
    return bool(value <= -35 if middle < 0 else value <= middle / 300)
