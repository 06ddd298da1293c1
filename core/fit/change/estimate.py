"""Fitting the classes of change and of no change, by classification EM."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...base.progress import Progress
from ...grid.tiles import Tile
from .classifier import ChangeClassifier
from .contrast import BLOCKS, Contrasts
from .levels import Levels, find_levels, speckle_of
from .masks import enlarged, grown

_ITERATIONS, _TOLERANCE = 12, 0.003
_MARGIN = 3
"""In pixels. So near to change, the blur carries some of it."""
_LEAST_PIXELS = 64
_MEAN_TO_SPREAD = math.sqrt(2 / (math.pi - 2))
"""Of the absolute value of a normal variable."""


def fit_classifier(
    tile: Tile, intensities: int, least: float, progress: Progress
) -> ChangeClassifier:
    """Of a pair's tile. No patch starts from a change of less than `least` dB.

    It starts from the ground whose ratio is the commonest. That has too little noise, and each
    iteration gives back what the one before took for change in error.
    """
    levels, steady = find_levels(tile, intensities)
    contrasts = Contrasts(tile, levels)
    # Where both dates are clipped, they agree better than any ground can.
    telling = tile.valid & (contrasts.fine.size > 1e-3)
    steady &= _quieter_half(contrasts, steady & telling)
    classifier = _m_step(contrasts, levels, steady & telling, np.zeros_like(steady), least)
    for iteration in range(_ITERATIONS):
        progress.advance(iteration / _ITERATIONS)
        changed = classifier.find(contrasts).changed
        near = grown(changed, tile.valid, _MARGIN)
        unchanged = telling & ~near & ~classifier.suspect(contrasts)
        if np.count_nonzero(unchanged) < np.count_nonzero(steady) / 10:
            unchanged = telling & steady
        before, classifier = classifier, _m_step(contrasts, levels, unchanged, changed, least)
        then, now = ([*each.noise, each.typical] for each in (before, classifier))
        if np.allclose(then, now, _TOLERANCE):
            break
    # Single-look speckle makes a seed now and then, which is a per cent of a small scene.
    calm = replace(classifier, typical=0.0, leaning=0.0, calm=True)
    if not calm.find(contrasts).changed.any():
        classifier = calm
    return replace(classifier, speckle=round(speckle_of(tile, levels), 4))


def _quieter_half(contrasts: Contrasts, among: np.ndarray) -> np.ndarray:
    """bool (rows, columns): where the dates differ less than in half of the pixels of `among`."""
    quiet = among.copy()
    for block, contrast in zip(BLOCKS[1:], contrasts.coarse):
        sizes = enlarged(contrast.size, block, among.shape)
        quiet &= sizes <= (np.median(sizes[among]) if among.any() else 0)
    return quiet


def _m_step(
    contrasts: Contrasts, levels: Levels, unchanged: np.ndarray, changed: np.ndarray, least: float
) -> ChangeClassifier:
    """From the pixels of each class, bool (rows, columns)."""
    zero, noise = np.zeros((2, len(BLOCKS)))
    for scale, (block, contrast) in enumerate(zip(BLOCKS, (contrasts.fine, *contrasts.coarse))):
        sizes = contrast.size[unchanged[::block, ::block]].astype(float)
        if sizes.size:
            zero[scale] = max(sizes.mean() - _MEAN_TO_SPREAD * sizes.std(), 0)
            noise[scale] = np.sqrt(np.mean((sizes - zero[scale]) ** 2))
    sizes = contrasts.fine.size[changed]
    typical = float(sizes.mean(dtype=float)) if sizes.size >= _LEAST_PIXELS else 0.0
    leaning = float(np.sign(contrasts.fine.level[changed].sum(dtype=float))) if typical else 0.0
    return ChangeClassifier(
        levels, zero.round(4), noise.round(4), round(typical, 4), least, leaning=leaning
    )
