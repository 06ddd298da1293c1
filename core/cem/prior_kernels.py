"""The loops behind the label prior. `counts` and `scores` are (classes, pixels of a strip).

`work` is float32 scratch space, (3, CHUNK). As in the densities' kernels, each loop stands alone.
"""

from __future__ import annotations

import numpy as np

from ..base.jit import bare_kernel, inlined
from ..base.vectormath import exp32, log32

f32 = np.float32
i16 = np.int16
u8 = np.uint8
u64 = np.uint64
Array = np.ndarray
CHUNK = 1024


@bare_kernel
def _tally(columns: Array, row: Array, label: u8, step: i16) -> None:
    """Add `step` to `columns` where `row` (width,) has the label."""
    for i in range(u64(len(row))):
        columns[i] = i16(columns[i] + (step if row[i] == label else i16(0)))


@bare_kernel
def _first_three(columns: Array, own: Array, label: u8, out: Array) -> None:
    """Start `out` (width,) with three of the `columns` each, less the pixel's `own` label."""
    for i in range(u64(len(out))):
        three = columns[i] + columns[i + u64(1)] + columns[i + u64(2)]
        out[i] = i16(three - i16(own[i] == label))


@bare_kernel
def _add_two(columns: Array, out: Array) -> None:
    """Add two of the `columns` to each of `out` (width,)."""
    for i in range(u64(len(out))):
        out[i] = i16(out[i] + columns[i] + columns[i + u64(1)])


@bare_kernel
def _add_four(columns: Array, out: Array) -> None:
    """Add four of the `columns` to each of `out` (width,)."""
    for i in range(u64(len(out))):
        four = columns[i] + columns[i + u64(1)] + columns[i + u64(2)] + columns[i + u64(3)]
        out[i] = i16(out[i] + four)


@bare_kernel
def count_neighbours(
    labels: Array, top: int, bottom: int, radius: int, columns: Array, counts: Array
) -> None:
    """For rows `top` to `bottom`: how many other pixels of each label lie in the window.

    `columns` holds the running column sums: int16 zeros, (classes, width + 2 × radius). `labels` is
    (height, width).
    """
    height, width = labels.shape
    for k in range(len(counts)):
        label, sums, inner = u8(k + 1), columns[k], columns[k, radius:]
        for row in range(top - 2 * radius, bottom):
            if 0 <= row + radius < height:
                _tally(inner, labels[row + radius], label, i16(1))
            if row >= top:
                out = counts[k, (row - top) * width : (row - top + 1) * width]
                _first_three(sums, labels[row], label, out)
                if radius % 2 == 0:
                    _add_two(sums[2 * radius - 1 :], out)
                for at in range(3, 2 * radius - 2, 4):
                    _add_four(sums[at:], out)
                if row >= radius:
                    _tally(inner, labels[row - radius], label, i16(-1))


@bare_kernel
def _fill(out: Array, value: f32) -> None:
    """`out` is (n,)."""
    for i in range(u64(len(out))):
        out[i] = value


@bare_kernel
def _update_argmax(
    score: Array, near: Array, strength: f32, label: f32, best: Array, winner: Array
) -> None:
    """Let one class into the running maximum `best` and its label `winner`, both (n,)."""
    for i in range(u64(len(best))):
        value, held, holder = score[i] + strength * f32(near[i]), best[i], winner[i]
        winner[i] = holder + f32(value > held) * (label - holder)
        best[i] = max(value, held)


@inlined
def _best(scores: Array, counts: Array, strength: f32, at: int, best: Array, winner: Array) -> None:
    """The highest energy and its label, `best` and `winner` (n,), from the pixel `at` on."""
    _fill(best, f32(-3e38))
    _fill(winner, f32(1))
    for k in range(len(scores)):
        _update_argmax(scores[k, at:], counts[k, at:], strength, f32(k + 1), best, winner)


@bare_kernel
def _relabel(winner: Array, old: Array, new: Array) -> int:
    """Write `winner` (n,) to `new` where `old` is not 0, and count the changes."""
    changed = np.int32(0)
    for i in range(u64(len(winner))):
        label = u8(np.int32(winner[i]) * (old[i] != 0))
        changed = np.int32(changed + (label != old[i]))
        new[i] = label
    return int(changed)


@bare_kernel
def c_step(scores: Array, counts: Array, strength: f32, old: Array, work: Array, new: Array) -> int:
    """The C step, on labels (pixels,). Those that are 0 in `old` stay 0. Gives how many changed."""
    changed = 0
    for at in range(0, len(old), CHUNK):
        best, winner = work[0, : len(old) - at], work[1, : len(old) - at]
        _best(scores, counts, strength, at, best, winner)
        changed += _relabel(winner, old[at:], new[at:])
    return changed


@bare_kernel
def _exponentiate(score: Array, near: Array, strength: f32, best: Array, total: Array) -> None:
    """Turn one class's `score` into exp(energy − `best`), and add that to `total` (n,)."""
    for i in range(u64(len(best))):
        weight = exp32(score[i] + strength * f32(near[i]) - best[i])
        score[i] = weight
        total[i] += weight


@bare_kernel
def _log_sum(best: Array, total: Array, out: Array) -> None:
    """`best` and `total` are (n,), and `out` at least as long."""
    for i in range(u64(len(best))):
        out[i] = best[i] + log32(total[i])


@bare_kernel
def _divide(score: Array, total: Array) -> None:
    """`total` is (n,), and `score` at least as long."""
    for i in range(u64(len(total))):
        score[i] /= total[i]


@bare_kernel
def normalise(scores: Array, counts: Array, strength: f32, work: Array, log_sums: Array) -> None:
    """Turn `scores` into the softmax of scores + strength × counts, and keep ln of its divisor.

    `log_sums` is (pixels,).
    """
    for at in range(0, len(log_sums), CHUNK):
        left = len(log_sums) - at
        best, total = work[0, :left], work[2, :left]
        _best(scores, counts, strength, at, best, work[1, :left])
        _fill(total, f32(0))
        for k in range(len(scores)):
            _exponentiate(scores[k, at:], counts[k, at:], strength, best, total)
        _log_sum(best, total, log_sums[at:])
        for k in range(len(scores)):
            _divide(scores[k, at:], total)
