"""The loops that smooth planes, and that carry labels from blocks back to pixels."""

from __future__ import annotations

import numpy as np

from ..base.jit import bare_kernel

f32 = np.float32
u64 = np.uint64
Array = np.ndarray


@bare_kernel
def _add_masked(row: Array, valid: Array, sign: float, out: Array) -> None:
    """out += sign × row where valid. All three start at one column, and are (columns,)."""
    for i in range(u64(len(row))):
        out[i] += sign * (row[i] * f32(valid[i]))


@bare_kernel
def _narrow(columns: Array, out: Array) -> None:
    """Copy the first n float64 `columns` to float32 `out` (n,)."""
    for i in range(u64(len(out))):
        out[i] = columns[i]


@bare_kernel
def _add_two(columns: Array, out: Array) -> None:
    """Add columns i and i + 1 to each `out[i]`. `out` is (n,), and `columns` longer."""
    for i in range(u64(len(out))):
        out[i] += f32(columns[i] + columns[i + u64(1)])


@bare_kernel
def window_sums(planes: Array, valid: Array, radius: int, columns: Array, out: Array) -> None:
    """Sum `planes` over a window into `out`, both (planes, rows, columns).

    `valid` is (rows, columns). `columns` holds the running column sums: float64 zeros,
    (planes, width + 2 × radius).
    """
    height = len(valid)
    for index in range(len(planes)):
        plane, sums, inner = planes[index], columns[index], columns[index, radius:]
        for row in range(-radius, height):
            if row + radius < height:
                _add_masked(plane[row + radius], valid[row + radius], 1.0, inner)
            if row >= 0:
                _narrow(sums, out[index, row])
                for at in range(1, 2 * radius, 2):
                    _add_two(sums[at:], out[index, row])
            if row >= radius:
                _add_masked(plane[row - radius], valid[row - radius], -1.0, inner)


@bare_kernel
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


@bare_kernel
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
        for column in range(-1, last_column + 1):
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
