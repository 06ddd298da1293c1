"""Algorithm 1 of the paper: the variational updates at one truncation level."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from .field import Field
from .posterior import Posterior

_MAX_ITERATIONS = 30
_SETTLED_BOUND = 1e-4
"""In nats per pixel."""
_SETTLED_LABELS = 1e-3
_FADING, LOST = 0.5, 0.05
"""Fractions of the pixels that a class began with."""


class State(NamedTuple):
    posterior: Posterior
    bound: float
    """Without the terms that depend on the data alone."""


def iterations(field: Field, posterior: Posterior) -> Iterator[State]:
    while True:
        evidence = field.expect(posterior)
        yield State(posterior, evidence.mixture - posterior.divergence())
        posterior = field.maximise(posterior)


def infer(field: Field, start: Posterior) -> tuple[Posterior, bool]:
    """The converged classes, and whether the updates keep all of them.

    The process empties the classes that it has no use for, but a sweep needs a map with every K.
    So where one is lost, the result is the last state in which none had faded.
    """
    k, pixels = len(start.counts), start.counts.sum()
    labels, began = field.labels.copy(), None
    healthy, bound = start, -np.inf
    for state in islice(iterations(field, start), _MAX_ITERATIONS):
        sizes = np.bincount(field.labels, minlength=k + 1)[1:]
        began = np.minimum(sizes, start.counts) if began is None else began
        if (sizes <= LOST * began).any():
            return healthy, False
        if (sizes >= _FADING * began).all():
            healthy = state.posterior
        moved = np.count_nonzero(labels != field.labels)
        if moved < _SETTLED_LABELS * pixels and abs(state.bound - bound) < _SETTLED_BOUND * pixels:
            break
        labels, bound = field.labels.copy(), state.bound
    return state.posterior, True
