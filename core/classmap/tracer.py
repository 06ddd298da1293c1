"""Patches as polygons, each whole however many tiles it crosses."""

from __future__ import annotations

import struct
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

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
_POINTS_AT_ONCE = 2**16
_LONGEST_CURVED_EDGE = 32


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
        self._write(table[np.repeat(whole, counts)], counts[whole], values[whole], areas[whole])

        members, ends = defaultdict(list), np.cumsum(counts)
        for index, member in zip(earlier.tolist(), self._open):
            members[index].append(member)
        closed: list[_Patch] = []
        self._open = []
        for index in np.flatnonzero(crosses).tolist():
            own = table[ends[index] - counts[index] : ends[index]].copy()
            joined = _joined([_Patch(values[index], areas[index], [own]), *members.pop(index, ())])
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
        batch: list[np.ndarray] = []
        size = 0
        for done, patch in enumerate(patches, 1):
            runs, patch.parts = np.concatenate(patch.parts), []
            batch.append(runs[np.argsort(runs[:, 0].astype(np.int64) * self._width + runs[:, 1])])
            size += len(runs)
            if size >= _POINTS_AT_ONCE or done == len(patches):
                values, areas = zip(*((p.value, p.area) for p in patches[done - len(batch) : done]))
                runs, counts = np.concatenate(batch), np.array([len(each) for each in batch])
                batch, size = [], 0
                self._write(runs, counts, np.array(values), np.array(areas))

    def _write(
        self, runs: np.ndarray, counts: np.ndarray, values: np.ndarray, areas: np.ndarray
    ) -> None:
        """`runs` (n, 3) and `counts` are for `outline`. The others are (patches,) too."""
        if not len(counts):
            return
        outlines = outline(runs, counts)
        if self._placement.curved:
            outlines = subdivided(outlines, _LONGEST_CURVED_EDGE)
        polygons = zip(values.tolist(), areas.tolist(), self._polygons(outlines))
        for done, polygon in enumerate(polygons):
            if not done % 1000:
                self._progress.check()
            self._emit(*polygon)

    def _polygons(self, outlines: Outlines) -> Iterator[bytes]:
        """As WKB, in the grid's CRS."""
        world = np.empty(outlines.corners.shape, "<f8")
        for first in range(0, len(world), _POINTS_AT_ONCE):
            self._progress.check()
            part = slice(first, first + _POINTS_AT_ONCE)
            world[part] = self._placement.to_world(outlines.corners[part].astype(float))
        points, bounds = world.data.cast("B"), [0, *outlines.ring_ends.tolist()]
        first = 0
        for last in outlines.patch_ends.tolist():
            wkb = bytearray(struct.pack("<BII", 1, 3, last - first))
            for start, end in zip(bounds[first:last], bounds[first + 1 : last + 1]):
                wkb += struct.pack("<I", end - start)
                wkb += points[16 * start : 16 * end]
            first = last
            yield wkb


def _joined(patches: list[_Patch]) -> _Patch:
    """The one with most parts takes in the others."""
    patches.sort(key=lambda patch: len(patch.parts))
    largest = patches.pop()
    for patch in patches:
        largest.parts += patch.parts
        largest.area += patch.area
    return largest
