"""The multinomial-logistic (MnL) label prior: p(k) ∝ exp(strength × neighbours of class k).

It is equations 9 and 10 of Kayabol and Zerubia (2013), whose η is `strength`. Labels are uint8,
from 1 up, with 0 for no data.
"""

from __future__ import annotations

import numpy as np

from ..base.jit import LANES
from . import prior_kernels

MAX_STRENGTH = 2.0
"""Where labels agree perfectly with their neighbours, the estimate would grow without end."""


def neighbour_counts(labels: np.ndarray, k: int, window: int, rows: range) -> np.ndarray:
    """int16 (k, pixels of `rows`): the other pixels of each class in each pixel's window.

    `labels` is (rows, columns), of the whole tile.
    """
    counts = np.empty((k, len(rows) * labels.shape[1]), np.int16)
    columns = column_sums(k, labels, window, np.int16)
    prior_kernels.count_neighbours(labels, rows.start, rows.stop, window // 2, columns, counts)
    return counts


def column_sums(k: int, labels: np.ndarray, window: int, dtype: type) -> np.ndarray:
    """The zeros in which a kernel slides a window down `labels` (rows, columns)."""
    return np.zeros((k, labels.shape[1] + window - 1 + LANES), dtype)


def c_step(
    scores: np.ndarray,
    old: np.ndarray,
    window: int,
    strength: float,
    rows: range,
    new: np.ndarray,
    keep_energy: bool = False,
) -> int:
    """The C step: Kayabol and Zerubia (2013), equation 15. Gives how many labels changed.

    `scores` is float32 log densities (classes, pixels of `rows`), to which `keep_energy` adds the
    prior's term. `old` and `new` are two arrays of labels (rows, columns) of the whole tile, and
    `rows` of `new` are written. A label of 0 stays 0.
    """
    columns = column_sums(len(scores), old, window, np.int16)
    place = rows.start, rows.stop, window // 2
    return prior_kernels.c_step(
        scores, old, *place, np.float32(strength), keep_energy, columns, new
    )


def normalise(scores: np.ndarray, counts: np.ndarray, strength: float) -> np.ndarray:
    """The E step: turn `scores` into posteriors. Gives ln Σ exp(score + strength × count).

    It is Kayabol and Zerubia (2013), equation 14, with the divisor that is missing in print.
    `scores` and `counts` are (classes, pixels), and the result (pixels,).
    """
    work = np.empty((2, prior_kernels.CHUNK), np.float32)
    log_sums = np.empty(counts.shape[1], np.float32)
    prior_kernels.normalise(scores, counts, np.float32(strength), work, log_sums)
    return log_sums


def softmax(scores: np.ndarray) -> np.ndarray:
    """`normalise` of `scores` (classes, pixels), with no prior."""
    return normalise(scores, np.zeros(scores.shape, np.int16), 0)


def of_own_class(values: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """From (classes, pixels), each pixel's value for its label. No data takes the last class's."""
    own = np.empty(labels.size, values.dtype)
    prior_kernels.of_own_class(np.ascontiguousarray(values), labels.ravel(), own)
    return own


def sums_by_class(labels: np.ndarray, values: np.ndarray, k: int) -> np.ndarray:
    """(k, 2): each class's pixels and the sum of their `values`. Both arrays are (pixels,).

    Unlike `bincount`, it lets other threads run.
    """
    sums = np.zeros((256, 2))
    prior_kernels.add_by_class(labels, values, sums)
    return sums[1 : k + 1]


def newton_step(counts: np.ndarray, labels: np.ndarray, strength: float) -> float:
    """Half a Newton step of η up the pseudo-likelihood: Kayabol and Zerubia (2013), equation 29.

    `counts` is (classes, pixels). `labels` is (pixels,), and none of them is 0.
    """
    probabilities = np.zeros(counts.shape, np.float32)
    normalise(probabilities, counts, strength)
    margin = (counts - of_own_class(counts, labels)).astype(np.float32)
    probabilities *= margin
    expected = probabilities.sum(axis=0)
    slope = -expected.sum(dtype=float)
    curvature = (probabilities * margin).sum(dtype=float) - (expected * expected).sum(dtype=float)
    if curvature <= 1e-9:
        return strength
    # Past the peak the curve is nearly straight, and a step along it would overshoot zero.
    return float(np.clip(strength + slope / curvature / 2, strength / 2, MAX_STRENGTH))


def converged_strength(counts: np.ndarray, labels: np.ndarray, strength: float) -> float:
    """The η that maximises the pseudo-likelihood: Kayabol and Zerubia (2013), equation 28.

    It is sought from `strength`. The shapes are those of `newton_step`.
    """
    for _ in range(60):
        step = newton_step(counts, labels, strength) - strength
        strength = min(max(strength + 2 * step, strength / 2), MAX_STRENGTH)
        if abs(step) <= 2e-3 * strength or strength == MAX_STRENGTH:
            break
    return strength
