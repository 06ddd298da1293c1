"""The stored values of several files, on one grid and under one run of band numbers."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...grid.alignment import Alignment
from ...grid.tiles import Window
from .pixels import Pixels

_MOST_PIXELS = 2**22
"""Of a finer or a rotated file, in one read."""


class Part(NamedTuple):
    pixels: Pixels
    first: int
    """The number of its first band in the scene."""
    alignment: Alignment | None
    """None where it has the scene's grid."""
    masked: frozenset[int]
    """Its bands, by its own numbers, whose mask is to be read."""


_Wanted = list[tuple[Part, list[int]]]


class JoinedPixels:
    """The mask of a band is also 0 where its file does not reach.

    There the band repeats the file's edge, so that a border stays an area however thin it is.
    """

    def __init__(self, parts: Sequence[Part]) -> None:
        self._parts, self._firsts = tuple(parts), [part.first for part in parts]

    def read(self, bands: Sequence[int], window: Window) -> list[np.ndarray]:
        """A plane (rows, columns) for each band, as `Pixels.read` numbers them."""
        by_part: dict[int, list[int]] = {}
        for number in dict.fromkeys(bands):
            by_part.setdefault(bisect_right(self._firsts, abs(number)) - 1, []).append(number)
        by_alignment: dict[Alignment | None, _Wanted] = {}
        for index, numbers in by_part.items():
            part = self._parts[index]
            by_alignment.setdefault(part.alignment, []).append((part, numbers))
        found: dict[int, np.ndarray] = {}
        for alignment, wanted in by_alignment.items():
            found |= _aligned(wanted, alignment, window) if alignment else _stored(wanted, window)
        return [found[number] for number in bands]

    def close(self) -> None:
        for part in self._parts:
            part.pixels.close()


def _own(part: Part, number: int) -> int:
    return number - part.first + 1 if number > 0 else number + part.first - 1


def _stored(wanted: _Wanted, window: Window) -> dict[int, np.ndarray]:
    """Planes (rows, columns) by number, of a window of the files themselves."""
    found: dict[int, np.ndarray] = {}
    for part, numbers in wanted:
        if numbers:
            found.update(zip(numbers, part.pixels.read([_own(part, n) for n in numbers], window)))
    return found


def _aligned(wanted: _Wanted, alignment: Alignment, window: Window) -> dict[int, np.ndarray]:
    """Planes (rows, columns) by number, of a window of the scene."""
    across, down = (np.arange(span.start, span.stop) for span in window.slices[::-1])
    columns, rows = alignment.pixels(across, down)
    inside = alignment.inside(columns, rows)
    columns = columns.clip(0, alignment.other.width - 1)
    rows = rows.clip(0, alignment.other.height - 1)
    left, top = int(columns.min()), int(rows.min())
    box = Window(left, top, int(columns.max()) + 1 - left, int(rows.max()) + 1 - top)
    if box.width * box.height > _MOST_PIXELS:
        axis = int(window.width > window.height)
        one, other = (_aligned(wanted, alignment, half) for half in _halves(window, axis))
        return {n: np.concatenate([one.pop(n), other.pop(n)], axis) for n in list(one)}
    columns, rows = columns - left, rows - top
    flat = None if len(columns) == rows.shape[1] == 1 else rows * np.intp(box.width) + columns
    found: dict[int, np.ndarray] = {}
    for part, numbers in wanted:
        in_file = [n for n in numbers if n > 0 or -_own(part, n) in part.masked]
        found |= dict.fromkeys(numbers, inside)
        for number, plane in _stored([(part, in_file)], box).items():
            if flat is None:
                plane = plane.take(rows[:, 0], 0).take(columns[0], 1)
            else:
                plane = plane.take(flat)
            found[number] = plane if number > 0 else inside & (plane > 0)
    return found


def _halves(window: Window, axis: int) -> tuple[Window, Window]:
    """Its upper and lower half or, for axis 1, its left and right one."""
    column, row, width, height = window
    if axis:
        half = width // 2
        return window._replace(width=half), Window(column + half, row, width - half, height)
    half = height // 2
    return window._replace(height=half), Window(column, row + half, width, height - half)
