"""The default supervised method, where it is given points."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...cem.classifier import MnlClassifier
from ...scene.scene import Scene
from ..default.fixed_prior import notes
from ..summary import Pixels, Summary
from ..training.training_set import Trained
from . import components
from .advice import most_doubtful
from .classifier import ClickClassifier
from .patches import Growth, share_out
from .places import Click, anchor_of
from .survey import WINDOW, Survey


class Taught(NamedTuple):
    trained: Trained
    summary: Summary
    counts: tuple[int, ...]
    """The clicks of each class."""


def fit_clicks(
    scene: Scene,
    survey: Survey,
    points: np.ndarray,
    growths: Sequence[Growth],
    window: int = 0,
) -> Taught:
    """It reads none of the scene.

    `points` is (clicks, 3): column, row and class from 0. Each class has one at least.
    """
    classes, (density, block, projection) = points[:, 2], survey.features
    k = int(classes.max()) + 1
    patches = share_out(growths, classes)
    own = components.of_patches(survey, growths, patches)
    weights = components.click_weights(classes)
    found, members = components.merged(survey, own, classes, weights)
    owners = classes[np.unique(members, return_index=True)[1]]
    table = np.column_stack([points[:, :2], weights, members])
    winners = components.cell_scores(survey, found, table).argmax(axis=0)
    found = components.refitted(survey, found, winners)
    bias = components.class_bias(owners[winners], k)[owners]
    scores = components.cell_scores(survey, found, table) + bias[:, None]

    window = window or WINDOW
    parts = MnlClassifier(
        density, found.parameters(survey), block, window, survey.strength(window), bias
    )
    clicks = [
        Click(column, row, growth.level, member, weight, (left * block, top * block), hold)
        for (column, row, _), growth, member, weight, (_, (top, left), hold) in zip(
            points.tolist(), growths, members.tolist(), weights.tolist(), patches
        )
    ]
    totals = np.bincount(members, weights)
    classifier = ClickClassifier(
        parts, owners, totals, survey.wide_axes, found.surroundings, clicks, projection
    )
    described = {
        **classifier.describe(),
        "anchor": anchor_of(scene.grid),
        "next": most_doubtful(survey, scores, owners, points),
    }
    facts = tuple({"Components": str(count)} for count in np.bincount(owners))
    remarks = (*([projection.note] if projection else []), *notes(block, window))
    # A class may win no cell, so the pixels around its clicks describe it too.
    pixels = np.concatenate([survey.cells.pixels, *(each.pixels for each in growths)], axis=2)
    around = np.repeat(classes, [each.pixels.shape[2] for each in growths])
    labels = np.append(owners[scores.argmax(axis=0)], around) + 1
    summary = Pixels(pixels[0], pixels[1], scene.kind, scene.channels).summarise(labels, k)
    counts = tuple(np.bincount(classes).tolist())
    return Taught(Trained(described, facts, notes=remarks), summary, counts)
