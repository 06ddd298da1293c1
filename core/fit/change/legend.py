"""A fitted classifier of change as a model, with its named classes."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...grid.tiles import Tile
from ...model.model import MEAN_CHANGE, Histogram, MapClass, Model
from ...scene.scene import BANDS
from ..summary import Pixels, regular_sample, with_nearby
from .classifier import ChangeClassifier
from .contrast import Contrasts
from .levels import signed

_CLASSES = ("Unchanged", "#d9d9d9"), ("Darker", "#2166ac"), ("Brighter", "#e8590c")
_BINS = 80


def change_model(
    classifier: ChangeClassifier, tile: Tile, kind: str, channels: tuple[str, ...]
) -> Model:
    """`tile` is the pair that was fitted. A matrix's classes are described by the later date."""
    contrasts = Contrasts(tile, classifier.levels)
    labels, changes = classifier.label(contrasts).labels.ravel(), contrasts.fine.level.ravel()
    count = len(channels) if kind == BANDS else len(channels) // 2
    shown, sizes = Tile(tile.data[:count], tile.valid), np.bincount(labels, minlength=4)[1:]
    classes = []
    for value, (name, colour) in enumerate(_CLASSES, 1):
        unknown = (math.nan,) * (count if kind == BANDS else int(kind[1]))
        row = MapClass(value, name, colour, unknown, math.nan, 0.0)
        if (own := regular_sample(labels == value, count)).size:
            pixels = Pixels(*with_nearby(shown, own), kind, channels[:count])
            (found,) = pixels.summarise(np.ones(own.size, np.uint8), 1).classes
            facts = {MEAN_CHANGE: signed(changes[own].mean(dtype=float))}
            row = replace(row, mean_db=found.mean_db, looks=found.looks, facts=facts)
        classes.append(replace(row, share=float(sizes[value - 1] / sizes.sum())))
    return Model(
        method="Change between two dates",
        supervised=False,
        kind=kind,
        channels=channels,
        classes=tuple(classes),
        classifier=classifier.describe(),
        groups=(0, 1, 2),
        histograms=(_histogram(changes, labels),),
        notes=_notes(classifier),
    )


def _histogram(changes: np.ndarray, labels: np.ndarray) -> Histogram:
    """Of the `changes` (n,) in dB, by their `labels` (n,)."""
    known = labels > 0
    reach = math.ceil(np.quantile(np.abs(changes[known]), 0.9995) + 1)
    edges = np.linspace(-reach, reach, _BINS + 1)
    counts = [np.histogram(changes[labels == n], _BINS, (-reach, reach))[0] for n in (1, 2, 3)]
    observed = (np.array(counts) / known.sum() / (edges[1] - edges[0])).round(6).tolist()
    return Histogram(
        "Change", "dB", tuple(edges.round(3).tolist()), tuple(map(tuple, observed)), ()
    )


def _notes(classifier: ChangeClassifier) -> tuple[str, ...]:
    gains = ", ".join(map(signed, classifier.levels.gain_db))
    small, large = classifier.thresholds[1:]
    typical = f" The typical change is {classifier.typical:.1f} dB." if classifier.typical else ""
    return (
        f"Unchanged ground differs by {gains} between the dates, which is taken as a gain and "
        "left out.",
        f"A patch of change must reach {small:.1f} dB over about 8 pixels across, or {large:.1f} "
        f"dB over about 16.{typical}",
    )
