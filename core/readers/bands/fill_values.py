"""Values that stand for no data, or for an intensity of zero, although no tag says so."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.progress import Progress
from ..source.band import Band, NoData

_FILLS = (-99.0, -999.0, -9999.0, -32767.0, -32768.0, -99999.0, -999999.0, -(2.0**31))
_FLOORS = (-100.0, -1000.0, -10000.0)
"""Customary too, but dark pixels may be clipped to them. They are no data only in areas."""
_FULL_SCALES = (32767.0, 65535.0)
_DARKEST, _BRIGHTEST = -60.0, 900.0
_CLIPPED_SIDE = 31


def without_fills(band: Band, values: np.ndarray, progress: Progress) -> Band:
    """The band with its fill values, which become NaN in its probe `values` (squares, pixels).

    The probe may miss a narrow border, so the customary values count whether it met them or not.
    """
    if band.is_complex:
        return band

    def shown(stored: float) -> np.float32:
        return np.float32(stored) * np.float32(band.gain) + np.float32(band.offset)

    def take_out(stored: float, meaning: str = "It is taken as no data.") -> None:
        if (here := values == shown(stored)).any():
            progress.info(f"{band.name} holds {stored:g} with no tag. {meaning}")
            values[here] = np.nan

    rest = values[~np.isnan(values) & ~np.isin(values, list(map(shown, _FILLS + _FLOORS)))]
    limit = min(1.5 * float(np.quantile(rest, 0.001)), 0) if rest.size else 0
    fills = [fill for fill in _FILLS if shown(fill) < limit]
    for fill in fills:
        take_out(fill)
    low, high = (_stored(band, _stray(values, side)) for side in (-1, 1))
    floors = list(dict.fromkeys([*(each for each in _FLOORS if shown(each) < limit), *low]))
    borders = list(band.borders)
    for top in dict.fromkeys([*_FULL_SCALES, *high]):
        if (values == shown(top)).all(axis=1).any():
            take_out(top)
            borders.append(top)
    zeros = np.count_nonzero(values == np.float32(band.offset))
    for floor in floors:
        here = values == shown(floor)
        zeros += np.count_nonzero(here[~here.all(axis=1)])
        take_out(floor, "Areas of it are taken as no data, and scattered pixels as very dark.")
    # Where dark water is clipped to zero, its zeros clump, and only a wide area is a border.
    clipped = zeros > 0.01 * np.count_nonzero(~np.isnan(values))
    signed = band.dtype.kind != "u"
    return replace(
        band,
        nodata=(*band.nodata, *(NoData(fill, fill) for fill in fills if signed)),
        borders=(*borders, *(floor for floor in floors if signed or floor >= 0)),
        border_side=_CLIPPED_SIDE if clipped else band.border_side,
    )


def clipped_at(band: Band, floor: float) -> float:
    """The greatest intensity under `floor` that a fill value has on the band's scale, or 0."""
    intensities = np.empty(len(band.borders), np.float32)
    band.values(np.array(band.borders), intensities)
    band.to_intensity(intensities)
    return float(intensities[intensities < floor / 100].max(initial=0))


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


def _stored(band: Band, shown: list[float]) -> list[float]:
    numbers = ((value - band.offset) / band.gain for value in shown)
    return [float(round(n) if band.dtype.kind in "iu" else np.float32(n)) for n in numbers]
