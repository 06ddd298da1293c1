"""Rectangles of pixels, and the one way in which a scene is cut into them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

TILE_SIZE = 1024


class Window(NamedTuple):
    """A rectangle in pixels, in the order that GDAL takes it."""

    column: int
    row: int
    width: int
    height: int

    @classmethod
    def around(cls, columns: np.ndarray, rows: np.ndarray) -> Window:
        """The smallest that holds these pixels. The arrays have any shape."""
        left, top = int(columns.min()), int(rows.min())
        return cls(left, top, int(columns.max()) + 1 - left, int(rows.max()) + 1 - top)

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.row, self.row + self.height), slice(self.column, self.column + self.width)

    def within(self, outer: Window) -> Window:
        """The same pixels, counted from the corner of `outer`."""
        return self._replace(column=self.column - outer.column, row=self.row - outer.row)

    def scaled(self, step: int) -> Window:
        """From a grid that was coarsened by `step` to the fine one, whose edge it may pass."""
        return Window(*(step * each for each in self))

    def parts(self, size: int) -> Iterator[Window]:
        """Cover it row by row, from its own corner."""
        for part in windows(self.width, self.height, size):
            yield part._replace(column=self.column + part.column, row=self.row + part.row)

    def halves(self) -> tuple[Window, Window]:
        """Left and right if it is wider than high, or else upper and lower."""
        column, row, width, height = self
        if width > height:
            half = width // 2
            return self._replace(width=half), Window(column + half, row, width - half, height)
        half = height // 2
        return self._replace(height=half), Window(column, row + half, width, height - half)

    def meets(self, boxes: np.ndarray) -> np.ndarray:
        """bool (n,), of `boxes` (n, 4): least and greatest x, least and greatest y."""
        x0, x1, y0, y1 = boxes.T
        left, top, width, height = self
        return (x1 > left) & (x0 < left + width) & (y1 > top) & (y0 < top + height)

    def overlap(self, other: Window) -> Window:
        """The pixels that are in both. Its width or height is 0 if there are none."""
        left, top = max(self.column, other.column), max(self.row, other.row)
        right = min(self.column + self.width, other.column + other.width)
        bottom = min(self.row + self.height, other.row + other.height)
        return Window(left, top, max(right - left, 0), max(bottom - top, 0))

    def padded(self, halo: int, width: int, height: int, align: int = 1) -> Window:
        """Grown by `halo` and out to multiples of `align`, inside a scene of the given size."""
        left = max(self.column - halo, 0) // align * align
        top = max(self.row - halo, 0) // align * align
        right = min(-(-(self.column + self.width + halo) // align) * align, width)
        bottom = min(-(-(self.row + self.height + halo) // align) * align, height)
        return Window(left, top, right - left, bottom - top)


def windows(width: int, height: int, size: int = TILE_SIZE) -> Iterator[Window]:
    """Cover a scene row by row."""
    for row in range(0, height, size):
        for column in range(0, width, size):
            yield Window(column, row, min(size, width - column), min(size, height - row))


@dataclass(frozen=True)
class Tile:
    """Pixels of a scene. Both arrays are C-contiguous and writable, and callers leave them alone.

    `data` is float32 (channels, rows, columns) and finite everywhere. Bands are intensities above
    zero. A d×d matrix has d² channels: its diagonal, above zero, then the real and imaginary part
    of each upper element (12, 13, 23). Where `valid`, bool (rows, columns), is false, the data is
    a filler that means nothing: 1 for a band, the identity for a matrix.
    """

    data: np.ndarray
    valid: np.ndarray

    def cut(self, window: Window) -> Tile:
        rows, columns = window.slices
        return Tile(
            np.ascontiguousarray(self.data[:, rows, columns]),
            np.ascontiguousarray(self.valid[rows, columns]),
        )
