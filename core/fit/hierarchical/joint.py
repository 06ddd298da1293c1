"""A class's joint density at one level: its marginals, joined by a tree of pair copulas."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats
from scipy.sparse.csgraph import minimum_spanning_tree

from ...base.progress import QUIET, Progress
from . import copulas, dictionary
from .copulas import Copula, fit_copula
from .dictionary import Component
from .mixture import Mixture, fit_mixture

_COPULA_PIXELS = 4000


class Link(NamedTuple):
    """Two channels and their copula."""

    first: int
    second: int
    copula: Copula


class Joint(NamedTuple):
    """The product of all marginals and all links' copula densities. On a tree that is a density.

    For two channels it is Voisin et al. (2013), equation 2.
    """

    marginals: Sequence[Mixture]
    links: Sequence[Link]

    def as_json(self) -> dict[str, Any]:
        return {
            "marginals": [
                [{"weight": weight, **one._asdict()} for weight, one in zip(*marginal)]
                for marginal in self.marginals
            ],
            "copulas": [
                {"channels": [first, second], **copula._asdict()}
                for first, second, copula in self.links
            ],
        }

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> Joint:
        """Raises ValueError, or a kindred error, for anything that is not a density."""
        marginals = [_read_mixture(entries) for entries in content["marginals"]]
        links = [_read_link(entry, len(marginals)) for entry in content["copulas"]]
        if len(links) != len(marginals) - 1:
            raise ValueError("the copulas do not join the channels")
        return cls(marginals, links)


def fit_joint(
    x: np.ndarray, spreads: Sequence[float], rng: np.random.Generator, progress: Progress = QUIET
) -> Joint:
    """`x` is (channels, pixels) of logarithms. `spreads` is each channel's narrowest component."""
    marginals = []
    for row, spread in zip(x, spreads):
        progress.check()
        marginals.append(fit_mixture(row, rng, spread))
    some = x[:, rng.permutation(x.shape[1])[:_COPULA_PIXELS]]
    ranks = (np.array([stats.rankdata(row) for row in some]) - 0.5) / some.shape[1]
    links = [Link(a, b, fit_copula(ranks[a], ranks[b])) for a, b in _strongest_tree(ranks)]
    return Joint(marginals, links)


def _strongest_tree(ranks: np.ndarray) -> list[tuple[int, int]]:
    """The pairs that span the channels of `ranks` (channels, n) with the greatest correlation."""
    centred = ranks - 0.5
    correlation = 12 * centred @ centred.T / ranks.shape[1]
    first, second = minimum_spanning_tree(np.triu(2 - np.abs(correlation), 1)).nonzero()
    return list(zip(first.tolist(), second.tolist()))


def _read_mixture(entries: list[dict[str, Any]]) -> Mixture:
    weights = [float(entry["weight"]) for entry in entries]
    if not (abs(sum(weights) - 1) < 1e-6 and min(weights) > 0):
        raise ValueError("a mixture's weights do not add up to 1")
    components = [
        Component(entry["family"], *(float(entry[key]) for key in Component._fields[1:]))
        for entry in entries
    ]
    for family, location, power, shape in components:
        sound = abs(location) < 1e6 and 0 < abs(power) < 1e6 and 0 < shape < 1e6
        if family not in dictionary.FAMILIES or not sound:
            raise ValueError("a mixture has an impossible component")
    return Mixture(weights, components)


def _read_link(entry: dict[str, Any], channels: int) -> Link:
    first, second = (range(channels).index(channel) for channel in entry["channels"])
    family, parameter = copulas.FAMILIES[entry["family"]], float(entry["parameter"])
    if first == second or parameter == 0 or not family.low <= parameter <= family.high:
        raise ValueError("a copula is impossible")
    return Link(first, second, Copula(entry["family"], parameter))
