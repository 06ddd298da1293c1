"""The loops that compare two dates, and that grow change from its seeds.

Each goes once over the pixels, as a pair has to be mapped in the time of one date.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import inlined, kernel
from ...base.vectormath import log32

f32 = np.float32
u64 = np.uint64
Array = np.ndarray
OUTER, INNER, CENTRE = f32(0.09), f32(0.24), f32(0.34)
"""Five taps of a Gaussian with σ = 1.1."""
TINY = f32(1e-6)
"""Makes a ratio of 1 where there is no data."""


@kernel
def roots(values: Array, valid: Array, factor: f32, limits: Array, out: Array) -> None:
    """⁴√(clip(values × factor) + floor), or 0 where not `valid`. All three are (pixels,).

    `limits` is (3,): the low and the high end of the clip, and the floor.
    """
    low, high, floor = limits[0], limits[1], limits[2]
    for i in range(u64(len(out))):
        x = values[i] * factor
        x = x if x > low else low
        x = x if x < high else high
        out[i] = np.sqrt(np.sqrt(x + floor)) * f32(valid[i])


@kernel
def _add_pairs(row: Array, out: Array) -> None:
    """`out` is (n,), and `row` at least twice as long."""
    for i in range(u64(len(out))):
        out[i] += row[u64(2) * i] + row[u64(2) * i + u64(1)]


@kernel
def halve(planes: Array, out: Array) -> None:
    """Add each 2 × 2 block of `planes` to its cell of `out`. Both are (planes, rows, columns)."""
    _, height, width = planes.shape
    for index in range(len(planes)):
        for row in range(height):
            _add_pairs(planes[index, row], out[index, row // 2, : width // 2])
            if width % 2:
                out[index, row // 2, width // 2] += planes[index, row, width - 1]


@kernel
def _five(a: Array, b: Array, c: Array, d: Array, e: Array, out: Array) -> None:
    """`out` is (n,), and the others at least as long."""
    for i in range(u64(len(out))):
        out[i] = OUTER * (a[i] + e[i]) + INNER * (b[i] + d[i]) + CENTRE * c[i]


@inlined
def _blur_row(plane: Array, row: int, start: int, work: Array, out: Array) -> None:
    """`out` (n,) from the column `start` of `plane` (rows, columns), which has zeros around it."""
    height, width = plane.shape
    left, right = max(start - 2, 0), min(start + len(out) + 2, width)
    line, zeros = work[0, start:], work[1]
    a = plane[row - 2, left:] if row > 1 else zeros
    b = plane[row - 1, left:] if row > 0 else zeros
    d = plane[row + 1, left:] if row + 1 < height else zeros
    e = plane[row + 2, left:] if row + 2 < height else zeros
    _five(a, b, plane[row, left:], d, e, work[0, left + 2 : right + 2])
    _five(line, line[1:], line[2:], line[3:], line[4:], out)


@kernel
def blur(planes: Array, work: Array, out: Array) -> None:
    """From `planes` to `out`, both (planes, rows, columns). `work` is zeros (4, columns + 4)."""
    for index in range(len(planes)):
        for row in range(planes.shape[1]):
            _blur_row(planes[index], row, 0, work, out[index, row])


@kernel
def _add_ratio(later: Array, earlier: Array, unit: f32, squares: Array, sums: Array) -> None:
    """All are (columns,), or longer than `sums`."""
    for i in range(u64(len(sums))):
        ratio = unit * log32((later[i] + TINY) / (earlier[i] + TINY))
        squares[i] += ratio * ratio
        sums[i] += ratio


@kernel
def _finish(squares: Array, bands: f32) -> None:
    """`squares` is (columns,)."""
    for i in range(u64(len(squares))):
        squares[i] = np.sqrt(squares[i] * bands)


@kernel
def compare(dates: Array, unit: f32, boxes: Array, work: Array, size: Array, level: Array) -> None:
    """The root mean square and the mean, over the bands, of `unit` × ln of the blurred ratios.

    `dates` is (2, bands, rows, columns). `size` and `level` are zeros (rows, columns), and are
    filled in `boxes` (n, 4): top, bottom, left and right. `work` is as in `blur`.
    """
    bands = dates.shape[1]
    for box in range(len(boxes)):
        left, right = boxes[box, 2], boxes[box, 3]
        for row in range(boxes[box, 0], boxes[box, 1]):
            squares, sums = size[row, left:right], level[row, left:right]
            for band in range(bands):
                for date in range(2):
                    _blur_row(dates[date, band], row, left, work, work[2 + date, : right - left])
                _add_ratio(work[2], work[3], f32(unit / bands), squares, sums)
            _finish(squares, f32(bands))


@kernel
def _spread(above: Array, own: Array, below: Array, allowed: Array, out: Array) -> None:
    """`allowed` and `out` are (n,). The others begin one pixel to the left, and are two longer."""
    for i in range(u64(len(out))):
        j, k = i + u64(1), i + u64(2)
        near = above[i] | above[j] | above[k] | own[i] | own[j] | own[k]
        out[i] = (near | below[i] | below[j] | below[k]) & allowed[i]


@kernel
def grow(masks: Array, allowed: Array, width: int, steps: int) -> None:
    """Dilate `masks[0]` within `allowed`, so often. The result is `masks[steps % 2]`.

    `masks` is uint8 (2, pixels) and `allowed` (pixels,), of rows `width` long, in a frame of zeros.
    """
    inner = len(allowed) - width - 1
    for step in range(steps):
        mask, out = masks[step % 2], masks[1 - step % 2, width + 1 : inner]
        _spread(mask, mask[width:], mask[2 * width :], allowed[width + 1 :], out)


@kernel
def _lead(size: Array, steps: Array, zero: f32, precision: f32, out: Array) -> None:
    """`out` is (columns,), and the others at least as long."""
    for i in range(u64(len(out))):
        out[i] = (size[i] - zero - f32(0.5) * steps[i]) * steps[i] * precision


@kernel
def lead(size: Array, steps: Array, block: int, zero: f32, precision: f32, out: Array) -> None:
    """ln of the ratio of two normal densities of `size`, at `zero` + step and at `zero`.

    `size` and `out` are (rows, columns). `steps` has one row for each `block` of theirs.
    """
    for row in range(len(out)):
        _lead(size[row], steps[row // block], zero, precision, out[row])


@kernel
def darker(size: Array, level: Array, clear: f32, around: Array, out: Array) -> None:
    """Whether `level` is below 0 where it is over `clear` and half of `size`, and else `around`.

    All are (pixels,), and the last two uint8.
    """
    for i in range(u64(len(out))):
        bound = f32(0.5) * size[i]
        bound = bound if bound > clear else clear
        out[i] = np.uint8(level[i] < -bound) | (around[i] & np.uint8(level[i] <= bound))
