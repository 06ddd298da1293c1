"""The wrong areas as polygons."""

from __future__ import annotations

from collections.abc import Callable

from ..base.progress import Progress
from ..classmap.tracer import Tracer
from ..grid.grid import Grid
from .assessment import Agreement
from .error_tiles import WRONG, ErrorTile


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
