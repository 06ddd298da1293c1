"""The part of a scene that lies within some depth of its sides."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

LEFT, RIGHT, TOP, BOTTOM = SIDES = range(4)


class Strip(NamedTuple):
    """Along one side. It runs straight between its `positions`, and ends with them."""

    side: int
    positions: np.ndarray
    """(points,) rising: rows for the left and right side, otherwise columns."""
    depths: np.ndarray
    """(points,): how many pixels it reaches inwards."""


@dataclass(frozen=True, eq=False)
class Zone:
    strips: tuple[Strip, ...]
    size: tuple[int, int]

    def clearance(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """How far pixels lie inside of all strips: below 0 in one. The arguments broadcast."""
        least = np.full(np.broadcast(columns, rows).shape, np.inf)
        for strip in self.strips:
            inwards, reach = self._across(strip, columns, rows)
            least = np.minimum(least, inwards - reach)
        return least

    def covers(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray | None:
        """bool (rows, columns) for the given (columns,) and (rows,), or None if it covers none."""
        covered: np.ndarray | None = None
        for strip in self.strips:
            inwards, reach = self._across(strip, columns[None, :], rows[:, None])
            if inwards.min() < reach.max():
                covered = inwards < reach if covered is None else covered | (inwards < reach)
        return covered

    def _across(
        self, strip: Strip, columns: np.ndarray, rows: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Elementwise, the distance from the strip's side, and the strip's depth there."""
        across, along = (columns, rows) if strip.side < TOP else (rows, columns)
        if strip.side in (RIGHT, BOTTOM):
            across = self.size[strip.side // 2] - 1 - across
        return across, np.interp(along, strip.positions, strip.depths, left=0, right=0)
