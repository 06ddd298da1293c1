"""Labels tiles by the hierarchical copula MRF, or by one of its two baselines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base.errors import SarmixError
from ...base.limits import MAX_CLASSES
from ...grid.tiles import Tile
from ...model.classifier import Labelling
from .joint import Joint
from .likelihood import Likelihood
from .potts import Potts, best_labels
from .pyramid import build_pyramid
from .quadtree import downward, normalise, to_children, transit, upward

TYPE = "copula-mrf"
MAX_DEPTH = 2
MAX_MARGINALS = 4096
"""Classes times channels. Each marginal has its tables at every level."""


@dataclass(frozen=True)
class CopulaClassifier:
    likelihoods: Sequence[Likelihood]
    """From the leaves up. With one level it is the single-scale MRF."""
    bands: int
    texture: bool
    theta: float
    prior: Potts | np.ndarray
    """The Potts model that updates the prior, or fixed class probabilities at the roots."""

    @property
    def halo(self) -> int:
        # Two levels of wavelets and the texture reach 59 pixels, and the dynamics some more.
        return 80 if len(self.likelihoods) > 1 else 48

    @property
    def align(self) -> int:
        # The dynamics take odd and even sites in turn, at the roots too.
        return 2 ** len(self.likelihoods)

    def classify(self, tile: Tile, posterior: bool = False) -> Labelling:
        if len(tile.data) < self.bands:
            raise SarmixError("The model is damaged (it has more bands than names). Fit it again.")
        levels = build_pyramid(tile, self.bands, len(self.likelihoods) - 1, self.texture)
        own = [likelihood(*level) for likelihood, level in zip(self.likelihoods, levels)]
        evidence = upward(own, self.theta)
        if not isinstance(self.prior, Potts):
            marginals = downward(evidence, self.prior, self.theta)
            return Labelling(best_labels(marginals, tile.valid), marginals if posterior else None)
        scores = self._update_priors(self.prior, evidence, [level.valid for level in levels], tile)
        return Labelling(best_labels(scores, tile.valid), normalise(scores) if posterior else None)

    def _update_priors(
        self, potts: Potts, evidence: Sequence[np.ndarray], valid: Sequence[np.ndarray], tile: Tile
    ) -> np.ndarray:
        """Label the roots, pass their Potts prior down, cut them off, and so on to the leaves.

        It is Voisin et al. (2013), section III-A and equation 4. Each level has `evidence`
        (classes, rows, columns) and `valid` (rows, columns). The result is ln of each leaf's
        posterior, given its neighbours' labels. It takes the place of the leaves' evidence, to save
        memory.
        """
        # A tile does not know where it lies, but speckle makes a pixel's bits a fine random key.
        bits = tile.data[0].view(np.uint32) * tile.valid
        scores = evidence[-1]
        for level in reversed(range(len(evidence))):
            keys = np.ascontiguousarray(bits[:: 2**level, :: 2**level])
            prior = potts.log_prior(potts.anneal(scores, valid[level], keys), len(scores))
            if level:
                scores = evidence[level - 1]
                inherited = np.log(transit(normalise(prior), self.theta))
                scores += to_children(inherited, scores.shape)
        scores += prior
        return scores


def load(parameters: dict[str, Any]) -> CopulaClassifier:
    bands, texture = int(parameters["bands"]), bool(parameters["texture"])
    channels = bands * (1 + texture)
    levels = parameters["levels"]
    classes = len(levels[0]["classes"])
    if len(levels) > MAX_DEPTH + 1 or not 2 <= classes <= MAX_CLASSES:
        raise ValueError("it has too many levels, or too few or many classes")
    if not 0 < classes * channels <= MAX_MARGINALS:
        raise ValueError("it has too many channels, or none")
    theta = float(parameters["theta"])
    if not 1 / classes < theta < 1:
        raise ValueError("theta is out of range")
    likelihoods = [_load_level(level, classes, channels) for level in levels]
    return CopulaClassifier(likelihoods, bands, texture, theta, _load_prior(parameters, classes))


def _load_prior(parameters: dict[str, Any], classes: int) -> Potts | np.ndarray:
    """The Potts model, or else the probabilities (classes,) at the roots."""
    if "potts" in parameters:
        given = parameters["potts"]
        potts = Potts(
            float(given["beta"]), bool(given["adaptive"]), int(given["sweeps"]), int(given["seed"])
        )
        if not (0 <= potts.beta < 1000 and 0 <= potts.sweeps <= 100 and potts.seed >= 0):
            raise ValueError("the Potts prior is out of range")
        return potts
    prior = np.array(parameters["root_prior"], np.float32)
    if prior.shape != (classes,) or not np.all((prior > 0) & (prior <= 1)):
        raise ValueError("the prior at the roots is impossible")
    return prior


def _load_level(level: dict[str, Any], classes: int, channels: int) -> Likelihood:
    joints = [Joint.from_json(content) for content in level["classes"]]
    ranges = np.array(level["ranges"], float).reshape(channels, 2)
    if [len(joint.marginals) for joint in joints] != [channels] * classes:
        raise ValueError("its levels differ in their classes or channels")
    if not (np.all(np.abs(ranges) < 100) and np.all(ranges[:, 0] <= ranges[:, 1])):
        raise ValueError("a channel's range is impossible")
    return Likelihood(joints, ranges)
