"""A training set's patches, laid side by side in one tile."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...grid.tiles import Tile, Window
from .training_set import Patch

_STEP = 12
"""Patches start on multiples of this, which every block size divides, and at least so far apart."""


def mosaic(patches: Sequence[Patch]) -> Patch:
    """One patch that holds them all, with no data between them."""
    if len(patches) == 1:
        return patches[0]
    places = _shelves([patch.labels.shape for patch in patches])
    shape = max(p.row + p.height for p in places), max(p.column + p.width for p in places)
    data = np.empty((len(patches[0].tile.data), *shape), np.float32)
    data[:] = patches[0].tile.data[:, :1, :1]
    valid, labels = np.zeros(shape, bool), np.zeros(shape, np.uint8)
    for patch, place in zip(patches, places):
        rows, columns = place.slices
        data[:, rows, columns], valid[rows, columns] = patch.tile.data, patch.tile.valid
        labels[rows, columns] = patch.labels
    return Patch(Tile(data, valid), labels)


def _shelves(shapes: Sequence[tuple[int, ...]]) -> list[Window]:
    """A place for each (rows, columns), in rows of falling height."""
    rooms = [[-(-side // _STEP) * _STEP + _STEP for side in shape] for shape in shapes]
    limit = math.sqrt(sum(height * width for height, width in rooms))
    places, top, left, bottom = {}, 0, 0, 0
    for index in sorted(range(len(rooms)), key=lambda index: -rooms[index][0]):
        height, width = rooms[index]
        if left + width > limit:
            top, left = bottom, 0
        places[index] = Window(left, top, shapes[index][1], shapes[index][0])
        left, bottom = left + width, max(bottom, top + height)
    return [places[index] for index in range(len(rooms))]
