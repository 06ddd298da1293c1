"""The default unsupervised method for a season. docs/methods.md says why."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...base.threads import Workers
from ...cem.blocks import multilook
from ...cem.classifier import MnlClassifier
from ...cem.densities.course import CourseStudent
from ...cem.densities.forms import Moments
from ...cem.loop import Cem, Evaluation, State
from ...grid.tiles import Tile
from ..options import FitOptions
from .field_criteria import Fields
from .fixed_prior import WINDOW
from .merging import inner_moments
from .recipes import FixedPriorRecipe, grouped

_SIZE_POWER = 0.5
"""Ward's merges have 1, which splits the commonest crop before it finds a rare one."""
_REGROUPINGS = 5


class SeasonRecipe(FixedPriorRecipe):
    """Many components are fitted once. Each K groups them by their centres, and is fitted again."""

    components, spare = 32, 6

    def __init__(self, tile: Tile, block: int, options: FitOptions, workers: Workers) -> None:
        """`tile` holds what a `Projection` makes of the bands."""
        blocks, density = multilook(tile, block), CourseStudent(len(tile.data))
        cem = Cem(density, blocks, options.window or WINDOW, workers)
        super().__init__(cem, block, blocks.data, options)

    @cached_property
    def _parts(self) -> Moments:
        return Moments.of(inner_moments(self.smoothed, self.finest.labels), len(self._planes))

    @cached_property
    def _groupings(self) -> dict[int, np.ndarray]:
        return nearest_groupings(self._parts.centre, self._parts.size)

    def solve(self, k: int) -> State:
        if k == self.finest.k:
            return self.finest
        groups = regrouped(self._groupings[k], self._parts.centre, self._parts.size)
        merged = self.cem.start(grouped(self.finest.labels, groups), k, self.strength)
        return self.run_cem_at(merged, k)

    @cached_property
    def _fields(self) -> Fields:
        return Fields(self._planes, self.finest.labels)

    def evaluate(self, state: State) -> Evaluation:
        icl, bic = self._fields.criteria(state.labels, state.k)
        return Evaluation(icl, bic, self.strength, np.ones(state.k))

    def classifier(self, state: State, evaluation: Evaluation) -> MnlClassifier:
        """Crops do not run from dark to bright, so no class lies between two others."""
        return replace(super().classifier(state, evaluation), ordered=False)


def nearest_groupings(centres: np.ndarray, sizes: np.ndarray) -> dict[int, np.ndarray]:
    """For each K, the group (n,) of each of `centres` (n, features), which have `sizes` (n,)."""
    groups = np.arange(len(centres))
    found = {len(centres): groups}
    for k in range(len(centres), 1, -1):
        means, totals = _group_means(groups, centres, sizes)
        first, second = np.triu_indices(k, 1)
        costs = ((means[first] - means[second]) ** 2).sum(axis=1)
        best = np.argmin(costs * (1 / totals[first] + 1 / totals[second]) ** -_SIZE_POWER)
        groups = np.where(groups == second[best], first[best], groups - (groups > second[best]))
        found[k - 1] = groups
    return found


def regrouped(groups: np.ndarray, centres: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """`groups` (n,) once each centre has joined the nearest group, unless that empties one."""
    for _ in range(_REGROUPINGS):
        means, _ = _group_means(groups, centres, sizes)
        nearest = ((centres[:, None] - means) ** 2).sum(axis=2).argmin(axis=1)
        if len(np.unique(nearest)) == len(means):
            groups = nearest
    return groups


def _group_means(
    groups: np.ndarray, centres: np.ndarray, sizes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The groups' centres (groups, features) and sizes (groups,)."""
    members = (groups == np.arange(groups.max() + 1)[:, None]) * sizes
    totals = members.sum(axis=1)
    return members @ centres / totals[:, None], totals
