"""A class's marginal density: a mixture from the dictionary, fitted by stochastic EM."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .dictionary import Component, candidates

MIN_SPREAD = 0.02
"""The least standard deviation of a component, in nepers. Constant pixels get this much."""
_MAX_COMPONENTS = 4
_MIN_WEIGHT = 0.02
_PIXELS_PER_COMPONENT = 30
_ITERATIONS = 20
_BINS = 128


class Mixture(NamedTuple):
    """A density of x = ln y: Voisin et al. (2013), equation 1."""

    weights: Sequence[float]
    components: Sequence[Component]

    def parts(self, x: np.ndarray) -> np.ndarray:
        """(components, x): each weight times its component's density."""
        logs = np.array([component.log_density(x) for component in self.components])
        return np.array(self.weights)[:, None] * np.exp(np.maximum(logs, -200))

    def density(self, x: np.ndarray) -> np.ndarray:
        """(n,) at `x` (n,)."""
        return self.parts(x).sum(axis=0)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        """(n,) at `x` (n,)."""
        return np.array(self.weights) @ [component.cdf(x) for component in self.components]


def fit_mixture(x: np.ndarray, rng: np.random.Generator, spread: float = MIN_SPREAD) -> Mixture:
    """Stochastic EM on `x` (pixels,), as in Voisin et al. (2013), section II-B1.

    It starts with many components and drops the lightest in turn, and BIC picks among all the
    iterates. No component is narrower than `spread`. The work is done on a histogram, so that its
    cost does not grow with the pixels.
    """
    centres, counts, width = _histogram(x)
    floor = max(spread, width) ** 2
    count = int(np.clip(x.size // _PIXELS_PER_COMPONENT, 1, _MAX_COMPONENTS))
    quantile = (np.cumsum(counts) - counts / 2) / x.size
    members = counts * ((quantile * count).astype(int) == np.arange(count)[:, None])

    iterates = []
    while True:
        for _ in range(_ITERATIONS):
            mixture = _m_step(centres, members, floor)
            parts = mixture.parts(centres)
            free = sum(component.parameter_count + 1 for component in mixture.components)
            bic = counts @ np.log(parts.sum(axis=0)) - free / 2 * math.log(x.size)
            iterates.append((bic, mixture))
            if len(parts) == 1:
                return max(iterates, key=lambda iterate: iterate[0])[1]
            members = _s_step(counts, parts, rng)
        members = _s_step(counts, np.delete(parts, np.argmin(mixture.weights), axis=0), rng)


def _histogram(x: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """Of `x` (pixels,): the means and counts (bins,) of the bins that hold any, and their width."""
    low, high = np.quantile(x, [0.001, 0.999])
    width = max(float(high - low) / _BINS, 1e-6)
    bins = np.clip((x - low) / width + _BINS, 0, 3 * _BINS).astype(int)
    counts = np.bincount(bins)
    return np.bincount(bins, x)[counts > 0] / counts[counts > 0], counts[counts > 0], width


def _s_step(counts: np.ndarray, parts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The stochastic step: deal each bin's pixels out to the components, by their posteriors.

    `counts` is (bins,). `parts` and the result are (components, bins).
    """
    remaining = np.cumsum(parts[::-1], axis=0)[::-1]
    members = np.empty(parts.shape, np.int64)
    for index, chance in enumerate(parts / remaining):
        members[index] = rng.binomial(counts, chance)
        counts = counts - members[index]
    return members


def _m_step(centres: np.ndarray, members: np.ndarray, floor: float) -> Mixture:
    """Give each component that is heavy enough the family that fits its pixels best.

    `centres` is (bins,), and `members` (components, bins).
    """
    members = members[members.sum(axis=1) >= _MIN_WEIGHT * members.sum()]
    sizes = members.sum(axis=1)
    components = []
    for row, size in zip(members, sizes):
        k1 = float(row @ centres / size)
        offsets = centres - k1
        squares = row * offsets * offsets / size
        options = candidates(k1, max(float(squares.sum()), floor), float(squares @ offsets))
        # Without a price for its third parameter, the generalised gamma would always win.
        price = math.log(size + 1) / 2
        scores = [row @ one.log_density(centres) - price * one.parameter_count for one in options]
        components.append(options[scores.index(max(scores))])
    return Mixture((sizes / sizes.sum()).tolist(), components)
