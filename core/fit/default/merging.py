"""Which two classes the default methods merge."""

from __future__ import annotations

import numpy as np

from ...base.threads import Workers
from ...cem.densities.forms import Moments, moments
from ...cem.loop import strips

_LAG = 2
_EDGE_POWER = 1.5
_BORDER_PSEUDOCOUNT = 0.1
"""A shared border counts against this fraction of the smaller class's border, taken as sharp."""
_SIZE_DISCOUNT = 0.3
"""Costs grow with the classes' size to the power of one less this. In full proportion, a wide cover
would stay in two shades while two small and unlike covers were joined."""


class Partition:
    """Classes that can be merged without going back to their pixels.

    A merge costs the Gaussian log-likelihood that it loses in `planes`, with `floor` added to each
    covariance. That is discounted where their border is not sharp. Land covers meet at edges, so
    two classes that only fade into each other, as water does across a swath, are likely one cover.
    """

    def __init__(
        self, planes: np.ndarray, labels: np.ndarray, k: int, floor: np.ndarray, workers: Workers
    ) -> None:
        """`planes` is (features, rows, columns), and `labels` (rows, columns).

        `floor` is (features, features).
        """
        flat, width = planes.reshape(len(planes), -1), labels.shape[1]

        def strip(rows: range) -> tuple[np.ndarray, np.ndarray]:
            own = labels[rows.start : rows.stop].ravel()
            statistics = moments(flat, rows.start * width, own, k, None, products=True)
            return statistics, _borders(flat, labels, rows, k)

        statistics, borders = zip(*workers.share(strip, strips(labels.shape)))
        self._statistics, self._borders = np.sum(statistics, axis=0), np.sum(borders, axis=0)
        self._features, self._floor = len(planes), floor

    def _negative_log_likelihood(self, statistics: np.ndarray) -> np.ndarray:
        """(classes,): n ln|Σ| / 2 of each row of `statistics`, the Gaussian's up to a constant."""
        found = Moments.of(statistics, self._features)
        return found.size * np.linalg.slogdet(found.scatter + self._floor)[1] / 2

    def _sharpness(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """How much of the difference between two classes' centres is crossed at their border.

        `first` and `second` hold class indices. They and the result are (pairs,).
        """
        centres = Moments.of(self._statistics, self._features).centre
        apart, border = centres[first] - centres[second], self._borders[first, second]
        lengths = self._borders[..., 0].sum(axis=1) - self._borders[..., 0].diagonal()
        pseudocount = _BORDER_PSEUDOCOUNT * np.minimum(lengths[first], lengths[second]) + 1
        crossed = (border[:, 1:] * apart).sum(axis=1) / ((apart**2).sum(axis=1) + 1e-12)
        return np.clip((crossed + pseudocount) / (border[:, 0] + pseudocount), 0.05, 1)

    def cheapest(self, count: int = 1) -> list[tuple[int, int]]:
        """Pairs of class indices, the lower first, from the cheapest merge up."""
        first, second = np.triu_indices(len(self._statistics), 1)
        alone = self._negative_log_likelihood(self._statistics)
        costs = self._negative_log_likelihood(self._statistics[first] + self._statistics[second])
        costs -= alone[first] + alone[second]
        sizes = Moments.of(self._statistics, self._features).size
        costs *= (1 / sizes[first] + 1 / sizes[second]) ** _SIZE_DISCOUNT
        costs *= self._sharpness(first, second) ** _EDGE_POWER
        return [(first[n], second[n]) for n in np.argsort(costs, kind="stable")[:count]]

    def merge(self, kept: int, gone: int) -> None:
        self._statistics = join(self._statistics, kept, gone)
        rows_joined = join(self._borders, kept, gone)
        self._borders = join(rows_joined.swapaxes(0, 1), kept, gone).swapaxes(0, 1)


def join(rows: np.ndarray, kept: int, gone: int) -> np.ndarray:
    """`rows` (classes, ...) with row `gone` added to row `kept`, and taken out."""
    joined = rows.copy()
    joined[kept] += joined[gone]
    return np.delete(joined, gone, axis=0)


def _borders(flat: np.ndarray, labels: np.ndarray, rows: range, k: int) -> np.ndarray:
    """[i, j]: how many pairs of near pixels lie in i and in j, then their summed differences.

    The result is (k, k, 1 + features), from `flat` (features, pixels) and `labels` (rows, columns).
    """
    sums, width = np.zeros((1 + len(flat), (k + 1) ** 2)), labels.shape[1]
    start, own = rows.start * width, labels[rows.start : rows.stop]
    below = labels[rows.start + _LAG : rows.stop + _LAG]
    across = np.zeros(own.shape, bool)
    across[:, :-_LAG] = own[:, :-_LAG] != own[:, _LAG:]
    for step, differ in (_LAG * width, own[: len(below)] != below), (_LAG, across):
        b = start + np.flatnonzero(differ)
        a = b + step
        pairs = labels.ravel()[a].astype(np.intp) * (k + 1) + labels.ravel()[b]
        for total, weights in zip(sums, [None, *(flat.take(a, axis=1) - flat.take(b, axis=1))]):
            total += np.bincount(pairs, weights, len(total))
    one_way = sums.T.reshape(k + 1, k + 1, -1)[1:, 1:]
    return one_way + one_way.swapaxes(0, 1) * np.append(1, -np.ones(len(flat)))
