"""The Nakagami density of amplitude: Kayabol and Zerubia (2013), equation 4."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
from scipy.special import gammaln

from ...grid.tiles import Tile
from .density import Accumulator, Density, Parameters
from .forms import FormScorer, Moments, gamma_shape, moments


@dataclass(frozen=True)
class Nakagami(Density):
    """Independent bands, each with a `mean_intensity` (μ) and `looks` (ν), as (classes, bands)."""

    name: ClassVar[str] = "nakagami"
    bands: int

    def features(self, tile: Tile) -> np.ndarray:
        """(2 × bands, rows, columns): the intensities, then their logarithms."""
        return np.concatenate([tile.data, np.log(tile.data)])

    def scorer(self, parameters: Parameters) -> FormScorer:
        mean, looks = parameters["mean_intensity"], parameters["looks"]
        constant = np.log(2) - gammaln(looks) + looks * np.log(looks / mean)
        return FormScorer(np.column_stack([-looks / mean, looks - 0.5, constant.sum(axis=1)]))

    def accumulator(self, k: int, parameters: Parameters | None) -> Accumulator:
        return partial(moments, k=k, tail=None, products=False)

    def estimate(self, statistics: np.ndarray) -> Parameters:
        """The M step: Kayabol and Zerubia (2013), equations 23 (μ) and 26 (ν).

        `statistics` is (classes, 3 + 2 × bands), as `Moments.of` reads it.
        """
        found = Moments.of(statistics, 2 * self.bands)
        mean, mean_log = np.hsplit(found.sums / found.size[:, None], 2)
        return {"mean_intensity": mean, "looks": gamma_shape(np.log(mean) - mean_log)}

    @property
    def free_parameters(self) -> int:
        return 2 * self.bands
