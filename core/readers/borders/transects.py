"""Narrow walks from each side of a scene inwards, to where its speckle begins.

They show a scene's rim at a cost that hardly grows with its size.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.progress import Progress
from ...grid.tiles import Window
from ..source.band import Band
from ..source.pixels import Pixels
from ..source.zone import BOTTOM, RIGHT, SIDES, TOP, Strip, Zone
from .probe import is_small, read_values

RAYS = 8
"""The width of a transect. Each of its rows or columns is a ray."""
BEFORE = 48
"""How many pixels of a ray are kept from before the speckle begins."""
_MOST, _MOST_IN_A_LARGE_SCENE = 64, 12
_STRIDES = 64, 256
_STEADY = 4
"""Speckle must last for this many pixels. A line of blends between two fills does not."""


@dataclass(frozen=True, eq=False)
class Transects:
    """Those of one band from one side that reach speckle."""

    side: int
    size: tuple[int, int]
    positions: np.ndarray
    """(transects, `RAYS`): the row or column of each ray."""
    begins: np.ndarray
    """(transects,): the depth of the first pixel that has a value."""
    starts: np.ndarray
    """(transects,): the depth at which speckle begins."""
    values: np.ndarray
    """(transects, `RAYS`, pixels) from `BEFORE` pixels before the start. NaN is no data."""

    @property
    def length(self) -> int:
        """That of the side."""
        return self.size[1 - self.side // 2]

    @property
    def span(self) -> int:
        """The distance to the opposite side."""
        return self.size[self.side // 2]

    @cached_property
    def centres(self) -> np.ndarray:
        """(transects,)"""
        return self.positions.mean(axis=1)

    def depths(self, indices: np.ndarray) -> np.ndarray:
        """The distance from the side of `indices` (transects, rays) into `values`."""
        return indices + self.starts[:, None] - BEFORE

    def following(self, indices: np.ndarray, count: int) -> np.ndarray:
        """(transects, rays, `count`): the values from `indices` (transects, rays) on, or NaN."""
        wanted = indices[..., None] + np.arange(count)
        last = self.values.shape[2] - 1
        found = np.take_along_axis(self.values, np.minimum(wanted, last), axis=2)
        return np.where(wanted <= last, found, np.nan)

    def strip(self, chosen: np.ndarray, depths: np.ndarray, slack: float = 0) -> Strip:
        """Through the `depths` (transects, rays) of a run of `chosen` (transects,).

        It is deeper by `slack` between transects, where nothing was seen. It goes on to the end of
        the side if the run does.
        """
        positions, depths = self.positions[chosen], depths[chosen].astype(float)
        middle = np.median(depths, axis=1, keepdims=True) + slack
        positions = np.hstack([positions[:, :1] - 0.4, positions, positions[:, -1:] + 0.4]).ravel()
        depths = np.hstack([middle, depths, middle]).ravel()
        positions[0] = -1 if chosen[0] else positions[0]
        positions[-1] = self.length if chosen[-1] else positions[-1]
        return Strip(self.side, positions, depths)


def first_true(mask: np.ndarray) -> np.ndarray:
    """(...,): the first true index along the last axis of `mask` (..., n), or n."""
    return np.where(mask.any(axis=-1), mask.argmax(axis=-1), mask.shape[-1])


def outline(rim: Sequence[Transects], of_speckle: bool = True) -> Zone:
    """What lies outside a band's speckle, or outside all that has a value."""
    strips = []
    for side in rim:
        depths = side.starts if of_speckle else side.begins
        ends = np.concatenate([[-1], side.centres, [side.length]])
        strips.append(Strip(side.side, ends, np.pad(depths, 1, "edge")))
    return Zone(tuple(strips), rim[0].size)


def walk_in(
    pixels: Pixels,
    bands: Sequence[Band],
    size: tuple[int, int],
    progress: Progress,
    depth: int = BEFORE,
    sides: Sequence[int] = SIDES,
) -> list[list[Transects]]:
    """For each band, the sides from which speckle is reached, with `depth` pixels of it."""
    rims: list[list[Transects]] = [[] for _ in bands]
    if min(size) < 3 * RAYS:
        return rims
    walker = _Walker(pixels, bands, size, progress)
    for side in sides:
        places = walker.places(side)
        begins, starts = walker.march(side, places)
        values = walker.gather(side, places, starts, depth)
        rays = places[:, None] + np.arange(RAYS)
        for rim, begin, start, planes in zip(rims, begins, starts, values):
            if (hit := start >= 0).any():
                rim.append(Transects(side, size, rays[hit], begin[hit], start[hit], planes[hit]))
    return rims


class _Walker:
    def __init__(
        self, pixels: Pixels, bands: Sequence[Band], size: tuple[int, int], progress: Progress
    ) -> None:
        self._pixels, self._bands, self._size, self._progress = pixels, bands, size, progress
        small = is_small(size, len(bands))
        self._whole = read_values(pixels, bands, Window(0, 0, *size), size) if small else None

    def places(self, side: int) -> np.ndarray:
        """(transects,): the position of each one's first ray."""
        slots = self._size[1 - side // 2] // RAYS
        count = min(slots, _MOST_IN_A_LARGE_SCENE if self._whole is None else _MOST)
        return ((np.arange(count) + 0.5) * slots / count).astype(int) * RAYS

    def march(self, side: int, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`Transects.begins` and `starts` as (bands, transects), with −1 for nowhere.

        All transects keep step, since a file in strips is quickest read row by row.
        """
        begins, starts = np.full((2, len(self._bands), len(places)), -1)
        depth, span = 0, self._size[side // 2]
        while depth < span and (going := np.flatnonzero((starts < 0).any(axis=0))).size:
            stride = _STRIDES[depth > 0]
            end = depth + stride + _STEADY - 1
            values = np.stack([self._read(side, places[n], depth, end) for n in going], axis=1)
            one, other = values[:, :, 1:], values[:, :, :-1]
            speckled = ((one < other) | (one > other)).sum(axis=2) >= 3
            steady = np.all([speckled[..., n : n + stride] for n in range(_STEADY)], axis=0)
            for found, mask in (begins, ~np.isnan(values).all(axis=2)), (starts, steady):
                known = found[:, going]
                fresh = (known < 0) & mask.any(axis=2)
                found[:, going] = np.where(fresh, depth + mask.argmax(axis=2), known)
            depth += stride
        return begins, starts

    def gather(self, side: int, places: np.ndarray, starts: np.ndarray, depth: int) -> np.ndarray:
        """(bands, transects, rays, `BEFORE` + `depth`) about `starts` (bands, transects)."""
        values = np.full((*starts.shape, RAYS, BEFORE + depth), np.nan, np.float32)
        for n in np.argsort(starts.max(axis=0), kind="stable"):
            for start in np.unique(starts[starts[:, n] >= 0, n]):
                some = np.flatnonzero(starts[:, n] == start)
                values[some, n] = self._read(side, places[n], start - BEFORE, start + depth, some)
        return values

    def _read(
        self, side: int, place: int, near: int, far: int, some: np.ndarray | None = None
    ) -> np.ndarray:
        """(bands, rays, pixels) from depth `near` to `far`, and NaN outside the scene."""
        self._progress.check()
        some = np.arange(len(self._bands)) if some is None else some
        span, backwards = self._size[side // 2], side in (RIGHT, BOTTOM)
        low, high = int(max(near, 0)), int(min(far, span))
        first, count, place = span - high if backwards else low, high - low, int(place)
        window = (
            Window(first, place, count, RAYS) if side < TOP else Window(place, first, RAYS, count)
        )
        if self._whole is None:
            planes = read_values(self._pixels, [self._bands[n] for n in some], window, self._size)
        else:
            planes = self._whole[(some, *window.slices)]
        planes = planes if side < TOP else planes.swapaxes(1, 2)
        values = np.full((len(some), RAYS, far - near), np.nan, np.float32)
        values[..., low - near : high - near] = planes[..., ::-1] if backwards else planes
        return values
