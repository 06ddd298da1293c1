"""The five one-parameter copulas, fitted through Kendall's τ and chosen by Pearson's χ²."""

from __future__ import annotations

import math
from typing import Callable, NamedTuple

import numpy as np
from scipy import optimize, special, stats

_MIN_TAU, _MAX_TAU = 1e-3, 0.95


def _clayton(u: np.ndarray, v: np.ndarray, a: float) -> np.ndarray:
    """The copula's distribution function, elementwise."""
    low, high = np.minimum(u, v), np.maximum(u, v)
    return low * (1 + (low / high) ** a - low**a) ** (-1 / a)


def _frank(u: np.ndarray, v: np.ndarray, a: float) -> np.ndarray:
    """The copula's distribution function, elementwise."""
    # The textbook form, multiplied out, as it cancels to nothing under strong dependence.
    p, q = np.exp(-a * u), np.exp(-a * v)
    return -np.log((p + q - p * q - math.exp(-a)) / -math.expm1(-a)) / a


def _frank_tau(a: float) -> float:
    b = abs(a)
    rest = -math.expm1(-b)
    debye = (math.pi**2 / 6 + b * math.log(rest) - special.spence(rest)) / b
    return math.copysign(1 - 4 * (1 - debye) / b, a)


def _ali_mikhail_haq_tau(a: float) -> float:
    return 1 - 2 * (a + (1 - a) ** 2 * math.log1p(-a)) / (3 * a * a)


class Family(NamedTuple):
    cdf: Callable[[np.ndarray, np.ndarray, float], np.ndarray]
    tau: Callable[[float], float]
    low: float
    high: float
    """The range of the parameter, over which τ rises."""


MARSHALL_OLKIN = "Marshall-Olkin"
FAMILIES = {
    "Clayton": Family(_clayton, lambda a: a / (a + 2), 1e-3, 40),
    "Ali-Mikhail-Haq": Family(
        lambda u, v, a: u * v / (1 - a * (1 - u) * (1 - v)), _ali_mikhail_haq_tau, -1, 1 - 1e-9
    ),
    "Frank": Family(_frank, _frank_tau, -80, 80),
    MARSHALL_OLKIN: Family(
        lambda u, v, a: np.minimum(u, v) ** a * (u * v) ** (1 - a), lambda a: a / (2 - a), 0, 0.98
    ),
    "Farlie-Gumbel-Morgenstern": Family(
        lambda u, v, a: u * v * (1 + a * (1 - u) * (1 - v)), lambda a: 2 * a / 9, -1, 1
    ),
}


class Copula(NamedTuple):
    family: str
    parameter: float

    @property
    def tau(self) -> float:
        return FAMILIES[self.family].tau(self.parameter)

    def masses(self, edges: np.ndarray) -> np.ndarray:
        """The density's integral over each cell (n, n) of a square grid with `edges` (n + 1,).

        They add up to 1, but for Marshall-Olkin, which has a further τ on the diagonal itself.
        """
        u = np.maximum(edges, 1e-12)[:, None]
        cdf = FAMILIES[self.family].cdf(u, u.T, self.parameter)
        if self.family == MARSHALL_OLKIN:
            cdf = cdf - self.tau * np.minimum(u, u.T) ** (2 - self.parameter)
        return np.maximum(np.diff(np.diff(cdf, axis=0), axis=1), 0)

    def probabilities(self, edges: np.ndarray) -> np.ndarray:
        """The `masses` (n, n), scaled to add up to 1."""
        masses = self.masses(edges)
        return masses / masses.sum()


def with_tau(tau: float) -> list[Copula]:
    """A member of each family that can reach `tau`. Frank always can."""
    tau = math.copysign(min(max(abs(tau), _MIN_TAU), _MAX_TAU), tau)
    members = []
    for name, family in FAMILIES.items():
        # Two of the formulas are 0/0 at independence.
        low, high = (1e-3, family.high) if tau > 0 else (family.low, -1e-3)
        if low < high and family.tau(low) <= tau <= family.tau(high):
            root = optimize.brentq(lambda a, f=family: f.tau(a) - tau, low, high)
            members.append(Copula(name, float(root)))
    return members


def fit_copula(u: np.ndarray, v: np.ndarray) -> Copula:
    """The copula of two samples (n,) of ranks, each scaled to lie between 0 and 1.

    It is Voisin et al. (2013), section II-B2. All families have as many degrees of freedom, so the
    least χ² has the highest p-value.
    """
    tau = float(stats.kendalltau(u, v)[0]) if u.size > 2 else 0.0
    # Shrunk as if by a few unrelated pixels, as a handful can agree perfectly by chance.
    tau = 0.0 if math.isnan(tau) else tau * u.size / (u.size + 10)
    cells = int(np.clip(math.sqrt(u.size / 10), 2, 8))
    edges = np.linspace(0, 1, cells + 1)
    observed = np.histogram2d(u, v, cells, [[0, 1], [0, 1]])[0]

    def chi_square(copula: Copula) -> float:
        expected = np.maximum(u.size * copula.probabilities(edges), 0.5)
        return float(((observed - expected) ** 2 / expected).sum())

    return min(with_tau(tau), key=chi_square)
