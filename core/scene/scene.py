"""What every fit, filter and map reads from."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from ..base.progress import Progress
from ..grid.grid import Grid
from ..grid.tiles import Tile, Window
from .kept_tiles import KeptTiles

BANDS = "bands"
"""The kind of a scene of intensities. The others are the matrices "T3" and "C2"."""


class Scale(IntEnum):
    """How a file stores backscatter, in the order of the SCALE parameter."""

    DETECT = 0
    AMPLITUDE = 1
    INTENSITY = 2
    DECIBEL = 3


class Borders(IntEnum):
    """What becomes of values that no tag marks, in the order of the BORDERS parameter."""

    DETECT = 0
    """Borders, blends and edge noise are no data, and clipped water is data."""
    ZEROS = 1
    """Every area of zeros is no data, and so is −∞. Nothing else at the edge is."""
    KEEP = 2
    """All is data, but for fills that no backscatter can be, such as −9999."""


class Scene(ABC):
    """Radar pixels on a grid. Any thread may read it, and it can be sent to another process."""

    grid: Grid
    kind: str
    """`BANDS`, "T3" (every full-polarimetric matrix is read in the Pauli basis) or "C2"."""
    channels: tuple[str, ...]
    """A name for each channel of a tile."""
    source: str = ""
    """What GDAL opened. Empty for an array."""
    scale: Scale = Scale.INTENSITY
    """How the source stores its values. Tiles always hold intensity."""
    files: tuple[str, ...] = ()
    """Every file that reading depends on."""
    request: dict[str, Any] | None = None
    """The arguments of `open_scene` or `open_matrix` that give this scene again."""
    kept: KeptTiles | None = None
    """What a scene in files has read for earlier runs."""

    @abstractmethod
    def read(self, window: Window) -> Tile:
        """The pixels of a window that lies inside the grid."""

    def coverage(self, step: int) -> np.ndarray:
        """bool (rows, columns) of squares of `step` pixels: false where it surely has no data."""
        return np.ones((-(-self.grid.height // step), -(-self.grid.width // step)), bool)

    def report_gaps(self, progress: Progress) -> None:  # noqa: B027
        """Tell the user how much is lost because the channels cover different ground."""

    def close(self) -> None:  # noqa: B027
        """Let go of open files, which Windows locks. A later `read` opens them again."""

    @property
    def intensity_count(self) -> int:
        """How many of the leading channels are intensities."""
        return len(self.channels) if self.kind == BANDS else int(self.kind[1])


@dataclass(eq=False)
class TileScene(Scene):
    """A scene that is already in memory."""

    tile: Tile
    grid: Grid
    channels: tuple[str, ...]
    kind: str = BANDS

    def read(self, window: Window) -> Tile:
        rows, columns = window.slices
        return Tile(self.tile.data[:, rows, columns].copy(), self.tile.valid[rows, columns].copy())
