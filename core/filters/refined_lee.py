"""The refined Lee filter of Lee, Grunes and de Grandi (1999), for intensities and matrices."""

from __future__ import annotations

import numpy as np

from ..base.jit import kernel
from ..grid.tiles import Tile
from ..polarimetry.matrices import side
from ..scene.scene import BANDS
from .windows import window_sum

WINDOW = 7
# The (row, column) direction across each of the four edges that the filter can follow.
_NORMALS = ((0, 1), (1, 0), (1, 1), (1, -1))
_COMPASS = [(row, column) for row in (-1, 0, 1) for column in (-1, 0, 1)]


def halo(window: int) -> int:
    """How many pixels of context a tile needs on each side."""
    return 2 * _spacing(window) - 1


def refined_lee(tile: Tile, kind: str, window: int, looks: float | np.ndarray) -> np.ndarray:
    """float32 (channels, rows, columns). Bands are filtered one by one, with `looks` (bands,).

    One number of looks may serve for all. All elements of a matrix take the weights of its span, so
    that it stays positive definite.
    """
    if kind != BANDS:
        span = tile.data[: side(tile.data)].sum(axis=0)
        return _filtered(tile.data, span, tile.valid, window, float(np.mean(looks)))
    each = zip(tile.data, np.broadcast_to(looks, len(tile.data)))
    return np.concatenate([_filtered(b[None], b, tile.valid, window, float(n)) for b, n in each])


def _spacing(window: int) -> int:
    """Between the nine subwindows, which are 3 × 3 and 2 apart in the paper's 7 × 7 window."""
    return max(window // 4 + 1, 2)


def _filtered(
    data: np.ndarray, span: np.ndarray, valid: np.ndarray, window: int, looks: float
) -> np.ndarray:
    """`data` (channels, rows, columns), filtered with the weights of `span` (rows, columns)."""
    out = data.copy()
    sides = _sides(span, valid, _spacing(window))
    # After the channels come the count, the span and its square.
    running, sums = np.zeros((window, span.shape[1] + 1, len(data) + 3)), np.zeros(len(data) + 3)
    halves = _half_windows(window // 2)
    _filter_halves(data, span, valid, sides, halves, 1 / looks, running, sums, out)
    return out


def _sides(span: np.ndarray, valid: np.ndarray, spacing: int) -> np.ndarray:
    """For each pixel, which of the eight half windows lies on its side of the strongest edge.

    `span`, `valid` and the uint8 result are (rows, columns).
    """
    size = 2 * spacing - 1
    sums, counts = (window_sum(np.pad(p, spacing), size, size) for p in (span * valid, valid))
    means = sums / np.maximum(counts, 1)

    def shifted(plane: np.ndarray, row: int, column: int) -> np.ndarray:
        return plane[(row + 1) * spacing :, (column + 1) * spacing :][: len(span), : span.shape[1]]

    # A subwindow with no data counts as no different from the centre.
    centre = shifted(means, 0, 0)
    steps = {at: (shifted(means, *at) - centre) * (shifted(counts, *at) > 0) for at in _COMPASS}
    strongest, sides = np.full_like(centre, -1), np.zeros(span.shape, np.uint8)
    for index, (down, across) in enumerate(_NORMALS):
        ahead = [(r, c) for r, c in _COMPASS if r * down + c * across > 0]
        gradient = np.abs(sum(steps[r, c] - steps[-r, -c] for r, c in ahead))
        behind = np.abs(steps[-down, -across]) < np.abs(steps[down, across])
        np.copyto(sides, behind + np.uint8(2 * index), where=gradient > strongest)
        np.maximum(strongest, gradient, out=strongest)
    return sides


def _half_windows(half: int) -> np.ndarray:
    """(8, rows, 2): the first and past-the-last column of each row, counted from the centre."""
    rows, columns = np.mgrid[-half : half + 1, -half : half + 1]
    masks = np.array([s * (rows * r + columns * c) >= 0 for r, c in _NORMALS for s in (1, -1)])
    first = masks.argmax(axis=2) - half
    return np.stack([first, first + masks.sum(axis=2)], axis=2).astype(np.int64)


@kernel
def _filter_halves(
    data: np.ndarray,
    span: np.ndarray,
    valid: np.ndarray,
    sides: np.ndarray,
    halves: np.ndarray,
    speckle: float,
    running: np.ndarray,
    sums: np.ndarray,
    out: np.ndarray,
) -> None:
    """The least-squares estimate from each pixel's half window, by running sums along the rows.

    It is m + b (x − m), with b = (v − m² σ²) / (v (1 + σ²)) from the span's mean m and variance v,
    and σ² = `speckle`. `data` and `out` are (channels, rows, columns), and `halves` is
    (8, window, 2). `running` (window, columns + 1, channels + 3) and `sums` (channels + 3,) are
    float64 zeros to work in. The other arrays are (rows, columns).
    """
    channels, height, width = data.shape
    window = halves.shape[1]
    half = window // 2
    for newest in range(height + half):
        if newest < height:
            line = running[newest % window]
            for column in range(width):
                weight = 1.0 if valid[newest, column] else 0.0
                for c in range(channels):
                    line[column + 1, c] = line[column, c] + weight * data[c, newest, column]
                for power in range(3):
                    line[column + 1, channels + power] = line[column, channels + power] + weight
                    weight *= span[newest, column]
        row = newest - half
        for column in range(width if row >= 0 else 0):
            if not valid[row, column]:
                continue
            for c in range(len(sums)):
                sums[c] = 0
            choice = sides[row, column]
            for other in range(max(row - half, 0), min(row + half + 1, height)):
                slot, offset = np.uint64(other % window), other - row + half
                first = np.uint64(min(max(column + halves[choice, offset, 0], 0), width))
                last = np.uint64(min(max(column + halves[choice, offset, 1], 0), width))
                for c in range(len(sums)):
                    sums[c] += running[slot, last, c] - running[slot, first, c]
            count = sums[channels]
            square = (sums[channels + 1] / count) ** 2
            variance = sums[channels + 2] / count - square
            signal = variance - square * speckle
            own = signal / (variance * (1 + speckle)) if signal > 0 else 0.0
            for c in range(channels):
                out[c, row, column] = own * data[c, row, column] + (1 - own) * sums[c] / count
