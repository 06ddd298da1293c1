"""The blur over which two dates are compared."""

from __future__ import annotations

import numpy as np

from ...base.jit import bare_kernel

f32 = np.float32
u64 = np.uint64
Array = np.ndarray
OUTER, INNER, CENTRE = f32(0.09), f32(0.24), f32(0.34)
"""Five taps of a Gaussian with σ = 1.1."""


@bare_kernel
def _five(a: Array, b: Array, c: Array, d: Array, e: Array, out: Array) -> None:
    """`out` is (n,), and the others at least as long."""
    for i in range(u64(len(out))):
        out[i] = OUTER * (a[i] + e[i]) + INNER * (b[i] + d[i]) + CENTRE * c[i]


@bare_kernel
def blur(planes: Array, work: Array, out: Array) -> None:
    """From `planes` to `out`, both (planes, rows, columns), with zeros beyond the edges.

    `work` is zeros (2, columns + 4).
    """
    _, height, width = planes.shape
    line, zeros = work[0], work[1]
    for index in range(len(planes)):
        plane = planes[index]
        for row in range(height):
            a = plane[row - 2] if row > 1 else zeros
            b = plane[row - 1] if row > 0 else zeros
            d = plane[row + 1] if row + 1 < height else zeros
            e = plane[row + 2] if row + 2 < height else zeros
            _five(a, b, plane[row], d, e, line[2 : width + 2])
            _five(line, line[1:], line[2:], line[3:], line[4:], out[index, row])
