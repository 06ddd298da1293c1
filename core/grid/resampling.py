"""The pixels of another raster under a window of a grid, by nearest neighbour."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ..base.errors import SarmixError
from .alignment import Alignment, align, is_placed
from .grid import Grid
from .tiles import Window

_MOST_PIXELS = 2**22
"""Of a finer or a rotated raster, in one read."""


def lay(grid: Grid, other: Grid, names: tuple[str, str], advice: str = "") -> Alignment | None:
    """`align` for any two grids. Without a georeference in both, they must have one size.

    `names` are those of `grid` and `other` in an error, and `advice` a further way out of it.
    """
    if is_placed(grid) and is_placed(other):
        try:
            return align(grid, other)
        except SarmixError as error:
            raise SarmixError(f"Cannot lay {names[1]} on {names[0]}. {error}") from error
    if grid.size == other.size:
        return None
    raise SarmixError(
        f"{names[1]} is {other.width} × {other.height} pixels and {names[0]} is {grid.width} × "
        f"{grid.height}, and without a georeference in both they cannot be laid on each other. "
        f"Georeference them{advice}."
    )


def read_under(
    alignment: Alignment, window: Window, read: Callable[[Window], Sequence[np.ndarray]]
) -> tuple[list[np.ndarray], np.ndarray]:
    """Planes (rows, columns) on a window of `alignment.grid`, and where the other raster reaches.

    `read` gives the planes (rows, columns) of a window that lies inside `alignment.other`. Beyond
    that raster they repeat its edge.
    """
    across, down = (np.arange(span.start, span.stop) for span in window.slices[::-1])
    columns, rows = alignment.pixels(across, down)
    inside = alignment.inside(columns, rows)
    columns = columns.clip(0, alignment.other.width - 1)
    rows = rows.clip(0, alignment.other.height - 1)
    box = Window.around(columns, rows)
    if box.width * box.height > _MOST_PIXELS:
        axis = int(window.width > window.height)
        (one, one_inside), (other, other_inside) = (
            read_under(alignment, half, read) for half in window.halves()
        )
        planes = [np.concatenate([one.pop(0), other.pop(0)], axis) for _ in range(len(one))]
        return planes, np.concatenate([one_inside, other_inside], axis)
    columns, rows = columns - box.column, rows - box.row
    if len(columns) == rows.shape[1] == 1:
        if np.array_equal(columns[0], across - across[0]) and (rows[:, 0] == down - down[0]).all():
            return list(read(box)), inside
        return [plane.take(rows[:, 0], 0).take(columns[0], 1) for plane in read(box)], inside
    flat = rows * np.intp(box.width) + columns
    return [plane.take(flat) for plane in read(box)], inside
