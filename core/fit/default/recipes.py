"""How the default methods get from many fine components to the classes of each K."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...base.threads import Workers
from ...cem.blocks import multilook, window_means
from ...cem.classifier import MnlClassifier
from ...cem.densities.forms import Moments
from ...cem.densities.mixture import Mixture
from ...cem.densities.student import LogStudent
from ...cem.loop import Cem, Evaluation, State
from ...cem.starts import divisive_labels
from ...grid.tiles import Tile
from ..options import FitOptions
from ..recipe import Recipe
from .criteria import criteria, mixed_blocks
from .fixed_prior import PRIOR_WEIGHT, WINDOW, class_priors, strength
from .matrix_features import block_wishart, log_shapes
from .merging import (
    CoverPartition,
    Partition,
    class_moments,
    joined,
    reaches_across,
    scatter_within,
)
from .working_scale import BLOCKS_PER_CLASS, working_exponent

_ROUNDS = 2
_FEW = 4
"""From this many classes down each holds several covers, so edges no longer guide the merges."""
_SCATTER_FLOOR = 0.3
"""This much of the scene's scatter is added to each of few classes when merges are priced. Without
it, the darkest and the brightest class would make one cheap, broad class."""
_CANDIDATE_PRIOR_WEIGHT = 4.0
"""Merges are compared under this weaker prior. The full one favours the shorter borders."""
_BRIGHTNESS_SHARE = 0.3
_ROUGHNESS_SHARE = 0.5
"""How much these count in the start, against the differences between bands."""
_TWIST_CAP = 4.0
_BAND_FLOOR = 0.003
_MATRIX_FLOOR = 0.1
_SHARED_WEIGHT = 0.05
"""A class starts with this much weight on the others' components, since EM never lifts a 0."""
_MIXTURE_ROUNDS = 4
_STOPS = (8, 16)
"""A K of bands above `_FEW` is merged from the next of these above it, or from the components."""


class FixedPriorRecipe(Recipe):
    """CEM on blocks, under a prior of fixed strength. What it gives for one K needs no other."""

    components: int
    """How many a sweep starts from, where the scene has room for them."""
    spare: int
    """It starts from at least this many more than the largest K that is asked for."""
    _floor: np.ndarray
    """(features, features): the least scatter that a cover is taken to have."""

    def __init__(self, cem: Cem, block: int, planes: np.ndarray, options: FitOptions) -> None:
        """`planes` is (features, rows, columns) of blocks, for the start, merges and splits."""
        self.cem, self.block, self._planes = cem, block, planes
        self.strength, self._top = strength(cem.window), options.k_range[-1]

    @cached_property
    def smoothed(self) -> np.ndarray:
        """(features, rows, columns): means over 3 × 3 blocks."""
        return window_means(self._planes, self.cem.valid, 3)

    def _start_planes(self) -> np.ndarray:
        """(features, rows, columns), in which the start measures distance."""
        return self.smoothed

    def initialise(self, k: int) -> State:
        count = max(min(self.components, self.cem.size // BLOCKS_PER_CLASS), k + self.spare)
        labels = divisive_labels(self._start_planes(), self.cem.valid, count)
        state = self.cem.start(labels, int(labels.max()), self.strength)
        return self.relabelled(state)

    @cached_property
    def finest(self) -> State:
        """The components."""
        return self.run_cem_at(self.initialise(self._top), self._top)

    def relabelled(self, state: State) -> State:
        """One round. Few classes are broad and settle slowly, so they get more steps."""
        state = self.cem.m_step(state, self.cem.classify_afresh(state))
        return self.cem.converge(state, 2, fit_strength=False) if state.k <= _FEW else state

    def run_cem(self, state: State) -> State:
        for _ in range(_ROUNDS):
            state = self.relabelled(state)
        return state

    @abstractmethod
    def solve(self, k: int) -> State:
        """The state with `k` classes, which is at most as many as `finest` has."""

    @cached_property
    def _mixed(self) -> np.ndarray:
        """bool (rows, columns), the same for every K."""
        scatter = scatter_within(self._planes, self.finest.labels) + self._floor
        return mixed_blocks(self._planes, self.cem.valid, scatter)

    def evaluate(self, state: State) -> Evaluation:
        return criteria(self.cem, state, self._mixed)

    def classifier(self, state: State, evaluation: Evaluation) -> MnlClassifier:
        sizes = np.array([np.count_nonzero(state.labels == n + 1) for n in range(state.k)])
        bias = np.log(class_priors(sizes))
        plain = super().classifier(state, evaluation)
        return replace(plain, strength=self.strength, bias=bias, ordered=self.block > 1)


class BandsRecipe(FixedPriorRecipe):
    """One density for each class, fitted again as the classes merge."""

    components, spare = 32, 6

    def __init__(self, tile: Tile, block: int, options: FitOptions, workers: Workers) -> None:
        density = LogStudent(len(tile.data), exponent=working_exponent(tile), twist_cap=_TWIST_CAP)
        blocks = multilook(tile, block, density.block_power)
        cem = Cem(density.suited_to(blocks), blocks, options.window or WINDOW, workers)
        super().__init__(cem, block, cem.planes.reshape(-1, *blocks.valid.shape), options)
        whole = cem.start(blocks.valid.astype(np.uint8), 1).parameters["scatter"][0]
        self._few_floor = density.floors + _SCATTER_FLOOR * whole
        self._floor = np.maximum(density.floors, _BAND_FLOOR * np.eye(len(whole)))
        self._states: dict[int, State] = {}
        self._groupings: dict[int, dict[int, np.ndarray]] = {}

    def _start_planes(self) -> np.ndarray:
        planes = self.smoothed.copy()
        planes[-1] *= _ROUGHNESS_SHARE
        if len(planes) > 2:
            planes[:-1] -= (1 - _BRIGHTNESS_SHARE) * planes[:-1].mean(axis=0)
        return planes

    def solve(self, k: int) -> State:
        if k == self.finest.k:
            return self.finest
        if k not in self._states:
            stops = [stop for stop in (k + 1,) * (k <= _FEW) + _STOPS if stop > k]
            parent = self.solve(min([*stops, self.finest.k]))
            merged = self._likeliest(parent, k) if k <= _FEW else self._covers(parent, k)
            self._states[k] = self.run_cem_at(merged, k)
        return self._states[k]

    def _covers(self, parent: State, k: int) -> State:
        if parent.k not in self._groupings:
            partition = CoverPartition(self._planes, self.smoothed, parent.labels, self._floor)
            self._groupings[parent.k] = partition.groupings(_FEW + 1)
        return self.cem.start(
            grouped(parent.labels, self._groupings[parent.k][k]), k, self.strength
        )

    def _likeliest(self, parent: State, k: int) -> State:
        """A wrong merge of few classes cannot be undone, so the two cheapest are tried.

        The likeliest class is often a wide one that takes both tails, such as calm water and land
        around a rough sea. It is no cover, so no merge may reach across a third class.
        """
        statistics = class_moments(self._planes, parent.labels, parent.k)
        across = reaches_across(Moments.of(statistics, len(self._planes)).centre[:, :-1])
        pairs = Partition(statistics, self._few_floor).cheapest(parent.k**2)
        allowed = [pair for pair in pairs if not across[pair]][:2]
        candidates = [self.run_cem(self.merged(parent, *pair)) for pair in allowed]
        weak = self.strength * _CANDIDATE_PRIOR_WEIGHT / PRIOR_WEIGHT

        def merit(one: State) -> tuple[int, bool, float]:
            # Among more classes, the rims of the extreme ones rightly pass to their neighbours.
            drifted = k == 2 and (joined(parent.labels, one.labels) & across).any()
            return one.k, not drifted, self.cem.energy(replace(one, strength=weak))

        return max(candidates, key=merit)


class MatrixRecipe(FixedPriorRecipe):
    """Many textured Wishart components are fitted once, and each class is a group of them."""

    components, spare = 56, 32

    def __init__(self, tile: Tile, block: int, options: FitOptions, workers: Workers) -> None:
        blocks, window = multilook(tile, block), options.window or WINDOW
        wishart, shapes = block_wishart(blocks, block, options.looks), log_shapes(blocks)
        super().__init__(Cem(wishart, blocks, window, workers), block, shapes, options)
        parts, self._floor = self.finest, _MATRIX_FLOOR * np.eye(len(shapes))
        partition = CoverPartition(shapes, self.smoothed, parts.labels, self._floor)
        self._groupings = partition.groupings(1)
        self.cem = Cem(Mixture(wishart, parts.parameters), blocks, window, workers)

    def solve(self, k: int) -> State:
        labels, groups = self.finest.labels, self._groupings[k]
        members = (groups == np.arange(k)[:, None]) * np.bincount(labels.ravel())[1:]
        weights = members / members.sum(axis=1, keepdims=True) + _SHARED_WEIGHT / len(groups)
        state = State(grouped(labels, groups), {"weights": weights}, self.strength)
        return self.refilled(self.cem.converge(state, _MIXTURE_ROUNDS, fit_strength=False), k)


def grouped(labels: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """`labels` (rows, columns) with each class replaced by its group in `groups` (classes,)."""
    return np.append(0, groups + 1).astype(np.uint8).take(labels)
