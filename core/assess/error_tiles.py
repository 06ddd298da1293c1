"""Each truth pixel's cell of the confusion matrix, tile by tile."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..base.progress import Progress
from ..base.threads import Workers
from ..classmap.class_raster import ClassRaster
from ..grid.tiles import Window
from .assessment import Agreement, MappedClass

RIGHT, WRONG = 1, 2
RIGHT_COLOUR, WRONG_COLOUR, UNASSESSED_COLOUR = "#a9cbe3", "#d7191c", "#eef0f3"


class ErrorTile(NamedTuple):
    window: Window
    cells: np.ndarray
    """int32 (rows, columns): 1 + the pixel's flat index in the matrix, or 0 if not assessed."""
    errors: np.ndarray
    """uint8 (rows, columns): 0, `RIGHT` or `WRONG`."""


def error_tiles(
    raster: ClassRaster,
    classes: tuple[MappedClass, ...],
    agreement: Agreement,
    progress: Progress,
    threads: int = 0,
) -> Iterator[ErrorTile]:
    """The tiles that have truth, row by row."""
    truth = agreement.truth
    height, width = agreement.scores.counts.shape
    column_of = {c.value: i for c, i in zip(classes, agreement.columns) if i is not None}
    error_of = np.append(0, np.where(np.eye(height, width), RIGHT, WRONG)).astype(np.uint8)
    row_of = np.array([-1, *(-1 if row is None else row for row in agreement.rows)], np.int32)

    def compare(window: Window) -> ErrorTile:
        piece, labels = raster.read(window), truth.labels(window)
        columns = np.array([column_of.get(value, -1) for value in piece.values.tolist()], np.int32)
        labelled = labels > 0
        row, column = row_of[labels[labelled]], columns[piece.index[labelled]]
        cell = (1 + row * width + column) * ((row >= 0) & (column >= 0))
        cells, errors = np.zeros(labels.shape, np.int32), np.zeros_like(labels)
        cells[labelled], errors[labelled] = cell, error_of[cell]
        return ErrorTile(window, cells, errors)

    todo = list(truth.windows())
    with Workers(threads, progress) as workers:
        for done, tile in enumerate(workers.map(compare, todo), 1):
            yield tile
            progress.advance(done / len(todo))
