"""One K of a sweep file as a map, without the scene and without numba."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.errors import SarmixError
from ..base.progress import Progress
from ..classmap.map_file import count_classes, look_up
from ..grid.tiles import windows
from ..model.grouping import Group, apply_groups, group_numbers
from ..model.model import Model
from ..sweep.file import SweepFile
from .map_writing import MapTile, MapTiles, write_tiles
from .request import MapRequest


def extract_map(
    file: SweepFile, k: int, groups: Sequence[Group], request: MapRequest, progress: Progress
) -> Model:
    """Write the band for `k`, grouped. The grouped model comes back with the shares of the map."""
    ungrouped = file.sweep.solution(k).model
    model = apply_groups(ungrouped, groups)
    band = look_up(group_numbers(ungrouped, groups), _checked_band(file, k))
    todo = list(windows(file.grid.width, file.grid.height))

    def label(part: Progress) -> MapTiles:
        for done, window in enumerate(todo, 1):
            numbers = band[window.slices]
            yield MapTile(window, numbers, count_classes(numbers, len(model.classes)))
            part.advance(done / len(todo))

    return write_tiles(label, file.grid, model, request, progress)


def _checked_band(file: SweepFile, k: int) -> np.ndarray:
    """The band (rows, columns) for `k`, checked against the shares of its classes.

    GDAL does not notice all damage to a compressed block.
    """
    band, classes = file.read(k), file.sweep.solution(k).model.classes
    counts = count_classes(band, len(classes))
    expected = np.array([each.share for each in classes]) * counts.sum()
    if np.abs(counts - expected).max() > 0.5:
        raise SarmixError(
            f"The sweep {file.path} is damaged (its pixels do not agree with its models). "
            "Restore it from a copy, or make it again."
        )
    return band
