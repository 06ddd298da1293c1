"""Values that stand for no data, or for an intensity of zero, although no tag says so."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..source.band import Band, NoData

_FILLS = (-99.0, -999.0, -9999.0, -32767.0, -32768.0, -99999.0, -999999.0, -(2.0**31))
_FLOORS = (-100.0, -1000.0, -10000.0)
"""Customary too, but dark pixels may be clipped to them. They are no data only in areas."""
_FULL_SCALES = (32767.0, 65535.0)
_DARKEST, _BRIGHTEST = -60.0, 900.0


def without_fills(band: Band, seen: Sequence[np.ndarray], met: list[float]) -> Band:
    """The band with its customary fill values, and with those that are fill where they form areas.

    `seen` is its probe (squares, pixels), and then any other values. Fills become NaN in them, and
    join `met`. A narrow border may be missed, so the customary values count whether met or not.
    """
    if band.is_complex:
        return replace(band, borders=(0.0,))
    values = np.where(np.isinf(seen[0]), np.nan, seen[0])
    customary = list(map(band.shown, _FILLS + _FLOORS))
    rest = values[~np.isnan(values) & ~np.isin(values, customary)]
    # A few in a hundred may be blends of the fill with the data.
    least, low = np.quantile(rest, [0.001, 0.05]) if rest.size else (0, 0)
    limit = min(1.5 * float(least if least > 10 * low else low), 0)
    signed = band.dtype.kind != "u"
    fills = [fill for fill in _FILLS if signed and band.shown(fill) < limit]
    for fill in map(band.shown, fills):
        if any((each == fill).any() for each in seen):
            met.append(fill)
            for each in values, *seen:
                each[each == fill] = np.nan
    floors = [floor for floor in _FLOORS if signed and band.shown(floor) < limit]
    tops = [*_FULL_SCALES, *map(band.stored, _stray(values, 1))]
    borders = [
        0.0,
        *([-np.inf] if band.dtype.kind == "f" else []),
        *floors,
        *map(band.stored, _stray(values, -1)),
        *(top for top in tops if (values == band.shown(top)).all(axis=1).any()),
    ]
    return replace(
        band,
        nodata=(*band.nodata, *(NoData(fill, fill) for fill in fills)),
        borders=tuple(dict.fromkeys(borders)),
    )


def clips(band: Band, values: np.ndarray) -> list[float]:
    """What stands for an intensity of zero in a band's probe `values` (squares, pixels).

    That is −∞, and a floor to which dark pixels were raised, far under all other values.
    """
    rules = map(band.shown, (*band.borders, *band.clipped))
    found = [-np.inf, *(value for value in rules if value < _DARKEST)]
    if not band.log_of_zero:
        return found
    rest = values[~np.isnan(values) & ~np.isin(values, found)]
    least = rest.min(initial=np.inf)
    if least and 4 <= np.count_nonzero(rest == least) < rest.size:
        dark, middle = np.quantile(rest[rest > least], [0.002, 0.5])
        in_decibels = _DARKEST < middle < 0 and least < dark - 15
        if in_decibels or (0 < least < dark / 30 and band.dtype.kind == "f"):
            found.append(float(least))
    return found


def _stray(values: np.ndarray, side: int) -> list[float]:
    """The least value or, for side 1, the greatest, if it repeats and lies far from all others.

    A clipped lake or a saturated town lies far off too, but at a level that backscatter can have.
    The others must be speckled, or it may be one flat cover of few. `values` is (squares, pixels).
    """
    known = values[~np.isnan(values)]
    end = side * (side * known).max(initial=-np.inf)
    rest = known[known != end]
    if known.size - rest.size < 4 or not rest.size:
        return []
    others = np.where(values == end, np.nan, values)
    spans = np.fmax.reduce(others, axis=1) - np.fmin.reduce(others, axis=1)
    low, high = np.quantile(rest, [0.001, 0.999])
    absurd = end < min(_DARKEST, 2 * low) or end > max(_BRIGHTEST, 10 * high)
    far = absurd and max(low - end, end - high) > high - low
    return [float(end)] if far and np.median(spans[~np.isnan(spans)]) > 0 else []
