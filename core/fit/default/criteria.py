"""ICL and BIC for blocks that depend on each other. docs/methods.md derives them."""

from __future__ import annotations

import numpy as np

from ...cem.densities.forms import whitening
from ...cem.loop import Cem, Evaluation, State

BLOCKS_PER_SAMPLE = 7
"""((1 + ρ) / (1 − ρ))², where ρ = 0.45 is the correlation of neighbouring blocks of one class."""
_OUTLINE_COST = np.log(2)
"""In nats: each step of an outline either goes straight on or turns."""
_MIXED = 4.0
"""A block is mixed where its two steps multiply to this, each in standard deviations."""


def mixed_blocks(planes: np.ndarray, valid: np.ndarray, scatter: np.ndarray) -> np.ndarray:
    """bool (rows, columns): the blocks whose values lie well between those on their two sides.

    They straddle a border, and are of no one class. A thin line lies beyond both of its sides, and
    so is not mixed. `planes` is (features, rows, columns), `valid` (rows, columns), and `scatter`
    (features, features) that within a class.
    """
    forms = whitening(scatter[None])[0].astype(np.float32)
    white, mixed = np.einsum("ij,jyx->iyx", forms, planes), np.zeros_like(valid)
    for values, there, out in (white, valid, mixed), (white.swapaxes(1, 2), valid.T, mixed.T):
        steps = np.diff(values, axis=1)
        between = np.einsum("iyx,iyx->yx", steps[:, :-1], steps[:, 1:]) > _MIXED
        out[1:-1] |= between & there[:-2] & there[2:]
    return mixed


def outline_length(labels: np.ndarray) -> int:
    """How many sides of blocks part two classes in `labels` (rows, columns)."""
    sides = (labels[1:], labels[:-1]), (labels[:, 1:], labels[:, :-1])
    return sum(np.count_nonzero((a != b) & (a > 0) & (b > 0)) for a, b in sides)


def criteria(cem: Cem, state: State, mixed: np.ndarray) -> Evaluation:
    """Those of `Cem.evaluate`, counted in independent samples. `mixed` is (rows, columns)."""
    found = cem.likelihoods(state, mixed)
    samples = max(cem.size / BLOCKS_PER_SAMPLE, np.e)
    outline = _OUTLINE_COST * outline_length(state.labels)
    penalty = (state.k * cem.density.free_parameters + 1) / 2 * np.log(samples)
    icl, bic = (
        float((likelihood - outline) / BLOCKS_PER_SAMPLE - penalty)
        for likelihood in (found.complete, found.mixture)
    )
    return Evaluation(icl, bic, found.strength, found.mean_posterior)
