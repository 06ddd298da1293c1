"""First labels: k-means, and splitting a class in two."""

from __future__ import annotations

import numpy as np

from ..base.jit import LANES, kernel, lanes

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
    return _lloyd(points, np.array(centres), 12)


@kernel
def _assign(
    planes: np.ndarray, centres: np.ndarray, index: np.ndarray, squares: np.ndarray
) -> None:
    """Write `index` and `squares`. The shapes are those of `nearest_centres`."""
    for at in range(0, len(index), LANES):
        least, nearest = lanes.full(np.float32(np.inf)), lanes.full(np.uint8(0))
        for k in range(np.uint64(len(centres))):
            square = lanes.full(np.float32(0))
            for f in range(np.uint64(len(planes))):
                apart = lanes.load(planes[f], at) - centres[k, f]
                square += apart * apart
            nearest = lanes.where(least > square, k, nearest)
            least = lanes.where(least > square, square, least)
        lanes.store(index, at, nearest)
        lanes.store(squares, at, least)


def nearest_centres(planes: np.ndarray, centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each point's nearest of up to 256 `centres` (k, features), and its squared distance.

    `planes` is (features, n), and the results (n,). SciPy's `vq` takes longer to load than to run.
    """
    index, squares = np.empty(planes.shape[1], np.uint8), np.empty(planes.shape[1], np.float32)
    _assign(*(np.ascontiguousarray(each, np.float32) for each in (planes, centres)), index, squares)
    return index, squares


def _lloyd(points: np.ndarray, found: np.ndarray, rounds: int) -> tuple[np.ndarray, float]:
    """As `kmeans`, from the centres `found` (k, features)."""
    planes = np.ascontiguousarray(points.T)
    for _ in range(rounds):
        index, squares = nearest_centres(planes, found)
        sizes = np.bincount(index)
        sums = np.stack([np.bincount(index, plane) for plane in planes], axis=1)
        found = (sums[sizes > 0] / sizes[sizes > 0, None]).astype(np.float32)
    return found, float(np.mean(squares))


def kmeans_labels(
    planes: np.ndarray, valid: np.ndarray, k: int, rng: np.random.Generator, tries: int = 1
) -> np.ndarray:
    """The best of `tries` k-means of (features, rows, columns), by its own objective.

    Gives uint8 labels (rows, columns), which are 0 where not `valid`.
    """
    points = _centred_points(planes, valid)
    some = points[rng.integers(len(points), size=_POINTS)] if len(points) > _POINTS else points
    centres, _ = min((kmeans(some, k, rng) for _ in range(tries)), key=lambda found: found[1])
    return _nearest_labels(points, centres, valid)


def divisive_labels(planes: np.ndarray, valid: np.ndarray, k: int) -> np.ndarray:
    """As `kmeans_labels`, from seeds that involve no chance.

    The cluster that scatters most is cut across its main axis, until there are `k` or none can be
    cut: PCA-Part of Su and Dy (2007), In Search of Deterministic Methods for Initializing K-Means
    and Gaussian Mixture Clustering.
    """
    points = _centred_points(planes, valid)
    some = np.ascontiguousarray(points[:: len(points) // (2 * _POINTS) | 1])
    clusters = [(some, *_main_axis(some))]
    while len(clusters) < k:
        widest = max(range(len(clusters)), key=lambda index: clusters[index][1])
        members, _, places = clusters[widest]
        if not places.min() <= 0 < places.max():
            break
        halves = members[places > 0], members[places <= 0]
        clusters[widest : widest + 1] = [(half, *_main_axis(half)) for half in halves]
    seeds = np.array([members.mean(axis=0) for members, _, _ in clusters])
    return _nearest_labels(points, _lloyd(some, seeds, 8)[0], valid)


def _main_axis(points: np.ndarray) -> tuple[float, np.ndarray]:
    """The scatter of `points` (n, features) along their main axis, and their places (n,) on it."""
    centred = points - points.mean(axis=0, dtype=float)
    spreads, axes = np.linalg.eigh(centred.T @ centred)
    # As a matrix product it would leave a thread of BLAS spinning on each core.
    return spreads[-1], np.einsum("nf,f->n", centred, axes[:, -1])


def _centred_points(planes: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """(valid pixels, features), of `planes` (features, rows, columns)."""
    points = planes.reshape(len(planes), -1).compress(valid.ravel(), axis=1).T
    points -= np.ascontiguousarray(points[:: len(points) // _POINTS + 1]).mean(axis=0)
    return points


def _nearest_labels(points: np.ndarray, centres: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """uint8 (rows, columns), by the nearest of `centres` (k, features). No label is left out."""
    index = nearest_centres(points.T, centres)[0]
    labels = np.zeros(valid.shape, np.uint8)
    labels[valid] = np.cumsum(np.bincount(index) > 0, dtype=np.uint8).take(index)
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
        spread, along = _main_axis(flat.take(members, axis=1).T)
        if spread > best:
            best, widest, places = spread, members, along
    result = labels.copy()
    result.ravel()[widest[np.argsort(places, kind="stable")[len(places) // 2 :]]] = k + 1
    return result
