"""The classes' joint densities as look-up tables, so that a pixel costs no special function."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from ...base.jit import kernel
from .joint import Joint

_BINS = 2048
_MARGIN = 3.0
"""How far, in nepers, the tables reach beyond the training pixels."""
_OUTLIER_SHARE = 1e-3
"""The share of a class that may be unlike its training pixels."""
_INDEPENDENT_SHARE = 0.02
"""The share of a class whose channels may be independent."""
# A copula's cells are narrow in the tails, where its density changes fastest.
_EDGES = np.concatenate([[0], special.ndtr(np.linspace(-3, 3, 63)), [1]])


@kernel
def _add_marginal(bins: np.ndarray, table: np.ndarray, out: np.ndarray) -> None:
    """Add each pixel's entry of `table` (bins,) to `out`. That and `bins` are (pixels,)."""
    for i in range(out.size):
        out[i] += table[bins[i]]


@kernel
def _add_copula(
    first: np.ndarray,
    second: np.ndarray,
    first_cells: np.ndarray,
    second_cells: np.ndarray,
    table: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add each pixel's entry of `table` (cells, cells) to `out` (pixels,).

    `first` and `second` (pixels,) hold two channels' bins, and the arrays of cells (bins,) each
    bin's cell.
    """
    for i in range(out.size):
        out[i] += table[first_cells[first[i]], second_cells[second[i]]]


class Likelihood:
    """ln p(y | class) at one level."""

    def __init__(self, joints: Sequence[Joint], ranges: np.ndarray) -> None:
        """`ranges` is (channels, 2), the span of the training values."""
        low, high = ranges[:, 0] - _MARGIN, ranges[:, 1] + _MARGIN
        self._low = low.astype(np.float32)
        self._scale = (_BINS / (high - low)).astype(np.float32)
        centres = low[:, None] + (np.arange(_BINS) + 0.5) / self._scale[:, None]
        self._classes = [_ClassTables(joint, centres) for joint in joints]

    def __call__(self, features: np.ndarray, valid: np.ndarray) -> np.ndarray:
        """float32 (classes, rows, columns) from `features` (channels, rows, columns).

        It is 0, which favours no class, where not `valid`.
        """
        bins = [
            np.clip((x.ravel() - low) * scale, 0, _BINS - 1).astype(np.uint16)
            for x, low, scale in zip(features, self._low, self._scale)
        ]
        out = np.zeros((len(self._classes), valid.size), np.float32)
        for tables, plane in zip(self._classes, out):
            tables.add(bins, plane)
            plane *= valid.ravel()
        return out.reshape(-1, *valid.shape)


class _ClassTables:
    def __init__(self, joint: Joint, centres: np.ndarray) -> None:
        """`centres` is (channels, bins)."""
        self._marginals, self._cells = [], []
        for marginal, x in zip(joint.marginals, centres):
            cdf = marginal.cdf(x)
            # Far from all training pixels the nearest class must win, not the longest tail.
            outliers = np.exp(-np.abs(x - np.interp(0.5, cdf, x))) / 2
            density = (1 - _OUTLIER_SHARE) * marginal.density(x) + _OUTLIER_SHARE * outliers
            self._marginals.append(np.log(density).astype(np.float32))
            self._cells.append(np.searchsorted(_EDGES[1:-1], cdf).astype(np.uint8))
        areas = np.outer(np.diff(_EDGES), np.diff(_EDGES))
        self._links = []
        for first, second, copula in joint.links:
            density = (1 - _INDEPENDENT_SHARE) * copula.probabilities(
                _EDGES
            ) / areas + _INDEPENDENT_SHARE
            self._links.append((first, second, np.log(density).astype(np.float32)))

    def add(self, bins: Sequence[np.ndarray], out: np.ndarray) -> None:
        """Add the class's log density to `out` (pixels,), from each channel's `bins` (pixels,)."""
        for channel, table in zip(bins, self._marginals):
            _add_marginal(channel, table, out)
        for a, b, table in self._links:
            _add_copula(bins[a], bins[b], self._cells[a], self._cells[b], table, out)
