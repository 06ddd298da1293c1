"""The rasters and polygons that show where a map is wrong, written in one pass."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from ..base.progress import Progress
from ..output.geotiff import GeoTiffWriter
from ..output.style import MARK, LegendRow, style_classes
from ..output.tables import LayerWriter
from .assessment import Agreement
from .error_polygons import ErrorPolygons
from .error_tiles import RIGHT, RIGHT_COLOUR, WRONG, WRONG_COLOUR, ErrorTile

_ERRORS_LEGEND = (
    LegendRow(RIGHT, "Right", RIGHT_COLOUR, alpha=0),
    LegendRow(WRONG, "Wrong", WRONG_COLOUR),
)
_POLYGON_STYLE = f"""{MARK}
<qgis version="3.22.0" styleCategories="Symbology">
<renderer-v2 type="singleSymbol"><symbols><symbol name="0" type="fill" alpha="1">
<layer class="SimpleFill" enabled="1"><Option type="Map">
<Option name="color" type="QString" value="215,25,28,130"/>
<Option name="outline_color" type="QString" value="215,25,28,255"/>
<Option name="outline_width" type="QString" value="0.2"/>
</Option></layer>
</symbol></symbols></renderer-v2>
<layerGeometryType>2</layerGeometryType>
</qgis>
"""


def write_error_layers(
    tiles: Iterable[ErrorTile],
    agreement: Agreement,
    *,
    errors: Path | None = None,
    cells: Path | None = None,
    polygons: tuple[Path, str] | None = None,
    watch: Callable[[ErrorTile], None] | None = None,
    threads: int = 0,
    progress: Progress,
) -> None:
    """`polygons` is a path and an OGR driver. `watch` is shown each tile."""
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
    if errors:
        style_classes(errors, _ERRORS_LEGEND)
    if cells:
        style_classes(cells, _cells_legend(agreement))
    if polygons:
        polygons[0].with_suffix(".qml").write_text(_POLYGON_STYLE, encoding="utf-8")


def _cells_legend(agreement: Agreement) -> list[LegendRow]:
    """The cells that hold pixels. Right ones are see-through."""
    counts, names = agreement.scores.counts, agreement.column_names
    rows = []
    for cell in np.flatnonzero(counts).tolist():
        row, column = divmod(cell, len(names))
        label = f"{names[row]} mapped as {names[column]}"
        look = _ERRORS_LEGEND[row != column]
        rows.append(look._replace(value=cell + 1, label=label))
    return rows
