"""The loops that sum planes, or the votes of classes, over blocks and sliding windows."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base.jit import LANES, kernel, lanes

f32 = np.float32
f64 = np.float64
u64 = np.uint64
Array = np.ndarray
_LOWEST = f32(-3e38)


@kernel
def sums_of_roots(
    plane: Array, valid: Array, roots: int, block: int, line: Array, out: Array
) -> None:
    """Sum each block of `plane`, after so many square `roots`, where it is `valid`.

    Both are (rows, columns), and `out` is the same of blocks. `line` comes as zeros, and is longer
    than a row by a block and a vector.
    """
    height, width = plane.shape
    for row in range(len(out)):
        for x in range(0, width, LANES):
            sums = lanes.full(f32(0))
            for y in range(u64(row * block), u64(min(row * block + block, height))):
                values = lanes.cast(lanes.load(plane[y], x), f32)
                for _ in range(roots):
                    values = lanes.sqrt(values)
                sums += lanes.where(lanes.load(valid[y], x) != 0, values, 0)
            lanes.put(line, x, sums)
        for offset in range(block):
            _add_every(line[offset:], u64(block), offset > 0, out[row])


@kernel
def _add_every(line: Array, step: u64, onto: bool, out: Array) -> None:
    """Write every `step`th of `line` to `out` (n,), or `onto` it."""
    for i in range(u64(len(out))):
        out[i] = (out[i] if onto else f32(0)) + line[i * step]


@kernel
def _add_masked(row: Array, valid: Array, sign: float, out: Array) -> None:
    """out += sign × row where valid. Both are (columns,), and `out` is a vector longer."""
    for x in range(0, len(row), LANES):
        values = lanes.where(lanes.load(valid, x) != 0, lanes.load(row, x), 0)
        lanes.put(out, x, lanes.fma(sign, lanes.cast(values, f64), lanes.get(out, x)))


@kernel
def window_sums(planes: Array, valid: Array, radius: int, columns: Array, out: Array) -> None:
    """Sum `planes` over a window into `out`, both (planes, rows, columns).

    `valid` is (rows, columns). `columns` holds the running column sums: float64 zeros,
    (planes, width + 2 × radius + LANES).
    """
    height, width = valid.shape
    for index in range(len(planes)):
        plane, sums, inner = planes[index], columns[index], columns[index, radius:]
        for row in range(-radius, height):
            if row + radius < height:
                _add_masked(plane[row + radius], valid[row + radius], 1.0, inner)
            for x in range(0, width if row >= 0 else 0, LANES):
                lanes.store(out[index, row], x, _across(sums, x, radius))
            if row >= radius:
                _add_masked(plane[row - radius], valid[row - radius], -1.0, inner)


@kernel
def _across(sums: Array, x: int, radius: int) -> Any:
    """The float32 sums of the windows from column `x` on, by their float64 column `sums`."""
    total = lanes.cast(lanes.get(sums, x), f32)
    for at in range(x + 1, x + 2 * radius, 2):
        total += lanes.cast(lanes.get(sums, at) + lanes.get(sums, at + 1), f32)
    return total


@kernel
def _vote(
    scores: Array, at: int, valid: Array, clip: f32, sign: f64, columns: Array, radius: int
) -> None:
    """Add or take away the clipped lags of one row, which starts `at` and is `valid` (width,)."""
    for x in range(0, len(valid), LANES):
        best, there = lanes.full(_LOWEST), lanes.load(valid, x) != 0
        for k in range(u64(len(scores))):
            score = lanes.load(scores[k], at + x)
            best = lanes.where(score > best, score, best)
        for k in range(u64(len(scores))):
            lag = lanes.load(scores[k], at + x) - best
            vote = lanes.where(there, lanes.where(lag > -clip, lag, -clip), 0)
            sums = lanes.fma(sign, lanes.cast(vote, f64), lanes.get(columns[k], x + radius))
            lanes.put(columns[k], x + radius, sums)


@kernel
def first_labels(
    scores: Array, valid: Array, radius: int, clip: f32, columns: Array, labels: Array
) -> None:
    """The class whose clipped lags have the highest sum in the window.

    `scores` is (classes, pixels), `valid` and `labels` are (height, width), and `columns` is as in
    `window_sums`.
    """
    height, width = valid.shape
    for row in range(-radius, height):
        if row + radius < height:
            _vote(
                scores, (row + radius) * width, valid[row + radius], clip, f64(1), columns, radius
            )
        for x in range(0, width if row >= 0 else 0, LANES):
            best, winner = lanes.full(_LOWEST), lanes.full(np.uint8(1))
            for k in range(u64(len(scores))):
                total = _across(columns[k], x, radius)
                winner = lanes.where(total > best, k + u64(1), winner)
                best = lanes.where(total > best, total, best)
            lanes.store(labels[row], x, winner * lanes.load(valid[row], x))
        if row >= radius:
            _vote(
                scores, (row - radius) * width, valid[row - radius], clip, f64(-1), columns, radius
            )
