"""Which scenes are seasons, and how much of their many bands is read at once."""

from __future__ import annotations

import numpy as np

from ..grid.tiles import TILE_SIZE, Window
from .scene import BANDS, Scene

_MOST_POLARISATIONS = 4
_SQUARE_VALUES = 2**23
_LEAST_SQUARE = 256
"""Smaller squares would spend much of their time on their halo."""


def is_season(kind: str, bands: int) -> bool:
    """Whether a scene has more bands than one acquisition gives, whatever their names."""
    return kind == BANDS and bands > _MOST_POLARISATIONS


def square_size(bands: int) -> int:
    """The side of the largest square of so many bands that is worth its memory."""
    size = TILE_SIZE
    while size > _LEAST_SQUARE and bands * size**2 > _SQUARE_VALUES:
        size //= 2
    return size


def read_valid(scene: Scene, window: Window) -> np.ndarray:
    """`scene.read(window).valid`, bool (rows, columns), in bounded memory."""
    valid = np.empty((window.height, window.width), bool)
    for part in window.parts(square_size(len(scene.channels))):
        valid[part.within(window).slices] = scene.read(part).valid
    return valid
