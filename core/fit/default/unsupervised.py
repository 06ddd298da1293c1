"""The default unsupervised methods, for bands and for matrices. docs/methods.md says why."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.progress import Progress
from ...base.threads import Workers
from ...cem.blocks import multilook, window_means
from ...cem.classifier import MnlClassifier
from ...cem.densities.mixture import Mixture
from ...cem.densities.student import LogStudent
from ...cem.loop import Cem, Evaluation, State
from ...cem.starts import kmeans_labels
from ...grid.tiles import Tile
from ...scene.scene import BANDS
from ..options import FitOptions
from ..recipe import Agglomeration, Recipe, agglomerate, fit_of
from ..results import Fit, Fits
from .fixed_prior import PRIOR_WEIGHT, WINDOW, class_priors, note, strength
from .matrix_features import block_wishart, log_shapes
from .merging import Partition, join
from .working_scale import working_block, working_exponent

_ROUNDS = 2
_SPARE_CLASSES = 6
_SCATTER_FLOOR = 0.3
"""This much of the scene's scatter is added to each class's when merges are priced. Without it,
the darkest and the brightest class would make one cheap, broad class."""
_FEW = 4
"""From this many classes down a wrong merge cannot be undone, so the two cheapest are tried."""
_CANDIDATE_PRIOR_WEIGHT = 4.0
"""Merges are compared under this weaker prior. The full one favours the shorter borders."""
_SPARE_COMPONENTS = 32
_MATRIX_FLOOR = 0.03


class FixedPriorRecipe(Recipe):
    """CEM on blocks from a k-means start, under a prior of fixed strength."""

    def __init__(self, cem: Cem, block: int, planes: np.ndarray, seed: int) -> None:
        """`planes` is (features, rows, columns) of blocks, for the start and for splits."""
        self.cem, self.block, self._seed = cem, block, seed
        self._smoothed = window_means(planes, cem.valid, 3)
        self.strength = strength(cem.window)

    @property
    def smoothed(self) -> np.ndarray:
        """(features, rows, columns): means over 3 × 3 blocks."""
        return self._smoothed

    def initialise(self, k: int) -> State:
        rng = np.random.default_rng(self._seed)
        labels = kmeans_labels(self._smoothed, self.cem.valid, k, rng, tries=3)
        return self.cem.start(labels, int(labels.max()), self.strength)

    def relabelled(self, state: State) -> State:
        """One round. Few classes are broad and settle slowly, so they get more steps."""
        state = self.cem.m_step(state, self.cem.classify_afresh(state))
        return self.cem.converge(state, 2, fit_strength=False) if state.k <= _FEW else state

    def run_cem(self, state: State) -> State:
        for _ in range(_ROUNDS):
            state = self.relabelled(state)
        return state

    def classifier(self, state: State, evaluation: Evaluation) -> MnlClassifier:
        sizes = np.bincount(state.labels.ravel(), minlength=state.k + 1)[1:]
        bias = np.log(class_priors(sizes))
        plain = super().classifier(state, evaluation)
        return replace(plain, strength=self.strength, bias=bias, ordered=self.block > 1)


class BandsRecipe(FixedPriorRecipe, Agglomeration):
    """One density for each class, fitted again after every merge."""

    def __init__(self, tile: Tile, block: int, options: FitOptions, workers: Workers) -> None:
        density = LogStudent(len(tile.data), exponent=working_exponent(tile))
        blocks = multilook(tile, block, density.block_power)
        cem = Cem(density.suited_to(blocks), blocks, options.window or WINDOW, workers)
        self._planes = cem.planes.reshape(-1, *blocks.valid.shape)
        super().__init__(cem, block, self._planes, options.seed)
        whole = cem.start(blocks.valid.astype(np.uint8), 1).parameters["scatter"][0]
        self._floor = density.floors + _SCATTER_FLOOR * whole

    def initialise(self, k: int) -> State:
        state = super().initialise(k + _SPARE_CLASSES)
        while state.k > k:
            state = self.relabelled(state)
            state = self._merge_best(state) if state.k > k else state
        return state

    def merge_step(self, state: State, evaluation: Evaluation) -> State:
        return self._merge_best(state)

    def _merge_best(self, state: State) -> State:
        partition = Partition(self._planes, state.labels, state.k, self._floor, self.cem.workers)
        pairs = partition.cheapest(2 if state.k <= _FEW else 1)
        if len(pairs) == 1:
            return self.merged(state, *pairs[0])
        candidates = [self.run_cem(self.merged(state, *pair)) for pair in pairs]
        weak = self.strength * _CANDIDATE_PRIOR_WEIGHT / PRIOR_WEIGHT
        return max(
            candidates, key=lambda one: (one.k, self.cem.energy(replace(one, strength=weak)))
        )


def _fit_matrices(
    blocks: Tile, block: int, options: FitOptions, workers: Workers, progress: Progress
) -> list[Fit]:
    """Fit many textured Wishart components once, and merge them into ever fewer groups."""
    ks, window = options.k_range, options.window or WINDOW
    wishart = block_wishart(blocks, block, options.looks)
    shapes = log_shapes(blocks)
    recipe = FixedPriorRecipe(Cem(wishart, blocks, window, workers), block, shapes, options.seed)
    parts = recipe.run_cem_at(recipe.initialise(ks[-1] + _SPARE_COMPONENTS), ks[-1])
    progress.advance(0.5)
    recipe.cem = cem = Cem(Mixture(wishart, parts.parameters), blocks, window, workers)
    floor = _MATRIX_FLOOR * np.eye(len(shapes))
    partition = Partition(shapes, parts.labels, parts.k, floor, workers)
    members, fits = np.diag(np.bincount(parts.labels.ravel())[1:]), []
    for k in range(parts.k, ks[0] - 1, -1):
        if k < parts.k:
            pair = partition.cheapest()[0]
            partition.merge(*pair)
            members = join(members, *pair)
        if k in ks:
            labels = np.append(0, members.argmax(axis=0) + 1).astype(np.uint8)[parts.labels]
            weights = {"weights": members / members.sum(axis=1, keepdims=True)}
            state = State(labels, weights, recipe.strength)
            state = cem.converge(state, 2, fit_strength=False, fit_classes=False)
            fits.append(fit_of(recipe, state, cem.evaluate(state), progress))
            progress.advance(0.5 + 0.5 * len(fits) / len(ks))
    return fits


def fit_default(
    tile: Tile, kind: str, options: FitOptions, workers: Workers, progress: Progress
) -> Fits:
    block = working_block(tile, kind, options.k_range[-1])
    if kind == BANDS:
        fits = agglomerate(BandsRecipe(tile, block, options, workers), options.k_range, progress)
    else:
        fits = _fit_matrices(multilook(tile, block), block, options, workers, progress)
    return Fits(fits, block, (note(block, options.window or WINDOW),))
