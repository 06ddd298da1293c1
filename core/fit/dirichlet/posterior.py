"""The variational posteriors of the classes' matrices and weights, and their part of the bound."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, digamma, gammaln

from ...polarimetry.matrices import determinant, side, to_matrices, trace_weights

CONCENTRATION = 0.1
"""α₀"""
PRIOR_LOOKS = 5.0
"""η₀"""


@dataclass(frozen=True)
class Posterior:
    """q(Ω) and q(v). The prior's matrix W₀ is `level` times the identity."""

    means: np.ndarray
    """W, as float64 (channels, classes)."""
    counts: np.ndarray
    """(classes,): the expected number of pixels in each."""
    looks: float
    level: float

    @classmethod
    def of(cls, sums: np.ndarray, counts: np.ndarray, looks: float, level: float) -> Posterior:
        """The update of q(Ω): Liu et al. (2019), equations 43c and 43d.

        `sums` (channels, classes) holds each class's weighted matrices, and `counts` is (classes,).
        """
        scatter = looks * sums
        scatter[: side(sums)] += PRIOR_LOOKS * level
        return cls(scatter / (PRIOR_LOOKS + looks * counts), counts, looks, level)

    @property
    def freedom(self) -> np.ndarray:
        """η, as (classes,)."""
        return PRIOR_LOOKS + self.looks * self.counts

    def precisions(self) -> np.ndarray:
        """(channels, classes) whose dot product with C is tr(E[Ω] C)."""
        return trace_weights(np.linalg.inv(to_matrices(self.means)))

    def log_determinants(self) -> np.ndarray:
        """E ln|Ω| of equation 37, as (classes,)."""
        d, freedom = side(self.means), self.freedom
        digammas = sum(digamma(freedom - j) for j in range(d))
        return digammas - d * np.log(freedom) - np.log(determinant(self.means))

    def log_weights(self) -> np.ndarray:
        """E ln ω, as (classes,). The last class takes what is left of the stick."""
        order, taken, left = self._sticks()
        whole = digamma(taken + left)
        weights = np.zeros(len(order))
        weights[order[:-1]] = digamma(taken) - whole
        weights[order[1:]] += np.cumsum(digamma(left) - whole)
        return weights

    def divergence(self) -> float:
        """KL(q ‖ p) of the matrices and the weights, which the bound subtracts."""
        d, freedom = side(self.means), self.freedom
        matrices = (
            log_normaliser(freedom, d)
            + freedom * (np.log(determinant(self.means)) - d)
            - log_normaliser(PRIOR_LOOKS, d)
            - PRIOR_LOOKS * (d * np.log(self.level) - self.level * self.precisions()[:d].sum(0))
            + (freedom - PRIOR_LOOKS) * self.log_determinants()
        )
        _, taken, left = self._sticks()
        whole = digamma(taken + left)
        sticks = (
            (taken - 1) * (digamma(taken) - whole)
            + (left - CONCENTRATION) * (digamma(left) - whole)
            - betaln(taken, left)
            - np.log(CONCENTRATION)
        )
        return float(matrices.sum() + sticks.sum())

    def _sticks(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The classes from the largest down, for the highest bound, and β and α.

        They are (classes,), and twice (classes − 1,): equations 43a and 43b.
        """
        order = np.argsort(-self.counts, kind="stable")
        counts = self.counts[order]
        return order, 1 + counts[:-1], CONCENTRATION + np.cumsum(counts[::-1])[::-1][1:]


def log_normaliser(looks: np.ndarray | float, d: int) -> np.ndarray:
    """Elementwise ln(L^(Ld) / Γ_d(L)), of the complex Wishart density in equation 3."""
    gammas = sum(gammaln(looks - j) for j in range(d))
    return looks * d * np.log(looks) - gammas - d * (d - 1) / 2 * np.log(np.pi)
