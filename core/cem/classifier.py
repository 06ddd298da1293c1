"""Applying a fitted density and a multinomial-logistic (MnL) label prior to a tile."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..base.limits import MAX_BLOCK, MAX_WINDOW
from ..grid.tiles import Tile
from ..model.classifier import Labelling
from .blocks import multilook
from .borders import Borders, borders_of
from .densities.catalogue import (
    describe_density,
    describe_parameters,
    load_density,
    load_parameters,
)
from .densities.density import Density, Parameters, Scorer, class_count, select
from .labelling import Smoothing


class Prepared(NamedTuple):
    """What the classifiers of one sweep all need of a tile."""

    planes: np.ndarray
    """float32 (features, blocks)."""
    blocks_valid: np.ndarray
    """bool (rows, columns) of blocks."""
    tile: Tile


@dataclass(frozen=True)
class MnlClassifier:
    density: Density
    parameters: Parameters
    block: int
    window: int
    """In blocks."""
    strength: float
    bias: np.ndarray
    """(classes,), added to the scores: the logarithm of each prior share, up to a constant."""
    ordered: bool = False
    """Whether the classes run from dark to bright, so that mixed blocks can be reassigned."""
    pooled: bool = False
    """As in `first_labels`. A model holds it only where it is true."""

    def describe(self, order: np.ndarray) -> dict[str, Any]:
        """As a model holds it, with its classes in the order of the indices (classes,)."""
        return {
            "type": "mnl",
            "density": describe_density(self.density),
            "parameters": describe_parameters(select(self.parameters, order)),
            "block": self.block,
            "window": self.window,
            "strength": float(self.strength),
            "bias": self.bias[order].tolist(),
            "ordered": self.ordered,
            **({"pooled": True} if self.pooled else {}),
        }

    @property
    def halo(self) -> int:
        """A label's influence can travel further, but hardly ever does."""
        wider = self.window // 2 if self.pooled else 0
        return self.block * (2 * self.window - 3 + wider + self.density.reach)

    @property
    def align(self) -> int:
        return self.block

    @cached_property
    def preparation(self) -> tuple[str, int]:
        return json.dumps(describe_density(self.density)), self.block

    @cached_property
    def scorer(self) -> Scorer:
        return self.density.scorer(self.parameters)

    @cached_property
    def _borders(self) -> Borders:
        return borders_of(self.density, self.parameters, self.block, np.eye(len(self.bias)))

    @property
    def offsets(self) -> np.ndarray:
        """`bias` as float32 (classes, 1), to be added to scores."""
        return self.bias.astype(np.float32)[:, None]

    def prepare(self, tile: Tile) -> Prepared:
        blocks = multilook(tile, self.block, self.density.block_power)
        planes = self.density.features(blocks).reshape(-1, blocks.valid.size)
        return Prepared(planes, blocks.valid, tile)

    def scores(self, planes: np.ndarray) -> np.ndarray:
        """Log densities (classes, blocks) of `planes` (features, blocks)."""
        return self.scorer.score_all(planes, len(self.bias))

    @property
    def smoothing(self) -> Smoothing:
        settings = self.block, self._borders, self.window, self.strength
        return Smoothing(*settings, self.offsets, self.ordered, pooled=self.pooled)

    def classify_prepared(self, prepared: Prepared, posterior: bool = False) -> Labelling:
        scores = self.scores(prepared.planes)
        return self.smoothing.label(scores, prepared.blocks_valid, prepared.tile, posterior)

    def classify(self, tile: Tile, posterior: bool = False) -> Labelling:
        return self.classify_prepared(self.prepare(tile), posterior)


def load(description: dict[str, Any]) -> MnlClassifier:
    block, window = int(description["block"]), int(description["window"])
    if not (1 <= block <= MAX_BLOCK and 3 <= window <= MAX_WINDOW and window % 2):
        raise ValueError(f"blocks of {block} and a window of {window}")
    parameters = load_parameters(description["parameters"])
    bias = np.array(description["bias"], float).reshape(class_count(parameters))
    density, strength = load_density(description["density"]), float(description["strength"])
    ordered, pooled = bool(description["ordered"]), bool(description.get("pooled"))
    classifier = MnlClassifier(density, parameters, block, window, strength, bias, ordered, pooled)
    _ = classifier.scorer  # Missing or misshapen parameters fail here, not in the first tile.
    return classifier
