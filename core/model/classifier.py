"""The applying half of a method."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from ..grid.tiles import Tile


class Labelling(NamedTuple):
    labels: np.ndarray
    """uint8 (rows, columns): from 1 up, and 0 where the tile is not valid."""
    posterior: np.ndarray | None
    """float32 (labels, rows, columns), adding up to 1 at each valid pixel, if it was asked for."""


class Classifier(Protocol):
    """Labels tiles. It is deterministic and keeps no state, so threads can share it.

    One whose labels depend on where a tile lies also has `classify_at(tile, window, posterior)`.
    """

    @property
    def halo(self) -> int:
        """How many pixels of context a tile needs on each side."""

    @property
    def align(self) -> int:
        """A tile's corner must lie on a multiple of this. Its size is free."""

    def classify(self, tile: Tile, posterior: bool = False) -> Labelling: ...
