"""What the CEM loop asks of a family of class densities."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Callable, ClassVar

import numpy as np

from ...grid.tiles import Tile

Parameters = dict[str, np.ndarray]
"""float64 arrays whose first axis is the class."""
Accumulator = Callable[[np.ndarray, int, np.ndarray], np.ndarray]
"""Takes planes (features, pixels), a first pixel, and uint8 labels (n,) from that pixel on.

A label of 0 leaves a pixel out. It gives sufficient statistics, float64 (classes, any), that add up
when classes merge. Column 0 counts the pixels.
"""


class Scorer(ABC):
    """A density with its parameters, in the form that the kernels take."""

    @abstractmethod
    def score(self, planes: np.ndarray, start: int, stop: int, out: np.ndarray) -> None:
        """Write ln p(pixel | class) of pixels `start` to `stop` to the first columns of `out`.

        `planes` is float32 (features, pixels), and `out` float32 (classes, at least stop − start).
        """

    def score_all(self, planes: np.ndarray, k: int) -> np.ndarray:
        """float32 log densities (k, pixels) of `planes` (features, pixels)."""
        scores = np.empty((k, planes.shape[1]), np.float32)
        self.score(planes, 0, planes.shape[1], scores)
        return scores


class Density(ABC):
    """A family of densities. A subclass is a frozen dataclass of plain settings."""

    name: ClassVar[str]

    @property
    def block_power(self) -> float:
        """The power of the pixels that is averaged over a block."""
        return 1.0

    @property
    def reach(self) -> int:
        """How far from a pixel its features look."""
        return 1

    @abstractmethod
    def features(self, tile: Tile) -> np.ndarray:
        """What it reads of each pixel: float32 (features, rows, columns), finite everywhere."""

    @abstractmethod
    def scorer(self, parameters: Parameters) -> Scorer: ...

    @abstractmethod
    def accumulator(self, k: int, parameters: Parameters | None) -> Accumulator:
        """A density with a latent scale weighs pixels by `parameters`, or equally for None."""

    @abstractmethod
    def estimate(self, statistics: np.ndarray) -> Parameters:
        """The M step, from the `Accumulator`'s statistics (classes, any)."""

    @property
    @abstractmethod
    def free_parameters(self) -> int:
        """How many numbers are fitted for one class."""

    def log_prior(self, parameters: Parameters, counts: np.ndarray) -> float:
        """The log density of the prior on the parameters, given each class's pixels (classes,).

        It is P(K) in Kayabol and Zerubia (2013), equation 34.
        """
        return 0.0


def select(parameters: Parameters, classes: np.ndarray) -> Parameters:
    """The parameters of the classes with these indices (n,), in that order."""
    return {name: values[classes] for name, values in parameters.items()}


def class_count(parameters: Parameters) -> int:
    return len(next(iter(parameters.values())))
