"""Removing the small patches of a map of any size, with the same result however it is tiled.

Each tile settles what it can alone, and each row of tiles what its seams decide. The tiles wait on
disk until the last row is in, so memory grows only with the patches along one row of seams.
"""

from __future__ import annotations

from collections.abc import Generator, Iterable
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..base.progress import Progress
from ..base.threads import Workers, thread_count
from ..grid.grid import Grid
from ..grid.pixel_areas import PixelAreas
from ..grid.runs import Runs
from ..grid.tiles import Window
from ..output.spool import Spool
from .patch_graph import KEPT, OPEN, PatchGraph, settle, stack

_MOST_THREADS = 3
"""Much of the work holds the GIL, and a tile of pure noise takes 150 MB."""
_ROUNDING = 1 + 1e-7
"""A patch of just the smallest size stays."""


class _Piece(NamedTuple):
    """A tile, as far as it can be cleaned alone."""

    window: Window
    graph: PatchGraph
    nodes: np.ndarray
    lengths: np.ndarray
    """Like `nodes`, int32 (runs,): the tile's pixels in reading order, as nodes of `graph`."""
    sides: list[np.ndarray]
    """The node of each pixel of the top, bottom, left and right side."""


class Sieve:
    """Gives each patch under `smallest` the class with which it has the longest border.

    A patch is the pixels of one class that are joined by their sides. The smallest goes first, so
    small patches may grow into one that stays. No data neither grows nor shrinks, and a patch with
    no other neighbour stays. `smallest` is in m², or in pixels if `in_pixels` or the grid has no
    units.
    """

    def __init__(self, grid: Grid, smallest: float, in_pixels: bool = False) -> None:
        self._grid = grid
        self._areas = PixelAreas(Grid(grid.width, grid.height) if in_pixels else grid)
        self._smallest = smallest / (1 if self._areas.unit == "pixels" else 1e6)

    def clean(
        self,
        tiles: Iterable[tuple[Window, np.ndarray]],
        folder: Path,
        threads: int,
        progress: Progress,
    ) -> Generator[tuple[Window, np.ndarray], None, None]:
        """Takes all `tiles`, as `windows` orders them, and then gives them cleaned.

        Each is uint8 (rows, columns), with 0 for no data. They wait in `folder`. `progress` counts
        those that are given.
        """
        seams, order = _Seams(self._grid.height), []
        with Spool(folder) as spool:
            with Workers(min(thread_count(threads), _MOST_THREADS), progress) as workers:
                pieces = workers.map(lambda tile: self._piece(*tile), tiles)
                for _, row in groupby(pieces, lambda piece: piece.window.row):
                    for piece in row:
                        spool.add(piece.nodes, piece.lengths)
                        order.append(piece.window)
                        seams.add(piece)
                    workers.run(seams.close_row)
            finished = zip(order, seams.classes(), spool.records())
            for done, (window, classes, (nodes, lengths)) in enumerate(finished, 1):
                yield window, np.repeat(classes[nodes], lengths).reshape(window.height, -1)
                progress.advance(done / len(order))

    def _piece(self, window: Window, numbers: np.ndarray) -> _Piece:
        """`numbers` is uint8 (rows, columns)."""
        runs, (left, top, width, height) = Runs(numbers), window
        across, down = np.arange(width), np.arange(height) * width
        sides = [runs.at(each) for each in (across, down[-1] + across, down, down + width - 1)]
        rows, columns = np.divmod(runs.starts, width)
        middles = (top + rows) * self._grid.width + left + columns + (runs.lengths - 1) / 2
        sizes = self._areas.of_runs(window, runs) / self._smallest * _ROUNDING
        sums = np.array([runs.lengths, sizes, runs.lengths * middles, np.zeros(len(rows))])
        sums[OPEN, np.concatenate(sides)] = 1
        (upper, lower, shared), before = runs.stacked(), runs.side_by_side()
        graph, nodes = settle(
            PatchGraph.of(
                runs.values,
                sums,
                np.append(upper, before) + KEPT,
                np.append(lower, before + 1) + KEPT,
                np.append(shared, np.ones(len(before), np.int64)),
            )
        )
        nodes = nodes[KEPT:]
        changes = np.flatnonzero(np.diff(nodes, prepend=-1))
        lengths = np.diff(runs.starts[changes], append=numbers.size).astype(np.int32)
        return _Piece(window, graph, nodes[changes], lengths, [nodes[side] for side in sides])


class _Seams:
    """Joins the tiles' graphs row by row, and carries on only what the next row may change."""

    def __init__(self, height: int) -> None:
        self._height, none = height, np.zeros(0, np.int32)
        self._graph = PatchGraph.of(none.astype(np.uint8), np.zeros((4, 0)), none, none, none)
        self._bottom = none
        self._row: list[_Piece] = []
        self._moves: list[list[np.ndarray]] = []
        """For each row, what became of the nodes that were carried into it, and of its tiles'."""

    def add(self, piece: _Piece) -> None:
        self._row.append(piece)

    def close_row(self) -> None:
        row, self._row = self._row, []
        graph, moves = stack([self._graph, *(piece.graph for piece in row)])
        sides = ([move[side] for side in piece.sides] for piece, move in zip(row, moves[1:]))
        tops, bottoms, lefts, rights = zip(*sides)
        bottom, window = np.concatenate(bottoms), row[0].window
        graph.sums[OPEN] = 0
        graph.sums[OPEN, bottom] = window.row + window.height < self._height
        one = np.concatenate([graph.one, *rights[:-1], moves[0][self._bottom]])
        other = np.concatenate([graph.other, *lefts[1:], *(tops if window.row else ())])
        length = np.append(graph.length, np.ones(len(one) - len(graph.one), np.int64))
        self._graph, settled = settle(graph._replace(one=one, other=other, length=length))
        self._bottom = settled[bottom]
        self._moves.append([settled[move] for move in moves])

    def classes(self) -> list[np.ndarray]:
        """For each tile, the final class of each of its nodes, as uint8 (nodes,)."""
        classes, tiles = self._graph.classes, []
        for carried, *moves in reversed(self._moves):
            tiles += [classes[move] for move in reversed(moves)]
            classes = classes[carried]
        return tiles[::-1]
