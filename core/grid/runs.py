"""A tile of classes as its runs of equal pixels, of which a map has far fewer than pixels."""

from __future__ import annotations

import numpy as np

_FEW_CODES = 10


class Runs:
    """The runs of an array (rows, columns), in reading order. None goes on into the next row.

    `starts`, the flat index of a run's first pixel, `lengths` and `values` are each (runs,).
    """

    def __init__(self, values: np.ndarray) -> None:
        self.height, self.width = values.shape
        begins = np.ones(values.shape, bool)
        np.not_equal(values[:, 1:], values[:, :-1], out=begins[:, 1:])
        self._begins = begins.ravel()
        self.starts = np.flatnonzero(self._begins)
        self.lengths = np.diff(self.starts, append=values.size)
        self.values = values.ravel()[self.starts]

    def at(self, pixels: np.ndarray) -> np.ndarray:
        """(n,): the run that holds each of `pixels` (n,), which are flat indices."""
        return np.searchsorted(self.starts, pixels, "right") - 1

    def stacked(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each run on top of another: the upper, the lower and their border's length, (n,)."""
        above, below = self._begins[: -self.width], self._begins[self.width :]
        breaks = np.flatnonzero(above | below)
        in_first_row = int(np.count_nonzero(self._begins[: self.width]))
        upper = np.cumsum(above[breaks], dtype=np.int32) - 1
        lower = np.cumsum(below[breaks], dtype=np.int32) + (in_first_row - 1)
        return upper, lower, np.diff(breaks, append=len(above))

    def side_by_side(self) -> np.ndarray:
        """(n,): the runs that have another on their right."""
        return np.flatnonzero(self.starts[1:] % self.width).astype(np.int32)


def histogram(codes: np.ndarray, size: int) -> np.ndarray:
    """`np.bincount` of `codes` (n,), several times as fast where they are few or come in runs."""
    common = np.flatnonzero(np.bincount(codes[::251]))
    if len(common) <= _FEW_CODES and codes.dtype == np.uint8:
        counts = np.zeros(size, np.int64)
        counts[common] = [np.count_nonzero(codes == code) for code in common.tolist()]
        if counts.sum() == len(codes):
            return counts
    ends = np.flatnonzero(codes[1:] != codes[:-1])
    if len(ends) >= len(codes) // 8:
        return np.bincount(codes, minlength=size)
    ends = np.append(ends, len(codes) - 1)
    return np.bincount(codes[ends], np.diff(ends, prepend=-1), size).astype(np.int64)
