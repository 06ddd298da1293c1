"""Patches as polygons, each whole however many tiles it crosses."""

from __future__ import annotations

import io
import struct
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ..base.progress import Progress
from ..grid.grid import Grid
from ..grid.pixel_areas import PixelAreas
from ..grid.placement import Placement
from ..grid.runs import Runs
from ..grid.tiles import Window
from .outlines import Outlines, outline, subdivided
from .patch_graph import components

_STRIP_PIXELS = 2**20
_AT_ONCE = 2**16
"""Runs that are traced together, and points that are placed together."""


@dataclass
class _Patch:
    """One that reaches the last row so far."""

    value: int
    area: float
    parts: list[np.ndarray]
    """Of its runs, as `outline` takes them, but in any order."""


class Tracer:
    """Calls `emit(value, area, wkb)` for each patch: pixels of one value, joined by their sides.

    Give it the tiles row by row. 0 is no patch, and tiles of nothing else may be left out. It holds
    one row of tiles, and the runs of the patches that may go on in the next.
    """

    def __init__(
        self, grid: Grid, emit: Callable[[int, float, bytes], None], progress: Progress
    ) -> None:
        self._emit, self._progress, self._width = emit, progress, grid.width
        self._placement, self._areas = Placement(grid), PixelAreas(grid)
        self._longest_edge = min(max(max(grid.width, grid.height) // 32, 4), 32)
        """Where control points bend straight lines."""
        self._tiles: list[tuple[Window, np.ndarray]] = []
        self._open: list[_Patch] = []
        self._owners = np.full(grid.width, -1)
        """For each pixel of the last row, its patch in `_open`."""
        self._next_row = 0

    def add(self, window: Window, values: np.ndarray) -> None:
        """`values` (rows, columns) are integers from 0 up."""
        if self._tiles and window.row != self._tiles[0][0].row:
            self._trace_row()
        self._tiles.append((window, values.astype(np.min_scalar_type(values.max()))))

    def finish(self) -> None:
        if self._tiles:
            self._trace_row()
        self._close_all()

    def _close_all(self) -> None:
        if self._open:
            self._trace_strip(self._next_row, np.zeros((1, self._width), np.uint8))

    def _trace_row(self) -> None:
        tiles, self._tiles = self._tiles, []
        _, top, _, height = tiles[0][0]
        if top != self._next_row:
            self._close_all()
        dtype = np.result_type(*{values.dtype for _, values in tiles})
        step = max(_STRIP_PIXELS // self._width, 1)
        for first in range(0, height, step):
            strip = np.zeros((min(step, height - first), self._width), dtype)
            for window, values in tiles:
                strip[:, window.slices[1]] = values[first : first + step]
            self._trace_strip(top + first, strip)

    def _trace_strip(self, top: int, strip: np.ndarray) -> None:
        """`strip` (rows, the grid's columns) goes on from the last."""
        self._progress.check()
        self._next_row, runs = top + len(strip), Runs(strip)
        count, patch, earlier = self._link(runs)
        lowest = runs.at(np.arange(strip.size - self._width, strip.size))
        values = np.zeros(count, np.int64)
        values[patch], values[earlier] = runs.values, [each.value for each in self._open]
        window = Window(0, top, self._width, len(strip))
        areas = np.bincount(patch, self._areas.of_runs(window, runs), count)
        rows, columns = np.divmod(runs.starts, self._width)
        table = np.stack([top + rows, columns, columns + runs.lengths], 1).astype(np.int32)
        order = np.argsort(patch, kind="stable")
        table, counts = table[order], np.bincount(patch, minlength=count)
        goes_on = np.zeros(count, bool)
        goes_on[patch[lowest]] = True
        goes_on &= values > 0
        crosses = goes_on.copy()
        crosses[earlier] = True
        whole = ~crosses & (values > 0)
        if whole.any():
            polygons = self._polygons(outline(table[np.repeat(whole, counts)], counts[whole]))
            self._write(values[whole].tolist(), areas[whole].tolist(), polygons)

        members, ends = defaultdict(list), np.cumsum(counts)
        for index, member in zip(earlier.tolist(), self._open):
            members[index].append(member)
        closed: list[_Patch] = []
        self._open = []
        for index in np.flatnonzero(crosses).tolist():
            own = table[ends[index] - counts[index] : ends[index]].copy()
            new = _Patch(int(values[index]), float(areas[index]), [own])
            joined = _joined([new, *members.pop(index, ())])
            (self._open if goes_on[index] else closed).append(joined)
        self._owners = np.where(goes_on, np.cumsum(goes_on) - 1, -1)[patch[lowest]]
        self._write_closed(closed)

    def _link(self, runs: Runs) -> tuple[int, np.ndarray, np.ndarray]:
        """How many patches there are, and that of each run (runs,) and each open one (open,)."""
        upper, lower, _ = runs.stacked()
        same = runs.values[upper] == runs.values[lower]
        highest, size = runs.at(np.arange(self._width)), len(runs.values)
        above = np.array([*(each.value for each in self._open), -1])[self._owners]
        meets = above == runs.values[highest]
        one = np.append(upper[same], size + self._owners[meets])
        count, patch = components(
            size + len(self._open), one, np.append(lower[same], highest[meets])
        )
        return count, patch[:size], patch[size:]

    def _write_closed(self, patches: list[_Patch]) -> None:
        """In batches, since many large ones end together at the foot of a map."""
        counts = np.array([sum(map(len, patch.parts)) for patch in patches], np.int64)
        batches = groupby(zip(patches, counts, np.cumsum(counts)), lambda each: each[2] // _AT_ONCE)
        for _, members in batches:
            batch, sizes, _ = zip(*members)
            # Nothing but the polygons is left in memory while they are written.
            polygons = self._polygons(outline(self._take_runs(batch), np.array(sizes)))
            self._write([each.value for each in batch], [each.area for each in batch], polygons)

    def _take_runs(self, patches: Sequence[_Patch]) -> np.ndarray:
        """(n, 3), as `outline` takes them. The patches keep none."""
        ordered = []
        for patch in patches:
            runs, patch.parts = np.concatenate(patch.parts), []
            ordered.append(runs[np.argsort(runs[:, 0].astype(np.int64) * self._width + runs[:, 1])])
        return np.concatenate(ordered)

    def _write(self, values: list[int], areas: list[float], polygons: list[bytes]) -> None:
        for done, polygon in enumerate(zip(values, areas, polygons)):
            if not done % 1000:
                self._progress.check()
            self._emit(*polygon)

    def _polygons(self, outlines: Outlines) -> list[bytes]:
        """As WKB, in the grid's CRS."""
        if self._placement.curved:
            outlines = subdivided(outlines, self._longest_edge)
        world = np.empty(outlines.corners.shape, "<f8")
        for first in range(0, len(world), _AT_ONCE):
            self._progress.check()
            part = slice(first, first + _AT_ONCE)
            world[part] = self._placement.to_world(outlines.corners[part].astype(float))
        points, bounds = world.data.cast("B"), [0, *outlines.ring_ends.tolist()]
        polygons, first = [], 0
        for last in outlines.patch_ends.tolist():
            wkb = io.BytesIO()
            wkb.write(struct.pack("<BII", 1, 3, last - first))
            for start, end in zip(bounds[first:last], bounds[first + 1 : last + 1]):
                wkb.write(struct.pack("<I", end - start))
                wkb.write(points[16 * start : 16 * end])
            polygons.append(wkb.getvalue())
            first = last
        return polygons


def _joined(patches: list[_Patch]) -> _Patch:
    """The one with most parts takes in the others."""
    patches.sort(key=lambda patch: len(patch.parts))
    largest = patches.pop()
    for patch in patches:
        largest.parts += patch.parts
        largest.area += patch.area
    return largest
