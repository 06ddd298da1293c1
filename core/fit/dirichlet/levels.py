"""A fit at each truncation level K, with its lower bound and criteria."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...base.progress import Progress
from ...base.threads import Workers
from ...filters.windows import masked_mean
from ...grid.tiles import Tile
from ...polarimetry.matrices import determinant, side
from ..looks import estimate_looks
from ..options import FitOptions
from .classifier import Cut, DirichletClassifier, local_power
from .field import Field
from .inference import LOST, Outcome, infer
from .posterior import Posterior, log_normaliser
from .start import local_means, starts
from .variants import VARIANTS, WINDOW

_LAG = 3
_DARK_PERCENTILE = 5
"""W₀ is as dark as this much of the scene, so that it cannot outweigh a small, dark class."""


class Level(NamedTuple):
    k: int
    classifier: DirichletClassifier
    labels: np.ndarray
    """uint8 (rows, columns)"""
    bound: float
    icl: float
    bic: float
    outcome: Outcome

    @property
    def stable(self) -> bool:
        """Whether the process keeps all K classes of its own accord."""
        return self.outcome.kept and not self.classifier.cuts


def window_samples(tile: Tile, window: int) -> float:
    """How many independent pixels a window is worth: its mean's looks over a pixel's.

    Equation 45 weighs a window's mean as one pixel. That is right after a speckle filter, where the
    result is about 1. Before it, the responsibilities would be far vaguer than the evidence is, so
    that alike classes would drift together and the weights ω would hand them to the largest.
    """
    d = side(tile.data)
    means = Tile(masked_mean(tile.data[:d], tile.valid, window), tile.valid)
    # The windows that are compared lie as far apart as the pixels do.
    ratio = estimate_looks(means, d, lag=window - 1 + _LAG) / estimate_looks(tile, d, lag=_LAG)
    return float(np.clip(ratio, 1, window**2))


def fit_levels(
    tile: Tile, options: FitOptions, looks: float, workers: Workers, progress: Progress
) -> Iterator[Level]:
    """From the largest K down. The tile needs a valid pixel for each class."""
    variant, window, ks = VARIANTS[options.method], options.window or WINDOW, options.k_range
    rng, pixels = np.random.default_rng(options.seed), int(tile.valid.sum())
    points = local_means(tile, rng)
    level = float(np.percentile(determinant(points), _DARK_PERCENTILE) ** (1 / side(points)))
    constant, scale = _data_terms(tile, looks), pixels / points.shape[1]
    samples = window_samples(tile, window) if variant.pairwise else 1.0
    for k, start in reversed(starts(points, ks, variant, rng, progress).items()):
        first = Posterior.of(scale * start.sums, scale * start.counts, looks, level)
        outcome = infer(Field(tile, k, variant, window, workers.map, samples), first)
        posterior = outcome.posterior
        classifier = DirichletClassifier(options.method, window, posterior, samples=samples)
        field, evidence = classifier.run_e_steps(tile, workers.map)
        labels = field.labels.reshape(tile.valid.shape)
        del field
        if samples != 1:
            # The criteria are the paper's. With sharper evidence, borders would earn a class.
            evidence = replace(classifier, samples=1.0).run_e_steps(tile, workers.map)[1]
        classifier = replace(classifier, cuts=_refill(tile, labels, first.counts))
        free = k * len(points) + (k - 1) * variant.process
        penalty = free / 2 * float(np.log(pixels))
        bic, icl = (constant + likelihood - penalty for likelihood in evidence)
        bound = constant + evidence.mixture - posterior.divergence()
        yield Level(k, classifier, labels, bound, icl, bic, outcome)
        progress.advance(sum(range(k, ks.stop)) / sum(ks))


def _refill(tile: Tile, labels: np.ndarray, began: np.ndarray) -> tuple[Cut, ...]:
    """Give each lost class the brighter half of the largest, in `labels` too.

    `labels` is (rows, columns), and `began` (classes,) holds the sizes at the start.
    """
    sizes = np.bincount(labels.ravel(), minlength=len(began) + 1)[1:]
    lost, cuts = np.flatnonzero(sizes <= LOST * began) + 1, []
    if len(lost):
        powers = local_power(tile)
        for target in lost.tolist():
            source = int(np.bincount(labels.ravel())[1:].argmax()) + 1
            if source != target:
                cuts.append(Cut(source, target, float(np.median(powers[labels == source]))))
                labels[(powers > cuts[-1].power) & (labels == source)] = target
    return tuple(cuts)


def _data_terms(tile: Tile, looks: float) -> float:
    """The part of the log-likelihood that no class changes. Too few looks have no density."""
    d = side(tile.data)
    if looks <= d - 1:
        return 0.0
    rows = zip(tile.data.swapaxes(0, 1), tile.valid)
    logs = sum(np.log(np.maximum(determinant(row)[valid], 1e-300)).sum() for row, valid in rows)
    return float(tile.valid.sum() * log_normaliser(looks, d) + (looks - d) * logs)
