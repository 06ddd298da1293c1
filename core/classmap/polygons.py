"""A raster of classes as a styled layer of polygons."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ..base.progress import QUIET, Progress
from ..grid.tiles import windows
from ..output.style import LegendRow
from ..output.tables import LayerWriter
from ..output.vector_style import style_polygons
from .area_table import class_field
from .class_raster import ClassRaster
from .tracer import Tracer


def write_polygons(
    raster: ClassRaster,
    legend: Sequence[LegendRow],
    path: Path,
    driver: str,
    progress: Progress = QUIET,
) -> None:
    """A polygon for each patch of the classes in `legend`, with `class`, `name` and `area`.

    `driver` is OGR's. The area is in km², or in pixels where the grid has no units.
    """
    values = [row.value for row in legend]
    kind = class_field(values)
    cells = [(kind(row.value), row.name or row.label) for row in legend]
    fields = {"class": kind, "name": str, "area": float}
    with LayerWriter(path, driver, fields, raster.grid.crs) as layer:

        def add(index: int, area: float, wkb: bytes) -> None:
            layer.add((*cells[index], area), wkb)

        trace_classes(raster, values, add, progress)
    style_polygons(path, "class", [row._replace(value=kind(row.value)) for row in legend])


def trace_classes(
    raster: ClassRaster,
    values: Sequence[float],
    emit: Callable[[int, float, bytes], None],
    progress: Progress = QUIET,
) -> None:
    """Call `emit(index in values, area, wkb)` for each patch that has one of `values`."""
    tracer = Tracer(raster.grid, lambda number, *rest: emit(number - 1, *rest), progress)
    numbers = {value: number for number, value in enumerate(values, 1)}
    dtype = np.min_scalar_type(len(values))
    for window in windows(raster.grid.width, raster.grid.height):
        tile = raster.read(window)
        table = np.array([numbers.get(value, 0) for value in tile.values.tolist()], dtype)
        tracer.add(window, table.take(tile.index))
        progress.advance(window.row / raster.grid.height)
    tracer.finish()
