"""Going through the clicks in their order, as the user did, to see what each one teaches."""

from __future__ import annotations

from collections.abc import Sequence

from ...base.progress import Progress
from ...scene.scene import Scene
from .classifier import ClickClassifier
from .lessons import Lesson, depth_of, likeness_to_sample
from .method import fit_classifier
from .patches import window_around
from .survey import Survey

_ENOUGH = 40
"""Where so many later points are a sample, the rest are taken for one too."""
_PAST_BORDERS = 2.0
"""A depth is at most this multiple of the distance to the nearest border of any classes."""
_ONE_BY_ONE = 16
"""Among many clicks, the map is made anew only when they have grown by this part."""


def replay(
    scene: Scene,
    survey: Survey,
    clicks: Sequence[Lesson],
    known: Sequence[Lesson],
    progress: Progress,
) -> list[Lesson]:
    """The first of each class, and then the others. `clicks` have no depths yet.

    `known` is the result for other clicks on this scene. What both begin with is not done again.
    """
    firsts = {click.label: index for index, click in reversed(list(enumerate(clicks)))}
    lessons = [clicks[index] for _, index in sorted(firsts.items())]
    ordered = lessons + [c for index, c in enumerate(clicks) if index != firsts[c.label]]
    same = 0
    while same < min(len(known), len(ordered)) and known[same][:3] == ordered[same][:3]:
        same += 1
    if same > len(lessons) and len({each.label for each in known}) == len(firsts):
        lessons = list(known[:same])
    seen, enough, classifier = len(firsts), len(firsts) + _ENOUGH, None
    for index in range(len(lessons), len(ordered)):
        progress.advance(index / len(ordered))
        if index >= enough and likeness_to_sample(lessons[:enough]) == 1:
            return lessons + [click._replace(depth=1.0) for click in ordered[index:]]
        while (further := seen + max(seen // _ONE_BY_ONE, 1)) <= index:
            seen, classifier = further, None
        classifier = classifier or fit_classifier(survey, lessons[:seen])
        lessons.append(_with_depth(ordered[index], classifier, scene, survey))
    return lessons


def _with_depth(click: Lesson, earlier: ClickClassifier, scene: Scene, survey: Survey) -> Lesson:
    """An error is no wider than the thing that was clicked, however far off its class lies.

    And a click near the border of two other classes has a patch that mixes them.
    """
    view = window_around(click.column, click.row, survey, scene.grid)
    labels, block = earlier.classify_at(scene.read(view), view).labels, survey.features.block
    column, row = click.column - view.column, click.row - view.row
    depth = depth_of(labels == click.label + 1, column, row) / block
    inside = depth_of((labels == labels[row, column]) | (labels == 0), column, row) / block
    most = min(click.growth.radius, _PAST_BORDERS * inside)
    return click._replace(depth=min(max(depth, -most), most))
