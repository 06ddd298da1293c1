"""What a supervised method learns from, and what it gives back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...grid.tiles import Tile
from ...model.model import Histogram

CONTEXT = 32
"""A labelled pixel is at least this far from its patch's edge, unless that is the scene's edge."""


@dataclass(frozen=True)
class Patch:
    """A piece of the scene whose corner lies on a multiple of 8."""

    tile: Tile
    labels: np.ndarray
    """uint8 (rows, columns): the class from 1 up, and 0 where unlabelled or not valid."""


@dataclass(frozen=True)
class TrainingSet:
    """A bounded sample of the labelled pixels. Each is labelled in one patch only."""

    patches: tuple[Patch, ...]
    names: tuple[str, ...]
    """Of the labels 1, 2 and so on."""
    kind: str
    channels: tuple[str, ...]
    counts: tuple[int, ...] = ()
    """Each class's valid training pixels in the whole scene, of which the patches hold a sample."""


@dataclass(frozen=True)
class Trained:
    """A classifier whose labels are the training set's, and what the report says of it."""

    classifier: dict[str, Any]
    facts: tuple[dict[str, str], ...] = ()
    """For each class, if there are any."""
    histograms: tuple[Histogram, ...] = ()
    """Empty takes the ones of `summary`."""
    notes: tuple[str, ...] = ()
