"""The loops behind the label prior. `counts` and `scores` are (classes, pixels of a strip).

`columns` holds each class's running sums down the columns of a window. It comes as int16 zeros,
(classes, width + 2 × radius + LANES).
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base.jit import LANES, inlined, kernel, lanes
from ..base.vectormath import exp32, log32

f32 = np.float32
i16 = np.int16
u8 = np.uint8
u64 = np.uint64
Array = np.ndarray
CHUNK = 1024
_LOWEST = f32(-3e38)


@kernel
def _exchange(new: Array, old: Array, radius: int, columns: Array) -> None:
    """Add one row of labels to `columns`, and take another away. Each is (width,) or empty."""
    for x in range(0, max(len(new), len(old)), LANES):
        came, went = lanes.cast(lanes.load(new, x), i16), lanes.cast(lanes.load(old, x), i16)
        for k in range(u64(len(columns))):
            sums, label = lanes.get(columns[k], x + radius), k + u64(1)
            sums = lanes.where(came == label, sums + 1, sums)
            lanes.put(columns[k], x + radius, lanes.where(went == label, sums - 1, sums))


@inlined
def _row(labels: Array, row: int) -> Array:
    """That row of `labels` (height, width), or an empty one where there is none."""
    return labels[row] if 0 <= row < len(labels) else labels[0][:0]


@kernel
def _slide(labels: Array, row: int, radius: int, columns: Array) -> None:
    """Move `columns` down to the window of `row`. `labels` is (height, width)."""
    _exchange(_row(labels, row + radius), _row(labels, row - radius - 1), radius, columns)


@kernel
def _start(labels: Array, top: int, radius: int, columns: Array) -> None:
    """Fill `columns` for the window of the row above `top`."""
    for row in range(top - radius - 1, top + radius):
        _exchange(_row(labels, row), _row(labels, -1), radius, columns)


@kernel
def _neighbours(sums: Array, x: int, radius: int, own: Any) -> Any:
    """One class's counts from column `x` on, by its `sums`, less the pixels that are its `own`."""
    near = lanes.get(sums, x) - lanes.cast(own, i16)
    for at in range(x + 1, x + 2 * radius, 2):
        near += lanes.get(sums, at) + lanes.get(sums, at + 1)
    return near


@kernel
def count_neighbours(
    labels: Array, top: int, bottom: int, radius: int, columns: Array, counts: Array
) -> None:
    """For rows `top` to `bottom` of `labels` (height, width): each label's others in the window."""
    width = labels.shape[1]
    _start(labels, top, radius, columns)
    for row in range(top, bottom):
        _slide(labels, row, radius, columns)
        for k in range(u64(len(counts))):
            out = counts[k, (row - top) * width : (row - top + 1) * width]
            for x in range(0, width, LANES):
                own = lanes.load(labels[row], x) == k + u64(1)
                lanes.store(out, x, _neighbours(columns[k], x, radius, own))


@kernel
def c_step(
    scores: Array,
    old: Array,
    top: int,
    bottom: int,
    radius: int,
    strength: f32,
    keep_energy: bool,
    columns: Array,
    new: Array,
) -> int:
    """The C step for rows `top` to `bottom` of the labels (height, width). Counts the changes."""
    width, changed = old.shape[1], 0
    _start(old, top, radius, columns)
    for row in range(top, bottom):
        _slide(old, row, radius, columns)
        first = u64((row - top) * width)
        for x in range(0, width, LANES):
            own = lanes.cast(lanes.load(old[row], x), i16)
            best, winner = lanes.full(_LOWEST), lanes.full(i16(1))
            for k in range(u64(len(scores))):
                label, score = k + u64(1), lanes.load(scores[k], first + u64(x))
                near = lanes.cast(_neighbours(columns[k], x, radius, own == label), f32)
                energy = lanes.fma(strength, near, score)
                winner = lanes.where(energy > best, label, winner)
                best = lanes.where(energy > best, energy, best)
                if keep_energy:
                    lanes.store(scores[k, first : first + u64(width)], x, score + strength * near)
            winner = lanes.where(own == 0, own, winner)
            changed += lanes.count(winner != own)
            lanes.store(new[row], x, lanes.cast(winner, u8))
    return changed


@kernel
def _fill(out: Array, value: f32) -> None:
    """`out` is (n,)."""
    for i in range(u64(len(out))):
        out[i] = value


@kernel
def _raise(score: Array, near: Array, strength: f32, best: Array) -> None:
    """Let one class's energy into the running maximum `best` (n,)."""
    for i in range(u64(len(best))):
        best[i] = max(score[i] + strength * f32(near[i]), best[i])


@kernel
def _exponentiate(score: Array, near: Array, strength: f32, best: Array, total: Array) -> None:
    """Turn one class's `score` into exp(energy − `best`), and add that to `total` (n,)."""
    for i in range(u64(len(best))):
        weight = exp32(score[i] + strength * f32(near[i]) - best[i])
        score[i] = weight
        total[i] += weight


@kernel
def _log_sum(best: Array, total: Array, out: Array) -> None:
    """`best` and `total` are (n,), and `out` at least as long."""
    for i in range(u64(len(best))):
        out[i] = best[i] + log32(total[i])


@kernel
def _divide(score: Array, total: Array) -> None:
    """`total` is (n,), and `score` at least as long."""
    for i in range(u64(len(total))):
        score[i] /= total[i]


@kernel
def normalise(scores: Array, counts: Array, strength: f32, work: Array, log_sums: Array) -> None:
    """Turn `scores` into the softmax of scores + strength × counts, and keep ln of its divisor.

    `log_sums` is (pixels,), and `work` float32 scratch space, (2, CHUNK).
    """
    for at in range(0, len(log_sums), CHUNK):
        left = len(log_sums) - at
        best, total = work[0, :left], work[1, :left]
        _fill(best, _LOWEST)
        for k in range(len(scores)):
            _raise(scores[k, at:], counts[k, at:], strength, best)
        _fill(total, f32(0))
        for k in range(len(scores)):
            _exponentiate(scores[k, at:], counts[k, at:], strength, best, total)
        _log_sum(best, total, log_sums[at:])
        for k in range(len(scores)):
            _divide(scores[k, at:], total)


@kernel
def of_own_class(values: Array, labels: Array, out: Array) -> None:
    """From `values` (classes, pixels) to `out` (pixels,). A label of 0 takes the last class's."""
    last = u64(len(values) - 1)
    for i in range(u64(len(labels))):
        out[i] = values[min(u64(labels[i]) - u64(1), last), i]


@kernel
def add_by_class(labels: Array, values: Array, sums: Array) -> None:
    """Add the pixels of each label, and their `values`, to `sums` (1 + classes, 2)."""
    for i in range(u64(len(labels))):
        sums[labels[i], 0] += 1
        sums[labels[i], 1] += values[i]
