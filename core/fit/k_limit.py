"""How many classes a scene can hold."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.errors import SarmixError
from ..base.limits import MAX_K
from ..base.progress import Progress
from ..grid.tiles import Tile
from .options import OPEN_ENDS, FitOptions

PIXELS_PER_CLASS = 32


def limit_k(tile: Tile, options: FitOptions, progress: Progress) -> FitOptions:
    """Cut K_MAX down to what the pixels can hold. Refuse a K or K_MIN that is above it."""
    pixels = int(np.count_nonzero(tile.valid))
    if not pixels:
        raise SarmixError(
            "The scene has no valid pixel. Check its no-data value, and that EXTENT and MASK cover "
            "some of its data."
        )
    distinct = _distinct(tile)
    if distinct == 1:
        raise SarmixError(
            "The scene is constant: all its valid pixels have one value, so there is nothing to "
            "classify. Check that INPUT and BANDS name radar backscatter."
        )
    most = min(pixels // PIXELS_PER_CLASS, distinct)
    if most >= options.k_range[-1]:
        return options
    cause = (
        f"{distinct} distinct values"
        if most == distinct
        else f"{pixels} valid pixels, and a class needs {PIXELS_PER_CLASS}"
    )
    needed = options.k or options.k_min
    if most < needed:
        fix = f"Ask for at most {most}, or classify" if most > 1 else "Classify"
        raise SarmixError(
            f"The scene cannot hold {needed} classes: it has only {cause}. {fix} a larger area."
        )
    progress.warn(f"The sweep ends at K = {most}, as the scene has only {cause}.")
    return replace(options, k_min=min(options.k_min, most), k_max=most)


def furthest_k(tile: Tile, options: FitOptions) -> int:
    """The largest K to which a sweep may go on. `options` have been through `limit_k`."""
    last = options.k_range[-1]
    if options.k_max:
        return last
    room = min(int(np.count_nonzero(tile.valid)) // PIXELS_PER_CLASS, _distinct(tile))
    return max(min(OPEN_ENDS[-1], room), last)


def _distinct(tile: Tile) -> int:
    """The number of different pixels, or any number above MAX_K where there are more."""
    some = np.unique(tile.data[0, ::8, ::8][tile.valid[::8, ::8]])
    return len(some) if len(some) > MAX_K else np.unique(tile.data[:, tile.valid], axis=1).shape[1]
