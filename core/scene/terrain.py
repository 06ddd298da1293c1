"""A scene with the slope of its ground as a last channel."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ..base.progress import Progress
from ..grid.tiles import Tile, Window
from .scene import Scene

SLOPE = "Slope of the DEM"
"""The channel's name. It holds 1 plus the tangent, as a tile's values lie above zero."""


class Slopes(Protocol):
    files: tuple[str, ...]

    def read(self, window: Window) -> np.ndarray:
        """float32 (rows, columns): the tangent of the slope, and 0 where it is not known."""

    def close(self) -> None: ...


class TerrainScene(Scene):
    """`slopes` lie on the grid of `radar`, which is a scene of bands."""

    def __init__(self, radar: Scene, slopes: Slopes) -> None:
        self.radar, self.slopes = radar, slopes
        self.grid, self.kind, self.scale = radar.grid, radar.kind, radar.scale
        self.channels, self.source = (*radar.channels, SLOPE), radar.source
        self.files = (*radar.files, *slopes.files)

    def read(self, window: Window) -> Tile:
        tile = self.radar.read(window)
        data = np.empty((len(self.channels), *tile.valid.shape), np.float32)
        data[:-1], data[-1] = tile.data, 1
        if tile.valid.any():
            np.add(data[-1], self.slopes.read(window), out=data[-1], where=tile.valid)
        return Tile(data, tile.valid)

    def coverage(self, step: int) -> np.ndarray:
        """bool (rows, columns) of squares, as the radar has it."""
        return self.radar.coverage(step)

    def report_gaps(self, progress: Progress) -> None:
        self.radar.report_gaps(progress)

    def close(self) -> None:
        self.radar.close()
        self.slopes.close()


def radar_channels(channels: Sequence[str]) -> tuple[str, ...]:
    """All but the slope."""
    return tuple(channels[:-1] if len(channels) > 1 and channels[-1] == SLOPE else channels)


def slopes_of(tile: Tile, block: int) -> np.ndarray:
    """The tangent at a pixel of each block, as (rows, columns) of blocks."""
    return tile.data[-1, ::block, ::block] - 1
