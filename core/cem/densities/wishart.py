"""The complex Wishart density of a polarimetric matrix, with inverse-gamma texture.

Liu et al. (2019) state the density in equation 3, and the product model in equations 4 to 6 and 19.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
from scipy.special import gammaln

from ...grid.tiles import Tile
from ...polarimetry import to_matrices, trace_weights
from .density import Accumulator, Density, Parameters
from .forms import FormScorer, Moments, Tail, constants, gamma_shape, moments, whitening

_FIRST_SMOOTHNESS = 8.0


@dataclass(frozen=True)
class Wishart(Density):
    """Each class has a `matrix` (classes, d² channels). All have the same `looks`.

    With `textured`, a pixel's matrix is its class's divided by a gamma variable of mean 1, whose
    shape is the class's `smoothness` (λ). Scores leave out the terms that no class changes.
    """

    name: ClassVar[str] = "wishart"
    side: int
    looks: float
    textured: bool = True

    def features(self, tile: Tile) -> np.ndarray:
        """The matrices' channels (d², rows, columns)."""
        return tile.data

    def _traces(self, parameters: Parameters) -> np.ndarray:
        """(classes, d² + 1): for each class Σ, the form that gives looks × tr(Σ⁻¹ C)."""
        root = whitening(to_matrices(parameters["matrix"].T))
        inverse = np.einsum("kji,kjl->kil", root.conj(), root)
        return np.pad(self.looks * trace_weights(inverse).T, [(0, 0), (0, 1)])

    def _tail(self, parameters: Parameters) -> Tail:
        smoothness = parameters["smoothness"]
        forms = self._traces(parameters) / smoothness[:, None]
        return Tail(0, forms[:, None], False, smoothness + self.looks * self.side)

    def scorer(self, parameters: Parameters) -> FormScorer:
        constant = -self.looks * np.linalg.slogdet(to_matrices(parameters["matrix"].T))[1]
        if not self.textured:
            forms = -self._traces(parameters)
            forms[:, -1] = constant
            return FormScorer(forms)
        tail, smoothness = self._tail(parameters), parameters["smoothness"]
        constant += gammaln(tail.powers) - gammaln(smoothness)
        constant -= self.looks * self.side * np.log(smoothness)
        return FormScorer(constants(constant), [tail])

    def accumulator(self, k: int, parameters: Parameters | None) -> Accumulator:
        tail = self._tail(parameters) if parameters and self.textured else None
        return partial(moments, k=k, tail=tail, products=False)

    def estimate(self, statistics: np.ndarray) -> Parameters:
        """The M step, from `statistics` (classes, 3 + d²).

        Σ is the mean matrix weighted by ⟨τ⟩ = E[1/t], as in Liu et al. (2019), equation 36d, with
        no prior. `smoothness` (classes,) is the maximum-likelihood shape of τ.
        """
        found = Moments.of(statistics, self.side**2)
        matrix = found.centre
        matrix[:, : self.side] += 1e-5 * matrix[:, : self.side].mean(axis=1, keepdims=True)
        if not self.textured:
            return {"matrix": matrix}
        weighted = found.dispersion > 1e-6
        smoothness = np.where(weighted, gamma_shape(found.dispersion), _FIRST_SMOOTHNESS)
        return {"matrix": matrix, "smoothness": smoothness}

    @property
    def free_parameters(self) -> int:
        return self.side**2 + self.textured
