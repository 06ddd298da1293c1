"""Which pixels have no data. The answer for a pixel never depends on the window that is read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...grid.squares import over_squares
from ...grid.tiles import Window
from ..source.band import LARGEST, Band, NoData, Smear
from ..source.pixels import Pixels


def read_stored(
    pixels: Pixels, bands: Sequence[Band], window: Window, size: tuple[int, int]
) -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
    """For each band its stored numbers, and where it has no data (None for nowhere).

    Both are (rows, columns).
    """
    # The margin decides whether a zero at the window's edge is part of an area.
    outer = window.padded(max(map(_margin, bands)), *size)
    inner = window.within(outer).slices
    wanted = [n for band in bands for n in (band.number, band.quadrature, *band.masks) if n]
    numbers = list(dict.fromkeys(wanted))
    planes = dict(zip(numbers, pixels.read(numbers, outer)))
    for band in bands:
        stored = planes[band.number]
        if band.quadrature:
            stored = stored + np.complex64(1j) * planes[band.quadrature]
        found = [*_holes(stored, band, outer, size), *(~(planes[n] > 0) for n in band.masks)]
        for more in found[1:]:
            found[0] |= more
        if found and band.smear:
            found[0] |= _smeared(stored, found[0], band.smear)
        yield stored[inner], found[0][inner] if found else None


def _margin(band: Band) -> int:
    return (band.border_side - 1 if band.borders else 0) + (band.smear.reach if band.smear else 0)


def _smeared(stored: np.ndarray, holes: np.ndarray, smear: Smear) -> np.ndarray:
    """The blends beside `holes`. All three arrays are (rows, columns)."""
    near = over_squares(np.pad(holes, smear.reach), 2 * smear.reach + 1, np.logical_or)
    return near & ((stored < smear.low) | (stored > smear.high)) & (stored != -np.inf)


def _holes(
    stored: np.ndarray, band: Band, window: Window, size: tuple[int, int]
) -> Iterator[np.ndarray]:
    """A mask of `stored` (rows, columns) for each cause. Its extremes rule most causes out."""
    parts = stored.view(stored.real.dtype)
    # NaN makes both NaN, and so every test below runs.
    low, high = float(parts.min()), float(parts.max())
    if not -LARGEST < low <= high < LARGEST:
        wild = ~(np.abs(stored) < LARGEST)
        yield wild & (stored != -np.inf) if band.log_of_zero else wild
    for nodata in band.nodata:
        if not (high < nodata.low or low > nodata.high):
            yield within(stored, nodata)
    for value in band.borders:
        # The value may come from the probe, which is float32.
        if not (band.is_nodata(value) or np.float32(high) < value or np.float32(low) > value):
            areas = filled_areas(_single(stored) == value, band.border_side, window, size)
            if areas is not None:
                yield areas
    for rim in band.rims:
        if not (np.float32(high) < rim.low or np.float32(low) > rim.high):
            rows, columns = (np.arange(axis.start, axis.stop) for axis in window.slices)
            if (zone := rim.zone.covers(columns, rows)) is not None:
                yield zone & within(_single(stored), NoData(rim.low, rim.high))


def _single(stored: np.ndarray) -> np.ndarray:
    """Any shape, with no more precision than a probe has."""
    return stored.astype(np.float32) if stored.dtype.name == "float64" else stored


def within(stored: np.ndarray, nodata: NoData) -> np.ndarray:
    """Elementwise, whether a value lies in the range."""
    if stored.dtype.kind == "c":
        # GDAL looks at the real part alone, which would lose every sample 0 + bi of an SLC.
        imaginary = (stored.imag == 0) | within(stored.imag, nodata)
        return within(stored.real, nodata) & imaginary
    if nodata.low == nodata.high:
        return stored == nodata.low
    return (stored >= nodata.low) & (stored <= nodata.high)


def filled_areas(
    marked: np.ndarray, side: int, window: Window, size: tuple[int, int]
) -> np.ndarray | None:
    """The marked pixels that lie in a wholly marked square, or None if there are none.

    A square may jut over one edge of the scene, so that a border one pixel wide counts too. Both
    masks are (rows, columns) of `window`.
    """
    reach = side - 1
    padded = np.zeros((window.height + 2 * reach, window.width + 2 * reach), bool)
    inside = slice(reach, -reach)
    padded[inside, inside] = marked
    padded[:reach, inside] = window.row == 0
    padded[-reach:, inside] = window.row + window.height == size[1]
    padded[inside, :reach] = window.column == 0
    padded[inside, -reach:] = window.column + window.width == size[0]
    corners = over_squares(padded, side, np.logical_and)
    return over_squares(corners, side, np.logical_or) if corners.any() else None
