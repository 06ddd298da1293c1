"""The score that the Accuracy tab shows. It is kept on the layer of errors that it describes, so
it is saved with the project, and goes when that layer goes.
"""

from __future__ import annotations

import json
from typing import Any, NamedTuple

from qgis.core import QgsMapLayer

from . import layers, project_store

_PROPERTY = "sarmix/score"
_SHOWN = ("ACCURACY", "AVERAGE_ACCURACY", "KAPPA", "CONFUSION")


class Score(NamedTuple):
    title: str
    results: dict[str, Any]
    """Of an algorithm that was given truth."""
    cells: str
    """The path of the raster that holds each pixel's cell of the confusion matrix."""


def save(score: Score, errors: QgsMapLayer) -> None:
    shown = {name: score.results[name] for name in _SHOWN}
    project_store.attach_to(errors, score.cells, layers.CELL)
    errors.setCustomProperty(_PROPERTY, json.dumps([score.title, shown]))


def load(job: str) -> Score | None:
    for layer in layers.own(job, layers.ERRORS):
        if text := layer.customProperty(_PROPERTY):
            title, results = json.loads(text)
            return Score(title, results, project_store.attached_to(layer))
    return None


def clear(job: str) -> None:
    for layer in layers.own(job, layers.ERRORS):
        layer.removeCustomProperty(_PROPERTY)
        project_store.detach_from(layer)
