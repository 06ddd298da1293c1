"""The stored values of several files, on one grid and under one run of band numbers."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...grid.alignment import Alignment
from ...grid.resampling import read_under
from ...grid.tiles import Window
from .pixels import Pixels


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
    in_files = [
        (part, [n for n in numbers if n > 0 or -_own(part, n) in part.masked])
        for part, numbers in wanted
    ]
    planes, inside = read_under(alignment, window, lambda box: [*_stored(in_files, box).values()])
    found = {number: inside for _, numbers in wanted for number in numbers}
    for number, plane in zip((n for _, numbers in in_files for n in numbers), planes):
        found[number] = plane if number > 0 else inside & (plane > 0)
    return found
