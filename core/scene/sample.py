"""The pixels that a fit sees: all of a small scene, or a mosaic of patches of a large one."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ..base.errors import SarmixError
from ..base.progress import QUIET, Progress
from ..base.threads import Workers
from ..grid.tiles import Tile, Window
from .area import blank_tile
from .patch_choice import SQUARE, rare_choice, square_levels, stratified_choice
from .scene import Scene

PATCH = 4 * SQUARE
_CANDIDATES = 800
"""A cover of 0.5 % then has four of them, and a compact one cannot fall between."""
_RUN = 32
"""The most patches of a row that one thread takes at a time."""
_RUN_VALUES = 2**22
"""A scene of many bands gets shorter runs."""
_MAX_HELD_BYTES = 128 * 2**20
_MAX_GROWTH = 3
"""Patches with holes make the mosaic larger than the pixels asked for, by at most this factor."""

Cell = tuple[int, int]
"""The row and column of a patch, in patches."""


@dataclass(frozen=True)
class Sample:
    tile: Tile
    whole: bool
    """True if `tile` is the scene itself, false if it is a mosaic of patches."""
    windows: tuple[Window, ...] = ()
    """Where in the scene the patches of a mosaic come from, row by row."""


def sample_scene(
    scene: Scene, seed: int, progress: Progress = QUIET, pixels: int = 2**20, threads: int = 0
) -> Sample:
    """About `pixels` valid pixels. Common covers keep their shares, and rare ones are added.

    A mosaic's patches lie edge to edge, and their corners are multiples of `PATCH` in the scene.
    """
    grid = scene.grid
    if grid.width * grid.height <= pixels:
        return Sample(scene.read(grid.whole), True)
    with Workers(threads, progress) as workers:
        seen = _Candidates(scene, workers, progress)
        return _choose(seen, max(pixels / PATCH**2, 1), np.random.default_rng(seed % 2**64))


def _choose(seen: _Candidates, wanted: float, rng: np.random.Generator) -> Sample:
    seen.search(max(_CANDIDATES, 2 * wanted), rng)
    if not seen.levels:
        raise SarmixError("The scene has no data. Check its no-data value, EXTENT and MASK.")

    cells = sorted(seen.levels)
    sizes = np.array([seen.sizes[cell] for cell in cells]) / PATCH**2
    count = min(round(wanted / sizes.mean()), round(_MAX_GROWTH * wanted), len(cells))
    most = count // 8
    count -= most // 2 if count < len(cells) else 0
    fair = [cells[i] for i in stratified_choice(seen.stack(cells), sizes, count, rng)]
    # A rare cover that was met once or twice most likely goes on in the next patches.
    for row, column in seen.rare(fair, most):
        seen.look([(row - 1, column), (row, column - 1), (row, column + 1), (row + 1, column)])
    return _mosaic(seen, sorted(fair + seen.rare(fair, most)))


class _Candidates:
    """The patches that have been looked at. Those with data have an entry in `levels`."""

    def __init__(self, scene: Scene, workers: Workers, progress: Progress) -> None:
        self.scene, self._workers, self._progress = scene, workers, progress
        self.levels: dict[Cell, np.ndarray] = {}
        self.sizes: dict[Cell, int] = {}
        self._unseen = scene.coverage(PATCH)
        self._tiles: dict[Cell, Tile] = {}

    def window(self, cell: Cell) -> Window:
        return Window(cell[1] * PATCH, cell[0] * PATCH, PATCH, PATCH).overlap(self.scene.grid.whole)

    def tile(self, cell: Cell) -> Tile:
        self._progress.check()
        return self._tiles.get(cell) or self.scene.read(self.window(cell))

    def stack(self, cells: list[Cell]) -> np.ndarray:
        """The cells' levels (patches, squares, channels)."""
        return np.stack([self.levels[cell] for cell in cells])

    def rare(self, chosen: list[Cell], most: int) -> list[Cell]:
        cells, taken = sorted(self.levels), set(chosen)
        found = rare_choice(self.stack(cells), np.array([c in taken for c in cells]), most)
        return [cells[index] for index in found]

    def look(self, cells: Iterable[Cell]) -> None:
        """Read those of `cells` that are new. They come row by row, from left to right."""
        down, across = self._unseen.shape
        new = [c for c in cells if 0 <= c[0] < down and 0 <= c[1] < across and self._unseen[c]]
        most = min(_RUN, -(-_RUN_VALUES // (PATCH**2 * len(self.scene.channels))))
        runs = [list(run) for _, run in groupby(new, lambda cell: (cell[0], cell[1] // most))]
        for run, found in zip(runs, self._workers.map(self._read, runs)):
            for cell, (tile, levels) in zip(run, found):
                self._unseen[cell] = False
                if size := int(np.count_nonzero(tile.valid)):
                    self.sizes[cell], self.levels[cell] = size, levels
                    if len(self._tiles) * tile.data.nbytes < _MAX_HELD_BYTES:
                        self._tiles[cell] = tile
            self._progress.show(min(len(self.levels) / _CANDIDATES, 1))

    def _read(self, run: list[Cell]) -> list[tuple[Tile, np.ndarray]]:
        """Each patch, and its levels (squares, channels). Close ones in a row take one read."""
        places = [self.window(cell) for cell in run]
        both = places[0]._replace(width=places[-1].column + places[-1].width - places[0].column)
        if both.width > 1.25 * PATCH * len(run):
            tiles = [self.scene.read(place) for place in places]
        else:
            row = self.scene.read(both)
            tiles = [row.cut(place.within(both)) for place in places]
        return list(zip(tiles, square_levels(tiles, self.scene.intensity_count, PATCH)))

    def search(self, enough: float, rng: np.random.Generator) -> None:
        """Look at ever denser lattices, until about `enough` patches with data are known."""
        while self._unseen.any() and len(self.levels) < 0.75 * enough:
            before, missing = len(self.levels), enough - len(self.levels)
            looked = self.scene.coverage(PATCH).sum() - self._unseen.sum()
            # Where data is scarce, most looks find none.
            tries = missing * min(max(looked / (before + 1), 1), 8)
            self.look(_lattice(self._unseen, tries, rng))


def _lattice(allowed: np.ndarray, count: float, rng: np.random.Generator) -> list[Cell]:
    """About `count` cells, evenly spread. They share rows, which files in strips read quickly.

    `allowed` is bool (rows, columns) of patches.
    """
    share = min(count / allowed.sum(), 1)
    rows, columns = np.flatnonzero(allowed.any(axis=1)), np.flatnonzero(allowed.any(axis=0))
    # A narrow scene has too few columns to thin out, and a low one too few rows.
    row_share = min(max(math.sqrt(share), 1 / len(rows)), share * len(columns), 1)
    cells = []
    for row in _spaced(rows, row_share, rng):
        free = np.flatnonzero(allowed[row])
        cells += [(row, column) for column in _spaced(free, share / row_share, rng)]
    return cells


def _spaced(items: np.ndarray, share: float, rng: np.random.Generator) -> list[int]:
    """About `share` of `items` (n,), at even steps from a random start."""
    step = max(1 / share, 1)
    places = np.arange(rng.uniform(0, step), len(items), step).astype(int)
    return items[places[places < len(items)]].tolist()


def _mosaic(seen: _Candidates, cells: list[Cell]) -> Sample:
    across = math.ceil(math.sqrt(len(cells)))
    mosaic = blank_tile(seen.scene, across * PATCH, -(-len(cells) // across) * PATCH)
    for index, cell in enumerate(cells):
        tile = seen.tile(cell)
        top, left = divmod(index, across)
        rows, columns = Window(left * PATCH, top * PATCH, *tile.valid.shape[::-1]).slices
        mosaic.data[:, rows, columns], mosaic.valid[rows, columns] = tile.data, tile.valid
    return Sample(mosaic, False, tuple(map(seen.window, cells)))
