"""What lies around a block: means and texture, in units of how much one cover varies."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from ...cem.blocks import window_means
from ...cem.densities.forms import FormScorer, whitening
from ...grid.squares import block_sums

CELL = 4
"""The side of a cell, in blocks."""
_LEAST_TEXTURE = 0.01
_POWERS = 3
"""Texture is that of the mean of so many leading planes, which in a matrix are its powers."""
_MOST_AXES = 8
_MOST_PAIRS = 2**14
_LEAST_VARIANCE = 1e-4


class Axes(NamedTuple):
    forms: np.ndarray
    """(axes, planes + 1). Along all of them together, one cover has a variance of about 1."""
    contrast: float
    """The scene's variance along the first, as a multiple of one cover's."""


def wide_planes(levels: np.ndarray, valid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(levels + 1, rows, columns) of cells: means and texture over 3 × 3, and which have data.

    `levels` is (levels, rows, columns) of blocks, and `valid` (rows, columns).
    """
    brightness = levels[:_POWERS].mean(axis=0, keepdims=True)
    texture = np.abs(brightness - window_means(brightness, valid, 3))
    planes = np.concatenate([levels, texture, valid[None]], dtype=np.float32)
    sums = block_sums(planes if valid.all() else planes * valid, CELL)
    there = sums[-1] > 0
    sums = window_means(sums, there, 3)
    means = sums[:-1] / np.maximum(sums[-1], np.float32(1e-3))
    means[-1] = np.log(np.abs(means[-1]) + np.float32(_LEAST_TEXTURE))
    return means, there


def project(forms: np.ndarray, planes: np.ndarray) -> np.ndarray:
    """(axes, rows, columns), from `planes` (planes, rows, columns) and the `forms` of `Axes`."""
    flat = np.ascontiguousarray(planes).reshape(len(planes), -1)
    return FormScorer(forms).score_all(flat, len(forms)).reshape(-1, *planes.shape[1:])


def cover_scatter(planes: np.ndarray, valid: np.ndarray, lag: int) -> np.ndarray:
    """(planes, planes): the covariance within one cover, from places that lie `lag` apart.

    Pairs that straddle a border differ by much, and count for little.
    """
    count, step = len(planes), int(np.sqrt(2 * valid.size / _MOST_PAIRS)) + 1
    pairs = []
    for values, there in (planes, valid), (planes.swapaxes(1, 2), valid.T):
        both = there[lag::step, ::step] & there[:-lag:step, ::step]
        pairs.append((values[:, lag::step, ::step] - values[:, :-lag:step, ::step])[:, both])
    steps, floor = np.hstack(pairs).astype(float), _LEAST_VARIANCE * np.eye(count)
    if steps.shape[1] < 4 * count:
        return scene_scatter(planes, valid) + floor
    weights = np.ones(steps.shape[1])
    for _ in range(6):
        scatter = np.einsum("in,jn->ij", steps * weights, steps) / weights.sum()
        scatter += 1e-3 * np.diag(scatter.diagonal()) + floor
        squares = (np.einsum("ij,jn->in", whitening(scatter[None])[0], steps) ** 2).sum(axis=0)
        usual = float(np.median(squares)) + 1e-9
        weights = 1 / (1 + squares / usual) ** 2
    # The median of χ² lies about 2/3 below its mean, and a difference has twice the variance.
    return scatter * usual / (count - 2 / 3) / 2 + floor


def scene_scatter(planes: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """(planes, planes): the covariance of all of `planes` (planes, rows, columns) with data."""
    places = np.flatnonzero(valid)
    values = planes.reshape(len(planes), -1)[:, places[:: len(places) // _MOST_PAIRS | 1]]
    centred = values - values.mean(axis=1, keepdims=True, dtype=float)
    return np.einsum("in,jn->ij", centred, centred) / centred.shape[1]


def fit_axes(planes: np.ndarray, valid: np.ndarray, lag: int) -> Axes:
    """The directions in which covers differ most, against how much each varies within.

    They are the factors of Switzer and Green, Min/Max Autocorrelation Factors for Multivariate
    Spatial Imagery. Each counts by the share of its variance that lies between covers.
    """
    contrasts, vectors = eigh(scene_scatter(planes, valid), cover_scatter(planes, valid, lag))
    contrasts, vectors = contrasts[::-1][:_MOST_AXES], vectors.T[::-1][:_MOST_AXES]
    weights = np.maximum(1 - 1 / np.maximum(contrasts, 1), 0.02)
    forms = vectors * (weights / np.linalg.norm(weights))[:, None]
    origin = planes[:, valid].mean(axis=1, dtype=float)
    return Axes(np.column_stack([forms, -forms @ origin]), max(float(contrasts[0]), 1))
