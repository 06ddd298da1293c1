"""Exact inference on the quad-tree, after Laferté, Pérez and Heitz (2000).

Arrays are float32 (classes, rows, columns), and lists of them run from the leaves to the roots. θ
is the probability that a child has its parent's class.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .pyramid import sum_children


def normalise(logs: np.ndarray) -> np.ndarray:
    """Probabilities (classes, rows, columns) from their logarithms, less any constant per site."""
    weights = logs - logs.max(axis=0)
    # Denormal numbers are slow.
    np.exp(np.maximum(weights, -60, out=weights), out=weights)
    weights /= weights.sum(axis=0)
    return weights


def transit(weights: np.ndarray, theta: float) -> np.ndarray:
    """Multiply `weights` (classes, rows, columns) by the transition matrix, in place.

    They add up to 1 at each site. The matrix is symmetric: Voisin et al. (2013), equation 5.
    """
    other = (1 - theta) / (len(weights) - 1)
    weights *= theta - other
    weights += other
    return weights


def to_children(planes: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    """Each site's values (classes, rows, columns) at its children, on a level of that `shape`."""
    wide = np.repeat(planes, 2, axis=-1)[..., : shape[-1]]
    return np.repeat(wide, 2, axis=-2)[..., : shape[-2], :]


def upward(log_likelihoods: Sequence[np.ndarray], theta: float) -> list[np.ndarray]:
    """For each level, (classes, rows, columns): ln p(y at and below a site | its class).

    Up to a constant at each site, it is the partial posterior of Voisin et al. (2013), equation 3,
    divided by the prior. It does not depend on the prior, so one pass serves every smaller tree
    too.
    """
    evidence = [log_likelihoods[0]]
    for own in log_likelihoods[1:]:
        messages = transit(normalise(evidence[-1]), theta)
        evidence.append(own + sum_children(np.log(messages, out=messages)))
    return evidence


def downward(evidence: Sequence[np.ndarray], root_prior: np.ndarray, theta: float) -> np.ndarray:
    """The leaves' posterior marginals (classes, rows, columns), from what `upward` gave.

    `root_prior` is (classes,).
    """
    posterior = normalise(evidence[-1] + np.log(root_prior, dtype=np.float32)[:, None, None])
    for level in evidence[-2::-1]:
        below = normalise(level)
        # What the parent knows apart from this child's own message.
        others = to_children(posterior, below.shape)
        others /= transit(below.copy(), theta)
        others /= others.sum(axis=0)
        below *= transit(others, theta)
        posterior = below
        posterior /= posterior.sum(axis=0)
    return posterior
