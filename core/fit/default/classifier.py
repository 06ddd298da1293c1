"""Applying the default supervised model: class densities with a linear correction."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...cem.blocks import interpolate, masked_sums, valid_counts, window_sums
from ...cem.borders import Borders, borders_of
from ...cem.classifier import MnlClassifier, Prepared
from ...cem.classifier import load as load_components
from ...cem.densities.forms import FormScorer
from ...cem.labelling import Smoothing, clip_scores
from ...grid.tiles import Tile
from ...model.classifier import Labelling

CELL = 12
"""In pixels. Every block size divides it."""
_WIDE_CELLS = 5


def context_means(planes: np.ndarray, valid: np.ndarray, block: int) -> np.ndarray:
    """For each cell, the mean of each plane of blocks over the 60 pixels around it.

    `planes` is (features, rows, columns) of blocks, and the result the same of cells.
    """
    sums = np.stack(
        [*masked_sums(planes, valid, CELL // block), valid_counts(valid, CELL // block)]
    )
    sums = window_sums(sums, sums[-1] > 0, _WIDE_CELLS)
    return sums[:-1] / np.maximum(sums[-1], 1)


def class_scores(components: MnlClassifier, planes: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """(classes, blocks) of `planes` (features, blocks): a class scores as its best component.

    `owners` (components,) holds each one's class, and rises from 0.
    """
    scores = components.scores(planes)
    scores += components.offsets
    for index, owner in enumerate(owners):
        if index and owner == owners[index - 1]:
            np.maximum(scores[owner], scores[index], out=scores[owner])
        elif owner < index:
            scores[owner] = scores[index]
    return clip_scores(scores[: owners[-1] + 1])


@dataclass(frozen=True)
class CorrectedClassifier:
    components: MnlClassifier
    owners: np.ndarray
    """(components,): the class of each."""
    near: np.ndarray
    """(classes, features + 1): an affine function of a block's own features."""
    wide: np.ndarray
    """The same, of their `context_means`."""

    def describe(self) -> dict[str, Any]:
        return {
            "type": "corrected",
            "components": self.components.describe(np.arange(len(self.owners))),
            "owners": self.owners.tolist(),
            "near": self.near.tolist(),
            "wide": self.wide.tolist(),
        }

    @property
    def halo(self) -> int:
        return self.components.halo + CELL * (_WIDE_CELLS // 2)

    @property
    def align(self) -> int:
        return CELL

    @cached_property
    def _corrections(self) -> tuple[FormScorer, FormScorer]:
        return FormScorer(self.near), FormScorer(self.wide)

    @cached_property
    def _borders(self) -> Borders:
        parts = self.components
        shares = np.exp(parts.bias) * (self.owners == np.arange(len(self.near))[:, None])
        shares /= shares.sum(axis=1, keepdims=True)
        return borders_of(parts.density, parts.parameters, parts.block, shares)

    def _scores(self, prepared: Prepared) -> np.ndarray:
        """The corrected scores (classes, blocks)."""
        parts, planes, valid = self.components, prepared.planes, prepared.blocks_valid
        k, (near, wide) = len(self.near), self._corrections
        scores = class_scores(parts, planes, self.owners)
        scores += near.score_all(planes, k)
        cells = context_means(planes.reshape(-1, *valid.shape), valid, parts.block)
        shifts = wide.score_all(cells.reshape(len(cells), -1), k).reshape(k, *cells.shape[1:])
        scores += interpolate(shifts, CELL // parts.block, valid.shape).reshape(k, -1)
        return scores

    def classify(self, tile: Tile, posterior: bool = False) -> Labelling:
        parts = self.components
        prepared = parts.prepare(tile)
        smoothing = Smoothing(
            parts.block, self._borders, parts.window, parts.strength, loose_borders=True
        )
        return smoothing.label(self._scores(prepared), prepared.blocks_valid, tile, posterior)


def load(description: dict[str, Any]) -> CorrectedClassifier:
    components = load_components(description["components"])
    owners = np.array(description["owners"], int).reshape(len(components.bias))
    if CELL % components.block or owners[0] or not np.isin(np.diff(owners), (0, 1)).all():
        raise ValueError("its components do not make up its classes")
    shape = owners[-1] + 1, components.parameters["centre"].shape[1] + 1
    near, wide = (np.array(description[name], float).reshape(shape) for name in ("near", "wide"))
    return CorrectedClassifier(components, owners, near, wide)
