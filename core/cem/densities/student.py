"""A multivariate Student-t density of log intensities and of their roughness."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from math import isqrt
from typing import ClassVar

import numpy as np
from scipy.special import gammaln

from ...grid.tiles import Tile
from .density import Accumulator, Density, Parameters
from .forms import FormScorer, Moments, Tail, constants, moments, whitening
from .roughness import REACH, roughness, usual_twist

EXPONENTS = (0.125, 0.25, 0.5, 1.0, 2.0)
"""A larger one could overflow a block's sum."""


class Student(Density):
    """A multivariate Student-t, with a `centre` and a full `scatter` matrix for each class."""

    freedom: float

    @property
    @abstractmethod
    def dimensions(self) -> int:
        """The number of features."""

    @property
    @abstractmethod
    def floors(self) -> np.ndarray:
        """The diagonal matrix (features, features) that is added to each scatter."""

    def suited_to(self, tile: Tile) -> Student:
        """With whatever its features need to know of the scene that is fitted."""
        return self

    def _tail(self, parameters: Parameters) -> Tail:
        forms = whitening(self.freedom * parameters["scatter"])
        offset = -forms @ parameters["centre"][..., None]
        powers = np.full(len(offset), (self.freedom + self.dimensions) / 2)
        return Tail(0, np.concatenate([forms, offset], axis=2), True, powers)

    def scorer(self, parameters: Parameters) -> FormScorer:
        tail = self._tail(parameters)
        constant = gammaln(tail.powers) - gammaln(self.freedom / 2)
        constant += np.log(np.diagonal(tail.forms, axis1=1, axis2=2) / np.sqrt(np.pi)).sum(axis=1)
        return FormScorer(constants(constant), [tail])

    def accumulator(self, k: int, parameters: Parameters | None) -> Accumulator:
        tail = self._tail(parameters) if parameters else None
        return partial(moments, k=k, tail=tail, products=True)

    def estimate(self, statistics: np.ndarray) -> Parameters:
        """The M step: means and covariances weighted by ⟨τ⟩, at fixed degrees of freedom.

        It is the multivariate form of Kayabol and Zerubia (2013), equations 22 and 25. `statistics`
        is what `moments` gives with products. Gives `centre` (classes, features) and `scatter`
        (classes, features, features).
        """
        found = Moments.of(statistics, self.dimensions)
        scatter = found.scatter
        # A class with hardly more pixels than features leans on the scatter of the others.
        leaning = 1 / (1 + found.size / (4 * self.dimensions))[:, None, None]
        scatter += leaning * (np.average(scatter, axis=0, weights=found.size) - scatter)
        # Sums are float32, whose rounding can leave a flat area's variance further below 0 than
        # the floor lifts it.
        try:
            np.linalg.cholesky(scatter)
        except np.linalg.LinAlgError:
            deficit = np.maximum(-np.linalg.eigvalsh(scatter)[:, :1, None], 0)
            scatter += deficit * np.eye(self.dimensions)
        return {"centre": found.centre, "scatter": scatter + self.floors}

    @property
    def free_parameters(self) -> int:
        return self.dimensions * (self.dimensions + 3) // 2


@dataclass(frozen=True)
class LogStudent(Student):
    """Of the bands and then the roughness.

    The full matrix counts correlated bands once. The tails keep bright points and mixed pixels from
    pulling a class, or from outvoting their neighbours. A gain only moves the logs, so it changes
    no label.
    """

    name: ClassVar[str] = "log-student"
    bands: int
    freedom: float = 16.0
    band_floor: float = 1e-3
    """Added to each band's variance, so that a copied band or a flat area is not certain."""
    roughness_floor: float = 0.25
    """The same for roughness. Neighbours share its window, so it must not count in full."""
    exponent: float = 1.0
    """The intensities are raised to it first."""
    usual_twist: float = 0.0
    """Of the scene that was fitted."""
    twist_cap: float = 0.0
    """As in `roughness`. Without one, the rim of a strong, slanting edge looks like a texture."""

    def __post_init__(self) -> None:
        if self.exponent not in EXPONENTS:
            raise ValueError(f"an exponent of {self.exponent}")

    @property
    def block_power(self) -> float:
        """Amplitudes keep most of what intensities say, and a bright point sways them less."""
        return self.exponent / 2

    @property
    def reach(self) -> int:
        return REACH

    def suited_to(self, tile: Tile) -> LogStudent:
        return replace(self, usual_twist=usual_twist(self._logs(tile), tile.valid))

    def _logs(self, tile: Tile) -> np.ndarray:
        """(bands, rows, columns)"""
        logs = np.log(tile.data)
        return logs if self.exponent == 1 else np.multiply(logs, self.exponent, out=logs)

    def _roughness(self, logs: np.ndarray, valid: np.ndarray) -> np.ndarray:
        """(1, rows, columns)"""
        return roughness(logs, valid, self.usual_twist, self.twist_cap)

    def features(self, tile: Tile) -> np.ndarray:
        """(bands + 1, rows, columns): the log intensities, then the roughness."""
        logs = self._logs(tile)
        return np.concatenate([logs, self._roughness(logs, tile.valid)])

    @property
    def dimensions(self) -> int:
        return self.bands + 1

    @property
    def floors(self) -> np.ndarray:
        """The diagonal matrix (bands + 1, bands + 1) that is added to each scatter."""
        return np.diag([*[self.band_floor] * self.bands, self.roughness_floor])


@dataclass(frozen=True)
class MatrixStudent(LogStudent):
    """The same of a matrix: the logarithms of its diagonal, and its complex coherences.

    `bands` counts the matrix's channels. Unlike the Wishart density, this one learns how much each
    element varies within a class.
    """

    name: ClassVar[str] = "matrix-student"

    @property
    def block_power(self) -> float:
        return 1.0

    def _logs(self, tile: Tile) -> np.ndarray:
        """(d, rows, columns)"""
        return np.log(_diagonal(tile))

    def features(self, tile: Tile) -> np.ndarray:
        """(d² + 1, rows, columns): the log powers, the coherences' parts, then the roughness."""
        diagonal = _diagonal(tile)
        d, roots, logs = len(diagonal), np.sqrt(diagonal), np.log(diagonal)
        norms = np.repeat([roots[i] * roots[j] for i, j in combinations(range(d), 2)], 2, axis=0)
        coherences = np.clip(tile.data[d:] / norms, -1, 1)
        return np.concatenate([logs, 2 * coherences, self._roughness(logs, tile.valid)])


def _diagonal(tile: Tile) -> np.ndarray:
    """The powers (d, rows, columns), none more than 30 dB under the span."""
    powers = tile.data[: isqrt(len(tile.data))]
    return np.maximum(powers, 1e-3 * powers.sum(axis=0))
