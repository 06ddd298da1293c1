"""How much ground the classes of a sweep cover."""

from __future__ import annotations

import numpy as np

from ..classmap.map_file import MapAreas, count_classes
from ..grid.pixel_areas import PixelAreas
from ..grid.tiles import windows
from .file import SweepFile


def class_areas(file: SweepFile, k: int) -> MapAreas:
    """Of the band for `k`. Those of a preview are estimates, in the pixels of its scene."""
    ground, band = PixelAreas(file.grid), file.read(k)
    pixels, areas = np.zeros(k, np.int64), np.zeros(k)
    for window in windows(file.grid.width, file.grid.height):
        piece = band[window.slices]
        counts = count_classes(piece, k)
        pixels += counts
        areas += ground.of_classes(window, piece, np.append(0, counts))[1:]
    pixels *= file.step**2
    return MapAreas(
        pixels.tolist(), (pixels if ground.unit == "pixels" else areas).tolist(), ground.unit
    )
