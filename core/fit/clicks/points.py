"""Which training data is learnt as clicks, and its points."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.progress import Progress
from ...grid.tiles import Window
from ...truth.truth import Truth
from ..training.sample import MIN_PIXELS

MOST_POINTS = 500
"""More points than this are a sample like that of polygons, and are learnt as one."""
_FROM_POLYGONS = 16
"""Of each class."""


def clicks_of(labels: Truth, progress: Progress) -> np.ndarray | None:
    """(clicks, 3): column, row and class from 0, in the layer's order. None if it holds no clicks.

    Among polygons, points are clicks only where a class has too few pixels otherwise. Some pixels
    of the polygons then serve as clicks too.
    """
    points = labels.points
    if not len(points):
        return None
    k = len(labels.classes)
    counts = np.bincount(points[:, 2], minlength=k + 1)
    if not labels.polygons:
        if len(points) > MOST_POINTS and counts[1:].min() >= MIN_PIXELS:
            return None
        _, places, repeats = np.unique(
            points[:, :2], axis=0, return_inverse=True, return_counts=True
        )
        return _fewer(points[repeats[places.ravel()] == 1]) - (0, 0, 1)
    drawn = {label for label, _ in labels.polygons}
    if all(n in drawn or not 0 < counts[n] < MIN_PIXELS for n in range(1, k + 1)):
        return None
    undisputed = [labels.labels(Window(x, y, 1, 1)).all() for x, y, _ in points.tolist()]
    inside = _inside_polygons(labels, progress)
    return _fewer(np.vstack([inside, points[undisputed]])) - (0, 0, 1)


def most_of_each(sizes: np.ndarray, limit: int) -> int:
    """How many each class of `sizes` (classes,) may keep within `limit` in all. At least 1."""
    caps = range(1, min(sizes.max(), limit) + 1)
    return max((cap for cap in caps if np.minimum(sizes, cap).sum() <= limit), default=1)


def _fewer(points: np.ndarray) -> np.ndarray:
    """At most about `MOST_POINTS` of `points` (n, 3): the commonest classes are thinned out."""
    sizes = np.bincount(points[:, 2], minlength=1)
    most = most_of_each(sizes, MOST_POINTS)
    kept = [_spread(np.flatnonzero(points[:, 2] == n), most) for n in range(len(sizes))]
    return points[np.sort(np.concatenate(kept))]


def _inside_polygons(labels: Truth, progress: Progress) -> np.ndarray:
    """(n, 3): some pixels of each class's polygons, as `Truth.points` has them."""
    from scipy.ndimage import binary_erosion

    polygons = replace(labels, points=labels.points[:0])
    found = [np.empty((0, 3), np.int64)]
    for window in polygons.windows():
        progress.check()
        drawn = polygons.labels(window)
        for label in np.flatnonzero(np.bincount(drawn.ravel())[1:]) + 1:
            inner = binary_erosion(drawn == label, iterations=2)
            rows, columns = np.nonzero(inner if inner.any() else drawn == label)
            places = np.column_stack([columns + window.column, rows + window.row, 0 * rows + label])
            found.append(_spread(places, _FROM_POLYGONS))
    places = np.vstack(found)
    classes = np.unique(places[:, 2])
    return np.vstack(
        [found[0], *(_spread(places[places[:, 2] == n], _FROM_POLYGONS) for n in classes)]
    )


def _spread(items: np.ndarray, most: int) -> np.ndarray:
    """At most `most` of `items` (n, …), at even steps."""
    if len(items) <= most:
        return items
    return items[((np.arange(most) + 0.5) * len(items) / most).astype(int)]
