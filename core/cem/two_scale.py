"""Applying classes that were found on large blocks, with their borders drawn on small ones."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..grid.squares import around
from ..grid.tiles import Tile
from ..model.classifier import Labelling
from .blocks import interpolate
from .classifier import MnlClassifier, Prepared
from .classifier import load as load_scale
from .labelling import clip_scores

_COARSE_CLIP = 10.0
_COARSE_WEIGHT = 0.2
"""The large blocks thus hold at most 2 nats against a class. That outweighs the walls and shadows
of a texture, but not a feature that plainly belongs to another class."""


@dataclass(frozen=True)
class TwoScaleClassifier:
    """Both have the same classes, and the side of the coarse blocks is a multiple of the fine."""

    coarse: MnlClassifier
    fine: MnlClassifier

    def describe(self, order: np.ndarray) -> dict[str, Any]:
        """As a model holds it, with its classes in the order of the indices (classes,)."""
        coarse, fine = self.coarse.describe(order), self.fine.describe(order)
        return {"type": "two-scale", "coarse": coarse, "fine": fine}

    @property
    def halo(self) -> int:
        return self.coarse.halo + self.coarse.block + self.fine.halo

    @property
    def align(self) -> int:
        return self.coarse.align

    @property
    def preparation(self) -> tuple[object, object]:
        return self.coarse.preparation, self.fine.preparation

    def prepare(self, tile: Tile) -> tuple[Prepared, Prepared]:
        return self.coarse.prepare(tile), self.fine.prepare(tile)

    def _votes(self, large: Prepared) -> np.ndarray:
        """What the large blocks add to the scores, as (classes, rows, columns) of them.

        A class gets its best vote among 3 × 3 blocks. Near a border both sides thus get the same,
        and the small blocks alone say where it runs.
        """
        scores = self.coarse.scores(large.planes)
        _, energy = self.coarse.smoothing.settle(scores, large.blocks_valid)
        votes = clip_scores(energy.reshape(scores.shape), _COARSE_CLIP).reshape(energy.shape)
        votes[:, ~large.blocks_valid] = -_COARSE_CLIP
        return np.stack([around(plane, 1, np.maximum) for plane in votes]) * np.float32(
            _COARSE_WEIGHT
        )

    def classify_prepared(
        self, prepared: tuple[Prepared, Prepared], posterior: bool = False
    ) -> Labelling:
        large, small = prepared
        ratio, shape = self.coarse.block // self.fine.block, small.blocks_valid.shape
        scores = self.fine.scores(small.planes)
        scores += interpolate(self._votes(large), ratio, shape).reshape(scores.shape)
        return self.fine.smoothing.label(scores, small.blocks_valid, small.tile, posterior)

    def classify(self, tile: Tile, posterior: bool = False) -> Labelling:
        return self.classify_prepared(self.prepare(tile), posterior)


def load(description: dict[str, Any]) -> TwoScaleClassifier:
    coarse, fine = load_scale(description["coarse"]), load_scale(description["fine"])
    if coarse.block % fine.block or len(coarse.bias) != len(fine.bias):
        raise ValueError("its two scales do not belong together")
    return TwoScaleClassifier(coarse, fine)
