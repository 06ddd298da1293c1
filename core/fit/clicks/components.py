"""From the patches of clicks to the components of their classes, which the scene then refits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from ...cem.densities.density import Parameters
from ...cem.densities.forms import whitening
from .patches import Growth, Patch
from .points import most_of_each
from .survey import Survey

_PRIOR_BLOCKS = 50
"""A patch's scatter leans on that of any cover, as if that came from so many blocks."""
_MOST_COMPONENTS = 48
_ALIKE = 2.0
"""Clicks of a class share a component where they differ by less, in a cover's own spread."""
_SCENE_SHARE = 0.6
"""How far a component moves from its patches to the part of the scene that it wins."""
_LEAST_CELLS = 20
_SHARE_POWER = 0.5
_LEAST_SHARE = 0.05


class Components(NamedTuple):
    centres: np.ndarray
    """(components, features)."""
    scatters: np.ndarray
    """(components, features, features)."""
    surroundings: np.ndarray
    """(components, axes)."""

    def parameters(self, survey: Survey) -> Parameters:
        return {"centre": self.centres, "scatter": self.scatters + survey.features.density.floors}

    def log_densities(self, survey: Survey, features: np.ndarray) -> np.ndarray:
        """(components, n), of `features` (features, n)."""
        scorer = survey.features.density.scorer(self.parameters(survey))
        return scorer.score_all(np.ascontiguousarray(features, np.float32), len(self.centres))


def of_patches(survey: Survey, growths: Sequence[Growth], patches: Sequence[Patch]) -> Components:
    """One for each click."""
    found = []
    for growth, patch in zip(growths, patches):
        size = patch.weights.sum()
        centre = growth.features @ patch.weights / size
        centred = growth.features - centre[:, None]
        scatter = np.einsum("in,jn->ij", centred * patch.weights, centred)
        scatter = (scatter + _PRIOR_BLOCKS * survey.scatter) / (size + _PRIOR_BLOCKS)
        found.append((centre, scatter, growth.surroundings @ patch.weights / size))
    return Components(*map(np.array, zip(*found)))


def merged(
    survey: Survey, own: Components, classes: np.ndarray, weights: np.ndarray
) -> tuple[Components, np.ndarray]:
    """Few enough components, and that of each click (clicks,). Like clicks of a class share one.

    `classes` and `weights` are (clicks,).
    """
    sizes = np.bincount(classes)
    most = most_of_each(sizes, _MOST_COMPONENTS)
    places = np.hstack([own.centres @ whitening(survey.scatter[None])[0].T, own.surroundings])
    members, count = np.empty(len(classes), int), 0
    for index, size in enumerate(sizes):
        groups = np.arange(size)
        if size > 1:
            tree = linkage(places[classes == index], "average")
            height = max(_ALIKE, tree[size - most - 1, 2] if size > most else 0)
            groups = fcluster(tree, height, "distance") - 1
        members[classes == index] = count + groups
        count += groups.max() + 1
    shares = (members == np.arange(count)[:, None]) * weights
    shares /= shares.sum(axis=1, keepdims=True)
    centres = np.einsum("cn,nf->cf", shares, own.centres)
    apart = own.centres - centres[members]
    spreads = own.scatters + apart[:, :, None] * apart[:, None]
    scatters = np.einsum("cn,nfg->cfg", shares, spreads)
    return Components(centres, scatters, np.einsum("cn,na->ca", shares, own.surroundings)), members


def refitted(survey: Survey, components: Components, winners: np.ndarray) -> Components:
    """The M step, on the survey's cells. `winners` (cells,) holds the component of each."""
    centres, scatters = components.centres.copy(), components.scatters.copy()
    for index in np.flatnonzero(np.bincount(winners) >= _LEAST_CELLS):
        won = survey.cells.features[:, winners == index].astype(float)
        centres[index] += _SCENE_SHARE * (won.mean(axis=1) - centres[index])
        won -= centres[index, :, None]
        scatter = np.einsum("in,jn->ij", won, won) / won.shape[1]
        scatters[index] += _SCENE_SHARE * (scatter - scatters[index])
    return components._replace(centres=centres, scatters=scatters)


def class_bias(classes: np.ndarray, k: int) -> np.ndarray:
    """(k,): the log prior of each class, from the `classes` (cells,) of the survey's cells."""
    sizes = np.bincount(classes, minlength=k) + 1
    return _SHARE_POWER * np.log(np.maximum(sizes / sizes.max(), _LEAST_SHARE))
