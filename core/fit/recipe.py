"""Agglomeration: fit many classes, then merge two and fit again, down to the fewest."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from ..base.progress import Progress
from ..cem.classifier import MnlClassifier
from ..cem.loop import LEAST_PIXELS, Cem, Evaluation, State
from ..cem.starts import split_widest
from .results import Fit


class Recipe(ABC):
    """How a method starts and iterates."""

    cem: Cem
    block: int = 1

    @abstractmethod
    def initialise(self, k: int) -> State:
        """A start for a sweep whose largest K is `k`. It may have more classes, or fewer."""

    @abstractmethod
    def run_cem(self, state: State) -> State:
        """Run CEM. Classes may empty."""

    @property
    @abstractmethod
    def smoothed(self) -> np.ndarray:
        """Smooth (features, rows, columns), in which a class can be split."""

    def merged(self, state: State, kept: int, gone: int) -> State:
        numbers = np.arange(state.k + 1, dtype=np.uint8)
        numbers[gone + 1] = kept + 1
        numbers[numbers > gone + 1] -= 1
        return self.cem.start(numbers.take(state.labels), state.k - 1, state.strength)

    def refilled(self, state: State, k: int) -> State:
        """With classes split until there are `k`."""
        labels = state.labels
        for _ in range(state.k, k):
            labels = split_widest(self.smoothed, labels, LEAST_PIXELS)
        return self.cem.start(labels, k, state.strength) if state.k < k else state

    def run_cem_at(self, state: State, k: int) -> State:
        """Settled with at least `k` classes. Where classes keep emptying, the last split stays."""
        for _ in range(2):
            state = self.run_cem(self.refilled(state, k))
            if state.k >= k:
                break
        return self.refilled(state, k)

    def classifier(self, state: State, evaluation: Evaluation) -> MnlClassifier:
        density, window, bias = self.cem.density, self.cem.window, np.zeros(state.k)
        return MnlClassifier(
            density, state.parameters, self.block, window, evaluation.strength, bias
        )


class Agglomeration(Recipe):
    """A recipe that also says which classes merge."""

    @abstractmethod
    def merge_step(self, state: State, evaluation: Evaluation) -> State:
        """The start for one class fewer."""


def fit_of(recipe: Recipe, state: State, evaluation: Evaluation, progress: Progress) -> Fit:
    """Announce a finished K, and keep what the sweep needs of it."""
    progress.solved(state.k, evaluation.icl, evaluation.bic)
    describe = recipe.classifier(state, evaluation).describe
    return Fit(state.k, evaluation.icl, evaluation.bic, state.labels, describe)


def agglomerate(recipe: Agglomeration, ks: range, progress: Progress) -> list[Fit]:
    """A fit for every K of `ks`."""
    state = recipe.run_cem_at(recipe.initialise(ks[-1]), ks[-1])
    fits, top = [], state.k
    while True:
        evaluation = recipe.cem.evaluate(state)
        if state.k in ks:
            fits.append(fit_of(recipe, state, evaluation, progress))
        progress.advance((top - state.k + 1) / (top - ks[0] + 1))
        if state.k == ks[0]:
            return fits
        state = recipe.run_cem_at(recipe.merge_step(state, evaluation), min(state.k - 1, ks[-1]))
