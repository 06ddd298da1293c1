"""Fitting any density to labelled pixels."""

from __future__ import annotations

import numpy as np

from ...cem.densities.density import Density, Parameters

_EM_STEPS = 12
_MOST_BLOCKS = 2**16


def labelled_blocks(
    labels: np.ndarray, block: int, k: int, most: int = _MOST_BLOCKS
) -> tuple[np.ndarray, np.ndarray]:
    """Flat indices of blocks, and their classes from 0. A block counts for each class in it.

    Both are (n,), from the `labels` (rows, columns) of pixels.
    """
    rows, columns = np.divmod(np.flatnonzero(labels > 0), labels.shape[1])
    blocks = rows // block * -(-labels.shape[1] // block) + columns // block
    own = labels[rows, columns]
    found = [np.unique(blocks[own == n + 1]) for n in range(k)]
    found = [each[:: -(-len(each) // most)] for each in found]
    return np.concatenate(found), np.repeat(np.arange(k), [len(each) for each in found])


def fit_classes(density: Density, planes: np.ndarray, classes: np.ndarray, k: int) -> Parameters:
    """EM for the density's latent scales, on `planes` (features, n) of `classes` (n,) from 0."""
    labels = (classes + 1).astype(np.uint8)
    parameters = density.estimate(density.accumulator(k, None)(planes, 0, labels))
    for _ in range(_EM_STEPS):
        parameters = density.estimate(density.accumulator(k, parameters)(planes, 0, labels))
    return parameters
