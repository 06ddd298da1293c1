"""The root prior of the plain quad-tree, from a preliminary nearest-neighbour classification."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

_NEIGHBOURS = (1, 3, 5, 9, 15, 25)
_PIXELS = 2000


def preliminary_shares(
    labelled: Sequence[np.ndarray], sites: np.ndarray, rng: np.random.Generator
) -> list[float]:
    """Each class's share of `sites`, with the number of neighbours chosen by leave-one-out.

    `sites` and each class's entry in `labelled` are (channels, sites).
    """
    classes = len(labelled)
    labels = np.repeat(np.arange(classes), [x.shape[1] for x in labelled])
    chosen = rng.permutation(labels.size)[:_PIXELS]
    known, labels = np.concatenate(labelled, axis=1).T[chosen], labels[chosen]
    scale = known.std(axis=0) + 1e-6
    tree = cKDTree(known / scale)

    def vote(nearest: np.ndarray) -> np.ndarray:
        votes = np.zeros((len(nearest), classes), int)
        np.add.at(votes, (np.arange(len(nearest))[:, None], labels[nearest]), 1)
        return votes.argmax(axis=1)

    options = [k for k in _NEIGHBOURS if k < labels.size]
    others = tree.query(known / scale, options[-1] + 1)[1][:, 1:]
    best = max(options, key=lambda k: np.sum(vote(others[:, :k]) == labels))
    unknown = sites.T[rng.permutation(sites.shape[1])[:_PIXELS]]
    nearest = tree.query(unknown / scale, best)[1].reshape(-1, best)
    counts = np.bincount(vote(nearest), minlength=classes) + 1
    return (counts / counts.sum()).tolist()
