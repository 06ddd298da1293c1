"""A Student-t density of a season's level and of the main components of its course."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...grid.tiles import Tile
from .density import Parameters
from .student import Student

_FLOOR = 2e-3
"""The features of a scene have a variance of 1 in all."""


@dataclass(frozen=True)
class CourseStudent(Student):
    """It reads a tile that holds the components, and not the bands.

    A class has many pixels but few fields, and its own scatter says little of the next field. So
    it leans on that of all classes, and on a sphere.
    """

    name: ClassVar[str] = "course-student"
    components: int
    freedom: float = 16.0
    pooling: float = 0.5
    """The part of each scatter matrix that is the mean of all."""
    sphere: float = 0.5
    """This multiple of the mean variance within classes is added in every direction."""

    @property
    def reach(self) -> int:
        return 0

    @property
    def dimensions(self) -> int:
        return self.components

    @property
    def floors(self) -> np.ndarray:
        return _FLOOR * np.eye(self.components)

    def features(self, tile: Tile) -> np.ndarray:
        return tile.data

    def estimate(self, statistics: np.ndarray) -> Parameters:
        """`centre` (classes, components) and `scatter` (classes, components, components)."""
        found = super().estimate(statistics)
        pooled = np.average(found["scatter"], axis=0, weights=statistics[:, 0])
        found["scatter"] += self.pooling * (pooled - found["scatter"])
        found["scatter"] += self.sphere * pooled.diagonal().mean() * np.eye(self.components)
        return found
