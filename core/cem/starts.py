"""First labels: k-means, and splitting a class in two."""

from __future__ import annotations

import numpy as np
from scipy.cluster.vq import vq

_POINTS = 4096


def kmeans(points: np.ndarray, k: int, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """Centres (k, features) for float32 (n, features), and the mean squared distance to them.

    It is Lloyd's algorithm from the k-means++ seeds of Arthur and Vassilvitskii (2007). There are
    fewer than `k` where there are fewer distinct points. SciPy's k-means++ takes time in proportion
    to k², and fails on such points.
    """
    centres = [points[rng.integers(len(points))]]
    nearest = np.full(len(points), np.inf)
    while len(centres) < k:
        nearest = np.minimum(nearest, ((points - centres[-1]) ** 2).sum(axis=1))
        if not nearest.any():
            break
        centres.append(points[np.searchsorted(np.cumsum(nearest), rng.random() * nearest.sum())])
    found = np.array(centres)
    for _ in range(12):
        index, distances = vq(points, found, check_finite=False)
        sizes = np.bincount(index)
        sums = np.stack([np.bincount(index, column) for column in points.T], axis=1)
        found = (sums[sizes > 0] / sizes[sizes > 0, None]).astype(np.float32)
    return found, float(np.mean(distances**2))


def kmeans_labels(
    planes: np.ndarray, valid: np.ndarray, k: int, rng: np.random.Generator, tries: int = 1
) -> np.ndarray:
    """The best of `tries` k-means of (features, rows, columns), by its own objective.

    Gives uint8 labels (rows, columns), which are 0 where not `valid`.
    """
    points = planes[:, valid].T
    points = np.ascontiguousarray(points - points[:: len(points) // _POINTS + 1].mean(axis=0))
    some = points[rng.integers(len(points), size=_POINTS)] if len(points) > _POINTS else points
    centres, _ = min((kmeans(some, k, rng) for _ in range(tries)), key=lambda found: found[1])
    index = vq(points, centres, check_finite=False)[0]
    labels = np.zeros(valid.shape, np.uint8)
    labels[valid] = np.cumsum(np.bincount(index) > 0)[index]
    return labels


def split_widest(planes: np.ndarray, labels: np.ndarray, least: int) -> np.ndarray:
    """Halve the class that scatters most in `planes`, across its main axis. One half is new.

    `planes` is (features, rows, columns). `labels` and the result are (rows, columns).
    """
    k, flat = int(labels.max()), planes.reshape(len(planes), -1)
    best = -1.0
    for label in range(1, k + 1):
        members = np.flatnonzero(labels == label)
        if len(members) < 2 * least:
            continue
        points = flat.take(members, axis=1)
        points = points - points.mean(axis=1, keepdims=True)
        spreads, axes = np.linalg.eigh((points @ points.T).astype(float))
        if spreads[-1] > best:
            best, widest, places = spreads[-1], members, axes[:, -1] @ points
    result = labels.copy()
    result.ravel()[widest[np.argsort(places, kind="stable")[len(places) // 2 :]]] = k + 1
    return result
