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
from .classifier import ClickClassifier, nearness, wide_votes
from .lessons import Lesson, weigh
from .patches import share_out
from .places import Click, anchor_of
from .survey import WINDOW, Survey


class Taught(NamedTuple):
    trained: Trained
    summary: Summary
    counts: tuple[int, ...]
    """The clicks of each class."""


def fit_classifier(survey: Survey, lessons: Sequence[Lesson], window: int = 0) -> ClickClassifier:
    """Each class has one lesson at least."""
    density, block, projection = survey.features
    classes, (weights, growths) = np.array([each.label for each in lessons]), weigh(lessons)
    patches = share_out(growths, classes)
    own = components.of_patches(survey, growths, patches)
    found, members = components.merged(survey, own, classes, weights)
    clicks = [
        Click(each.column, each.row, each.growth.level, *part, (left * block, top * block), hold)
        for each, part, (_, (top, left), hold) in zip(
            lessons, zip(members.tolist(), weights.tolist()), patches
        )
    ]
    owners = classes[np.unique(members, return_index=True)[1]]
    scores = found.log_densities(survey, survey.cells.means)
    winners = _with_votes(survey, scores, found.surroundings, clicks).argmax(axis=0)
    parameters = components.refitted(survey, found, winners).parameters(survey)
    bias = components.class_bias(owners[winners], owners.max() + 1)[owners]
    window = window or WINDOW
    parts = MnlClassifier(density, parameters, block, window, survey.strength(window), bias)
    totals = np.bincount(members, weights)
    return ClickClassifier(
        parts, owners, totals, survey.wide_axes, found.surroundings, clicks, projection
    )


def _with_votes(
    survey: Survey, scores: np.ndarray, surroundings: np.ndarray, clicks: Sequence[Click]
) -> np.ndarray:
    """The log densities `scores` (components, cells), with the votes of surroundings and clicks."""
    cells = survey.cells
    near = nearness(cells.x, cells.y, clicks, len(scores), survey.features.block)
    return scores + near + wide_votes(cells.surroundings, surroundings)


def fit_clicks(scene: Scene, survey: Survey, lessons: Sequence[Lesson], window: int = 0) -> Taught:
    """It reads none of the scene."""
    classifier = fit_classifier(survey, lessons, window)
    parts, owners, projection = classifier.components, classifier.owners, classifier.projection
    scores = parts.scores(survey.cells.means) + parts.offsets
    scores = _with_votes(survey, scores, classifier.surroundings, classifier.clicks)
    scores = np.array([scores[owners == n].max(axis=0) for n in range(owners.max() + 1)])
    described = {
        **classifier.describe(),
        "anchor": anchor_of(scene.grid),
        "next": most_doubtful(survey, scores, classifier.surroundings, classifier.clicks),
    }
    facts = tuple({"Components": str(count)} for count in np.bincount(owners))
    remarks = (*([projection.note] if projection else []), *notes(parts.block, parts.window))
    # A class may win no cell, so the pixels around its clicks describe it too.
    classes, around = [each.label for each in lessons], [each.growth.pixels for each in lessons]
    values, nearby = np.concatenate([survey.cells.pixels, *around], axis=2)
    labels = np.append(scores.argmax(axis=0), np.repeat(classes, [e.shape[2] for e in around]))
    summary = Pixels(values, nearby, scene.kind, scene.channels).summarise(labels + 1, len(scores))
    counts = tuple(np.bincount(classes).tolist())
    return Taught(Trained(described, facts, notes=remarks), summary, counts)
