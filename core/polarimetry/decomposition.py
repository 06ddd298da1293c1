"""The entropy, anisotropy and mean alpha angle of Cloude and Pottier (1997)."""

from __future__ import annotations

import numpy as np

from ..base.memory import BLAS
from .matrices import eigenvalues, side, to_matrices

# The alpha angles that part the zones at low, medium and high entropy.
_ENTROPY_EDGES = 0.5, 0.9
_ALPHA_EDGES = np.array([[42.5, 47.5], [40.0, 50.0], [55.0, 90.0]])


def h_a_alpha(channels: np.ndarray) -> np.ndarray:
    """float64 (3, ...) from T3 or C2 (d², ...): H and A from 0 to 1, and alpha in degrees.

    For C2, H is to base 2, A compares the only two eigenvalues, and alpha is 0 where all the power
    is in the first channel.
    """
    shape = np.shape(channels)[1:]
    unit = np.array(channels, np.float64).reshape(len(channels), -1)
    d = side(unit)
    unit /= np.maximum(unit[:d].sum(axis=0), 1e-300)
    values = eigenvalues(unit)
    angles = np.degrees(np.arccos(np.sqrt(np.clip(_first_components(unit, values), 0, 1))))
    shares = np.maximum(values, 0)
    entropy = -(shares * np.log(np.maximum(shares, 1e-300))).sum(axis=0) / np.log(d)
    anisotropy = (shares[-2] - shares[-1]) / np.maximum(shares[-2] + shares[-1], 1e-4)
    alpha = (shares * angles).sum(axis=0)
    return np.stack([np.clip(entropy, 0, 1), anisotropy, alpha]).reshape(3, *shape)


def h_alpha_zones(channels: np.ndarray) -> np.ndarray:
    """(...) from (d², ...): which of the H/alpha plane's eight feasible zones, from 0 to 7."""
    entropy, _, alpha = h_a_alpha(channels)
    band = np.digitize(entropy, _ENTROPY_EDGES)
    return np.minimum(3 * band + (alpha[..., None] > _ALPHA_EDGES[band]).sum(axis=-1), 7)


def _first_components(unit: np.ndarray, values: np.ndarray) -> np.ndarray:
    """|v₁|² of each eigenvector, from the eigenvalues and the minor without the first row.

    `unit` is (d², n). `values` and the result are (d, n).
    """
    if len(values) == 2:
        minor = values - unit[1]
        slope = values - values[::-1]
    else:
        minor = (values - unit[1]) * (values - unit[2]) - unit[7] ** 2 - unit[8] ** 2
        slope = (values - np.roll(values, 1, axis=0)) * (values - np.roll(values, 2, axis=0))
    repeated = np.abs(slope).min(axis=0) < 1e-6
    squares = minor / np.where(repeated, 1, slope)
    if repeated.any():
        with BLAS:
            vectors = np.linalg.eigh(to_matrices(unit[:, repeated]))[1]
        squares[:, repeated] = np.abs(vectors[:, 0, ::-1].T) ** 2
    return squares
