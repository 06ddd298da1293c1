"""From labelled tiles to the files of the map and its confidence, without the small patches."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from typing import NamedTuple

import numpy as np

from ..base.progress import Progress
from ..classmap.clean import Sieve
from ..classmap.map_file import MapWriter, count_classes
from ..grid.grid import Grid
from ..grid.tiles import Window
from ..model.model import Model
from ..output.geotiff import GeoTiffWriter
from ..output.spool import Spool
from ..output.style import style_ramp
from .request import MapRequest

_CONFIDENCE_RAMP = ((0, "#440154"), (0.5, "#3b528b"), (0.75, "#21918c"), (1, "#fde725"))


class MapTile(NamedTuple):
    """The parts of a `MappedTile` that are of one model."""

    window: Window
    numbers: np.ndarray
    counts: np.ndarray
    confidence: np.ndarray | None = None


MapTiles = Generator[MapTile, None, None]


def write_tiles(
    label: Callable[[Progress], MapTiles],
    grid: Grid,
    model: Model,
    request: MapRequest,
    progress: Progress,
) -> Model:
    """Write the tiles that `label` gives. The model comes back with the shares of the map."""
    threads = request.threads
    with ExitStack() as stack:
        classes = stack.enter_context(
            MapWriter(request.map, grid, model, threads, request.provenance)
        )
        if request.confidence:
            confidence = GeoTiffWriter(
                request.confidence,
                grid,
                np.float32,
                bands=["Confidence"],
                nodata=np.nan,
                threads=threads,
            )
            stack.enter_context(confidence)
        split = 1 if not request.cleans else 0.6 if request.confidence else 0.9
        tiles = stack.enter_context(closing(label(progress.part(0, split))))
        if request.cleans:
            cleaned = _cleaned(tiles, grid, len(model.classes), request, progress.part(split, 1))
            tiles = stack.enter_context(closing(cleaned))
        for tile in tiles:
            classes.write(tile.window, tile.numbers, tile.counts)
            if tile.confidence is not None:
                confidence.write(tile.window, tile.confidence)
    if request.confidence:
        style_ramp(request.confidence, _CONFIDENCE_RAMP)
    return classes.model


def _cleaned(
    tiles: MapTiles, grid: Grid, classes: int, request: MapRequest, progress: Progress
) -> MapTiles:
    """A pixel that changes class gets the most that the model can have left for the new one."""
    sieve = Sieve(grid, request.min_area or request.min_pixels, in_pixels=not request.min_area)
    folder = request.map.parent
    with Spool(folder) as spool:

        def labelled() -> Iterator[tuple[Window, np.ndarray]]:
            for tile in tiles:
                if tile.confidence is not None:
                    spool.add(tile.numbers, tile.confidence)
                yield tile.window, tile.numbers

        waiting, confidence = spool.records(), None
        with closing(sieve.clean(labelled(), folder, request.threads, progress)) as cleaned:
            for window, numbers in cleaned:
                if request.confidence:
                    before, confidence = next(waiting)
                    np.minimum(confidence, 1 - confidence, out=confidence, where=numbers != before)
                yield MapTile(window, numbers, count_classes(numbers, classes), confidence)
