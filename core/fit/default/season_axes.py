"""The few directions in which the pixels of a season differ, and the blocks that suit them.

Neither the order of the bands nor their names play any part, nor does a gain in any band.
"""

from __future__ import annotations

import numpy as np

from ...cem.blocks import multilook
from ...cem.starts import divisive_labels
from ...grid.tiles import Tile
from .season_classifier import Projection
from .working_scale import LARGEST_FOR_SPECKLE, roomy_block

_LEVEL_SHARE = 0.25
"""How much the mean level counts against the course. It varies with soil, slope and incidence."""
_MOST_SHAPES = 10
_MOST_SUPERVISED_SHAPES = 47
_PLACES = 2**13
_LAG = 4
"""Local means this far apart share no speckle, even in an oversampled product."""
_LEAST_SHARED = 0.1
"""A component is kept where such means share this part of its variance,"""
_LEAST_SIGNAL = 0.004
"""and where what they share is this part of what they share of all components."""
_STILL = 0.05
"""A scene does not change where the means of a few groups of bands miss only this part of that."""
_MOST_GROUPS = 3
"""HH, VV and the cross-polarisations."""
_MOST_NOISE = 0.5
"""The variance that speckle may leave in one component of a block."""
_DIGITS = 7


def fit_projection(tile: Tile, supervised: bool = False) -> Projection:
    """The mean level, and the principal components of the bands' logarithms less that level.

    They come from means over 3 × 3 pixels, and have a variance of 1 in all. A scene that does not
    change has no course, and gets the mean of each group of like bands instead. Training can tell
    which faint components matter, so a `supervised` fit gets those too.
    """
    here, there = _local_pairs(tile)
    origin, bands = here.mean(axis=1, keepdims=True), len(here)
    here, there = here - origin, there - origin
    most = _MOST_SUPERVISED_SHAPES if supervised else _MOST_SHAPES
    courses = here - here.mean(axis=0)
    shapes = np.linalg.eigh(courses @ courses.T)[1].T[::-1][: min(most, bands - 1)]
    shapes *= np.where(shapes.max(axis=1) < -shapes.min(axis=1), -1, 1)[:, None]
    axes = np.vstack([np.full(bands, _LEVEL_SHARE / bands), shapes / np.sqrt(bands)])
    values = axes @ here
    variances, signals = values.var(axis=1), (values * (axes @ there)).mean(axis=1)
    kept = (signals > _LEAST_SHARED * variances) & (signals > _LEAST_SIGNAL * signals.sum())
    signals = np.maximum(signals * np.append(True, kept[1:]), 0)
    means = _still_groups(shapes * np.sqrt(signals[1:, None]), signals.sum())
    if means is not None:
        return Projection(np.pad(means, [(0, 0), (0, 1)]).round(_DIGITS), intensities=True)
    kept[: len(kept) if supervised else 1] = True
    axes = axes[kept] / np.sqrt(variances[kept].sum())
    return Projection(np.hstack([axes, -axes @ origin]).round(_DIGITS))


def _local_pairs(tile: Tile) -> tuple[np.ndarray, np.ndarray]:
    """Local means (bands, n) at places all over the tile, and the same `_LAG` pixels further on.

    Where the data is too small or too thin for that, both are of the same places.
    """
    (height, width), places = tile.valid.shape, np.flatnonzero(tile.valid)
    first = np.array(np.divmod(places[:: len(places) // _PLACES | 1], width))
    second = first + _LAG * (np.arange(first.shape[1]) % 2 == [[0], [1]])
    both = (second[0] < height) & (second[1] < width)
    both[both] = tile.valid[tuple(second[:, both])]
    if both.mean() < 0.5:
        return _local_logs(tile, first), _local_logs(tile, first)
    return _local_logs(tile, first[:, both]), _local_logs(tile, second[:, both])


def _local_logs(tile: Tile, places: np.ndarray) -> np.ndarray:
    """(bands, n): the mean log intensity of the valid 3 × 3 pixels at `places` (2, n)."""
    (height, width), flat = tile.valid.shape, tile.data.reshape(len(tile.data), -1)
    sums, counts = np.zeros((len(flat), places.shape[1])), np.zeros(places.shape[1])
    for down, across in np.ndindex(3, 3):
        near = np.clip(places[0] + down - 1, 0, height - 1) * width
        near += np.clip(places[1] + across - 1, 0, width - 1)
        valid = tile.valid.ravel()[near]
        sums += np.log(flat.take(near, axis=1)) * valid
        counts += valid
    return sums / counts


def _still_groups(loadings: np.ndarray, signal: float) -> np.ndarray | None:
    """The weights (groups, bands) that average like bands, or None if that would lose a course.

    `loadings` is (components, bands), and its squares add up to the course's part of `signal`.
    """
    points, everywhere = loadings[:, None].astype(np.float32), np.ones((1, loadings.shape[1]), bool)
    for count in range(1, _MOST_GROUPS + 1):
        groups = divisive_labels(points, everywhere, count)[0] - 1
        members = groups == np.arange(groups.max() + 1)[:, None]
        means = members / members.sum(axis=1, keepdims=True)
        lost = ((loadings - loadings @ means.T @ members) ** 2).sum()
        if lost <= _STILL * signal and members.sum(axis=1).min() > 1:
            return means
    return None


def season_block(components: Tile, k: int, least: int = 1) -> int:
    """The side of the blocks: `least` where the dates average the speckle away, and at most 4."""
    largest = min(roomy_block(components, k), LARGEST_FOR_SPECKLE)
    clean = (b for b in range(least, largest) if _noise(multilook(components, b)) <= _MOST_NOISE)
    return next(clean, largest)


def _noise(blocks: Tile) -> float:
    """The variance of the speckle in a component, from median steps, which edges hardly move."""
    data, valid = blocks.data[:, ::3], blocks.valid[::3]
    steps = np.abs(data[..., 3:] - data[..., :-3])[:, valid[:, 3:] & valid[:, :-3]]
    # The median of |a − b| is 0.954 σ for Gaussian a and b.
    return float(np.mean((np.median(steps, axis=1) / 0.954) ** 2)) if steps.size else 0.0
