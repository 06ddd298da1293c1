"""Blends of a fill value with data, which interpolation leaves along a border."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Callable

import numpy as np

from ...scene.scene import Scale
from ..source.band import LARGEST, Band, NoData, Smear
from .probe import BLOCK
from .transects import BEFORE, Transects, first_true

_REACH = 8
"""How far a cubic kernel carries a fill, even where it enlarges the scene a few times."""
_RINGS = 4


def without_far_blends(
    band: Band, rim: Sequence[Transects], blocks: np.ndarray, inner: np.ndarray
) -> Band:
    """A fill such as −9999 throws its blends far outside the data.

    `blocks` and its part `inner` are probes (squares, pixels) that were read like `rim`.
    """
    whole = inner[np.isfinite(inner).all(axis=1) & (inner.max(axis=1) > inner.min(axis=1))]
    if len(whole) < 4:
        return band
    low, high = np.quantile(whole.min(axis=1), 0.2), np.quantile(whole.max(axis=1), 0.8)
    if low > -high / 2:  # linear
        far = -high, 30 * high
    else:
        far = min(3 * low - 2 * high, -60), max(3 * high - 2 * low, 20)
    flat = np.unique(blocks[(blocks == blocks[:, :1]).all(axis=1), 0])
    fills = flat[((flat < far[0]) | (flat > far[1])) & np.isfinite(flat)]
    lines = [blocks.reshape(-1, BLOCK, BLOCK), *(side.values for side in rim)]
    if len(fills):
        lines = [np.where(np.isin(rows, fills), np.nan, rows) for rows in lines]
    below = _gather_at_holes(lines, whole, -np.inf, lambda values: values < far[0])
    # A cubic kernel overshoots, behind the blends that lie below.
    floor = far[0] if below else -np.inf
    above = _gather_at_holes(lines, whole, floor, lambda values: values > far[1])
    if not (below or (above and (len(fills) or _ripples(blocks, blocks > far[1])))):
        return band
    sound = whole[((whole >= far[0]) & (whole <= far[1])).all(axis=1)]
    least, most = float(sound.min(initial=low)), float(sound.max(initial=high))
    # Linear values lie thickest near 0, and decibels thin out slowly downwards.
    least = 0 if least >= 0 else least - 0.15 * (min(most, 0) - least)
    most = most + 0.15 * (most - least) if above else np.inf
    nodata = list(band.nodata)
    if below:
        nodata.append(NoData(*band.stored_range(-LARGEST, far[0])))
    if above and (low < 0 or not below):
        top = far[1] if low < 0 else 100 * far[1]
        nodata.append(NoData(*band.stored_range(top, np.inf)))
    return replace(band, nodata=tuple(nodata), smear=Smear(*band.stored_range(least, most), _REACH))


def _gather_at_holes(
    lines: Sequence[np.ndarray],
    inner: np.ndarray,
    floor: float,
    is_far: Callable[[np.ndarray], np.ndarray],
) -> bool:
    """Whether far values line the holes and what is below `floor`, or are one all but flat area.

    `lines` is the probe (squares, rows, columns), and then transects' values. `inner` is (squares,
    pixels), and `is_far` works elementwise.
    """
    found = []
    for rows in lines:
        holes = np.isnan(rows) | ((rows < floor) & (rows > -np.inf))
        steps = holes[..., 1:] != holes[..., :-1]
        found.append(np.where(holes[..., 1:], rows[..., :-1], rows[..., 1:])[steps])
    values = np.concatenate(found)
    beside = is_far(values[np.isfinite(values)])
    if beside.sum() >= 5 and beside.mean() > max(0.03, 5 * np.mean(is_far(inner))):
        return True
    blocks = lines[0].reshape(-1, BLOCK**2)
    return _ripples(blocks, is_far(blocks))


def _ripples(blocks: np.ndarray, far: np.ndarray) -> bool:
    """Whether a square is all `far` and nearly flat. Both arrays are (squares, pixels)."""
    areas = blocks[far.all(axis=1) & np.isfinite(blocks).all(axis=1)]
    ripple = np.ptp(areas, axis=1) / np.abs(areas[:, 0])
    return bool(((ripple > 0) & (ripple < 0.01)).any())


def without_near_blends(band: Band, rim: Sequence[Transects], fills: Sequence[float]) -> Band:
    """A fill such as 0 leaves blends that pass for data, but for the level of their whole ring.

    The values of `rim` are decibels, and `fills` are as QGIS shows them.
    """
    steps = [np.empty((0, _RINGS))]
    for side in rim:
        first = first_true(~np.isnan(side.values))
        behind_fill = (side.depths(first) > 0) & (first <= BEFORE + _RINGS)
        # A ray that grazes the border sees one place many times.
        behind_fill &= (np.abs(np.diff(first, axis=1)).mean(axis=1) < 3)[:, None]
        shore = side.following(first, 2 * _RINGS)[behind_fill]
        steps.append(shore[:, :_RINGS] - shore[:, _RINGS:].mean(axis=1, keepdims=True))
    found = np.concatenate(steps)
    found = found[~np.isnan(found).any(axis=1)]
    if len(found) < 40:
        return band
    # Neighbouring rays share their speckle and their cover, so only every fourth one counts.
    doubt = 4 * found[:, -1].std() / (len(found) / 4) ** 0.5
    shifts = np.median(found, axis=0)
    least = 1.8
    if band.scale == Scale.DECIBEL:  # a blend lies halfway to the fill, on the whole
        level = np.nanmedian(np.concatenate([side.values.ravel() for side in rim]))
        least = np.clip(np.abs(np.subtract(fills, level)).min() / 5, least, 6)
    shifted = np.abs(shifts - shifts[-1]) > max(least, doubt)
    # Behind the overshoot of a cubic kernel, only some of the next ring is blended.
    strays = (np.abs(found) > 4).mean(axis=0)
    shifted[1] |= strays[1] > strays[-1] + 0.15
    rings = int(first_true(~shifted))
    return (
        replace(band, smear=Smear(np.inf, -np.inf, rings))
        if rings and abs(shifts[-1]) < 1.5
        else band
    )
