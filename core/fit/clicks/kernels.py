"""The loops that turn components and clicks into the scores of classes."""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel

f32 = np.float32
u64 = np.uint64
Array = np.ndarray


@kernel
def add_nearness(x: Array, y: Array, clicks: Array, reach: float, out: Array) -> None:
    """Add weight / √(distance² + reach²) of each click to its component's row of `out`.

    `x` and `y` are (places,), `clicks` is (clicks, 4) with x, y, weight and component, and `out` is
    (components, places).
    """
    for click in clicks:
        row, least = out[int(click[3])], f32(reach * reach)
        column, line, weight = click[0], click[1], click[2]
        for i in range(u64(len(x))):
            across, down = x[i] - column, y[i] - line
            row[i] += weight / np.sqrt(across * across + down * down + least)


@kernel
def _keep_best(scores: Array, above: Array, below: Array, share: f32, out: Array) -> None:
    """out = max(out, scores + what lies `share` of the way down). All are (columns,)."""
    for i in range(u64(len(out))):
        value = scores[i] + above[i] + share * (below[i] - above[i])
        out[i] = value if value > out[i] else out[i]


@kernel
def _widen(cells: Array, cell: int, out: Array) -> None:
    """From a row of `cells` (n,) to blocks, `out` (at most n × cell,), linear between centres."""
    last, start, step = len(cells) - 1, f32((cell - 1) / 2), f32(1 / cell)
    for i in range(len(out)):
        place = max((f32(i) - start) * step, f32(0))
        left = min(int(place), last)
        before = cells[u64(left)]
        out[i] = before + (place - f32(left)) * (cells[u64(min(left + 1, last))] - before)


@kernel
def best_of_class(
    scores: Array, votes: Array, cell: int, owners: Array, rows: Array, out: Array
) -> None:
    """Raise each class in `out` to its best component's score plus its interpolated votes.

    Of blocks, `scores` is (components, rows, columns) and `out` (classes, rows, columns). `votes`
    is (components, rows, columns) of cells. `owners` is (components,), and `rows` is scratch of
    (rows of cells, columns of blocks).
    """
    last, start = len(rows) - 1, (cell - 1) / 2
    for part in range(len(scores)):
        for row in range(last + 1):
            _widen(votes[part, row], cell, rows[row])
        for row in range(scores.shape[1]):
            place = max((row - start) / cell, 0.0)
            up = min(int(place), last)
            above, below = rows[up], rows[min(up + 1, last)]
            _keep_best(scores[part, row], above, below, f32(place - up), out[owners[part], row])
