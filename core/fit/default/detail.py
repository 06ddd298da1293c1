"""Whether a scene's covers are textures, which only large blocks can tell apart."""

from __future__ import annotations

import numpy as np

from ...base.threads import Workers
from ...cem.blocks import upsample_labels
from ...grid.tiles import Tile
from ..options import FitOptions
from .merging import interior
from .recipes import BandsRecipe
from .working_scale import roomy_block

TEXTURE_BLOCK = 12
"""It is a multiple of every block that speckle calls for, and divides a sample's patches."""
_CLEAR = 0.12
"""Two classes are clearly apart where their overlap is below this."""
_CLEARER = 0.75
"""Large blocks must cut the overlap to this part of it."""
_SAME_MAP = 0.95
"""Cohen's kappa away from borders, above which the label prior does all that large blocks would."""


def recipe_for_texture(
    fine: BandsRecipe, tile: Tile, options: FitOptions, workers: Workers
) -> BandsRecipe | None:
    """The recipe on large blocks, if they part the scene in two where those of `fine` fail to."""
    if roomy_block(tile, options.k_range[-1]) < TEXTURE_BLOCK or fine.finest.k < 2:
        return None
    fine_overlap = overlap(fine)
    if fine_overlap < _CLEAR:
        return None
    coarse = BandsRecipe(tile, TEXTURE_BLOCK, options, workers)
    if coarse.finest.k < 2 or overlap(coarse) > min(_CLEAR, _CLEARER * fine_overlap):
        return None
    halves = upsample_labels(
        interior(coarse.solve(2).labels), TEXTURE_BLOCK // fine.block, fine.cem.valid
    )
    return coarse if agreement(halves, fine.solve(2).labels) < _SAME_MAP else None


def overlap(recipe: BandsRecipe) -> float:
    """At K = 2, the share of a class's blocks that look like the other's, as a mean of both."""
    state, cem = recipe.solve(2), recipe.cem
    first, second = cem.density.scorer(state.parameters).score_all(cem.planes, 2)
    labels, leads = state.labels.ravel(), first > second
    return float((1 - leads[labels == 1].mean() + leads[labels == 2].mean()) / 2)


def agreement(one: np.ndarray, other: np.ndarray) -> float:
    """Cohen's kappa of two maps (rows, columns) of two classes, however they are numbered.

    Blocks that are 0 in either are left out. If that leaves nothing to compare, the maps agree.
    """
    table = np.bincount((3 * one + other).ravel(), minlength=9).reshape(3, 3)[1:, 1:]
    table = table / max(table.sum(), 1)
    if np.linalg.det(table) < 0:
        table = table[::-1]
    chance = table.sum(axis=0) @ table.sum(axis=1)
    return float((np.trace(table) - chance) / (1 - chance)) if 0 < chance < 1 else 1.0
