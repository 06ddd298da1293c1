"""The applying half of a method."""

from __future__ import annotations

from importlib import import_module
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..errors import SarmixError
from ..scene.tiles import Tile

# A model's "type" and the module, under core, whose `load(parameters)` builds its classifier.
_MODULES = {
    "mnl": "fit.mnl_classifier",
    "corrected": "fit.corrected_classifier",
    "dirichlet": "fit.dirichlet.classifier",
    "copula-mrf": "fit.hierarchical.classifier",
}


class Labelling(NamedTuple):
    labels: np.ndarray
    """uint8 (rows, columns): from 1 up, and 0 where the tile is not valid."""
    posterior: np.ndarray | None
    """float32 (labels, rows, columns), adding up to 1 at each valid pixel, if it was asked for."""


class Classifier(Protocol):
    """Labels tiles. It is deterministic and keeps no state, so threads can share it."""

    @property
    def halo(self) -> int:
        """How many pixels of context a tile needs on each side."""

    @property
    def align(self) -> int:
        """A tile's corner must lie on a multiple of this. Its size is free."""

    def classify(self, tile: Tile, posterior: bool = False) -> Labelling: ...


def load_classifier(parameters: dict[str, Any]) -> Classifier:
    """Build the classifier that a model describes. This imports numba."""
    name = parameters.get("type")
    if not isinstance(name, str) or name not in _MODULES:
        raise SarmixError(f"The model is of the unknown type {name!r}. Update SARMix to use it.")
    module = import_module(f"..{_MODULES[name]}", __package__)
    try:
        return module.load(parameters)
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise SarmixError(f"The model is damaged ({error}). Fit it again.") from error
