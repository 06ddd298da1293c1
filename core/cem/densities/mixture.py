"""Classes as mixtures of components that they share, since a land cover is rarely one density."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ...grid.tiles import Tile
from .. import prior
from .density import Accumulator, Density, Parameters, Scorer, class_count
from .forms import FormScorer, Moments, Tail, weighted_sums

_RANGE = 20.0
"""No class scores more than this far below the components' total."""


@dataclass(frozen=True)
class Mixture(Density):
    """The components are fixed. Only the `weights` (classes, components) are fitted."""

    name: ClassVar[str] = "mixture"
    family: Density
    components: Parameters

    @property
    def block_power(self) -> float:
        return self.family.block_power

    @property
    def reach(self) -> int:
        return self.family.reach

    @cached_property
    def _components_scorer(self) -> Scorer:
        return self.family.scorer(self.components)

    def features(self, tile: Tile) -> np.ndarray:
        """(1 + components, rows, columns): ln of their densities' sum, then each one's share."""
        size, count = tile.valid.size, class_count(self.components)
        planes = np.empty((count + 1, size), np.float32)
        read = self.family.features(tile).reshape(-1, size)
        self._components_scorer.score(read, 0, size, planes[1:])
        planes[0] = prior.softmax(planes[1:])
        return planes.reshape(-1, *tile.valid.shape)

    def _tail(self, parameters: Parameters) -> Tail:
        forms = np.pad(np.exp(_RANGE) * parameters["weights"], [(0, 0), (0, 1)])
        return Tail(1, forms[:, None], False, np.full(len(forms), -1.0))

    def scorer(self, parameters: Parameters) -> FormScorer:
        tail = self._tail(parameters)
        return FormScorer(np.tile([1, -_RANGE], (len(tail.forms), 1)), [tail])

    def accumulator(self, k: int, parameters: Parameters | None) -> Accumulator:
        """Each class's pixels, and the part of them that each component explains."""
        count = class_count(self.components)
        tail = self._tail(parameters or {"weights": np.ones((k, count))})

        def accumulate(planes: np.ndarray, start: int, labels: np.ndarray) -> np.ndarray:
            found = Moments.of(weighted_sums(planes[1:], start, labels, k, tail, False), count)
            return np.column_stack([found.size, found.sums * tail.forms[:, 0, :-1]])

        return accumulate

    def estimate(self, statistics: np.ndarray) -> Parameters:
        """EM's update of mixing proportions, from `statistics` (classes, 1 + components)."""
        explained = statistics[:, 1:]
        return {"weights": explained / explained.sum(axis=1, keepdims=True)}

    @property
    def free_parameters(self) -> int:
        """A class is one more centre to tell apart, and is charged as one density of the family.

        The components are the same for every K, and nearly all of a class's weights are 0.
        """
        return self.family.free_parameters
