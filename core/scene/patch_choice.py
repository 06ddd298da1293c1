"""Choosing among candidate patches, by the brightness of their squares."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..grid.tiles import Tile

SQUARE = 24
_MAX_CHANNELS = 6
_COVERS = 16
_COVER_RADIUS = 2.0
"""In dB. Squares that differ by less are of one cover."""
_QUOTA = 64
"""The squares that each cover should have in a sample: four whole patches."""
_LEAST_GAIN = 4
_DECIBELS = np.float32(10 / np.log(10))
"""NumPy's log10 is several times slower than its log."""


def square_levels(patches: Sequence[Tile], intensities: int, side: int) -> np.ndarray:
    """(patches, squares, channels): the mean in dB of each square. NaN if it is mostly empty."""
    channels, across = range(0, intensities, -(-intensities // _MAX_CHANNELS)), side // SQUARE
    # The last plane counts the pixels. The filler is 1, whose logarithm adds nothing.
    planes = np.zeros((len(patches), len(channels) + 1, side, side), np.float32)
    for patch, out in zip(patches, planes):
        rows, columns = patch.valid.shape
        np.log(patch.data[: intensities : channels.step], out=out[:-1, :rows, :columns])
        out[-1, :rows, :columns] = patch.valid
    strips = planes.reshape(-1, SQUARE, side).sum(axis=1)
    sums = strips.reshape(*planes.shape[:2], across**2, SQUARE).sum(axis=3).swapaxes(1, 2)
    counts = sums[..., -1:]
    return _DECIBELS * sums[..., :-1] / np.where(counts >= SQUARE**2 / 4, counts, np.nan)


def stratified_choice(
    levels: np.ndarray, sizes: np.ndarray, count: int, rng: np.random.Generator
) -> list[int]:
    """`count` patches, one from each stratum of brightness, so that covers keep their shares.

    `levels` is (patches, squares, channels), and `sizes` the share of each patch that has data.
    """
    known = ~np.isnan(levels)
    brightness = np.where(known, levels, 0).sum(axis=(1, 2)) / np.maximum(known.sum(axis=(1, 2)), 1)
    # Rounding keeps a gain, or the scale of the file, from changing the order of near ties.
    order = np.lexsort((np.round(brightness - brightness[0], 2), sizes > 0.5))
    step = len(order) / max(count, 1)
    return order[((np.arange(max(count, 1)) + rng.random()) * step).astype(int)].tolist()


def rare_choice(levels: np.ndarray, taken: np.ndarray, most: int) -> list[int]:
    """Further patches, each of which does most for the covers that are short of their quota.

    `levels` is (patches, squares, channels), and `taken` bool (patches,).
    """
    counts = _cover_counts(levels)
    missing = np.maximum(_QUOTA - counts[taken].sum(axis=0), 0)
    counts[taken] = 0
    found: list[int] = []
    while len(found) < most:
        useful = np.minimum(counts, missing)
        # The emptier a cover's quota, the more its squares are worth.
        best = int(np.argmax((useful @ missing) * (useful.max(axis=1) >= _LEAST_GAIN)))
        if useful[best].max() < _LEAST_GAIN:
            break
        found.append(best)
        missing -= useful[best]
        counts[best] = 0
    return found


def _cover_counts(levels: np.ndarray) -> np.ndarray:
    """(patches, covers): squares by cover. Each new cover starts at the square least like any."""
    counts = np.zeros((len(levels), _COVERS), int)
    patches, squares = np.nonzero(~np.isnan(levels[:, :, 0]))
    if not len(patches):
        return counts
    points = levels[patches, squares]
    distance = np.abs(points - np.median(points, axis=0)).max(axis=1)
    cover = np.zeros(len(points), int)
    for number in range(1, _COVERS):
        if distance.max() < _COVER_RADIUS:
            break
        to_new = np.abs(points - points[distance.argmax()]).max(axis=1)
        cover[to_new < distance] = number
        np.minimum(distance, to_new, out=distance)
    np.add.at(counts, (patches, cover), 1)
    return counts
