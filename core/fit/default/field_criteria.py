"""ICL and BIC of a season, whose samples are its fields. docs/methods.md says why."""

from __future__ import annotations

import numpy as np
from scipy.special import logsumexp

from ...cem.densities.forms import whitening

_LEAST_BLOCKS = 12
"""A smaller patch is a sliver between fields, or speckle."""
_MOST_SAMPLES = 150
"""Crops are not quite Gaussian, so with more fields any of them would be worth splitting."""
_FLOOR = 0.005
"""Added to each variance. Fields that differ by less are alike, however well they are measured."""
_LABEL_COST = 0.5
"""Of the labels' entropy. In full, it would join crops that are only just apart."""


class Fields:
    """The patches of the finest labels, each with its mean features."""

    def __init__(self, planes: np.ndarray, labels: np.ndarray) -> None:
        """`planes` is (features, rows, columns), and `labels` (rows, columns)."""
        from scipy import ndimage  # Only a season needs it.

        patches, count = np.zeros(labels.shape, np.intp), 0
        for label in range(1, labels.max() + 1):
            found, more = ndimage.label(labels == label)
            patches += np.where(found, found + count, 0)
            count += more
        sizes = np.bincount(patches.ravel())[1:]
        kept = np.append(False, sizes >= min(_LEAST_BLOCKS, np.median(sizes)))
        self._inside = kept[patches]
        self._field = (np.cumsum(kept) - 1)[patches[self._inside]]
        sizes = np.bincount(self._field)
        sums = [np.bincount(self._field, plane[self._inside]) for plane in planes]
        self._means = np.array(sums).T / sizes[:, None]
        self._weights = np.minimum(sizes / sizes.mean(), 1)
        self._weights *= min(_MOST_SAMPLES / self._weights.sum(), 1)

    def criteria(self, labels: np.ndarray, k: int) -> tuple[float, float]:
        """Of Gaussian classes with one covariance. A field has the commonest of its `labels`."""
        count, features = self._means.shape
        votes = np.bincount(self._field * k + labels[self._inside] - 1, minlength=count * k)
        own = np.unique(votes.reshape(count, k).argmax(axis=1), return_inverse=True)[1]
        members = (own == np.arange(own.max() + 1)[:, None]) * self._weights
        sizes, samples = members.sum(axis=1), self._weights.sum()
        apart = self._means - (members @ self._means / sizes[:, None])[:, None]
        residuals = apart[own, np.arange(count)]
        scatter = residuals.T * self._weights @ residuals / samples
        scatter += _FLOOR * np.eye(features)
        white = whitening(scatter[None])[0]
        scores = np.log(white.diagonal()).sum() - ((apart @ white.T) ** 2).sum(axis=2) / 2
        scores += _LABEL_COST * np.log(sizes / samples)[:, None]
        penalty = k * (features + 1) / 2 * np.log(max(samples, np.e))
        complete, mixture = scores[own, np.arange(count)], logsumexp(scores, axis=0)
        return float(self._weights @ complete - penalty), float(self._weights @ mixture - penalty)
