"""The variational updates at one truncation level: Liu et al. (2019), algorithm 1."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from .field import Field
from .posterior import Posterior

_MAX_ITERATIONS = 30
_BOUND_TOLERANCE = 1e-4
"""In nats per pixel."""
_LABEL_TOLERANCE = 1e-3
_FADING, LOST = 0.5, 0.05
"""Fractions of the pixels that a class began with."""


class State(NamedTuple):
    posterior: Posterior
    bound: float
    """Without the terms that depend on the data alone."""


def iterations(field: Field, posterior: Posterior) -> Iterator[State]:
    while True:
        evidence = field.e_step(posterior)
        yield State(posterior, evidence.mixture - posterior.divergence())
        posterior = field.m_step(posterior)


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
        if (
            moved < _LABEL_TOLERANCE * pixels
            and abs(state.bound - bound) < _BOUND_TOLERANCE * pixels
        ):
            break
        labels, bound = field.labels.copy(), state.bound
    return state.posterior, True
