"""A large scene's small stand-in, gathered from the tiles that are read anyway.

It takes the middle pixel of each block. A block's mean would have less speckle than the models
were fitted on.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..grid.grid import Grid
from ..grid.tiles import Tile, Window
from ..scene.scene import Scene, TileScene

FULL_SWEEP_PIXELS = 2**24
"""A sweep file holds the full map of every K up to this size, and previews above it."""
_PREVIEW_PIXELS = 2**22
_PREVIEW_VALUES = 2**25


class Piece(NamedTuple):
    window: Window
    """On the preview's grid."""
    tile: Tile


def preview_step(scene: Scene) -> int:
    pixels = scene.grid.width * scene.grid.height
    if pixels <= FULL_SWEEP_PIXELS:
        return 1
    room = min(_PREVIEW_PIXELS, _PREVIEW_VALUES // len(scene.channels))
    return max(2, math.ceil(math.sqrt(pixels / room)))


def blank_preview(scene: Scene, step: int) -> TileScene:
    grid = scene.grid.coarsen(step)
    shape = grid.height, grid.width
    tile = Tile(np.empty((len(scene.channels), *shape), np.float32), np.zeros(shape, bool))
    return TileScene(tile, grid, scene.channels, scene.kind)


def cut_piece(tile: Tile, outer: Window, window: Window, grid: Grid, step: int) -> Piece:
    """The preview's pixels inside `window`, from a tile that covers `outer`."""
    top, rows = _middles(window.row, window.height, grid.height, step)
    left, columns = _middles(window.column, window.width, grid.width, step)
    down, across = np.ix_(rows - outer.row, columns - outer.column)
    few = Tile(tile.data[:, down, across], tile.valid[down, across])
    return Piece(Window(left, top, len(columns), len(rows)), few)


def paste_piece(preview: TileScene, piece: Piece) -> None:
    rows, columns = piece.window.slices
    preview.tile.data[:, rows, columns] = piece.tile.data
    preview.tile.valid[rows, columns] = piece.tile.valid


def _middles(start: int, length: int, size: int, step: int) -> tuple[int, np.ndarray]:
    """Along one axis: the first block whose middle is in the span, and each such middle (n,)."""
    middles = np.minimum(np.arange(0, size, step) + step // 2, size - 1)
    first, end = np.searchsorted(middles, [start, start + length])
    return int(first), middles[first:end]
