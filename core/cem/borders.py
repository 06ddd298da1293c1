"""Placing the borders between the classes of blocks, to the pixel."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.memory import BLAS
from ..grid.tiles import Tile
from . import border_kernels
from .blocks import interpolate, upsample_labels
from .densities.course import CourseStudent
from .densities.density import Density, Parameters
from .densities.student import LogStudent

_WEIGHT = 4.0
"""Blocks count their neighbours' pixels too, through the prior. So a pixel counts as several."""
_CLEAR = 4.0
"""The squared contrast of two classes, in a pixel's variance, at which it has half that weight."""


class Borders(NamedTuple):
    """What a pixel's own values say, where two classes meet.

    Without it borders would lean towards the darker class, and small lakes would shrink.
    """

    forms: np.ndarray
    """float32 (classes, classes, bands + 1): how far one class leads another, as an affine function
    of the amplitudes. With no bands, pixels say nothing."""
    roots: int = 0
    """How many square roots turn an intensity into such an amplitude."""

    def place(
        self, energy: np.ndarray, coarse: np.ndarray, block: int, tile: Tile, posterior: bool
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """Each pixel's label (rows, columns) and, if asked, its energies (classes, rows, columns).

        `coarse` and `energy` are the same of blocks. `energy` is 0 in a block of no data.
        """
        fine = interpolate(energy, block, tile.valid.shape) if posterior else None
        if block == 1:
            return coarse, fine
        labels = upsample_labels(coarse, block, tile.valid)
        shifted = np.empty((0, 0, 0), np.float32) if fine is None else fine
        border_kernels.refine_edges(energy, coarse, block, tile.data, *self, labels, shifted)
        return labels, fine


def borders_of(density: Density, parameters: Parameters, block: int, shares: np.ndarray) -> Borders:
    """`shares` is (classes, components). A class of unlike components is taken as one broad one."""
    if density.name == CourseStudent.name:
        return _course_borders(parameters, block, shares)
    if density.name != LogStudent.name:
        return Borders(np.zeros((len(shares), len(shares), 1), np.float32))
    centres = parameters["centre"][:, :-1]
    variances = np.diagonal(parameters["scatter"], axis1=1, axis2=2)[:, :-1]
    means = shares @ centres
    variances = shares @ (variances + centres**2) - means**2
    amplitudes = np.exp(means / 2)
    middle, step = (amplitudes[:, None] + amplitudes) / 2, amplitudes[:, None] - amplitudes
    # A block's amplitude varies half as much as its logarithm of intensity, and a pixel's more.
    noise = (middle * block / 2) ** 2 * (variances[:, None] + variances) / 2
    contrast = (step**2 / noise).mean(axis=2, keepdims=True)
    slopes = _WEIGHT * contrast / (contrast + _CLEAR) * step / noise / centres.shape[1]
    forms = np.concatenate([slopes, -(slopes * middle).sum(axis=2, keepdims=True)], axis=2)
    return Borders(forms.astype(np.float32), round(-np.log2(density.block_power)))


def _course_borders(parameters: Parameters, block: int, shares: np.ndarray) -> Borders:
    """Fisher's discriminant of each pair, for a pixel that varies as much as `block`² blocks do."""
    means = shares @ parameters["centre"]
    noise = block**2 * parameters["scatter"].mean(axis=0)
    middle, step = (means[:, None] + means) / 2, means[:, None] - means
    with BLAS:
        slopes = step @ np.linalg.inv(noise)
    contrast = (slopes * step).sum(axis=2, keepdims=True)
    slopes *= _WEIGHT * contrast / (contrast + _CLEAR)
    forms = np.concatenate([slopes, -(slopes * middle).sum(axis=2, keepdims=True)], axis=2)
    return Borders(forms.astype(np.float32))
