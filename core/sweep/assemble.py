"""From the fits for each K to a sweep that users can read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..fit.options import FitOptions
from ..fit.results import Fits
from ..fit.summary import Pixels, regular_sample, with_nearby
from ..model.model import Model
from ..scene.sample import Sample
from ..scene.scene import BANDS, Scene
from ..scene.season import is_season
from .colours import lasting_colours
from .recommend import first_peak, highest_peak
from .sweep import Solution, Sweep

_WATER_DB = 4.0
"""Over a whole season, water lies at least this far below the brighter half of the classes."""


def assemble(scene: Scene, sample: Sample, options: FitOptions, found: Fits) -> Sweep:
    """Number each K's classes from dark to bright, then describe and colour them."""
    fits = sorted(found.fits, key=lambda fit: fit.k)
    ks = [fit.k for fit in fits]
    places = regular_sample(sample.tile.valid, len(scene.channels))
    rows, columns = np.divmod(places, sample.tile.valid.shape[1])
    pixels = Pixels(*with_nearby(sample.tile, places), scene.kind, scene.channels)
    models, labellings = [], []
    for fit in fits:
        labels = fit.labels[rows // found.block, columns // found.block]
        order = pixels.dark_to_bright(labels, fit.k)
        labellings.append((np.argsort(order) + 1).astype(np.uint8)[labels - 1])
        classes, histograms = pixels.summarise(labellings[-1], fit.k)
        model = Model(
            options.method,
            False,
            scene.kind,
            scene.channels,
            classes,
            fit.classifier(order),
            tuple(range(fit.k)),
            histograms,
            found.notes,
        )
        models.append(model)
    rule = highest_peak if options.method == FitOptions.method else first_peak
    k, reason = found.recommendation or rule(ks, [fit.icl for fit in fits])
    pauli = [[one.colour for one in model.classes] for model in models if scene.kind != BANDS]
    watery = list(map(_may_show_water, models))
    colours = lasting_colours(labellings, ks, options.k or k, pauli, watery)
    models = list(map(_coloured, models, colours))
    solutions = tuple(Solution(f.k, f.icl, f.bic, model) for f, model in zip(fits, models))
    return Sweep(solutions, k, reason, sampled=not sample.whole)


def _may_show_water(model: Model) -> bool:
    """Over a season, the darkest class is often just one more crop."""
    if not is_season(model.kind, len(model.channels)):
        return True
    levels = [np.mean(one.mean_db) for one in model.classes]
    return bool(np.mean(levels[len(levels) // 2 :]) - levels[0] > _WATER_DB)


def _coloured(model: Model, colours: Sequence[str]) -> Model:
    classes = (replace(one, colour=colour) for one, colour in zip(model.classes, colours))
    return replace(model, classes=tuple(classes))
