"""What a sweep records of its scene, so that the same pixels can be read again."""

from __future__ import annotations

import math
from itertools import islice
from typing import Any

import numpy as np

from ..base.errors import SarmixError
from ..base.progress import Progress
from ..grid.tiles import Window
from ..readers.description import describe, reopen
from ..scene.scene import Scene
from .file import SweepFile

_SPOT = 96
_SPOTS = 9
_MOST_TRIES = 5000


def record_origin(scene: Scene) -> dict[str, Any] | None:
    description = describe(scene)
    return description and {**description, "files": scene.files, "fingerprint": _fingerprint(scene)}


def open_origin(file: SweepFile, source: str, progress: Progress) -> Scene:
    """The scene of a sweep, from `source` or else from where it lay."""
    if not file.origin:
        raise SarmixError(
            f"The sweep {file.path} was not made from a file, so its scene cannot be read again. "
            "Classify the scene itself."
        )
    try:
        scene = reopen(file.origin, progress, source)
    except SarmixError as error:
        if source:
            raise
        raise SarmixError(
            f"This map needs the scene that the sweep was made from. {error} If the scene has "
            "moved, give it as INPUT."
        ) from error
    if not _is_same(scene, file):
        scene.close()
        raise SarmixError(
            f"{scene.source} does not hold the pixels that the sweep was made from. Give that "
            "scene as INPUT. To map another one, use sarmix:apply with a model."
        )
    return scene


def _is_same(scene: Scene, file: SweepFile) -> bool:
    if len(scene.channels) != len(file.sweep.solution().model.channels):
        return False
    try:
        return all(
            abs(_level(scene, row, column) - level) < 1e-3
            for row, column, level in file.origin["fingerprint"]
        )
    except (LookupError, TypeError, ValueError, OverflowError):
        return False


def _fingerprint(scene: Scene) -> list[tuple[int, int, float]]:
    """Mean decibels of a few spots with data. Unlike a hash, they survive other rounding."""
    cells = np.random.default_rng(0).permutation(np.argwhere(scene.coverage(_SPOT)))
    levels = ((*cell, _level(scene, *cell)) for cell in cells[:_MOST_TRIES].tolist())
    return list(islice((spot for spot in levels if math.isfinite(spot[2])), _SPOTS))


def _level(scene: Scene, row: int, column: int) -> float:
    """NaN for a spot with no data."""
    window = Window(_SPOT * int(column), _SPOT * int(row), _SPOT, _SPOT).overlap(scene.grid.whole)
    if not window.width * window.height or not (tile := scene.read(window)).valid.any():
        return math.nan
    return round(10 * float(np.log10(tile.data[0][tile.valid]).mean()), 5)
