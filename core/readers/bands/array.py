"""An array as a scene of intensities, under the same rules as a file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.errors import SarmixError
from ...base.progress import QUIET, Progress
from ...grid.grid import Grid
from ...grid.tiles import Window
from ...scene.scene import Borders, Scale
from ..source.band import Band, NoData, as_ranges
from ..source.hints import name_hint
from .band_scene import BandScene, radar_bands, require_few_bands, with_nodata

_NAME = "The array"


def array_scene(
    values: np.ndarray,
    *,
    scale: Scale = Scale.DETECT,
    nodata: Sequence[float | NoData] = (),
    borders: Borders = Borders.DETECT,
    grid: Grid | None = None,
    names: Sequence[str] = (),
    progress: Progress = QUIET,
) -> BandScene:
    """`values` is (rows, columns) or (bands, rows, columns). Masked values are no data."""
    if np.ma.is_masked(values):
        values = np.ma.filled(values.astype(np.result_type(values, np.float32)), np.nan)
    values = np.asarray(values)
    if values.ndim not in (2, 3) or not values.size or values.dtype.kind not in "iufc":
        raise SarmixError(
            f"The array is {values.dtype} of shape {values.shape}. Give numbers in the shape "
            "(rows, columns) or (bands, rows, columns)."
        )
    values = values.reshape(-1, *values.shape[-2:])
    count, height, width = values.shape
    require_few_bands(count, f"{_NAME}, read as (bands, rows, columns),")
    grid = grid or Grid(width, height)
    names = names or [f"Band {number + 1}" for number in range(count)]
    if (len(names), grid.height, grid.width) != values.shape:
        raise SarmixError(f"The names and the grid do not fit an array of shape {values.shape}.")
    bands = [
        with_nodata(Band(n + 1, name, values.dtype, hint=name_hint(name)), None, as_ranges(nodata))
        for n, name in enumerate(names)
    ]
    bands = radar_bands(bands, [""] * count, False, _NAME, progress)
    return BandScene(_ArrayPixels(values), bands, grid, scale, _NAME, progress, borders)


@dataclass(frozen=True, eq=False)
class _ArrayPixels:
    values: np.ndarray
    """(bands, rows, columns)"""

    def read(self, bands: Sequence[int], window: Window) -> list[np.ndarray]:
        """A plane (rows, columns) for each band, from 1."""
        return [np.ascontiguousarray(self.values[band - 1][window.slices]) for band in bands]

    def close(self) -> None:
        pass
