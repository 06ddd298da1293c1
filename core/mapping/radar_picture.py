"""A small picture of a scene for its report: in colours, or each date in grey."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.progress import Progress
from ..grid.grid import Grid
from ..grid.tiles import Tile, Window
from ..scene.pair import date_channels
from ..scene.scene import Scene
from .composite import composite_of
from .preview import Piece
from .reduced import reduced

_SIZE = 900
_SAMPLES = 4
"""A block's level is the mean of this many pixels each way, which calms the speckle."""


def picture_step(grid: Grid) -> int:
    """The side of the blocks that are the pixels of a report's pictures."""
    return -(-max(grid.width, grid.height) // _SIZE)


@dataclass(frozen=True)
class PictureCutter:
    """Cuts a tile's part of the picture. It goes to Dask workers with the scene."""

    step: int
    channels: tuple[int, ...]

    def __call__(self, tile: Tile, outer: Window, window: Window) -> Piece:
        """The blocks whose corners lie in `window`, from a tile that covers `outer`."""
        top, rows = self._samples(window.row, window.height, outer.row, outer.height)
        left, columns = self._samples(window.column, window.width, outer.column, outer.width)

        def total(plane: np.ndarray) -> np.ndarray:
            return plane.reshape(*rows.shape, *columns.shape).sum(axis=(0, 2), dtype=np.float32)

        def picked(plane: np.ndarray) -> np.ndarray:
            return plane.take(rows.ravel(), 0).take(columns.ravel(), 1)

        valid = picked(tile.valid)
        count = total(valid)
        sums = np.stack([total(picked(tile.data[channel]) * valid) for channel in self.channels])
        place = Window(left, top, columns.shape[1], rows.shape[1])
        return Piece(place, Tile(sums / np.maximum(count, 1), count > 0))

    def _samples(self, start: int, length: int, origin: int, size: int) -> tuple[int, np.ndarray]:
        """Along one axis: the first block, and the tile's pixels to take (samples, blocks)."""
        first, count = -(-start // self.step), min(self.step, _SAMPLES)
        corners = np.arange(first * self.step, start + length, self.step) - origin
        return first, np.minimum(corners + np.arange(count)[:, None] * self.step // count, size - 1)


class RadarPicture:
    """The scene's composite if `colours`, or else the first channel of each of its dates."""

    def __init__(self, scene: Scene, colours: bool = False) -> None:
        self.channel, self.composite = scene.channels[0], composite_of(scene.kind, scene.channels)
        channels = self.composite.channels if colours else _first_channels(scene.channels)
        self.cutter = PictureCutter(picture_step(scene.grid), channels)
        small = scene.grid.coarsen(self.cutter.step)
        shape = len(self.cutter.channels), small.height, small.width
        self.decibels = np.full(shape, np.nan, np.float32)
        """(planes or dates, rows, columns), with the later date first. NaN is no data."""

    def paste(self, piece: Piece) -> None:
        rows, columns = piece.window.slices
        levels = np.where(piece.tile.valid, piece.tile.data, np.nan)
        self.decibels[:, rows, columns] = 10 * np.log10(levels)


def read_picture(scene: Scene, colours: bool, threads: int, progress: Progress) -> RadarPicture:
    """In a reading of its own, which skips most rows of a large scene."""
    picture = RadarPicture(scene, colours)
    cutter = picture.cutter
    for window, decibels in reduced(scene, cutter.channels, cutter.step, threads, progress):
        rows, columns = window.slices
        picture.decibels[:, rows, columns] = decibels
    return picture


def _first_channels(channels: tuple[str, ...]) -> tuple[int, ...]:
    """Of each date. A channel of terrain may follow the dates."""
    for names in channels, channels[:-1]:
        if (count := len(date_channels(names))) < len(names):
            return 0, count
    return (0,)
