"""Applying a model of a season: many bands become a few components, and those are classified."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...base.errors import SarmixError
from ...base.limits import MAX_BANDS
from ...cem import classifier as plain
from ...cem import two_scale
from ...cem.densities.forms import FormScorer
from ...grid.tiles import Tile
from ...model.classifier import Classifier, Labelling
from ...scene.season import square_size
from . import classifier as corrected

_CHUNK_VALUES = 2**19
"""The logarithms of so many stay in the processor's cache."""
_LOADERS: dict[str, Any] = {
    "mnl": plain.load,
    "two-scale": two_scale.load,
    "corrected": corrected.load,
}


@dataclass(frozen=True)
class Projection:
    forms: np.ndarray
    """(components, bands + 1): weights of the log intensities, and a constant."""
    intensities: bool = False
    """Whether they are means of like bands, and are turned back into intensities."""

    @cached_property
    def _scorer(self) -> FormScorer:
        return FormScorer(self.forms)

    def __call__(self, tile: Tile) -> Tile:
        """A tile whose channels are the components. Unless `intensities`, they have any sign."""
        bands, count = tile.data.reshape(len(tile.data), -1), len(self.forms)
        if len(bands) != self.forms.shape[1] - 1:
            raise SarmixError("The model's parameters do not match its channels. Fit it again.")
        out, step = np.empty((count, bands.shape[1]), np.float32), _CHUNK_VALUES // len(bands)
        for start in range(0, bands.shape[1], step):
            logs = np.log(bands[:, start : start + step])
            out[:, start : start + step] = self._scorer.score_all(logs, count)
        if self.intensities:
            np.exp(out, out=out)
        return Tile(out.reshape(count, *tile.valid.shape), tile.valid)

    @property
    def note(self) -> str:
        count, bands = len(self.forms), self.forms.shape[1] - 1
        if self.intensities:
            means = "their mean" if count == 1 else f"the means of {count} groups of them"
            return f"The {bands} bands show no change but speckle, so it works on {means}."
        return (
            f"The {bands} bands are taken as a season. It works on {count} components: their mean "
            "level, and the main shapes of their course."
        )

    def describe(self, projected: dict[str, Any]) -> dict[str, Any]:
        """As a model holds it. `projected` describes the classifier of the components."""
        return {"type": "season", **self.fields(), "projected": projected}

    def fields(self) -> dict[str, Any]:
        """What `load_projection` takes."""
        return {"projection": self.forms.tolist(), "intensities": self.intensities}


@dataclass(frozen=True)
class SeasonClassifier:
    projection: Projection
    projected: Classifier

    @property
    def halo(self) -> int:
        return self.projected.halo

    @property
    def align(self) -> int:
        return self.projected.align

    @property
    def largest_part(self) -> int:
        """The side of the largest tile that it should be given, so that its bands fit in memory."""
        return square_size(self.projection.forms.shape[1] - 1)

    @cached_property
    def preparation(self) -> tuple[bytes, bool]:
        return self.projection.forms.tobytes(), self.projection.intensities

    def prepare(self, tile: Tile) -> Tile:
        return self.projection(tile)

    def classify_prepared(self, prepared: Tile, posterior: bool = False) -> Labelling:
        return self.projected.classify(prepared, posterior)

    def classify(self, tile: Tile, posterior: bool = False) -> Labelling:
        return self.classify_prepared(self.prepare(tile), posterior)


def load_projection(fields: dict[str, Any]) -> Projection:
    forms = np.array(fields["projection"], float)
    if forms.ndim != 2 or not 1 <= len(forms) < forms.shape[1] <= MAX_BANDS + 1:
        raise ValueError(f"a projection of the shape {forms.shape}")
    return Projection(forms, bool(fields["intensities"]))


def load(description: dict[str, Any]) -> SeasonClassifier:
    projected = description["projected"]
    return SeasonClassifier(load_projection(description), _LOADERS[projected["type"]](projected))
