"""What the default methods read from blocks of matrices. A change of basis changes none of it."""

from __future__ import annotations

import numpy as np

from ...cem.densities.wishart import Wishart
from ...grid.tiles import Tile
from ...polarimetry.matrices import determinant, side, to_channels, to_matrices
from ..looks import estimate_looks

_MOST_LOOKS = 16.0
"""Real classes vary more than speckle does, so more looks would only overrule the label prior."""
_POWER_SHARE = 0.4
"""How much a difference in power counts. Within one cover it varies with slope and incidence."""


def block_wishart(blocks: Tile, block: int, pixel_looks: float = 0.0) -> Wishart:
    """The textured Wishart density for these blocks. With no `pixel_looks` they are estimated."""
    d = side(blocks.data)
    looks = pixel_looks * block**2
    if not looks:
        # The d-th root of the determinant varies like an intensity of d times the looks.
        level = np.cbrt(determinant(blocks.data)) if d == 3 else determinant(blocks.data) ** 0.5
        looks = estimate_looks(Tile(np.fmax(level, 1e-30)[None], blocks.valid), 1, lag=2) / d
    return Wishart(d, round(float(np.clip(looks, 1, _MOST_LOOKS)), 1))


def log_shapes(blocks: Tile) -> np.ndarray:
    """(d², rows, columns): the channels of each matrix's logarithm, where distance is Euclidean."""
    d = side(blocks.data)
    values, vectors = np.linalg.eigh(to_matrices(blocks.data))
    logs = np.log(np.maximum(values, 0) + 3e-3 * values.sum(axis=-1, keepdims=True))
    logs -= (1 - _POWER_SHARE) * logs.mean(axis=-1, keepdims=True)
    shapes = to_channels(
        np.einsum("...ij,...kj->...ik", vectors * logs[..., None, :], vectors.conj())
    )
    shapes[d:] *= np.sqrt(2)
    return shapes.astype(np.float32)
