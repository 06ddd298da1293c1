"""Polarimetric decompositions of a whole scene, as styled rasters."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Callable

import numpy as np

from ..base.errors import SarmixError
from ..base.limits import MAX_WINDOW
from ..base.progress import Progress
from ..grid.tiles import Tile
from ..output.matrix_rasters import percentiles
from ..output.style import style_stretched
from ..polarimetry.colours import PAULI_NAMES, pauli_powers
from ..polarimetry.decomposition import h_a_alpha
from ..scene.scene import Scene
from .filtering import write_filtered

_ROWS = 32
"""A tile is decomposed in strips, whose float64 temporaries stay small."""


def write_pauli(scene: Scene, path: Path, window: int, *, progress: Progress) -> None:
    names = [f"{name}, dB" for name in PAULI_NAMES[scene.kind]]
    _write(scene, path, lambda data: 10 * np.log10(pauli_powers(data)), names, window, progress)
    style_stretched(path, (1, 2, 3), percentiles(path, (1, 2, 3), 2, 98))


def write_h_a_alpha(scene: Scene, path: Path, window: int, *, progress: Progress) -> None:
    _write(scene, path, h_a_alpha, ("Entropy", "Anisotropy", "Alpha"), window, progress)
    style_stretched(path, (3, 1, 2), ((0, 90), (0, 1), (0, 1)))


def _write(
    scene: Scene,
    path: Path,
    decompose: Callable[[np.ndarray], np.ndarray],
    names: Sequence[str],
    window: int,
    progress: Progress,
) -> None:
    """`decompose` takes (channels, rows, columns), and gives (3, rows, columns)."""
    if window % 2 == 0 or not 1 <= window <= MAX_WINDOW:
        raise SarmixError(f"WINDOW is {window}. Give an odd number from 1 to {MAX_WINDOW}.")

    def apply(tile: Tile) -> np.ndarray:
        data = tile.data
        if window > 1:
            from ..filters.windows import local_mean

            data = local_mean(tile, window)
        strips = [decompose(data[:, top : top + _ROWS]) for top in range(0, data.shape[1], _ROWS)]
        return np.concatenate(strips, axis=1, dtype=np.float32)

    write_filtered(scene, path, apply, halo=window // 2, names=names, progress=progress)
