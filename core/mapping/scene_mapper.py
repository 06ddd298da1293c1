"""A whole scene to its files in one pass: threads read and label tiles while the caller writes."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..base.progress import Progress
from ..base.threads import Workers, thread_count
from ..classmap.map_file import legend, with_shares
from ..grid.tiles import TILE_SIZE
from ..model.model import Model
from ..output.style import write_class_style
from ..scene.scene import Scene
from ..sweep.file import describe_sweep, sweep_writer
from ..sweep.sweep import Sweep
from .dask_cluster import Cluster
from .map_writing import MapTile, MapTiles, write_tiles
from .preview import blank_preview, paste_piece, preview_step
from .radar_picture import PictureCutter, RadarPicture
from .request import MapRequest
from .tile_mapper import MappedTile, TileMapper

_TILE_MEMORY = 800 * 2**20
"""What the tiles in work may take together. It caps the threads for many bands or classes."""


def write_map(scene: Scene, model: Model, request: MapRequest, progress: Progress) -> Model:
    """Write the map and its confidence. The model comes back with the shares of the map."""
    return _write_map(scene, [model], 0, 1, request, lambda tile: None, progress)


def write_map_and_picture(
    scene: Scene, model: Model, request: MapRequest, progress: Progress
) -> tuple[Model, RadarPicture]:
    """`write_map`, and the scene's picture from the same reading of it."""
    picture = RadarPicture(scene)

    def paste(tile: MappedTile) -> None:
        for piece in tile.pieces:
            picture.paste(piece)

    return _write_map(scene, [model], 0, 1, request, paste, progress, picture.cutter), picture


def write_map_and_sweep(
    scene: Scene,
    sweep: Sweep,
    k: int,
    request: MapRequest,
    sweep_path: Path,
    origin: dict[str, Any] | None,
    progress: Progress,
) -> Sweep:
    """Write the map for `k` and the sweep file. Models that mapped it all get their shares.

    The sweep's bands and shares keep their small patches, whatever the request says of the map.
    """
    models = [solution.model for solution in sweep.solutions]
    chosen = sweep.solution(k).k - sweep.solutions[0].k
    step = preview_step(scene)
    counts = [np.zeros(len(model.classes), np.int64) for model in models]
    with sweep_writer(sweep_path, sweep, scene.grid.coarsen(step), request.threads) as writer:

        def write_bands(tile: MappedTile) -> None:
            writer.write(tile.window, tile.numbers)
            for total, count in zip(counts, tile.counts):
                total += count

        if step == 1:
            _write_map(scene, models, chosen, 1, request, write_bands, progress)
            models = [with_shares(model, count) for model, count in zip(models, counts)]
        else:
            preview, mapped = blank_preview(scene, step), np.zeros_like(counts[chosen])

            def paste(tile: MappedTile) -> None:
                mapped[:] += tile.counts[0]
                for piece in tile.pieces:
                    paste_piece(preview, piece)

            split = step**2 / (step**2 + len(models))
            alone = models[chosen : chosen + 1]
            _write_map(scene, alone, 0, step, request, paste, progress.part(0, split))
            here, rest = replace(request, scheduler=""), progress.part(split, 1)
            with closing(_mapped_tiles(TileMapper(preview, models), here, rest)) as tiles:
                for tile in tiles:
                    write_bands(tile)
            models[chosen] = with_shares(models[chosen], mapped)
            progress.info(
                f"The scene is large, so the sweep file holds previews at 1/{step} of its "
                "resolution. sarmix:pick makes the full map for any K."
            )
        solutions = tuple(replace(s, model=model) for s, model in zip(sweep.solutions, models))
        sweep = replace(sweep, solutions=solutions)
        describe_sweep(writer, sweep, step, origin)
    # Without a style, QGIS would draw three of the bands as a black colour picture.
    write_class_style(sweep_path, legend(models[chosen]), chosen + 1)
    return sweep


def _write_map(
    scene: Scene,
    models: Sequence[Model],
    chosen: int,
    step: int,
    request: MapRequest,
    also: Callable[[MappedTile], None],
    progress: Progress,
    cutter: PictureCutter | None = None,
) -> Model:
    """Write the map of `models[chosen]`, and hand each tile on to `also`."""
    mapper = TileMapper(scene, models, chosen if request.confidence else None, step, cutter)

    def label(part: Progress) -> MapTiles:
        with closing(_mapped_tiles(mapper, request, part)) as tiles:
            for tile in tiles:
                yield MapTile(
                    tile.window, tile.numbers[chosen], tile.counts[chosen], tile.confidence
                )
                also(tile)

    return write_tiles(label, scene.grid, models[chosen], request, progress)


def _mapped_tiles(
    mapper: TileMapper, request: MapRequest, progress: Progress
) -> Generator[MappedTile, None, None]:
    todo = mapper.windows()
    pool: Cluster | Workers
    if request.scheduler:
        pool = Cluster(request.scheduler, progress)
    else:
        pool = Workers(_affordable_threads(mapper, request), progress)
    with pool:
        for done, tile in enumerate(pool.map(mapper, todo), 1):
            yield tile
            progress.advance(done / len(todo))


def _affordable_threads(mapper: TileMapper, request: MapRequest) -> int:
    """THREADS as given. By default, no more than the memory for tiles allows."""
    labels = max(len(model.groups) for model in mapper.models)
    planes = 3 * len(mapper.scene.channels) + (2 * labels if request.confidence else labels)
    tile_bytes = 4 * planes * mapper.read_size() ** 2 + 3 * len(mapper.models) * TILE_SIZE**2
    return request.threads or min(thread_count(), max(2, _TILE_MEMORY // tile_bytes))
