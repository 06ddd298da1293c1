"""The loops that carry labels from blocks back to pixels."""

from __future__ import annotations

import numpy as np

from ..base.jit import LANES, inlined, kernel, lanes

f32 = np.float32
u64 = np.uint64
Array = np.ndarray


@inlined
def _margin(forms: Array, one: u64, other: u64, data: Array, roots: int, y: u64, x: u64) -> f32:
    """How far class `one` leads `other` at a pixel of `data` (bands, rows, columns).

    `forms` is (classes, classes, bands + 1), as in `Borders`.
    """
    bands = forms.shape[2] - 1
    total = forms[one, other, bands]
    for band in range(u64(bands)):
        amplitude = data[band, y, x]
        for _ in range(roots):
            amplitude = np.sqrt(amplitude)
        total += forms[one, other, band] * amplitude
    return total


@kernel
def _next_border(up: Array, down: Array, column: int) -> int:
    """The first cell from `column` on whose corners differ, or one at either end of the rows.

    A cell's corners lie at its column and the next, in the labels `up` and `down` (columns,).
    """
    while 0 <= column < len(up) - 1:
        own = lanes.load(up, column)
        right, below = lanes.load(up, column + 1), lanes.load(down, column)
        skipped = lanes.first(
            (own != right) | (own != below) | (own != lanes.load(down, column + 1))
        )
        column += skipped
        if skipped < LANES:
            break
    return min(column, len(up) - 1)


@kernel
def refine_edges(
    energy: Array,
    coarse: Array,
    block: int,
    data: Array,
    forms: Array,
    roots: int,
    out: Array,
    fine: Array,
) -> None:
    """Between block centres whose labels differ, weigh interpolated energy and the pixel's margin.

    On the grid of blocks, `coarse` is (rows, columns), and `energy` (classes, rows, columns), with
    0 in a block of no data. On the grid of pixels, `data` is (bands, rows, columns), and `out`
    (rows, columns) holds each pixel's label from its own block, or 0 for no data. `fine` is empty,
    or the interpolated energy, which then takes up the margins.
    """
    height, width = out.shape
    last_row, last_column = coarse.shape[0] - 1, coarse.shape[1] - 1
    half, step = block // 2, f32(1 / block)
    first = f32((half - (block - 1) / 2) / block)
    for row in range(-1, last_row + 1):
        up, down = u64(max(row, 0)), u64(min(row + 1, last_row))
        column = -2
        while column < last_column:
            column = _next_border(coarse[up], coarse[down], column + 1)
            left, right = u64(max(column, 0)), u64(min(column + 1, last_column))
            corners = coarse[up, left], coarse[up, right], coarse[down, left], coarse[down, right]
            if corners[0] == corners[1] == corners[2] == corners[3]:
                continue
            top, side = row * block + half, column * block + half
            for y in range(u64(max(top, 0)), u64(min(top + block, height))):
                fy = first + f32(np.int64(y) - top) * step
                for x in range(u64(max(side, 0)), u64(min(side + block, width))):
                    if out[y, x] == 0:
                        continue
                    fx = first + f32(np.int64(x) - side) * step
                    best, winner, beaten = f32(0), np.uint8(0), np.uint8(0)
                    for label in corners:
                        if label == 0 or label == winner or label == beaten:  # noqa: SIM109
                            continue
                        k = u64(label - 1)
                        a, b = energy[k, up, left], energy[k, up, right]
                        c, d = energy[k, down, left], energy[k, down, right]
                        above, below = a + fx * (b - a), c + fx * (d - c)
                        value = above + fy * (below - above)
                        margin = f32(0)
                        if winner:
                            margin = _margin(forms, k, u64(winner - 1), data, roots, y, x)
                        if winner == 0 or value + margin > best:
                            best, winner, beaten = value, label, winner
                        else:
                            beaten = label
                    out[y, x] = winner
                    for label in range(1, len(fine) + 1):
                        if label in corners:
                            k = u64(label - 1)
                            fine[k, y, x] += _margin(forms, k, u64(winner - 1), data, roots, y, x)
