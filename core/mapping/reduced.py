"""A scene at a lower resolution and in decibels, read in bounded memory."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..base.progress import Progress
from ..base.threads import Workers, thread_count
from ..grid.squares import block_sums
from ..grid.tiles import Window
from ..readers.description import variant
from ..scene.scene import Scene
from ..scene.season import is_season

_BLOCK = 256
"""The height of a piece, and if it can be a divisor of its width, as in a GeoTIFF's blocks."""
_ROW_VALUES = 2**14
_THREADS = 2
"""Each thread goes down a row of a file's tiles, which must stay in the reader's cache meanwhile.

With more threads or longer rows, a compressed tile would be decoded again for each of its rows.
"""
_VALUES = 2**21
_ALL_ROWS, _ONE_ROW = 3, 6
"""Larger blocks are read only in their two middle rows, and then in one, to save time."""


def reduced(
    scene: Scene, channels: Sequence[int], step: int, threads: int, progress: Progress
) -> Iterator[tuple[Window, np.ndarray]]:
    """Pieces of `scene.grid.coarsen(step)`, each with its decibels (channels, rows, columns).

    A pixel is the mean intensity of the valid pixels that were read in its block, or NaN.
    """
    if is_season(scene.kind, len(scene.channels)):
        needed = sorted(set(channels))
        if len((fewer := variant(scene, needed)).channels) == len(needed):
            scene, channels = fewer, list(map(needed.index, channels))
    small, width = scene.grid.coarsen(step), max(_ROW_VALUES // (len(scene.channels) * step), 1)
    width = width // _BLOCK * _BLOCK or width
    todo = [
        Window(left, top, width, _BLOCK).overlap(small.whole)
        for top in range(0, small.height, _BLOCK)
        for left in range(0, small.width, width)
    ]

    def read(piece: Window) -> np.ndarray:
        parts = []
        for strip in _strips(scene, piece, step):
            progress.check()
            parts.append(_means(scene, strip, list(channels), step))
        return 10 * np.log10(np.concatenate(parts, axis=1))

    with Workers(min(thread_count(threads), _THREADS), progress) as workers:
        for done, decibels in enumerate(workers.map(read, todo)):
            yield todo[done], decibels
            progress.advance((done + 1) / len(todo))


def _strips(scene: Scene, piece: Window, step: int) -> Iterator[Window]:
    """What to read of the scene for `piece`, from top to bottom."""
    left, top, width, height = Window(*(step * n for n in piece)).overlap(scene.grid.whole)
    rows = step
    if step <= _ALL_ROWS:
        rows *= max(_VALUES // (step * width * len(scene.channels)), 1)
    for row in range(top, top + height, rows):
        there = min(rows, top + height - row)
        kept = there if step <= _ALL_ROWS else min(2 if step < _ONE_ROW else 1, there)
        yield Window(left, row + (there - kept) // 2, width, kept)


def _means(scene: Scene, strip: Window, channels: list[int], step: int) -> np.ndarray:
    """float32 (channels, rows, columns) of blocks."""
    tile = scene.read(strip)
    sums = np.concatenate([tile.data[channels] * tile.valid, tile.valid[None]], dtype=np.float32)
    sums = block_sums(sums, step)
    return sums[:-1] / np.where(sums[-1] > 0, sums[-1], np.float32("nan"))
