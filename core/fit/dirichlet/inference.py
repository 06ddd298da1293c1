"""The variational updates at one truncation level: Liu et al. (2019), algorithm 1."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from .field import Field
from .posterior import Posterior

MAX_ITERATIONS = 30
_BOUND_TOLERANCE = 1e-4
"""In nats per pixel."""
_LABEL_TOLERANCE = 1e-3
_FADING, LOST = 0.5, 0.05
"""Fractions of the pixels that a class began with."""


class State(NamedTuple):
    posterior: Posterior
    bound: float
    """Without the terms that depend on the data alone."""


class Outcome(NamedTuple):
    posterior: Posterior
    updates: int
    """How often the classes were updated. With 0 they are the start."""
    kept: bool
    """Whether the updates keep every class."""
    converged: bool


def iterations(field: Field, posterior: Posterior) -> Iterator[State]:
    while True:
        evidence = field.e_step(posterior)
        yield State(posterior, evidence.mixture - posterior.divergence())
        posterior = field.m_step(posterior)


def infer(field: Field, start: Posterior) -> Outcome:
    """The classes once the updates converge, or after `MAX_ITERATIONS`.

    The process empties the classes that it has no use for, but a sweep needs a map with every K.
    So where one is lost, the result is the last state in which none had faded.
    """
    k, pixels = len(start.counts), start.counts.sum()
    labels, began = field.labels.copy(), None
    healthy, bound = Outcome(start, 0, kept=False, converged=False), -np.inf
    for updates, state in enumerate(islice(iterations(field, start), MAX_ITERATIONS)):
        sizes = np.bincount(field.labels, minlength=k + 1)[1:]
        began = np.minimum(sizes, start.counts) if began is None else began
        if (sizes <= LOST * began).any():
            return healthy
        if (sizes >= _FADING * began).all():
            healthy = Outcome(state.posterior, updates, kept=False, converged=False)
        moved = np.count_nonzero(labels != field.labels)
        if (
            moved < _LABEL_TOLERANCE * pixels
            and abs(state.bound - bound) < _BOUND_TOLERANCE * pixels
        ):
            return Outcome(state.posterior, updates, kept=True, converged=True)
        labels, bound = field.labels.copy(), state.bound
    return Outcome(state.posterior, updates, kept=True, converged=False)
