"""Reading what clicks need of a scene, and learning from them."""

from __future__ import annotations

import numpy as np

from ...base.background import in_background
from ...base.errors import SarmixError
from ...base.progress import Progress
from ...base.words import quoted
from ...scene.sample import sample_scene
from ...scene.scene import Scene
from ...truth.truth import Truth
from ..options import FitOptions, sample_pixels
from .lessons import Lesson
from .memory import Known, recall
from .method import Taught, fit_clicks
from .patches import Growth, grow, window_around
from .replay import replay
from .survey import Survey, survey_scene

_MOST_LISTED = 20


def teach(
    scene: Scene, labels: Truth, points: np.ndarray, options: FitOptions, progress: Progress
) -> Taught:
    """`points` is (clicks, 3), as `clicks_of` gives them of `labels`."""
    outside = "Wholly outside the scene or EXTENT, or on the pixels of other classes"
    _require_each(labels, points, outside)
    known = recall(scene, options.seed)
    if (survey := known.survey) is None:
        pixels = sample_pixels(len(scene.channels), options)
        sample = sample_scene(scene, options.seed, progress.part(0, 0.3), pixels, options.threads)
        if not sample.tile.valid.any():
            raise labels.on_no_data()
        survey = known.survey = in_background(lambda _: survey_scene(sample, scene.kind), progress)
    growths = _growths(scene, survey, points, known, progress.part(0.5, 0.7))
    _require_each(labels, points[list(map(bool, growths))], "Wholly on no-data or outside the mask")
    clicks = [Lesson(x, y, n, g) for (x, y, n), g in zip(points.tolist(), growths) if g]
    lessons = known.lessons = replay(scene, survey, clicks, known.lessons, progress.part(0.7, 1))
    taught = in_background(lambda _: fit_clicks(scene, survey, lessons, options.window), progress)
    if lost := len(points) - len(clicks):
        where = "on no-data or outside the mask"
        progress.warn(f"Points of “{labels.name}” left out for lying {where}: {lost:,}.")
    return taught


def _growths(
    scene: Scene, survey: Survey, points: np.ndarray, known: Known, progress: Progress
) -> list[Growth | None]:
    found: dict[tuple[int, int], Growth | None] = {}
    places = [(column, row) for column, row, _ in points.tolist()]
    # Row by row, as files lie on the disk.
    for column, row in sorted(set(places), key=lambda place: place[::-1]):
        progress.advance(len(found) / len(places))
        if (growth := known.growths.get((column, row))) is None:
            view = window_around(column, row, survey, scene.grid)
            tile = scene.read(view)
            if tile.valid[row - view.row, column - view.column]:
                growth = grow(column, row, tile, view, scene.grid, survey)
        found[column, row] = growth
    known.growths = found
    return [found[place] for place in places]


def _require_each(labels: Truth, points: np.ndarray, fault: str) -> None:
    sizes = np.bincount(points[:, 2], minlength=len(labels.classes))
    if lacking := [one.name for one, size in zip(labels.classes, sizes) if not size]:
        advice = (
            f"Every class needs a point where the scene has data. {fault}: "
            f"{quoted(lacking, _MOST_LISTED)}. Add a point of each such class, or remove it."
        )
        raise SarmixError(" ".join([*labels.doubts, advice]))
