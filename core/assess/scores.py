"""The scores of a confusion matrix."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Of two arrays (n,). It is NaN where `whole` is 0."""
    return np.divide(part, whole, out=np.full(len(part), np.nan), where=whole > 0)


@dataclass(frozen=True, eq=False)
class Scores:
    """Rows are the truth's classes, and the first columns are the same classes on the map.

    Further columns are classes of the map that match no truth, and so are always wrong. A score
    is NaN where it is undefined, and means leave out the classes that have no truth pixels.
    """

    counts: np.ndarray
    """Pixels, or shares of an area, as (classes, classes + unmatched)."""

    @property
    def total(self) -> int:
        return int(self.counts.sum())

    @property
    def right(self) -> np.ndarray:
        """(classes,): the pixels on which map and truth agree."""
        return self.counts.diagonal()

    @property
    def in_truth(self) -> np.ndarray:
        """(classes,): the row totals."""
        return self.counts.sum(1)

    @property
    def on_map(self) -> np.ndarray:
        """(classes,): the column totals."""
        return self.counts.sum(0)[: len(self.counts)]

    @property
    def overall(self) -> float:
        return float(self.right.sum() / self.counts.sum())

    @property
    def baseline(self) -> float:
        """What a map scores that shows only the commonest class."""
        return float(self.in_truth.max() / self.counts.sum())

    @property
    def producers(self) -> np.ndarray:
        """(classes,): producer's accuracy, or recall."""
        return _ratio(self.right, self.in_truth)

    @property
    def users(self) -> np.ndarray:
        """(classes,): user's accuracy, or precision."""
        return _ratio(self.right, self.on_map)

    @property
    def f1(self) -> np.ndarray:
        """(classes,): the harmonic mean of those two."""
        return _ratio(2 * self.right, self.in_truth + self.on_map)

    @property
    def iou(self) -> np.ndarray:
        """(classes,): intersection over union."""
        return _ratio(self.right, self.in_truth + self.on_map - self.right)

    def mean(self, scores: np.ndarray) -> float:
        """Of `scores` (classes,), over the classes that have truth pixels."""
        return float(scores[self.in_truth > 0].mean())

    @property
    def average(self) -> float:
        return self.mean(self.producers)

    @property
    def kappa(self) -> float | None:
        """Cohen's (1960). None where truth and map have one class, so that chance agrees fully."""
        whole = self.counts.sum()
        chance = float((self.in_truth / whole) @ (self.on_map / whole))
        return (self.overall - chance) / (1 - chance) if chance < 1 else None
