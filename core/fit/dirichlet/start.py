"""The classes from which a fit starts. The paper leaves them open, and they decide the result.

`points` are matrices (channels, points), and their `labels` (points,) count from 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.progress import Progress
from ...grid.tiles import Tile
from ...polarimetry.decomposition import h_alpha_zones
from ...polarimetry.matrices import determinant, side, to_matrices, trace_weights
from .variants import Variant

_POINTS = 2**14
_SMOOTHING = 7
_SEEDS = 48
_TRIALS = 4
_ROUNDS = 15
_TEXTURE_SHARE = 0.6
"""How much of a difference in power a textured start puts down to texture."""


class Start(NamedTuple):
    sums: np.ndarray
    """Of each class's points, as (channels, classes)."""
    counts: np.ndarray
    """(classes,)"""


def local_means(tile: Tile, rng: np.random.Generator) -> np.ndarray:
    """float64 (channels, points): the mean matrices around a sample of the valid pixels."""
    places = np.flatnonzero(tile.valid)
    places = np.sort(rng.choice(places, min(len(places), _POINTS), replace=False))
    height, width = tile.valid.shape
    rows, columns = np.divmod(places, width)
    data, valid = tile.data.reshape(len(tile.data), -1), tile.valid.reshape(-1)
    sums, counts = np.zeros((len(data), len(places))), np.zeros(len(places))
    for down, across in np.ndindex(_SMOOTHING, _SMOOTHING):
        near = np.clip(rows + down - _SMOOTHING // 2, 0, height - 1) * width
        near += np.clip(columns + across - _SMOOTHING // 2, 0, width - 1)
        sums += data.take(near, axis=1) * valid[near]
        counts += valid[near]
    return sums / counts


def starts(
    points: np.ndarray, ks: range, variant: Variant, rng: np.random.Generator, progress: Progress
) -> dict[int, Start]:
    """Many small Wishart clusters, or the zones of the H/alpha plane, merged or split to each K.

    `points` is (channels, points).
    """
    shapes = points
    if variant.textured:
        shapes = points / determinant(points) ** (_TEXTURE_SHARE / side(points))
    if variant.process:
        count = max(_SEEDS, 2 * ks[-1])
        trials = [_nearest(shapes, _kmeans_plus_plus(shapes, count, rng)) for _ in range(_TRIALS)]
    else:
        trials = [h_alpha_zones(points)]
    families = [_for_each_k(shapes, labels, ks, progress) for labels in trials]
    best = {}
    for k in ks:
        candidates = (_wishart_kmeans(shapes, family[k], progress) for family in families)
        labels = min(candidates, key=lambda labels: _costs(*_totals(shapes, labels)).sum())
        best[k] = _totals(points, labels)
    return best


def _for_each_k(
    points: np.ndarray, labels: np.ndarray, ks: range, progress: Progress
) -> dict[int, np.ndarray]:
    """Labels (points,) for every K, by merging and splitting `labels`."""
    labels = _wishart_kmeans(points, np.unique(labels, return_inverse=True)[1], progress)
    partitions, finer = {labels.max() + 1: labels}, labels
    for k in range(labels.max() + 2, ks[-1] + 1):
        partitions[k] = finer = _wishart_kmeans(points, _split(points, finer), progress)
    for k in range(labels.max(), ks[0] - 1, -1):
        partitions[k] = labels = _merged(points, labels)
    return partitions


def _totals(points: np.ndarray, labels: np.ndarray) -> Start:
    """Of `points` (channels, points), by their `labels`."""
    return Start(np.stack([np.bincount(labels, row) for row in points]), np.bincount(labels))


def _costs(sums: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """(classes,): minus each log-likelihood per look, up to a constant per point, of a `Start`."""
    return counts * np.log(determinant(sums / counts))


def _distances(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """(points, centres): the Wishart distance ln|V| + tr(V⁻¹C) of Lee, Grunes and Kwok (1994)."""
    weights = trace_weights(np.linalg.inv(to_matrices(centres)))
    return points.T @ weights + np.log(determinant(centres))


def _nearest(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """(points,): the index of the nearest of `centres` (channels, centres)."""
    return _distances(points, centres).argmin(axis=1)


def _kmeans_plus_plus(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Seeds (channels, count), by a Wishart divergence that is capped against outliers."""
    own = np.log(determinant(points)) + side(points)
    gaps, chosen = np.ones(points.shape[1]), []
    for _ in range(count):
        chosen.append(rng.choice(len(gaps), p=gaps / gaps.sum()))
        gaps = np.clip(_distances(points, points[:, chosen[-1:]])[:, 0] - own, 1e-9, gaps)
    return points[:, chosen]


def _wishart_kmeans(points: np.ndarray, labels: np.ndarray, progress: Progress) -> np.ndarray:
    """Iterate from `labels` (points,), for as long as every class keeps a point."""
    for _ in range(_ROUNDS):
        progress.check()
        sums, counts = _totals(points, labels)
        moved = _nearest(points, sums / counts)
        if not np.bincount(moved, minlength=len(counts)).all() or (moved == labels).all():
            break
        labels = moved
    return labels


def _merged(points: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """`labels` (points,) with the two classes joined whose union loses the least likelihood."""
    sums, counts = _totals(points, labels)
    first, second = np.triu_indices(len(counts), 1)
    costs = _costs(sums, counts)
    joined = _costs(sums[:, first] + sums[:, second], counts[first] + counts[second])
    pair = np.argmin(joined - costs[first] - costs[second])
    labels = np.where(labels == second[pair], first[pair], labels)
    return labels - (labels > second[pair])


def _split(points: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """`labels` (points,) with the class that fits its points worst halved by brightness."""
    sums, counts = _totals(points, labels)
    brightness = np.log(determinant(points))
    divergence = _costs(sums, counts) - np.bincount(labels, brightness)
    members = np.flatnonzero(labels == np.argmax(np.where(counts > 1, divergence, -np.inf)))
    labels = labels.copy()
    labels[members[np.argsort(brightness[members])[len(members) // 2 :]]] = len(counts)
    return labels
