"""The shape that all densities here share: an affine function, less logarithmic tails.

A tail is `power` · ln(1 + distance). It is what remains when a gamma-distributed scale τ is
integrated out of a Gaussian or Wishart density, and the posterior of τ gives the M step's weights.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, polygamma

from ...base.errors import SarmixError
from . import kernels
from .density import Scorer


class Tail(NamedTuple):
    first: int
    """The first of the features that it reads."""
    forms: np.ndarray
    """(classes, forms, features read + 1), as in `kernels`."""
    squared: bool
    powers: np.ndarray
    """(classes,)"""

    def features_of(self, planes: np.ndarray) -> np.ndarray:
        """The rows that it reads of `planes` (features, pixels)."""
        return planes[self.first : self.first + self.forms.shape[2] - 1]


class FormScorer(Scorer):
    """Scores by an affine function, less any tails."""

    def __init__(self, affine: np.ndarray, tails: Sequence[Tail] = ()) -> None:
        """`affine` is (classes, n + 1): weights of the first n features, and a constant."""
        self.affine = _single(affine)
        self.tails = [t._replace(forms=_single(t.forms), powers=_single(t.powers)) for t in tails]
        self._features = max([affine.shape[1], *(t.first + t.forms.shape[2] for t in tails)]) - 1
        if any(not len(t.forms) == len(t.powers) == len(affine) for t in tails):
            raise ValueError("its parameters are not all for one number of classes")

    def score(self, planes: np.ndarray, start: int, stop: int, out: np.ndarray) -> None:
        """From `planes` (features, pixels) to `out` (classes, at least stop − start)."""
        # Kernels check no index, and a model file may not belong with these planes.
        if len(planes) < self._features or len(out) != len(self.affine):
            raise SarmixError("The model's parameters do not match its channels. Fit it again.")
        kernels.score_affine(planes[: self.affine.shape[1] - 1], start, stop, self.affine, out)
        for tail in self.tails:
            read, work = tail.features_of(planes), kernels.scratch(2)
            kernels.add_tails(read, start, stop, tail.forms, tail.squared, tail.powers, work, out)


def constants(values: np.ndarray) -> np.ndarray:
    """The affine part (classes, 2) of a density that has only the constants (classes,)."""
    return np.column_stack([np.zeros_like(values), values])


class Moments(NamedTuple):
    """A view of the statistics that `moments` gathers.

    `size`, `log_weight` and `weight` are (classes,), `sums` is (classes, features), and `triangle`
    (classes, features × (features + 1) / 2), or has no columns.
    """

    size: np.ndarray
    log_weight: np.ndarray
    weight: np.ndarray
    sums: np.ndarray
    triangle: np.ndarray

    @classmethod
    def of(cls, statistics: np.ndarray, features: int) -> Moments:
        """`statistics` is (classes, 3 + features), and then the triangle if it was gathered."""
        size, log_weight, weight = statistics[:, :3].T
        sums, triangle = statistics[:, 3 : 3 + features], statistics[:, 3 + features :]
        return cls(size, log_weight, weight, sums, triangle)

    @property
    def products(self) -> np.ndarray:
        """Σ τ x xᵀ as (classes, features, features)."""
        size = self.sums.shape[1]
        rows, columns = np.nonzero(np.tri(size))
        full = np.empty((len(self.sums), size, size))
        full[:, rows, columns] = full[:, columns, rows] = self.triangle
        return full

    @property
    def centre(self) -> np.ndarray:
        """The weighted means (classes, features)."""
        return self.sums / self.weight[:, None]

    @property
    def scatter(self) -> np.ndarray:
        """The weighted covariances (classes, features, features)."""
        centre = self.centre
        return self.products / self.weight[:, None, None] - centre[:, :, None] * centre[:, None, :]

    @property
    def dispersion(self) -> np.ndarray:
        """(classes,): ln mean τ − mean ln τ. For a gamma density of shape s it is ln s − ψ(s)."""
        return np.log(self.weight / self.size) - self.log_weight / self.size


def weighted_sums(
    planes: np.ndarray, start: int, labels: np.ndarray, k: int, tail: Tail, products: bool
) -> np.ndarray:
    """What `kernels.add_moments` gathers, as (k, statistics).

    `planes` (features, pixels) holds just the features that the tail reads. `labels` (n,) begin at
    the pixel `start`.
    """
    features = len(planes)
    out = np.zeros((k, 3 + features + products * features * (features + 1) // 2))
    work, indices = kernels.scratch(features + 3), kernels.scratch(2).view(np.uint32)
    work[-1] = 1
    forms = _single(tail.forms)
    kernels.add_moments(planes, start, labels, forms, tail.squared, products, work, indices, out)
    return out


def moments(
    planes: np.ndarray, start: int, labels: np.ndarray, k: int, tail: Tail | None, products: bool
) -> np.ndarray:
    """For each class: n, Σ⟨ln τ⟩, Σ⟨τ⟩, Σ⟨τ⟩x and, with `products`, Σ⟨τ⟩x xᵀ. With no tail τ = 1.

    ⟨τ⟩ is that of Kayabol and Zerubia (2013), equation 22, scaled to have a mean of 1. It has that
    anyway once EM has converged, and so gets there sooner. The shapes are those of `weighted_sums`.
    """
    if tail is None:
        flat = Tail(0, np.zeros((k, 1, len(planes) + 1)), True, np.ones(k))
        return weighted_sums(planes, start, labels, k, flat, products)
    out = weighted_sums(planes, start, labels, k, tail, products)
    # τ is gamma with the shape `power` and a rate in proportion to 1 + distance.
    scale = out[:, 0] / np.maximum(out[:, 2], 1e-30)
    out[:, 2:] *= scale[:, None]
    shift = np.log(np.maximum(scale, 1e-30) / tail.powers) + digamma(tail.powers)
    out[:, 1] += out[:, 0] * shift
    return out


def whitening(matrices: np.ndarray) -> np.ndarray:
    """The inverse Cholesky factor of each of `matrices` (classes, d, d), in the same shape.

    After every `inv`, a thread of OpenBLAS would spin on each core for a tenth of a second.
    """
    factors = np.linalg.cholesky(matrices)
    inverse = np.zeros_like(factors)
    for row, unit in enumerate(np.eye(factors.shape[1])):
        known = (factors[:, row, :row, None] * inverse[:, :row]).sum(axis=1)
        inverse[:, row] = (unit - known) / factors[:, row, row, None]
    return inverse


def gamma_shape(dispersion: np.ndarray) -> np.ndarray:
    """Elementwise, the s at which ln s − ψ(s) equals `dispersion`, up to about 5,000.

    That is the maximum-likelihood shape of a gamma density: Kayabol and Zerubia (2013), equation
    26.
    """
    target = np.maximum(dispersion, 1e-4)
    shape = (3 - target + np.sqrt((target - 3) ** 2 + 24 * target)) / (12 * target)
    for _ in range(2):
        shape -= (np.log(shape) - digamma(shape) - target) / (1 / shape - polygamma(1, shape))
    return shape


def _single(values: np.ndarray) -> np.ndarray:
    """Contiguous float32 of the same shape, as the kernels take it."""
    return np.ascontiguousarray(values, np.float32)
