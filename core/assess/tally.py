"""One pass over a map that counts all that an assessment needs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..base.limits import MAX_MAP_CLASSES
from ..base.progress import Progress
from ..base.threads import Workers
from ..classmap.class_raster import ClassRaster, ClassTile
from ..grid.pixel_areas import PixelAreas
from ..grid.runs import histogram
from ..grid.tiles import Window, windows
from ..truth.truth import DISPUTED, Truth


@dataclass
class Tally:
    """A pair is (truth label, map value). Its value is None on no-data."""

    pixels: Counter = field(default_factory=Counter)
    areas: dict[float, float] = field(default_factory=dict)
    """Like `pixels`, by map value."""
    pairs: Counter = field(default_factory=Counter)
    trained: Counter = field(default_factory=Counter)
    """Those of `pairs` that are also training pixels."""

    def add(self, other: Tally) -> None:
        self.pixels.update(other.pixels)
        self.pairs.update(other.pairs)
        self.trained.update(other.trained)
        for value, area in other.areas.items():
            self.areas[value] = self.areas.get(value, 0) + area


def tally(
    raster: ClassRaster,
    truth: Truth | None,
    training: Truth | None,
    areas: PixelAreas | None,
    progress: Progress,
    threads: int = 0,
    watch: Callable[[Window, ClassTile], None] | None = None,
) -> Tally:
    """Without `areas`, it reads only the tiles that have truth. `watch` is shown each tile."""

    def count(window: Window) -> Tally:
        piece, counted = raster.read(window), Tally()
        if watch:
            watch(window, piece)
        _count_classes(counted, window, piece, areas)
        if truth and truth.touches(window):
            labels = truth.labels_and_disputes(window)
            counted.pairs = count_pairs(piece, labels, labels > 0)
            if training and training.touches(window):
                both = (training.labels(window) > 0) & (labels > 0) & (labels != DISPUTED)
                counted.trained = count_pairs(piece, labels, both)
        return counted

    grid, total = raster.grid, Tally()
    todo = list(truth.windows() if truth and not areas else windows(grid.width, grid.height))
    with Workers(threads, progress) as workers:
        for done, counted in enumerate(workers.map(count, todo), 1):
            total.add(counted)
            if len(total.pixels) > MAX_MAP_CLASSES:
                raise raster.too_many_values()
            progress.advance(done / len(todo))
    return total


def _count_classes(
    counted: Tally, window: Window, piece: ClassTile, ground: PixelAreas | None
) -> None:
    pixels = piece.pixels()
    areas = ground.of_classes(window, piece.index, pixels) if ground else pixels
    for i in np.flatnonzero((pixels > 0) & ~np.isnan(piece.values)):
        value = float(piece.values[i])
        counted.pixels[value] += int(pixels[i])
        counted.areas[value] = counted.areas.get(value, 0.0) + float(areas[i])


def count_pairs(piece: ClassTile, labels: np.ndarray, where: np.ndarray) -> Counter:
    """Of truth and map in the mask `where`. That and `labels` are (rows, columns)."""
    size = len(piece.values)
    counts = histogram(labels[where].astype(np.int32) * size + piece.index[where], size)
    pairs: Counter = Counter()
    for code in np.flatnonzero(counts).tolist():
        value = float(piece.values[code % size])
        pairs[code // size, None if np.isnan(value) else value] += int(counts[code])
    return pairs
