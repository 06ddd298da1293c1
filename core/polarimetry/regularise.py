"""Making matrices positive definite, as those of compressed or noise-subtracted data are not."""

from __future__ import annotations

import numpy as np

from .matrices import eigenvalues, side

FLOOR = 1e-4
"""A regularised matrix's smallest eigenvalue, as a fraction of its mean eigenvalue."""
# Far enough below FLOOR that no matrix is regularised twice, and far above rounding.
_SINGULAR = np.float32(1e-5)
_POWER_RANGE = 1e-30, 1e30


def has_power(data: np.ndarray) -> np.ndarray:
    """Which of the matrices (d², ...) are finite, with a power above zero."""
    power = data[: side(data)].sum(axis=0)
    return (power > _POWER_RANGE[0]) & (power < _POWER_RANGE[1]) & np.isfinite(data).all(axis=0)


def regularise(data: np.ndarray, valid: np.ndarray) -> int:
    """Make float32 (d², pixels) and its mask what a `Tile` promises. Gives how many were moved.

    A matrix with no power, or with an element that is not finite, becomes no data. One that is not
    positive definite moves towards the multiple of the identity that has its trace. That keeps its
    power and its eigenvectors, so it commutes with a gain and with a unitary change of basis.
    """
    d = side(data)
    with np.errstate(all="ignore"):
        valid &= has_power(data)
        suspects = np.flatnonzero(valid & ~_is_definite(data / data[:d].mean(axis=0)))
    if len(suspects):
        broken = data.take(suspects, axis=1).astype(np.float64)
        level = broken[:d].mean(axis=0)
        kept = (1 - FLOOR) / (1 - np.minimum(eigenvalues(broken)[-1] / level, FLOOR))
        broken *= kept
        broken[:d] += (1 - kept) * level
        data[:, suspects] = broken
    if not valid.all():
        for index, plane in enumerate(data):
            np.copyto(plane, np.float32(index < d), where=~valid)
    return len(suspects)


def _is_definite(unit: np.ndarray) -> np.ndarray:
    """(pixels,): whether the Cholesky pivots of `unit` (d², pixels) are positive.

    Unlike the determinant, they survive float32.
    """
    first, second = unit[0] - _SINGULAR, unit[1] - _SINGULAR
    if side(unit) == 2:
        return (first > 0) & (first * second > unit[2] ** 2 + unit[3] ** 2)
    pr, pi, qr, qi, rr, ri = unit[3:]
    second -= (pr * pr + pi * pi) / first
    third = unit[2] - _SINGULAR - (qr * qr + qi * qi) / first
    real, imaginary = rr - (pr * qr + pi * qi) / first, ri - (pr * qi - pi * qr) / first
    return (first > 0) & (second > 0) & (second * third > real * real + imaginary * imaginary)
