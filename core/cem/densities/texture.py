"""The autoregressive Student-t texture density: Kayabol and Zerubia (2013), equations 5 to 7."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import digamma, gammaln

from ...grid.tiles import Tile
from .density import Accumulator, Density, Parameters
from .forms import FormScorer, Moments, Tail, constants, moments
from .nakagami import Nakagami

NEIGHBOURS = [(row, column) for row in range(3) for column in range(3) if (row, column) != (1, 1)]
_BLOCK = 9
_FREEDOMS = np.geomspace(0.2, 200, 400)


@dataclass(frozen=True)
class Texture(Density):
    """Each band's amplitude, regressed on its eight neighbours with a Student-t error.

    `regression` (α) is (classes, bands, 8). `freedom` (β) and `scale` (δ) are (classes, bands).
    """

    name: ClassVar[str] = "texture"
    bands: int

    def features(self, tile: Tile) -> np.ndarray:
        """(9 × bands, rows, columns): for each band the neighbours' amplitudes, then the centre's.

        A missing neighbour is the others' mean.
        """
        rows, columns = tile.valid.shape
        shifts = [np.s_[row : row + rows, column : column + columns] for row, column in NEIGHBOURS]
        padded_valid = np.pad(tile.valid, 1)
        present = np.stack([padded_valid[shift] for shift in shifts])
        gaps = np.nonzero(tile.valid & ~present.all(axis=0))
        there = present[:, gaps[0], gaps[1]]
        planes = np.empty((self.bands, _BLOCK, rows, columns), np.float32)
        for block, intensity in zip(planes, tile.data):
            block[8] = np.sqrt(intensity)
            padded = np.pad(block[8] * tile.valid, 1)
            for index, shift in enumerate(shifts):
                block[index] = padded[shift]
            around = block[:8, gaps[0], gaps[1]]
            mean = around.sum(axis=0) / np.maximum(there.sum(axis=0), 1)
            filler = np.where(there.any(axis=0), mean, block[8][gaps])
            block[:8, gaps[0], gaps[1]] = np.where(there, around, filler)
        return planes.reshape(-1, rows, columns)

    def _tail(self, parameters: Parameters, band: int) -> Tail:
        freedom, scale = parameters["freedom"][:, band], parameters["scale"][:, band]
        error = np.zeros((len(scale), 1, _BLOCK + 1))
        error[:, 0, :8], error[:, 0, 8] = -parameters["regression"][:, band], 1
        forms = error / np.sqrt(freedom * scale)[:, None, None]
        return Tail(band * _BLOCK, forms, True, (freedom + 1) / 2)

    def scorer(self, parameters: Parameters) -> FormScorer:
        freedom, scale = parameters["freedom"], parameters["scale"]
        constant = gammaln((freedom + 1) / 2) - gammaln(freedom / 2)
        constant -= np.log(np.pi * freedom * scale) / 2
        tails = [self._tail(parameters, band) for band in range(self.bands)]
        return FormScorer(constants(constant.sum(axis=1)), tails)

    def accumulator(self, k: int, parameters: Parameters | None) -> Accumulator:
        tails = [self._tail(parameters, band) if parameters else None for band in range(self.bands)]

        def accumulate(planes: np.ndarray, start: int, labels: np.ndarray) -> np.ndarray:
            pairs = zip(np.split(planes, self.bands), tails)
            return np.hstack([moments(own, start, labels, k, tail, True) for own, tail in pairs])

        return accumulate

    def estimate(self, statistics: np.ndarray) -> Parameters:
        """The M step: Kayabol and Zerubia (2013), equations 24 (α), 25 (δ) and 27 (β).

        Equation 24 is printed without its weights ⟨τ⟩. `statistics` is (classes, 57 × bands): each
        band's `moments`, with products.
        """
        found = Moments.of(statistics.reshape(len(statistics) * self.bands, -1), _BLOCK)
        products = found.products
        # The ridge only matters where neighbours are copies of each other, as after upsampling.
        ridge = 1e-6 * products[:, 8, 8]
        gram, cross = products[:, :8, :8] + ridge[:, None, None] * np.eye(8), products[:, :8, 8]
        regression = np.linalg.solve(gram, cross[..., None])[..., 0]
        residual = np.maximum(products[:, 8, 8] - (regression * cross).sum(axis=1), ridge)
        return {
            "regression": regression.reshape(-1, self.bands, 8),
            "scale": (residual / found.size).reshape(-1, self.bands),
            "freedom": _freedom(found).reshape(-1, self.bands),
        }

    @property
    def free_parameters(self) -> int:
        return 10 * self.bands

    def log_prior(self, parameters: Parameters, counts: np.ndarray) -> float:
        """β is inverse gamma, with the class's size as its shape and its scale.

        `counts` is (classes,).
        """
        n, freedom = np.maximum(counts, 1)[:, None], parameters["freedom"]
        return float((n * np.log(n) - gammaln(n) - (n + 1) * np.log(freedom) - n / freedom).sum())


def _freedom(found: Moments) -> np.ndarray:
    """β as (classes × bands,): the root of equation 27.

    Its prior terms carry the factor 2 / N, which is missing in print.
    """
    half, n = _FREEDOMS / 2, found.size[:, None]
    prior = 2 / n * (n / _FREEDOMS**2 - (n + 1) / _FREEDOMS)
    slopes = np.log(half) - digamma(half) - found.dispersion[:, None] + prior
    roots = np.empty(len(slopes))
    for index, slope in enumerate(slopes):
        pair = max(int(np.argmax(slope < 0)), 1) - np.arange(2)
        roots[index] = np.interp(0, slope[pair], _FREEDOMS[pair])
    return roots


@dataclass(frozen=True)
class AmplitudeTexture(Density):
    """The product of the Nakagami and texture densities: Kayabol and Zerubia (2013), equation 3."""

    name: ClassVar[str] = "amplitude-texture"
    bands: int

    @property
    def _parts(self) -> tuple[Nakagami, Texture]:
        return Nakagami(self.bands), Texture(self.bands)

    def features(self, tile: Tile) -> np.ndarray:
        """(11 × bands, rows, columns): those of `Nakagami`, then those of `Texture`."""
        return np.concatenate([part.features(tile) for part in self._parts])

    def scorer(self, parameters: Parameters) -> FormScorer:
        amplitude, texture = (part.scorer(parameters) for part in self._parts)
        amplitude.affine[:, -1] += texture.affine[:, -1]
        tails = [tail._replace(first=tail.first + 2 * self.bands) for tail in texture.tails]
        return FormScorer(amplitude.affine, tails)

    def accumulator(self, k: int, parameters: Parameters | None) -> Accumulator:
        accumulators = [part.accumulator(k, parameters) for part in self._parts]

        def accumulate(planes: np.ndarray, start: int, labels: np.ndarray) -> np.ndarray:
            pairs = zip(accumulators, np.split(planes, [2 * self.bands]))
            return np.hstack([part(own, start, labels) for part, own in pairs])

        return accumulate

    def estimate(self, statistics: np.ndarray) -> Parameters:
        """The M step of each part, from their `statistics` (classes, 3 + 59 × bands) in turn."""
        amplitude, texture = self._parts
        first, second = np.hsplit(statistics, [3 + 2 * self.bands])
        return {**amplitude.estimate(first), **texture.estimate(second)}

    @property
    def free_parameters(self) -> int:
        return 12 * self.bands

    def log_prior(self, parameters: Parameters, counts: np.ndarray) -> float:
        """That of `Texture`, with `counts` (classes,)."""
        return self._parts[1].log_prior(parameters, counts)
