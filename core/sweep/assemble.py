"""From the fits for each K to a sweep that users can read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..fit.results import Fits
from ..fit.summary import Pixels, regular_sample
from ..model.model import Model
from ..scene.sample import Sample
from ..scene.scene import BANDS, Scene
from .colours import lasting_colours
from .recommend import recommend
from .sweep import Solution, Sweep


def assemble(scene: Scene, sample: Sample, method: str, found: Fits) -> Sweep:
    """Number each K's classes from dark to bright, then describe and colour them."""
    fits = sorted(found.fits, key=lambda fit: fit.k)
    ks = [fit.k for fit in fits]
    rows, columns = np.divmod(regular_sample(sample.tile.valid), sample.tile.valid.shape[1])
    values = sample.tile.data[:, rows, columns]
    pixels = Pixels(values, scene.kind, scene.channels)
    models, labellings = [], []
    for fit in fits:
        labels = fit.labels[rows // found.block, columns // found.block]
        order = pixels.dark_to_bright(labels, fit.k)
        labellings.append((np.argsort(order) + 1).astype(np.uint8)[labels - 1])
        classes, histograms = pixels.summarise(labellings[-1], fit.k)
        model = Model(
            method,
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
    if scene.kind == BANDS:
        models = list(map(_coloured, models, lasting_colours(labellings, ks)))
    # Where a method works on single pixels, four of them stand for a block.
    size = np.count_nonzero(fits[0].labels) / (1 if found.block > 1 else 4)
    k, reason = found.recommendation or recommend(ks, [fit.icl for fit in fits], size)
    solutions = tuple(Solution(f.k, f.icl, f.bic, model) for f, model in zip(fits, models))
    return Sweep(solutions, k, reason, sampled=not sample.whole)


def _coloured(model: Model, colours: Sequence[str]) -> Model:
    classes = (replace(one, colour=colour) for one, colour in zip(model.classes, colours))
    return replace(model, classes=tuple(classes))
