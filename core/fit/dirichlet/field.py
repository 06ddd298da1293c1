"""The responsibilities of a tile's pixels, and the variational updates that pass over them."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator
from typing import Any, Callable, NamedTuple

import numpy as np

from ...filters.windows import window_sum
from ...grid.tiles import Tile
from ...polarimetry.matrices import side
from . import kernels
from .posterior import Posterior
from .variants import Variant

f32 = np.float32
POTTS = 12.0
"""How far, in nats, a window that is all of one class favours that class."""
_SPAN = 2**17
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]


class Evidence(NamedTuple):
    """Log-likelihoods in expectation, without the terms that no class changes."""

    mixture: float
    complete: float
    """With each pixel in its likeliest class."""


class Field:
    """q(Z) and q(t|Z). The second is a function of the first and of q(Ω), and so is not stored."""

    def __init__(
        self,
        tile: Tile,
        k: int,
        variant: Variant,
        window: int,
        each: Mapper = map,
        samples: float = 1.0,
    ) -> None:
        """A window's evidence counts as that of `samples` pixels. The paper has 1."""
        self._variant, self._each, self._samples = variant, each, samples
        self._data = tile.data.reshape(len(tile.data), -1)
        self._valid = tile.valid.reshape(-1).astype(f32)
        self._shape, self._window = tile.valid.shape, window
        self._scratch = threading.local()
        self._fresh = True
        self.responsibilities = np.empty((k, len(self._valid)), f32)
        self.labels = np.zeros(len(self._valid), np.uint8)
        # γ is one over the number of valid pixels in the window.
        self._gamma = self._valid / np.maximum(self._sum(self._valid), 1)

    def e_step(self, posterior: Posterior) -> Evidence:
        """Update the responsibilities: Liu et al. (2019), equations 43e to 45.

        Without the pairwise constraint that is equation 32, and without texture 51.
        """
        k, variant = len(posterior.counts), self._variant
        weights = posterior.log_weights() if variant.process else np.full(k, -np.log(k))
        offsets = posterior.looks * posterior.log_determinants() + weights
        precisions, dimension = _scaled(posterior)

        def score(index: int) -> np.ndarray | None:
            return self._score(index, precisions[index], dimension, offsets[index], weights[index])

        # The Potts prior of each pixel is normalised given its neighbours.
        partition: np.ndarray | None = None
        for plane in self._each(score, range(k)):
            partition = plane if partition is None else np.add(partition, plane, out=partition)
        sums = self._each(self._normalise, range(0, len(self._valid), _SPAN))
        mixture, certainty = np.sum(list(sums), axis=0)
        if partition is not None:
            mixture -= (np.log(partition) * self._valid).sum(dtype=np.float64)
        self._fresh = False
        # Each pixel's evidence has counted `samples` times.
        return Evidence(
            float(mixture / self._samples), float((mixture + certainty) / self._samples)
        )

    def m_step(self, posterior: Posterior) -> Posterior:
        """Update the classes, with the texture that `posterior` implies.

        It is Liu et al. (2019), equations 43a to 43d.
        """
        precisions, dimension = _scaled(posterior)

        def accumulate(index: int) -> np.ndarray:
            traces, support, shares = self._planes()
            weights, shares = self._context(index, support, shares)
            sums = np.zeros(len(self._data) + 1)
            sums[-1] = weights.sum()
            if self._variant.textured:
                kernels.class_traces(self._data, precisions[index], traces)
                kernels.texture_weights(traces, shares, weights, dimension)
                weights = traces
            kernels.weighted_sums(self._data, weights, sums[:-1])
            return sums

        sums = np.stack(list(self._each(accumulate, range(len(precisions)))), axis=1)
        return Posterior.of(sums[:-1], sums[-1], posterior.looks, posterior.level)

    def _score(
        self, index: int, precision: np.ndarray, dimension: f32, offset: float, weight: float
    ) -> np.ndarray | None:
        """Put ln ρ in place of a class's responsibilities. Gives its Potts prior, if it has one.

        `precision` is (channels,), and the prior (pixels,).
        """
        variant, out, prior = self._variant, self.responsibilities[index], None
        traces, support, shares = self._planes()
        if variant.markov and not self._fresh:
            prior = self._mean(self._own(index, support), np.empty_like(out))
        kernels.class_traces(self._data, precision, traces)
        if variant.textured:
            shares = self._valid if self._fresh else self._context(index, support, shares)[1]
            kernels.texture_terms(traces, shares, self._valid, dimension, out)
            fit = self._mean(traces, support) if variant.pairwise else traces
            kernels.add_scaled(fit, f32(1), f32(offset), out)
        else:
            np.subtract(f32(offset), traces, out=out)
        if self._samples != 1:
            out *= f32(self._samples)
            out -= f32((self._samples - 1) * weight)  # The class's weight counts once.
        if prior is not None:
            kernels.add_scaled(prior, f32(POTTS), f32(0), out)
            kernels.exponentiate(prior, f32(POTTS), f32(weight))
        return prior

    def _context(
        self, index: int, support: np.ndarray, shares: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """How much each pixel counts towards a class, and towards its own texture in that class.

        Both are (pixels,), as are `support` and `shares`, which may be overwritten to hold them.
        """
        own = self._own(index, support)
        if not self._variant.pairwise:
            return own, self._valid
        kernels.texture_shares(own, self._mean(own, support), self._gamma, shares)
        return support, shares

    def _own(self, index: int, spare: np.ndarray) -> np.ndarray:
        """A class's responsibilities (pixels,), or its hard labels written to `spare`."""
        if self._variant.process:
            return self.responsibilities[index]
        return np.equal(self.labels, index + 1, out=spare)

    def _sum(self, plane: np.ndarray) -> np.ndarray:
        """The window sums of `plane` (pixels,), in the same shape."""
        return window_sum(plane.reshape(self._shape), self._window, self._window).reshape(-1)

    def _mean(self, plane: np.ndarray, out: np.ndarray) -> np.ndarray:
        """The window means of `plane`, written to `out`. Both are (pixels,)."""
        return np.multiply(self._sum(plane), self._gamma, out=out)

    def _normalise(self, first: int) -> np.ndarray:
        """Gives the sums (2,) of `kernels.normalise`."""
        last = min(first + _SPAN, len(self._valid))
        work, sums = np.empty((3, kernels.CHUNK), np.float32), np.zeros(2)
        kernels.normalise(self.responsibilities, self._valid, self.labels, first, last, work, sums)
        return sums

    def _planes(self) -> np.ndarray:
        """This thread's scratch space (3, pixels)."""
        if not hasattr(self._scratch, "planes"):
            self._scratch.planes = np.empty((3, len(self._valid)), f32)
        return self._scratch.planes


def _scaled(posterior: Posterior) -> tuple[np.ndarray, f32]:
    """L E[Ω] as float32 (classes, channels), and L d."""
    precisions = np.ascontiguousarray(posterior.looks * posterior.precisions().T, f32)
    return precisions, f32(posterior.looks * side(posterior.means))
