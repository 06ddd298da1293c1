"""Hermitian matrices as real channels, which come first and in the order of `Tile`."""

from __future__ import annotations

from itertools import combinations
from math import isqrt

import numpy as np

from ..base.memory import BLAS

_PAULI = np.array([[1, 0, 1], [1, 0, -1], [0, 2**0.5, 0]]) / 2**0.5


def side(channels: np.ndarray) -> int:
    """d, for d×d matrices as (d², ...)."""
    return isqrt(len(channels))


def channel_names(kind: str) -> tuple[str, ...]:
    """The elements of "T3", "C3" or "C2", as PolSARpro and SNAP name them."""
    letter, indices = kind[0], range(1, int(kind[1]) + 1)
    upper = (f"{letter}{i}{j}" for i, j in combinations(indices, 2))
    parts = (f"{name}_{part}" for name in upper for part in ("real", "imag"))
    return (*(f"{letter}{i}{i}" for i in indices), *parts)


def to_matrices(channels: np.ndarray) -> np.ndarray:
    """complex128 (..., d, d) from (d², ...)."""
    channels = np.asarray(channels, np.float64)
    d = side(channels)
    matrices = np.empty((*channels.shape[1:], d, d), np.complex128)
    for i in range(d):
        matrices[..., i, i] = channels[i]
    for pair, (i, j) in enumerate(combinations(range(d), 2)):
        matrices[..., i, j] = channels[d + 2 * pair] + 1j * channels[d + 2 * pair + 1]
        matrices[..., j, i] = matrices[..., i, j].conj()
    return matrices


def to_channels(matrices: np.ndarray) -> np.ndarray:
    """Real (d², ...) from Hermitian (..., d, d)."""
    d = matrices.shape[-1]
    planes = [matrices[..., i, i].real for i in range(d)]
    for i, j in combinations(range(d), 2):
        planes += [matrices[..., i, j].real, matrices[..., i, j].imag]
    return np.stack(planes)


def trace_weights(matrices: np.ndarray) -> np.ndarray:
    """(d², ...) whose dot product with the channels of any C is tr(`matrices` C)."""
    weights = to_channels(matrices)
    weights[side(weights) :] *= 2
    return weights


def determinant(channels: np.ndarray) -> np.ndarray:
    """float64 (...) from (d², ...)."""
    channels = np.asarray(channels, np.float64)
    if side(channels) == 2:
        a, b, real, imaginary = channels
        return a * b - real**2 - imaginary**2
    a, b, c, pr, pi, qr, qi, rr, ri = channels
    cycle = (pr * rr - pi * ri) * qr + (pr * ri + pi * rr) * qi
    return a * (b * c - rr**2 - ri**2) - b * (qr**2 + qi**2) - c * (pr**2 + pi**2) + 2 * cycle


def eigenvalues(channels: np.ndarray) -> np.ndarray:
    """float64 (d, ...) from the largest down, in closed form: many times as fast as LAPACK."""
    centred = np.array(channels, np.float64)
    d = side(centred)
    mean = centred[:d].mean(axis=0)
    centred[:d] -= mean
    squares = (centred[:d] ** 2).sum(axis=0) + 2 * (centred[d:] ** 2).sum(axis=0)
    if d == 2:
        radius = np.sqrt(squares / 2)
        return np.stack([mean + radius, mean - radius])
    radius = np.sqrt(squares / 6)
    cosine = determinant(centred / np.where(radius > 0, radius, 1)) / 2
    angle = np.arccos(np.clip(cosine, -1, 1)) / 3
    largest, smallest = (mean + 2 * radius * np.cos(angle + turn) for turn in (0, 2 * np.pi / 3))
    return np.stack([largest, 3 * mean - largest - smallest, smallest])


def coherency_from_covariance(channels: np.ndarray) -> np.ndarray:
    """T3 from C3, both float32 (9, ...)."""
    with BLAS:
        change = to_channels(_PAULI @ to_matrices(np.eye(9)) @ _PAULI.T).astype(np.float32)
    result = np.zeros_like(channels)
    for row, column in zip(*np.nonzero(np.abs(change) > 1e-6)):
        result[row] += change[row, column] * channels[column]
    return result


def outer_products(vectors: np.ndarray) -> np.ndarray:
    """The channels (d², ...) of k kᴴ, for complex scattering vectors (d, ...)."""
    planes = [k.real**2 + k.imag**2 for k in vectors]
    for first, second in combinations(vectors, 2):
        product = first * second.conj()
        planes += [product.real, product.imag]
    return np.stack(planes)
