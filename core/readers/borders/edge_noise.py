"""The strip of faint values that a processor leaves along a swath's edge.

Calm water may be as dark, and may lie along the edge too. But noise is darker than every cover
further in, and keeps to a narrow strip along most of a side. The darker it is, the less regular
that strip need be.
"""

from __future__ import annotations

import numpy as np

from ..source.zone import Strip
from .transects import Transects, first_true

DEEPEST = 1500
"""In pixels. Sentinel-1's noise reaches up to a thousand."""
_UNDER_ALL_COVERS = 3.0
_STEP = 10.0


class Levels:
    """What the inside of a band says of its covers, in dB."""

    def __init__(self, inner: np.ndarray, polarisation: str) -> None:
        """`inner` is a probe (squares, pixels) in decibels, with no holes."""
        self.darkest, middle, land = np.quantile(inner.mean(axis=1), [0.03, 0.5, 0.9])
        if -30 < middle < 0:
            like = polarisation in ("HH", "VV") or (not polarisation and land > -11)
            bounds = np.array([-29, -32, -37] if like else [-35, -39, -43])
        elif middle > 0:  # not calibrated
            bounds = middle - np.array([19, 23, 30])
        else:  # so dark a scene may be read on the wrong scale, which doubles its contrast
            bounds = middle - np.array([38, 46, 60])
        self.unlikely, self.impossible, self.absurd = np.minimum(
            bounds, self.darkest - np.array([0, 5, 8])
        )
        """Calm water is seldom darker than the first, and ever more rarely than the others."""


def is_suspect(side: Transects, levels: Levels) -> bool:
    """Whether a side, in decibels, begins dark enough to be worth a deeper look."""
    absurd = (_outer_level(side) < levels.absurd).sum() >= 3
    return len(side.starts) >= 4 and (absurd or _dark(side, levels).mean() >= 0.25)


def _outer_level(side: Transects) -> np.ndarray:
    """(transects,): the mean of the first two pixels of the rays."""
    return _mean(side.following(first_true(~np.isnan(side.values)), 2))


def _mean(values: np.ndarray) -> np.ndarray:
    """(transects,) from (transects, rays, pixels), and NaN where none is known."""
    return np.nansum(values, axis=(1, 2)) / (~np.isnan(values)).sum(axis=(1, 2))


def _dark(side: Transects, levels: Levels) -> np.ndarray:
    """bool (transects,)"""
    return _outer_level(side) < levels.darkest - _UNDER_ALL_COVERS


def noise_strips(
    side: Transects, levels: Levels, clipped: bool
) -> tuple[Strip, Strip, float] | None:
    """The strip that is surely noise, that in which faint pixels are, and what faint is, in dB.

    Water that is `clipped` to zero may have any level.
    """
    dark = _dark(side, levels)
    if dark.sum() < 3:
        return None
    level = float(np.median(_outer_level(side)[dark]))
    faint = max((level + levels.darkest) / 2, levels.darkest - 5)
    first = first_true(~np.isnan(side.values))
    widths = np.median(_ends(side, first, np.full(len(dark), faint)) - first, axis=1)
    # A transect that stays dark runs along the noise of the next side, or into water.
    widest = min(0.3 * side.span, DEEPEST)
    if (dark := dark & (widths >= 1) & (widths < widest)).sum() < 3:
        return None
    # Where the noise is the scene itself, dimmed, it is dark only beside what lies behind it.
    outer = _outer_level(side)
    behind = _mean(side.following(first + int(1.3 * np.quantile(widths[dark], 0.75)), 12))
    stepped = behind - outer > _STEP
    ends = _ends(side, first, np.where(stepped, np.maximum(faint, (outer + behind) / 2), faint))
    depths, widths = side.depths(ends), np.median(ends - first, axis=1)
    run = (dark | stepped) & (widths >= 1) & (widths < widest)
    behind_border = run.any() and (side.depths(first)[run] > 0).mean() > 0.8
    if run.sum() < 3 or (clipped and not behind_border):
        return None
    off = _off_line(side.centres, np.median(depths, axis=1), run)
    roughness, width = float(np.median(np.abs(off[run]))), float(np.median(widths[run]))
    length = np.ptp(side.centres[run])
    straight, unlikely = roughness <= 2 + 0.005 * length, level < levels.unlikely
    if level < levels.absurd and straight and not clipped:
        regular = True
    elif level < levels.impossible and (straight or width <= 0.1 * side.span):
        regular = run.mean() >= 0.4 and roughness <= 1 + 0.03 * length and width < 0.4 * length
    else:
        # A straight coast may run along the side of a scene, but hardly along a border too.
        odd = unlikely or behind_border
        regular = odd and run.mean() >= 0.85 and _is_even(widths[run], length, unlikely)
    # A few faint lines in a large scene make no class of their own, and are left as they are.
    if not regular or width < min(5, 0.01 * side.span):
        return None
    # What ends far behind the others has run on into a dark cover.
    depths = depths - np.where(off > 2 + 5 * roughness + width / 2, off, 0)[:, None]
    slack = float(np.median(np.ptp(depths[run], axis=1))) + 3 * roughness
    sure = np.broadcast_to(np.quantile(depths, 0.25, axis=1, keepdims=True), depths.shape)
    wide = np.broadcast_to(depths.max(axis=1, keepdims=True), depths.shape)
    return side.strip(run, sure, -slack), side.strip(run, wide, slack), faint


def _is_even(widths: np.ndarray, length: float, ragged: bool) -> bool:
    """Whether a strip's `widths` (transects,) keep still, where a coast's would drift.

    If it may be `ragged`, they may jump about.
    """
    jumps = np.median(np.abs(np.diff(widths))) if ragged else 0
    drift = np.median(np.abs(widths - np.median(widths)))
    return bool(drift <= 0.5 + 0.001 * length + 0.9 * jumps and drift <= 0.3 * np.median(widths))


def _ends(side: Transects, first: np.ndarray, faint: np.ndarray) -> np.ndarray:
    """(transects, rays): where the most darkness under `faint` (transects,) has gathered.

    That is the likeliest end of the noise. A ray with none ends at `first` (transects, rays).
    """
    darkness = np.nan_to_num(np.clip(faint[:, None, None] - side.values, -6, 6)).cumsum(axis=2)
    return np.where(darkness.max(axis=2) > 0, darkness.argmax(axis=2) + 1, first)


def _off_line(x: np.ndarray, y: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """How far points lie above Theil and Sen's line through the `chosen`. All are (points,)."""
    first, second = (np.flatnonzero(chosen)[each] for each in np.triu_indices(chosen.sum(), 1))
    rest = y - x * np.median((y[second] - y[first]) / (x[second] - x[first]))
    return rest - np.median(rest[chosen])
