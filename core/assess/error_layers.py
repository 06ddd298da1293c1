"""The rasters and polygons that show where a map is wrong, written in one pass."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from ..base.colours import is_colour, lab, to_rgb
from ..base.limits import MAX_CLASSES
from ..base.progress import Progress
from ..classmap.tracer import Tracer
from ..grid.grid import Grid
from ..output.geotiff import GeoTiffWriter
from ..output.style import LegendRow, style_classes
from ..output.tables import LayerWriter
from ..output.vector_style import style_hatched
from .assessment import Agreement
from .error_tiles import RIGHT, RIGHT_COLOUR, WRONG, WRONG_COLOUR, ErrorTile

_RIGHT = LegendRow(RIGHT, "Right", RIGHT_COLOUR, alpha=0)
_ALPHA = 140
_WRONG_COLOURS = WRONG_COLOUR, "#ff00ff", "#000000", "#ffff00", "#00ffff"
_VISIBLE = 25.0
"""The CIE76 distance between a class's colour and the same under the veil of an error."""
_DISTINCT = 12.0
"""The same from every other class. Red over green is brown, which may be a class too."""


def wrong_colour(colours: Iterable[str]) -> str:
    """Red, unless its tint would be lost on one of the map's `colours`, or pass for another."""

    def rgb(names: Iterable[str]) -> np.ndarray:
        return np.reshape(list(map(to_rgb, names)), (-1, 3))

    under = rgb(filter(is_colour, colours))
    under = np.unique(under, axis=0)[:MAX_CLASSES]

    def merit(veil: np.ndarray) -> tuple[float, bool]:
        veiled = under + (veil - under) * _ALPHA / 255
        apart = np.linalg.norm(lab(veiled)[:, None] - lab(under), axis=2)
        return apart.diagonal().min(initial=_VISIBLE), apart.min(initial=_DISTINCT) >= _DISTINCT

    merits = list(map(merit, rgb(_WRONG_COLOURS)))
    return _WRONG_COLOURS[merits.index(max(merits))]


class ErrorPolygons:
    """Calls `emit((truth, mapped, area), wkb)` for each connected area of one kind of error.

    Give it the tiles row by row.
    """

    def __init__(
        self,
        grid: Grid,
        agreement: Agreement,
        emit: Callable[[tuple[str, str, float], bytes], None],
        progress: Progress,
    ) -> None:
        names = agreement.column_names

        def emit_named(cell: int, area: float, wkb: bytes) -> None:
            row, column = divmod(cell - 1, len(names))
            emit((names[row], names[column], area), wkb)

        self._tracer = Tracer(grid, emit_named, progress)

    def add(self, tile: ErrorTile) -> None:
        self._tracer.add(tile.window, tile.cells * (tile.errors == WRONG))

    def finish(self) -> None:
        self._tracer.finish()


def write_error_layers(
    tiles: Iterable[ErrorTile],
    agreement: Agreement,
    *,
    colours: Iterable[str] = (),
    errors: Path | None = None,
    cells: Path | None = None,
    polygons: tuple[Path, str] | None = None,
    watch: Callable[[ErrorTile], None] | None = None,
    threads: int = 0,
    progress: Progress,
) -> None:
    """`colours` are the map's. `polygons` is a path and an OGR driver. `watch` sees each tile."""
    grid = agreement.truth.grid
    with ExitStack() as files:

        def raster(path: Path, dtype: np.dtype, name: str) -> GeoTiffWriter:
            writer = GeoTiffWriter(path, grid, dtype, bands=[name], nodata=0, threads=threads)
            return files.enter_context(writer)

        cell_type = np.min_scalar_type(agreement.scores.counts.size)
        errors_file = raster(errors, np.dtype(np.uint8), "Errors") if errors else None
        cells_file = raster(cells, cell_type, "Cell of the confusion matrix") if cells else None
        tracer = None
        if polygons:
            fields = {"truth": str, "mapped": str, "area": float}
            layer = files.enter_context(LayerWriter(*polygons, fields, grid.crs))
            tracer = ErrorPolygons(grid, agreement, layer.add, progress)
        for tile in tiles:
            if errors_file:
                errors_file.write(tile.window, tile.errors)
            if cells_file:
                cells_file.write(tile.window, tile.cells)
            if tracer:
                tracer.add(tile)
            if watch:
                watch(tile)
        if tracer:
            tracer.finish()
    wrong = LegendRow(WRONG, "Wrong", wrong_colour(colours), _ALPHA)
    if errors:
        style_classes(errors, [_RIGHT, wrong])
    if cells:
        style_classes(cells, _cells_legend(agreement, wrong))
    if polygons:
        style_hatched(polygons[0], wrong.colour)


def _cells_legend(agreement: Agreement, wrong: LegendRow) -> list[LegendRow]:
    """The cells that hold pixels. Right ones are see-through."""
    counts, names = agreement.scores.counts, agreement.column_names
    rows = []
    for cell in np.flatnonzero(counts).tolist():
        row, column = divmod(cell, len(names))
        label = f"{names[row]} mapped as {names[column]}"
        look = _RIGHT if row == column else wrong
        rows.append(look._replace(value=cell + 1, label=label))
    return rows
