"""Assessing a map with a random sample of labelled points."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..base.errors import SarmixError
from ..base.progress import QUIET, Progress
from ..base.words import listed, quoted
from ..classmap.area_table import MappedClass
from ..classmap.class_raster import ClassRaster, ClassTile
from ..grid.pixel_areas import PixelAreas
from ..grid.tiles import Window
from ..model.model import Model
from ..truth.truth import Truth
from .assessment import Agreement, Assessment, assess
from .design import (
    STRATUM_FIELD,
    Design,
    PointValues,
    Reach,
    Sampling,
    check_strata,
    refuse_added,
    require_points,
)
from .estimates import ClassEstimate, Estimates, class_estimate
from .estimator import StratifiedEstimator
from .matching.by_meaning import sought_ious
from .matching.matching import Match
from .scores import Scores

_FEW = 20
"""Under this many points in a stratum, the normal approximation of an interval is rough."""
_NO_COLOUR = "#888888"


def assess_sample(
    raster: ClassRaster,
    truth: Truth,
    sampling: Sampling,
    match: Match = Match.AUTOMATIC,
    *,
    model: Model | None = None,
    training: Truth | None = None,
    threads: int = 0,
    watch: Callable[[Window, ClassTile], None] | None = None,
    progress: Progress = QUIET,
) -> Assessment:
    """As `assess`, with estimates."""
    require_points(truth)
    design, strata = sampling
    labelled, reach = PointValues(truth), Reach(truth)
    drawn = PointValues(strata) if strata else None

    watchers = [each.watch for each in (labelled, reach, drawn) if each] + (
        [watch] if watch else []
    )

    def watch_all(window: Window, piece: ClassTile) -> None:
        for watcher in watchers:
            watcher(window, piece)

    found = assess(
        raster,
        truth,
        match,
        model=model,
        training=training,
        sampled=True,
        threads=threads,
        watch=watch_all,
        progress=progress,
    )
    classes, agreement = found.classes, found.agreement
    if agreement is None:
        raise truth.on_no_data()
    if drawn:
        check_strata(drawn, classes, design)
    agreement = replace(agreement, untrained=None)  # That score takes no account of the design.
    places, shown, true, unlabelled = _used_points(labelled, classes, agreement)
    if strata and design == Design.STRATIFIED:
        refuse_added(places, strata)
    points = np.bincount(shown, minlength=len(classes))
    stratum_of = _strata(classes, points, design)
    areas, pixels = (
        np.bincount(stratum_of, [getattr(each, name) for each in classes])
        for name in ("area", "pixels")
    )
    estimator = StratifiedEstimator(
        stratum_of[shown],
        np.array([agreement.columns[index] for index in shown]),
        true,
        areas,
        PixelAreas(raster.grid).of_pixels(*places.T),
        np.bincount(stratum_of, points) == pixels,
    )
    rows = _class_estimates(estimator, classes, agreement)
    shares = estimator.shares(*agreement.scores.counts.shape)
    warnings = [
        *agreement.warnings(),
        *_design_warnings(truth, strata, design, unlabelled, agreement),
        *reach.warnings(design, classes, points.tolist()),
        *_size_warnings(classes, points, rows),
    ]
    estimates = Estimates(
        design,
        found.unit,
        rows,
        estimator.overall(),
        Scores(shares),
        len(true),
        len(areas),
        unlabelled,
        tuple(warnings),
    )
    iou = sought_ious(found.question, [each.value for each in classes], agreement.columns, shares)
    return replace(found, agreement=replace(agreement, iou=iou), estimates=estimates)


def _used_points(
    labelled: PointValues, classes: Sequence[MappedClass], agreement: Agreement
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """Of the points that count: column and row (n, 2), index in `classes` (n,) and the truth's
    row of the matrix (n,). Last comes how many have no label.
    """
    truth = labelled.truth
    places, labels = truth.points[:, :2], truth.points[:, 2]
    true = np.array([-1 if row is None else row for row in agreement.rows])[labels - 1]
    _, pixel, repeats = np.unique(
        places[:, 1] * truth.grid.width + places[:, 0], return_inverse=True, return_counts=True
    )
    used = (true >= 0) & (repeats[pixel] == 1) & ~np.isnan(labelled.values)
    shown = np.searchsorted([each.value for each in classes], labelled.values[used])
    return places[used], shown, true[used], truth.unlabelled + int((true < 0).sum())


def _strata(classes: Sequence[MappedClass], points: np.ndarray, design: Design) -> np.ndarray:
    """(classes,): the stratum of each, from 0. `points` (classes,) counts those in each.

    A simple random sample may miss a small class, which then joins others.
    """
    pixels = np.array([each.pixels for each in classes])
    thin = points < np.minimum(pixels, 2)
    if thin.any() and (design == Design.STRATIFIED or points.sum() < 2):
        lacking = [f"“{c.name}” has {n}" for c, n, few in zip(classes, points, thin) if few]
        raise SarmixError(
            "Each class of the map is a stratum, and one with fewer than two labelled points has "
            f"no estimate or no standard error: {listed(lacking, 8)}. Label more of the sample, "
            "or draw a larger one."
        )
    strata = np.arange(len(classes))
    largest = points.argmax()
    if thin.any():
        strata[thin] = thin.argmax() if points[thin].sum() >= 2 else largest
    strata[pixels == 0] = strata[largest]
    return np.unique(strata, return_inverse=True)[1]


def _class_estimates(
    estimator: StratifiedEstimator, classes: Sequence[MappedClass], agreement: Agreement
) -> tuple[ClassEstimate, ...]:
    rows = []
    for index, name in enumerate(agreement.row_names):
        own = [c for c, target in zip(classes, agreement.matching.targets) if target == index]
        colour = max(own, key=lambda each: each.area).colour if own else _NO_COLOUR
        values, mapped = [each.value for each in own], float(sum(each.area for each in own))
        rows.append(class_estimate(estimator, index, name, values, colour, mapped))
    return tuple(rows)


def _design_warnings(
    truth: Truth, strata: Truth | None, design: Design, unlabelled: int, agreement: Agreement
) -> list[str]:
    said = list(truth.notes)
    if unsure := unlabelled - truth.unlabelled:
        said.append(f"Points left out because their label names no class: {unsure:,}.")
    if unlabelled:
        said.append(
            "The estimates hold if points were labelled in the sample's order, and not picked for "
            "being easy."
        )
    if design == Design.STRATIFIED and strata is None:
        said.append(
            f"“{truth.name}” has no field “{STRATUM_FIELD}” with the map's classes, so nothing "
            "confirms that it was drawn from this map. If it was not, the estimates are wrong."
        )
    if design == Design.SIMPLE and strata:
        said.append(
            f"“{truth.name}” has a field “{STRATUM_FIELD}”. If it was drawn class by class, set "
            "DESIGN to stratified."
        )
    if agreement.matching.mode in (Match.ONE_TO_ONE, Match.COMMONEST):
        said.append(
            "The sample itself decided which class of the map stands for which label. The areas "
            "hold either way, but the accuracies may be flattered. To avoid that, name the map's "
            "classes as they are labelled."
        )
    return said


def _size_warnings(
    classes: Sequence[MappedClass], points: np.ndarray, rows: Sequence[ClassEstimate]
) -> list[str]:
    """`points` is (classes,)."""
    said = []
    if few := [f"“{c.name}” has {n}" for c, n in zip(classes, points) if n < min(_FEW, c.pixels)]:
        said.append(
            f"Intervals are rough where a class of the map has fewer than {_FEW} labelled points: "
            f"{listed(few, 8)}."
        )
    if faint := [each.name for each in rows if each.area.low == 0 < each.area.high]:
        said.append(
            f"The sample is too small to tell the area of {quoted(faint, 8)} from none, so the "
            "interval starts at 0."
        )
    return said
