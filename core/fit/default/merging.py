"""Which two classes the default methods merge."""

from __future__ import annotations

import numpy as np

from ...cem.densities.forms import Moments, moments, whitening
from ...cem.prior import neighbour_counts, of_own_class

_SIZE_POWER = 0.7
"""In full proportion to size, a wide cover would stay in two shades while two small and unlike
covers were joined."""
_RIM_WEIGHT = 0.02
"""What a block at the rim of a patch counts, as it is mixed with what lies beside it."""
_AMPLE_SHARE = 0.01
"""Well above this share of the scene, a class's size no longer makes its merges dearer."""
_REACH = 3
"""The step across a border is taken between the blocks this far to either side."""
_EDGE_POWER = 6
_COVER_SIZE_POWER = 2
_GOOD_PART = 0.25
_DETOUR = 1.15
"""A class lies between two others where the way through it is at most this much longer,"""
_CLEAR_OF_ENDS = 0.25
"""and it lies this far from both, in log intensity. That is about 1 dB."""


class Partition:
    """Classes that can be merged without going back to their blocks.

    A merge costs the Gaussian log-likelihood that it loses, with `floor` added to each covariance.
    """

    def __init__(self, statistics: np.ndarray, floor: np.ndarray) -> None:
        """`statistics` (classes, any) are from `class_moments`. `floor` is (features, features)."""
        self._statistics, self._floor = statistics, floor

    def _moments(self, statistics: np.ndarray) -> Moments:
        return Moments.of(statistics, len(self._floor))

    def _negative_log_likelihood(self, statistics: np.ndarray) -> np.ndarray:
        """(classes,): n ln|Σ| / 2 of each row of `statistics`, the Gaussian's up to a constant."""
        found = self._moments(statistics)
        return found.size * np.linalg.slogdet(found.scatter + self._floor)[1] / 2

    def _weights(self, first: np.ndarray, second: np.ndarray, rarity: np.ndarray) -> np.ndarray:
        """What multiplies the loss per block. All are (pairs,), and `rarity` is 1/n₁ + 1/n₂."""
        return rarity**-_SIZE_POWER

    def cheapest(self, count: int = 1) -> list[tuple[int, int]]:
        """Pairs of class indices, the lower first, from the cheapest merge up."""
        first, second = np.triu_indices(len(self._statistics), 1)
        alone = self._negative_log_likelihood(self._statistics)
        losses = self._negative_log_likelihood(self._statistics[first] + self._statistics[second])
        losses -= alone[first] + alone[second]
        sizes = self._moments(self._statistics).size
        rarity = 1 / sizes[first] + 1 / sizes[second]
        costs = losses * rarity * self._weights(first, second, rarity)
        return [(first[n], second[n]) for n in np.argsort(costs, kind="stable")[:count]]


class CoverPartition(Partition):
    """Merges the classes that are likely to be one land cover.

    Covers meet at edges. Two classes that only fade into each other, as water does across a swath,
    or that are mingled, as walls and shadows are in a town, merge at a steep discount.
    """

    def __init__(
        self, planes: np.ndarray, smoothed: np.ndarray, labels: np.ndarray, floor: np.ndarray
    ) -> None:
        """`planes` and their local means, `smoothed`, are (features, rows, columns).

        `labels` is (rows, columns), with no class empty, and `floor` (features, features).
        """
        k = int(labels.max())
        super().__init__(inner_moments(smoothed, labels), floor)
        white = whitening((scatter_within(planes, labels) + floor)[None])[0]
        self._metric = np.einsum("ki,kj->ij", white, white)
        self._borders = border_steps(planes, labels, k)
        self._groups = np.arange(k)

    def _sharpness(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """How much of the difference between two classes' centres is crossed at their border.

        The whole outline of the one with the shorter counts too, as sharp, so that a chance contact
        decides nothing. `first` and `second` hold class indices. They and the result are (pairs,).
        """
        centres = self._moments(self._statistics).centre
        apart, border = centres[first] - centres[second], self._borders[first, second]
        outlines = self._borders[..., 0].sum(axis=1) - self._borders[..., 0].diagonal()
        sharp = np.minimum(outlines[first], outlines[second]) + 1
        direction = np.einsum("pi,ij->pj", apart, self._metric)
        crossed = (border[:, 1:] * direction).sum(1) / ((apart * direction).sum(1) + 1e-12)
        return np.clip((crossed + sharp) / (border[:, 0] + sharp), 0.05, 1)

    def _weights(self, first: np.ndarray, second: np.ndarray, rarity: np.ndarray) -> np.ndarray:
        ample = _AMPLE_SHARE * self._moments(self._statistics).size.sum()
        return (
            self._sharpness(first, second) ** _EDGE_POWER
            / (rarity + 1 / ample) ** _COVER_SIZE_POWER
        )

    def groupings(self, fewest: int) -> dict[int, np.ndarray]:
        """For each K down to `fewest`, the index of each class's group, as (classes,)."""
        found = {len(self._statistics): self._groups}
        while len(self._statistics) > fewest:
            kept, gone = self.cheapest()[0]
            self._statistics = _join(self._statistics, kept, gone)
            rows_joined = _join(self._borders, kept, gone)
            self._borders = _join(rows_joined.swapaxes(0, 1), kept, gone).swapaxes(0, 1)
            self._groups = np.where(
                self._groups == gone, kept, self._groups - (self._groups > gone)
            )
            found[len(self._statistics)] = self._groups
        return found


def reaches_across(centres: np.ndarray) -> np.ndarray:
    """bool (classes, classes): whether a third of `centres` (classes, bands) lies between a pair.

    Of the closest pair none does.
    """
    apart = np.linalg.norm(centres[:, None] - centres, axis=2)
    direct, first, second = apart[:, :, None], apart[:, None], apart[None]
    on_the_way = first + second < _DETOUR * direct
    return (on_the_way & (np.minimum(first, second) > _CLEAR_OF_ENDS)).any(axis=2)


def joined(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """bool (classes, classes): the pairs of `before` of which `after` has made one class.

    It holds a good part of each. Both are labels (rows, columns).
    """
    shape = int(before.max()) + 1, int(after.max()) + 1
    pairs = before.ravel().astype(np.intp) * shape[1] + after.ravel()
    table = np.bincount(pairs, minlength=shape[0] * shape[1]).reshape(shape)[1:, 1:]
    held = table > _GOOD_PART * table.sum(axis=1, keepdims=True)
    return (held[:, None] & held).any(axis=2)


def interior(labels: np.ndarray) -> np.ndarray:
    """`labels` (rows, columns), with 0 wherever one of the eight neighbours differs."""
    counts = neighbour_counts(labels, int(labels.max()), 3, range(len(labels)))
    return labels * (of_own_class(counts, labels) == 8).reshape(labels.shape)


def class_moments(planes: np.ndarray, labels: np.ndarray, k: int) -> np.ndarray:
    """What `Moments` reads, (k, any), of `planes` (features, rows, columns) by their `labels`."""
    return moments(planes.reshape(len(planes), -1), 0, labels.ravel(), k, None, products=True)


def inner_moments(planes: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """As `class_moments`, but the rim of each patch hardly counts."""
    k = int(labels.max())
    inner = class_moments(planes, interior(labels), k)
    return inner + _RIM_WEIGHT * class_moments(planes, labels, k)


def scatter_within(planes: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The pooled covariance (features, features) of the classes, from the same arrays."""
    found = Moments.of(class_moments(planes, labels, int(labels.max())), len(planes))
    return np.average(found.scatter, axis=0, weights=found.size)


def _join(rows: np.ndarray, kept: int, gone: int) -> np.ndarray:
    """`rows` (classes, ...) with row `gone` added to row `kept`, and taken out."""
    joined = rows.copy()
    joined[kept] += joined[gone]
    return np.delete(joined, gone, axis=0)


def border_steps(planes: np.ndarray, labels: np.ndarray, k: int) -> np.ndarray:
    """[i, j]: the length of the border of i and j, then the summed steps from j's side to i's.

    The result is (k, k, 1 + features), from `planes` (features, rows, columns) and `labels` (rows,
    columns). A step that would end in no data, or outside, is left out.
    """
    flat, own, width = planes.reshape(len(planes), -1), labels.ravel(), labels.shape[1]
    sums, span = np.zeros((1 + len(flat), (k + 1) ** 2)), 2 * _REACH - 1
    for stride, lines in (width, labels), (1, labels.T):
        before, after = lines[_REACH - 1 : -_REACH], lines[_REACH : len(lines) - _REACH + 1]
        if len(lines) <= span:
            continue
        crossed = (before != after) & (lines[:-span] > 0) & (lines[span:] > 0)
        along, across = np.divmod(np.flatnonzero(crossed), crossed.shape[1])
        start = along * stride + across * (width if stride == 1 else 1)
        pairs = own[start + _REACH * stride].astype(np.intp) * (k + 1)
        pairs += own[start + (_REACH - 1) * stride]
        steps = flat.take(start + span * stride, axis=1) - flat.take(start, axis=1)
        for total, weights in zip(sums, [None, *steps]):
            total += np.bincount(pairs, weights, len(total))
    one_way = sums.T.reshape(k + 1, k + 1, -1)[1:, 1:]
    return one_way + one_way.swapaxes(0, 1) * np.append(1, -np.ones(len(flat)))
