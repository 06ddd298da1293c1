"""The multinomial-logistic (MnL) label prior: p(k) ∝ exp(strength × neighbours of class k).

It is equations 9 and 10 of Kayabol and Zerubia (2013), whose η is `strength`. Labels are uint8,
from 1 up, with 0 for no data.
"""

from __future__ import annotations

import numpy as np

from . import prior_kernels

MAX_STRENGTH = 2.0
"""Where labels agree perfectly with their neighbours, the estimate would grow without end."""


def neighbour_counts(labels: np.ndarray, k: int, window: int, rows: range) -> np.ndarray:
    """int16 (k, pixels of `rows`): the other pixels of each class in each pixel's window.

    `labels` is (rows, columns), of the whole tile.
    """
    width, radius = labels.shape[1], window // 2
    counts = np.empty((k, len(rows) * width), np.int16)
    columns = np.zeros((k, width + 2 * radius), np.int16)
    prior_kernels.count_neighbours(labels, rows.start, rows.stop, radius, columns, counts)
    return counts


def c_step(
    scores: np.ndarray, counts: np.ndarray, strength: float, old: np.ndarray, new: np.ndarray
) -> int:
    """The C step: Kayabol and Zerubia (2013), equation 15. Gives how many labels changed.

    `scores`, float32 log densities, and `counts`, int16 neighbours, are (classes, pixels). `old`
    and `new` hold a label per pixel in any shape, and `new` is written.
    """
    work = np.empty((3, prior_kernels.CHUNK), np.float32)
    return prior_kernels.c_step(
        scores, counts, np.float32(strength), old.ravel(), work, new.reshape(-1)
    )


def normalise(scores: np.ndarray, counts: np.ndarray, strength: float) -> np.ndarray:
    """The E step: turn `scores` into posteriors. Gives ln Σ exp(score + strength × count).

    It is Kayabol and Zerubia (2013), equation 14, with the divisor that is missing in print.
    `scores` and `counts` are (classes, pixels), and the result (pixels,).
    """
    work = np.empty((3, prior_kernels.CHUNK), np.float32)
    log_sums = np.empty(counts.shape[1], np.float32)
    prior_kernels.normalise(scores, counts, np.float32(strength), work, log_sums)
    return log_sums


def softmax(scores: np.ndarray) -> np.ndarray:
    """`normalise` of `scores` (classes, pixels), with no prior."""
    return normalise(scores, np.zeros(scores.shape, np.int16), 0)


def of_own_class(values: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """From (classes, pixels), each pixel's value for its label. No data takes the last class's."""
    size = labels.size
    return values.ravel()[(labels.ravel().astype(np.intp) - 1) * size + np.arange(size)]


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
