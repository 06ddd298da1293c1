"""Two dates of one place as one scene, on the grid of the later."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.progress import Progress
from ..grid.alignment import Alignment
from ..grid.resampling import read_under
from ..grid.tiles import Tile, Window
from .area import blank_tile
from .scene import Scene

_BEFORE = " before"


class PairScene(Scene):
    """The later date's channels, then the same of the earlier, as "VV", "VH", "VV before", …

    Both scenes have one grid, one kind and matching channels: `pair_scenes` of `mapping.pairing`
    makes them so. A pixel has data where both have. `intensity_count` is that of the pair for
    bands, and that of the later date for matrices.
    """

    def __init__(self, later: Scene, earlier: Scene) -> None:
        self.later, self.earlier = later, earlier
        self.grid, self.kind, self.scale = later.grid, later.kind, later.scale
        self.channels = (*later.channels, *(name + _BEFORE for name in later.channels))
        self.source = later.source
        self.files = tuple(dict.fromkeys((*later.files, *earlier.files)))

    def read(self, window: Window) -> Tile:
        later = self.later.read(window)
        earlier = self.earlier.read(window) if later.valid.any() else later
        data, valid = np.concatenate([later.data, earlier.data]), later.valid & earlier.valid
        if not valid.all():
            np.copyto(data, np.tile(blank_tile(self.later, 1, 1).data, (2, 1, 1)), where=~valid)
        return Tile(data, valid)

    def coverage(self, step: int) -> np.ndarray:
        """bool (rows, columns) of squares: those where both dates may have data."""
        return self.later.coverage(step) & self.earlier.coverage(step)

    def report_gaps(self, progress: Progress) -> None:
        self.later.report_gaps(progress)
        self.earlier.report_gaps(progress)

    def close(self) -> None:
        self.later.close()
        self.earlier.close()


class AlignedScene(Scene):
    """A scene on another grid. It has no data where it does not reach."""

    def __init__(self, scene: Scene, alignment: Alignment) -> None:
        self.scene, self.alignment, self.grid = scene, alignment, alignment.grid
        self.kind, self.channels, self.scale = scene.kind, scene.channels, scene.scale
        self.source, self.files = scene.source, scene.files

    def read(self, window: Window) -> Tile:
        planes, inside = read_under(self.alignment, window, self._planes)
        valid, data = planes.pop() & inside, np.stack(planes)
        if not inside.all():
            np.copyto(data, blank_tile(self, 1, 1).data, where=~valid)
        return Tile(data, valid)

    def _planes(self, window: Window) -> list[np.ndarray]:
        """Each channel (rows, columns), and then the mask."""
        tile = self.scene.read(window)
        return [*tile.data, tile.valid]

    def coverage(self, step: int) -> np.ndarray:
        """bool (rows, columns) of squares: those with a corner on the scene, or all if none has."""
        columns, rows = (
            np.minimum(np.arange(0, side + step, step), side - 1) for side in self.grid.size
        )
        on = self.alignment.inside(*self.alignment.pixels(columns, rows))
        covered = on[1:, 1:] | on[1:, :-1] | on[:-1, 1:] | on[:-1, :-1]
        return covered if covered.any() else ~covered

    def report_gaps(self, progress: Progress) -> None:
        self.scene.report_gaps(progress)

    def close(self) -> None:
        self.scene.close()


def dates_of(tile: Tile) -> tuple[Tile, Tile]:
    """The later and the earlier date of a pair's tile, as views."""
    later, earlier = np.split(tile.data, 2)
    return Tile(later, tile.valid), Tile(earlier, tile.valid)


def date_channels(channels: Sequence[str]) -> tuple[str, ...]:
    """The channels of one date: the first half of a pair's, and all of any other scene's."""
    half = len(channels) // 2
    is_pair = list(channels[half:]) == [name + _BEFORE for name in channels[:half]]
    return tuple(channels[:half] if is_pair else channels)
