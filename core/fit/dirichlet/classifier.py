"""Mapping tiles with a fitted Dirichlet-process mixture."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...base.limits import MAX_K, MAX_WINDOW
from ...filters.windows import masked_mean
from ...grid.tiles import Tile
from ...model.classifier import Labelling
from ...polarimetry.matrices import eigenvalues, side
from .field import Evidence, Field, Mapper
from .posterior import Posterior
from .variants import VARIANTS, Variant

TYPE = "dirichlet"
_PAIRWISE_PASSES = 4
_MARKOV_PASSES = 10
_CUT_WINDOW = 9


class Cut(NamedTuple):
    """Fills a class that the process has emptied with the brighter part of another."""

    source: int
    target: int
    power: float


def local_power(tile: Tile) -> np.ndarray:
    """The local mean of the span (rows, columns)."""
    span = tile.data[: side(tile.data)].sum(axis=0, keepdims=True)
    return masked_mean(span, tile.valid, _CUT_WINDOW)[0]


@dataclass(frozen=True)
class DirichletClassifier:
    """Updates the responsibilities a fixed number of times, with the classes held still."""

    method: str
    window: int
    posterior: Posterior
    cuts: tuple[Cut, ...] = ()
    samples: float = 1.0
    """As in `Field`. A model holds it only where it is not 1."""
    align = 1

    @property
    def variant(self) -> Variant:
        return VARIANTS[self.method]

    @property
    def passes(self) -> int:
        if self.variant.pairwise:
            return _PAIRWISE_PASSES
        return _MARKOV_PASSES if self.variant.markov else 1

    @property
    def halo(self) -> int:
        # The pairwise constraint passes over the window twice: for the texture, and for the label.
        windows = 2 * self.passes - 1 if self.variant.pairwise else self.passes - 1
        return max(windows * (self.window // 2), _CUT_WINDOW // 2 if self.cuts else 0)

    def run_e_steps(self, tile: Tile, each: Mapper = map) -> tuple[Field, Evidence]:
        k = len(self.posterior.counts)
        field = Field(tile, k, self.variant, self.window, each, self.samples)
        for _ in range(self.passes):
            evidence = field.e_step(self.posterior)
        return field, evidence

    def classify(self, tile: Tile, posterior: bool = False) -> Labelling:
        field, shape = self.run_e_steps(tile)[0], tile.valid.shape
        labels, shares = field.labels.reshape(shape), field.responsibilities.reshape(-1, *shape)
        if self.cuts:
            powers = local_power(tile)
            for source, target, power in self.cuts:
                brighter = powers > power
                labels[brighter & (labels == source)] = target
                shares[target - 1] += shares[source - 1] * brighter
                shares[source - 1] *= ~brighter
        return Labelling(labels, shares if posterior else None)

    def parameters(self, order: np.ndarray) -> dict[str, Any]:
        """What `load` takes, with the classes in the order of these indices (classes,)."""
        label = [0, *(np.argsort(order) + 1).tolist()]
        return {
            "type": TYPE,
            "method": self.method,
            "window": self.window,
            "looks": self.posterior.looks,
            "level": self.posterior.level,
            "means": self.posterior.means.T[order].tolist(),
            "counts": self.posterior.counts[order].tolist(),
            "cuts": [[label[a], label[b], power] for a, b, power in self.cuts],
            **({"samples": self.samples} if self.samples != 1 else {}),
        }


def load(parameters: dict[str, Any]) -> DirichletClassifier:
    method, window = parameters["method"], int(parameters["window"])
    means, counts = (np.array(parameters[name], np.float64) for name in ("means", "counts"))
    looks, level = float(parameters["looks"]), float(parameters["level"])
    if method not in VARIANTS:
        raise ValueError(f"it names the method {method!r}")
    if window % 2 == 0 or not 1 <= window <= MAX_WINDOW:
        raise ValueError(f"its window is {window}")
    k = len(counts)
    if not 1 <= k <= MAX_K or counts.ndim != 1 or means.shape not in ((k, 4), (k, 9)):
        raise ValueError("its classes do not each have a matrix and a count")
    if not np.isfinite([*means.flat, *counts, looks, level]).all():
        raise ValueError("it holds a number that is not finite")
    if min(looks, level, eigenvalues(means.T).min()) <= 0 or counts.min() < 0:
        raise ValueError("its looks, counts or matrices are not positive")
    cuts = tuple(Cut(int(a), int(b), float(power)) for a, b, power in parameters["cuts"])
    if len(cuts) > k or any(not (1 <= a <= k and 1 <= b <= k and a != b) for a, b, _ in cuts):
        raise ValueError("it splits a class that it does not have")
    samples = float(parameters.get("samples", 1))
    if not 1 <= samples <= window**2:
        raise ValueError(f"its window counts as {samples} pixels")
    posterior = Posterior(means.T, counts, looks, level)
    return DirichletClassifier(method, window, posterior, cuts, samples)
