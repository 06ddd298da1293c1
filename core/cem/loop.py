"""The one classification-EM (CEM) loop. A density plugs in, and a method is a recipe over it.

CEM is that of Celeux and Govaert (1992), in the form of Kayabol and Zerubia (2013), section III.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable, NamedTuple, TypeVar

import numpy as np

from ..base.threads import Workers
from ..grid.tiles import Tile
from . import prior
from .densities.density import Density, Parameters, Scorer, class_count
from .labelling import first_labels, repeat_c_step

Result = TypeVar("Result")
STRIP_PIXELS = 2**16
"""Strips have one size on any number of threads, so that sums do too."""
_PRIOR_PIXELS = 2**14
"""The prior's one parameter is fitted on a regular sample of about this many pixels."""
LEAST_PIXELS = 4
"""A class with fewer has emptied."""


@dataclass(frozen=True)
class State:
    labels: np.ndarray
    """uint8 (rows, columns): from 1 up, and 0 for no data."""
    parameters: Parameters
    strength: float = 0.0

    @property
    def k(self) -> int:
        return class_count(self.parameters)


class Evaluation(NamedTuple):
    icl: float
    bic: float
    strength: float
    """Converged, as the criteria are noise at any other."""
    mean_posterior: np.ndarray
    """(classes,): each class's mean posterior probability over its own pixels."""


class Likelihoods(NamedTuple):
    complete: float
    """The logarithm of the probability of the pixels and their labels."""
    mixture: float
    """The same of the pixels, each given its neighbours' labels."""
    strength: float
    mean_posterior: np.ndarray
    """(classes,). It and `strength` are as in `Evaluation`."""


class Step(NamedTuple):
    labels: np.ndarray
    """uint8 (rows, columns)"""
    changed: int


def strips(shape: tuple[int, ...]) -> list[range]:
    """About equal runs of rows, an even number of them where there are several."""
    count = -(-shape[0] * shape[1] // STRIP_PIXELS)
    rows = -(-shape[0] // (count + count % 2 if count > 1 else 1))
    return [range(top, min(top + rows, shape[0])) for top in range(0, shape[0], rows)]


class Cem:
    """CEM on one tile's pixels, with one density and one label window."""

    def __init__(self, density: Density, tile: Tile, window: int, workers: Workers) -> None:
        self.density, self.valid, self.window, self.workers = density, tile.valid, window, workers
        self.planes = density.features(tile).reshape(-1, tile.valid.size)
        self.size = int(np.count_nonzero(tile.valid))
        self._strips = strips(tile.valid.shape)
        self._sample = np.flatnonzero(tile.valid)[:: (self.size // _PRIOR_PIXELS) | 1]

    def _each_strip(self, call: Callable[[range, slice], Result]) -> list[Result]:
        """`call` takes a strip's rows, and its pixels in a flattened plane."""
        width = self.valid.shape[1]
        return self.workers.share(
            lambda rows: call(rows, slice(rows.start * width, rows.stop * width)), self._strips
        )

    def _sample_counts(self, state: State) -> np.ndarray:
        """The neighbour counts, as (classes, pixels of the prior's sample)."""

        def strip(rows: range, pixels: slice) -> np.ndarray:
            counts = prior.neighbour_counts(state.labels, state.k, self.window, rows)
            first, last = np.searchsorted(self._sample, [pixels.start, pixels.stop])
            return counts.take(self._sample[first:last] - pixels.start, axis=1)

        return np.hstack(self._each_strip(strip))

    def _scores(self, scorer: Scorer, k: int, rows: range) -> np.ndarray:
        """float32 log densities (k, pixels of `rows`)."""
        width = self.valid.shape[1]
        scores = np.empty((k, len(rows) * width), np.float32)
        scorer.score(self.planes, rows.start * width, rows.stop * width, scores)
        return scores

    def classify(self, state: State) -> Step:
        """The E and C steps: Kayabol and Zerubia (2013), equations 14 and 15."""
        scorer, labels = self.density.scorer(state.parameters), np.empty_like(state.labels)

        def strip(rows: range, _: slice) -> int:
            scores = self._scores(scorer, state.k, rows)
            return prior.c_step(scores, state.labels, self.window, state.strength, rows, labels)

        return Step(labels, sum(self._each_strip(strip)))

    def classify_afresh(self, state: State) -> np.ndarray:
        """An E step and C steps that forget the labels, whose borders the prior would hold.

        Gives uint8 labels (rows, columns).
        """
        scorer, halo = self.density.scorer(state.parameters), self.window

        def strip(rows: range, _: slice) -> np.ndarray:
            wider = range(max(rows.start - halo, 0), min(rows.stop + halo, len(self.valid)))
            scores = self._scores(scorer, state.k, wider)
            labels = first_labels(scores, self.valid[wider.start : wider.stop], self.window)
            labels = repeat_c_step(scores, labels, self.window, state.strength, 2)
            return labels[rows.start - wider.start : rows.stop - wider.start]

        return np.vstack(self._each_strip(strip))

    def sufficient_statistics(
        self, labels: np.ndarray, k: int, parameters: Parameters | None
    ) -> np.ndarray:
        """What the density's `Accumulator` gives, (k, any), for `labels` (rows, columns)."""
        accumulate = self.density.accumulator(k, parameters)

        def strip(_: range, pixels: slice) -> np.ndarray:
            return accumulate(self.planes, pixels.start, labels.ravel()[pixels])

        return np.sum(self._each_strip(strip), axis=0)

    def start(self, labels: np.ndarray, k: int, strength: float = 0.0) -> State:
        """The state fitted to `labels` (rows, columns), in which no class is empty."""
        parameters = self.density.estimate(self.sufficient_statistics(labels, k, None))
        statistics = self.sufficient_statistics(labels, k, parameters)
        return State(labels, self.density.estimate(statistics), strength)

    def converge(
        self,
        state: State,
        iterations: int,
        tolerance: float = 1e-3,
        fit_strength: bool = True,
        fit_classes: bool = True,
    ) -> State:
        """Iterate until under `tolerance` of the labels change. A class that empties is dropped."""
        for _ in range(iterations):
            step, before = self.classify(state), state
            state = (
                self.m_step(state, step.labels)
                if fit_classes
                else replace(state, labels=step.labels)
            )
            if fit_strength:
                counts, own = self._sample_counts(before), step.labels.ravel()[self._sample]
                state = replace(state, strength=prior.newton_step(counts, own, state.strength))
            # With no prior yet, labels that stand still have not settled.
            if step.changed <= tolerance * self.size and before.strength:
                break
        return state

    def m_step(self, state: State, labels: np.ndarray) -> State:
        """The M step for `labels` (rows, columns): Kayabol and Zerubia (2013), equation 16."""
        statistics = self.sufficient_statistics(labels, state.k, state.parameters)
        kept = statistics[:, 0] >= LEAST_PIXELS
        if not kept.all():
            numbers = np.append(0, np.maximum(np.cumsum(kept), 1)).astype(np.uint8)
            labels, statistics = numbers[labels], statistics[kept]
        return State(labels, self.density.estimate(statistics), state.strength)

    def with_converged_strength(self, state: State) -> State:
        counts, own = self._sample_counts(state), state.labels.ravel()[self._sample]
        return replace(state, strength=prior.converged_strength(counts, own, state.strength))

    def energy(self, state: State) -> float:
        """What the E and C steps climb at a fixed strength. Each pair of neighbours counts once."""
        scorer = self.density.scorer(state.parameters)

        def strip(rows: range, pixels: slice) -> float:
            labels = state.labels.ravel()[pixels]
            counts = prior.neighbour_counts(state.labels, state.k, self.window, rows)
            own = prior.of_own_class(self._scores(scorer, state.k, rows), labels)
            own += np.float32(state.strength / 2) * prior.of_own_class(counts, labels)
            return own[labels > 0].sum(dtype=float)

        return float(sum(self._each_strip(strip)))

    def likelihoods(self, state: State, unread: np.ndarray | None = None) -> Likelihoods:
        """At the converged η. Of the pixels of `unread` (rows, columns), only the labels count."""
        scorer, k = self.density.scorer(state.parameters), state.k
        strength = self.with_converged_strength(state).strength

        def strip(rows: range, pixels: slice) -> np.ndarray:
            labels, valid = state.labels.ravel()[pixels], self.valid.ravel()[pixels]
            counts = prior.neighbour_counts(state.labels, k, self.window, rows)
            scores = np.zeros(counts.shape, np.float32)
            log_divisor = prior.normalise(scores, counts, strength)
            scorer.score(self.planes, pixels.start, pixels.stop, scores)
            if unread is not None:
                scores *= ~unread.ravel()[pixels]
            own = prior.of_own_class(scores, labels)
            own += np.float32(strength) * prior.of_own_class(counts, labels)
            mixture = prior.normalise(scores, counts, strength)
            sums = [(joint - log_divisor)[valid].sum(dtype=float) for joint in (own, mixture)]
            sizes, mean_posterior = prior.sums_by_class(labels, np.exp(own - mixture), k).T
            return np.concatenate([sums, mean_posterior, sizes])

        totals = np.sum(self._each_strip(strip), axis=0)
        (complete, mixture), mean_posterior, sizes = np.split(totals, [2, 2 + k])
        mean_posterior /= np.maximum(sizes, 1)
        return Likelihoods(float(complete), float(mixture), strength, mean_posterior)

    def evaluate(self, state: State) -> Evaluation:
        """ICL and BIC: Kayabol and Zerubia (2013), equations 34 and 35."""
        complete, mixture, strength, mean_posterior = self.likelihoods(state)
        sizes = np.bincount(state.labels.ravel(), minlength=state.k + 1)[1:]
        free = state.k * self.density.free_parameters + 1
        log_prior = self.density.log_prior(state.parameters, sizes)
        penalty = float(free / 2 * np.log(self.size) - log_prior)
        return Evaluation(complete - penalty, mixture - penalty, strength, mean_posterior)
