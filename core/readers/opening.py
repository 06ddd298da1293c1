"""Choosing the reader for what a script gives: an array, files of bands, or a matrix."""

from __future__ import annotations

import os
from collections.abc import Sequence

import numpy as np

from ..base.errors import SarmixError
from ..base.progress import Progress
from ..scene.scene import Borders, Scale, Scene
from .bands.array import array_scene
from .bands.raster import open_scene
from .matrix.matrix_scene import is_matrix, open_matrix
from .source.band import as_ranges
from .source.members import Source


def open_any(
    source: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | np.ndarray,
    bands: Sequence[int],
    scale: Scale,
    borders: Borders,
    nodata: Sequence[float],
    matrix: bool,
    progress: Progress,
) -> Scene:
    """An array is (rows, columns) or (bands, rows, columns). `nodata` adds to a file's own."""
    if isinstance(source, np.ndarray):
        if matrix:
            raise SarmixError("`matrix` is for files. An array is read as bands.")
        if bands:
            raise SarmixError("`bands` is for files. Slice the array to choose its bands.")
        scene = array_scene(source, scale=scale, borders=borders, nodata=nodata, progress=progress)
        scene.report_gaps(progress)
        return scene
    names = [source] if isinstance(source, (str, os.PathLike)) else list(source)
    if not names or not all(isinstance(name, (str, os.PathLike)) for name in names):
        raise SarmixError("`source` must be a path, a list of paths, or a NumPy array.")
    source = os.fspath(names[0])
    more = [Source(os.fspath(name), as_ranges(nodata)) for name in names[1:]]
    if matrix or (not bands and is_matrix(source, [each.name for each in more])):
        if bands or nodata or scale not in (Scale.DETECT, Scale.INTENSITY):
            raise SarmixError(f"{source} is a matrix, which takes no `bands`, `scale` or `nodata`.")
        return open_matrix(source, more=more, progress=progress)
    scene = open_scene(
        source,
        bands=bands,
        scale=scale,
        borders=borders,
        nodata=nodata,
        more=more,
        progress=progress,
    )
    scene.report_gaps(progress)
    return scene
