"""What a sweep records of its scene, so that the same pixels can be read again."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from ..base.errors import SarmixError
from ..base.progress import SILENT, Progress
from ..grid.tiles import Window
from ..readers.description import describe, reopen, variant, with_channels
from ..scene.scene import BANDS, Scale, Scene
from .file import SweepFile

_SPOT = 96
_SPOTS = 9
_MOST_TRIES = 5000
_MISREAD = " If it is that scene, the sweep took its fill values for data: classify it again."


def record_origin(scene: Scene) -> dict[str, Any] | None:
    description = describe(scene)
    if description is None:
        return None
    spots = _fingerprint(scene)
    levels = _levels(scene, *spots[0][:2]).tolist() if spots else []
    return {**description, "files": scene.files, "fingerprint": spots, "levels": levels}


def open_origin(
    file: SweepFile, source: str, progress: Progress, more: Sequence[str] = ()
) -> Scene:
    """The scene of a sweep, from `source` and `more` or else from where it lay."""
    if not file.origin:
        raise SarmixError(
            f"The sweep {file.path} was not made from a file, so its scene cannot be read again. "
            "Classify the scene itself."
        )
    several = bool(file.origin.get("more"))
    names = "INPUT and MORE_INPUTS" if several else "INPUT"
    try:
        scene = reopen(file.origin, progress, source, more)
    except SarmixError as error:
        if more or (source and not several):
            raise
        raise SarmixError(
            f"This map needs the scene that the sweep was made from. {error} If the scene has "
            f"moved, give it as {names}."
        ) from error
    if "borders" not in file.origin:
        scene = _as_first_read(scene, file)
    if not _is_same(scene, file):
        scene.close()
        what = f"{scene.source}, or a further file," if several else scene.source
        misread = "" if "borders" in file.origin or scene.kind != BANDS else _MISREAD
        raise SarmixError(
            f"{what} does not hold the pixels that the sweep was made from. Give that "
            f"scene as {names}. To map another one, use sarmix:apply with a model.{misread}"
        )
    return scene


def _as_first_read(scene: Scene, file: SweepFile) -> Scene:
    """Up to format 2, other bands and another scale may have been detected in the same file."""
    channels = file.sweep.solution().model.channels
    if len(scene.channels) < len(channels):
        scene = with_channels(scene, channels, SILENT)
    for scale in list(Scale) if scene.kind == BANDS else ():
        with suppress(SarmixError):
            if _is_same(other := variant(scene, scale=scale, progress=SILENT), file):
                return other
    return scene


def _is_same(scene: Scene, file: SweepFile) -> bool:
    if len(scene.channels) != len(file.sweep.solution().model.channels):
        return False
    try:
        spots, levels = file.origin["fingerprint"], file.origin.get("levels")
        if levels and not np.abs(_levels(scene, *spots[0][:2]) - levels).max() < 1e-3:
            return False
        return all(
            abs(_levels(scene, row, column)[0] - level) < 1e-3 for row, column, level in spots
        )
    except (LookupError, TypeError, ValueError, OverflowError):
        return False


def _fingerprint(scene: Scene) -> list[tuple[int, int, float]]:
    """Mean decibels of a few spots with data. Unlike a hash, they survive other rounding."""
    cells = np.random.default_rng(0).permutation(np.argwhere(scene.coverage(_SPOT)))
    levels = ((*cell, float(_levels(scene, *cell)[0])) for cell in cells[:_MOST_TRIES].tolist())
    return list(islice((spot for spot in levels if math.isfinite(spot[2])), _SPOTS))


def _levels(scene: Scene, row: int, column: int) -> np.ndarray:
    """The mean decibels (intensities,) of a spot. NaN if it has no data."""
    window = Window(_SPOT * int(column), _SPOT * int(row), _SPOT, _SPOT).overlap(scene.grid.whole)
    if not window.width * window.height or not (tile := scene.read(window)).valid.any():
        return np.full(scene.intensity_count, np.nan)
    logs = np.log10(tile.data[: scene.intensity_count, tile.valid])
    return np.round(10 * logs.mean(axis=1, dtype=float), 5)
