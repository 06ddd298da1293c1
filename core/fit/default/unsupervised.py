"""The default unsupervised methods, for bands and for matrices. docs/methods.md says why."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Callable

import numpy as np

from ...base.errors import SarmixError
from ...base.progress import Progress
from ...base.threads import Workers
from ...cem.blocks import upsample_labels
from ...cem.loop import Evaluation, State
from ...cem.two_scale import TwoScaleClassifier
from ...grid.tiles import Tile
from ...scene.scene import BANDS
from ...scene.season import is_season
from ..k_limit import furthest_k
from ..options import FitOptions
from ..recipe import fit_of
from ..results import Fit, Fits
from .detail import recipe_for_texture
from .fixed_prior import FOR_SPECKLE, notes
from .recipes import BandsRecipe, FixedPriorRecipe, MatrixRecipe
from .season import SeasonRecipe
from .season_axes import fit_projection, season_block
from .working_scale import LARGEST_FOR_SPECKLE, working_block

_LOOK_PAST = 1.5
"""ICL dips where a merge was poor. So a sweep that goes on ends at this multiple of its best K."""
_LEAST_BLOCKS = 16
"""For each class, where the user sets the blocks."""
_COURSES = "courses"
"""The kind of a tile that holds a season's components."""
_RECIPES: dict[str, Callable[[Tile, int, FitOptions, Workers], FixedPriorRecipe]] = {
    BANDS: BandsRecipe,
    _COURSES: SeasonRecipe,
}


def fit_default(
    tile: Tile, kind: str, options: FitOptions, workers: Workers, progress: Progress
) -> Fits:
    if not is_season(kind, len(tile.data)):
        return _sweep(tile, kind, options, workers, progress)
    projection = fit_projection(tile)
    kind = BANDS if projection.intensities else _COURSES
    found = _sweep(projection(tile), kind, options, workers, progress)

    def projected(fit: Fit) -> Fit:
        return fit._replace(classifier=lambda order: projection.describe(fit.classifier(order)))

    fits = list(map(projected, found.fits))
    return found._replace(fits=fits, notes=(projection.note, *found.notes))


def _sweep(
    tile: Tile, kind: str, options: FitOptions, workers: Workers, progress: Progress
) -> Fits:
    recipe, reason = _recipe(tile, kind, options, workers)
    border_block = _border_block(recipe.block) if kind == BANDS else 0
    fine = BandsRecipe(tile, border_block, options, workers) if border_block else None
    fits: list[Fit] = []
    for k in _ks(options, min(furthest_k(tile, options), recipe.finest.k), fits):
        state = recipe.solve(k)
        evaluation = recipe.evaluate(state)
        fit = fit_of(recipe, state, evaluation, progress)
        if fine:
            fit = fit._replace(classifier=_two_scale(recipe, fine, state, evaluation).describe)
        fits.append(fit)
        progress.advance(1 - 0.5 * 0.8 ** len(fits))
    return Fits(fits, recipe.block, notes(recipe.block, recipe.cem.window, reason, border_block))


def _recipe(
    tile: Tile, kind: str, options: FitOptions, workers: Workers
) -> tuple[FixedPriorRecipe, str]:
    """The recipe on the blocks that suit the scene, and the words that say why they do."""
    make = _RECIPES.get(kind, MatrixRecipe)
    if options.detail:
        _check_room(tile, options)
        return make(tile, options.detail, options, workers), "As DETAIL asks"
    k = options.k_range[-1]
    block = season_block(tile, k) if kind == _COURSES else working_block(tile, kind, k)
    recipe = make(tile, block, options, workers)
    if isinstance(recipe, BandsRecipe) and (
        coarse := recipe_for_texture(recipe, tile, options, workers)
    ):
        return coarse, "As the covers are textures"
    return recipe, FOR_SPECKLE


def _check_room(tile: Tile, options: FitOptions) -> None:
    k, pixels = options.k_range[-1], np.count_nonzero(tile.valid)
    largest = max(int(np.sqrt(pixels / (_LEAST_BLOCKS * k))), 1)
    if options.detail > largest:
        raise SarmixError(
            f"DETAIL is {options.detail}, and the scene has too few such blocks for {k} classes. "
            f"Set DETAIL to at most {largest} or to 0, or lower K_MAX."
        )


def _border_block(block: int) -> int:
    """The side of the small blocks on which the map of large ones is drawn, or 0 for none."""
    divisors = (side for side in (2, 3) if block > LARGEST_FOR_SPECKLE and block % side == 0)
    return next(divisors, 0)


def _ks(options: FitOptions, furthest: int, fits: Sequence[Fit]) -> Iterator[int]:
    """The range, and then more while ICL rises. The caller adds each one's fit to `fits`."""

    def best() -> int:
        return max(fits, key=lambda fit: fit.icl).k

    yield from options.k_range
    if best() >= fits[-1].k - 1:
        while fits[-1].k < min(furthest, _LOOK_PAST * best()):
            yield fits[-1].k + 1


def _two_scale(
    coarse: FixedPriorRecipe, fine: BandsRecipe, state: State, evaluation: Evaluation
) -> TwoScaleClassifier:
    """The same classes get densities for the small blocks too. Their shares count only once."""
    labels = upsample_labels(state.labels, coarse.block // fine.block, fine.cem.valid)
    small = fine.classifier(fine.cem.start(labels, state.k), evaluation)
    return TwoScaleClassifier(
        coarse.classifier(state, evaluation), replace(small, bias=np.zeros(state.k))
    )
