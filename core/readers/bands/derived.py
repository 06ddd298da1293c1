"""Bands that were computed from other bands: ratios, differences, sums, means and indices."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

_PIXELS = 800
_MOST_TERMS = 24
_EXACT = 0.01
"""Rounding leaves less of a band's spread unexplained, and a band's own speckle far more."""


def find_derived(blocks: np.ndarray, trusted: Sequence[bool]) -> dict[int, tuple[int, ...]]:
    """For each band of `blocks` (bands, squares, pixels) that others determine, those others.

    Any of three such bands follows from the other two, so the `trusted` and the earlier ones stay.
    """
    if len(blocks) < 3 or all(trusted):
        return {}
    values = blocks.reshape(len(blocks), -1)
    usable = np.flatnonzero((np.isfinite(values) & (values != 0)).all(axis=0))
    if len(usable) < _PIXELS / 4:
        return {}
    values = values[:, usable[:: max(len(usable) // _PIXELS, 1)]].astype(float)
    forms = [_forms(band) for band in values]
    kept, found = [index for index, sure in enumerate(trusted) if sure], {}
    for index in (index for index, sure in enumerate(trusted) if not sure):
        before = [other for other in sorted(kept) if other < index]
        groups = [before[-2:], kept[:2], kept if len(kept) <= _MOST_TERMS else []]
        for group in dict.fromkeys(tuple(group) for group in groups if len(group) >= 2):
            if _explains([forms[other] for other in group], values[index]):
                found[index] = group
                break
        else:
            kept.append(index)
    return found


def _forms(band: np.ndarray) -> np.ndarray:
    """(3, pixels): a band (pixels,) on each of the three scales, whichever it is on."""
    if (band < 0).mean() > 0.5:
        return np.array([band, 10 ** (band / 10), 10 ** (band / 20)])
    return np.array([10 * np.log10(np.abs(band)), band, band * band])


def _explains(sources: Sequence[np.ndarray], band: np.ndarray) -> bool:
    """Whether a band (pixels,), or its logarithm, is a sum of terms in `sources` (3, pixels)."""
    terms = [*sources, np.log(np.abs(np.sum(sources, axis=0)[1:]))]
    if len(sources) == 2:
        a, b = sources
        terms += [a / b, b / a, b / (a + b), a * b, np.sqrt(np.abs(b / (a + b)))]
    design = np.vstack([np.ones((1, len(band))), *terms])
    sound = np.isfinite(design).all(axis=0)
    if sound.sum() < 4 * len(design):
        return False
    design, band = design[:, sound], band[sound]
    design /= np.maximum(np.median(np.abs(design), axis=1, keepdims=True), 1e-300)
    targets = np.array([band, np.log(np.abs(band))])
    # Ratios have long tails, whose rounding would otherwise decide the fit.
    weights = 1 / np.abs(design).max(axis=0)
    solution = np.linalg.lstsq((design * weights).T, (targets * weights).T, rcond=None)[0]
    left = np.median(np.abs(targets - solution.T @ design), axis=1)
    spread = np.median(np.abs(targets - np.median(targets, axis=1, keepdims=True)), axis=1)
    return bool((left < _EXACT * spread).any())
