"""The loops behind every density.

A `form` is a float32 row of weights, one per feature, and then a constant: an affine function of a
pixel. Pixels are taken in chunks that stay in the first-level cache. `work` is scratch space.

numba vectorises a loop reliably only when it is alone in its function and its index is unsigned.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import inlined, kernel
from ...base.vectormath import log32

f32 = np.float32
u64 = np.uint64
Array = np.ndarray
CHUNK = 2048


def scratch(rows: int) -> Array:
    """float32 (rows, CHUNK), not cleared."""
    return np.empty((rows, CHUNK), f32)


@kernel
def _set_three(x: Array, y: Array, z: Array, a: f32, b: f32, c: f32, d: f32, out: Array) -> None:
    """`out` is (n,), and `x`, `y` and `z` are at least as long."""
    for i in range(u64(len(out))):
        out[i] = a * x[i] + b * y[i] + c * z[i] + d


@kernel
def _add_three(x: Array, y: Array, z: Array, a: f32, b: f32, c: f32, out: Array) -> None:
    """`out` is (n,), and `x`, `y` and `z` are at least as long."""
    for i in range(u64(len(out))):
        out[i] += a * x[i] + b * y[i] + c * z[i]


@kernel
def _affine(planes: Array, start: int, form: Array, out: Array) -> None:
    """`form` (features + 1,) of `planes` (features, pixels) from `start` on, into `out` (n,)."""
    last = len(planes) - 1
    for first in range(0, last + 1, 3):
        second, third = min(first + 1, last), min(first + 2, last)
        a = form[first]
        b = form[second] if second > first else f32(0)
        c = form[third] if third > second else f32(0)
        x, y, z = planes[first, start:], planes[second, start:], planes[third, start:]
        if first == 0:
            _set_three(x, y, z, a, b, c, form[last + 1], out)
        elif a != 0 or b != 0 or c != 0:
            _add_three(x, y, z, a, b, c, out)


@kernel
def _square(x: Array, squared: bool) -> None:
    """Square `x` (n,) in place, or else cut it off at 0."""
    for i in range(u64(len(x))):
        x[i] *= x[i] if squared else f32(x[i] > 0)


@kernel
def _add_square(x: Array, out: Array) -> None:
    """`out` is (n,), and `x` at least as long."""
    for i in range(u64(len(out))):
        out[i] += x[i] * x[i]


@inlined
def _distance(
    planes: Array, start: int, forms: Array, squared: bool, work: Array, out: Array
) -> None:
    """The sum of the squares of the forms, or else the first form cut off at 0, into `out` (n,).

    `planes` is (features, pixels), `forms` (forms, features + 1), and `work` (CHUNK,).
    """
    for index in range(len(forms)):
        _affine(planes, start, forms[index], work[: len(out)] if index else out)
        if index:
            _add_square(work, out)
        else:
            _square(out, squared)


@kernel
def _subtract_log(distance: Array, power: f32, out: Array) -> None:
    """`distance` is (n,), and `out` at least as long."""
    for i in range(u64(len(distance))):
        out[i] -= power * log32(f32(1) + distance[i])


@kernel
def score_affine(planes: Array, start: int, stop: int, forms: Array, out: Array) -> None:
    """out[k] = forms[k] of each pixel.

    `planes` is (features, pixels), `forms` (classes, features + 1), and `out`
    (classes, at least stop − start).
    """
    for at in range(0, stop - start, CHUNK):
        for k in range(len(forms)):
            _affine(planes, start + at, forms[k], out[k, at : min(at + CHUNK, stop - start)])


@kernel
def add_tails(
    planes: Array,
    start: int,
    stop: int,
    forms: Array,
    squared: bool,
    powers: Array,
    work: Array,
    out: Array,
) -> None:
    """out[k] −= powers[k] ln(1 + distance).

    `forms` is (classes, forms, features + 1), `powers` (classes,), and `work` (2, CHUNK). `planes`
    and `out` are as in `score_affine`.
    """
    for at in range(start, stop, CHUNK):
        distance = work[0, : stop - at]
        for k in range(len(forms)):
            _distance(planes, at, forms[k], squared, work[1], distance)
            _subtract_log(distance, powers[k], out[k, at - start :])


@kernel
def _sort_by_label(labels: Array, edges: Array, order: Array) -> None:
    """Afterwards order[edges[k]:edges[k + 1]] are the pixels of label k.

    `labels` is (n,), `order` at least as long, and `edges` (classes + 3,).
    """
    for k in range(len(edges)):
        edges[k] = 0
    for i in range(u64(len(labels))):
        edges[u64(labels[i] + 2)] += 1
    for k in range(1, len(edges)):
        edges[k] += edges[k - 1]
    for i in range(u64(len(labels))):
        slot = u64(labels[i] + 1)
        order[edges[slot]] = i
        edges[slot] += 1


@kernel
def _pick(source: Array, members: Array, out: Array) -> None:
    """out[i] = source[members[i]], for `members` (n,)."""
    for i in range(u64(len(members))):
        out[i] = source[members[i]]


@kernel
def _weigh(distance: Array) -> f32:
    """Turn distances (n,) into weights, and give the sum of their logarithms."""
    total = f32(0)
    for i in range(u64(len(distance))):
        total -= log32(f32(1) + distance[i])
        distance[i] = f32(1) / (f32(1) + distance[i])
    return total


@kernel
def _weighted_sum(weights: Array, x: Array, y: Array) -> f32:
    """`weights` is (n,), and `x` and `y` are at least as long."""
    total = f32(0)
    for i in range(u64(len(weights))):
        total += weights[i] * x[i] * y[i]
    return total


@kernel
def add_moments(
    planes: Array,
    start: int,
    labels: Array,
    forms: Array,
    squared: bool,
    products: bool,
    work: Array,
    indices: Array,
    out: Array,
) -> None:
    """Add to out[k]: n, Σ ln w, Σ w, Σ w x and, with `products`, the lower triangle of Σ w x xᵀ.

    The weight is w = 1 / (1 + distance). Sums are float32 within a chunk and float64 across them.
    `planes` is (features, pixels), `labels` (n,) from the pixel `start` on, `forms`
    (classes, forms, features + 1), and `out` (classes, statistics). `work` is (features + 3, CHUNK)
    with a last row of ones, and `indices` uint32 (2, CHUNK).
    """
    features = len(planes)
    picked, ones = work[:features], work[features + 2]
    edges, order = indices[0, : len(out) + 3], indices[1]
    for at in range(0, len(labels), CHUNK):
        _sort_by_label(labels[at : at + CHUNK], edges, order)
        for k in range(len(out)):
            members = order[edges[k + 1] : edges[k + 2]]
            if len(members) == 0:
                continue
            for f in range(features):
                _pick(planes[f, start + at :], members, picked[f])
            weights = work[features, : len(members)]
            _distance(picked, np.int64(0), forms[k], squared, work[features + 1], weights)
            out[k, 0] += len(members)
            out[k, 1] += _weigh(weights)
            out[k, 2] += _weighted_sum(weights, ones, ones)
            column = 3 + features
            for f in range(features):
                out[k, 3 + f] += _weighted_sum(weights, picked[f], ones)
                for g in range(f + 1 if products else 0):
                    out[k, column] += _weighted_sum(weights, picked[f], picked[g])
                    column += 1
