"""The outputs that say how good a map is."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from qgis.core import QgsProcessingOutputNumber, QgsProcessingOutputString

from ...core.assess.assessment import Agreement, Assessment, assess
from ...core.assess.confusion import score_results, write_confusion_matrix
from ...core.assess.design import Sampling
from ...core.assess.error_layers import write_error_layers
from ...core.assess.error_tiles import error_tiles
from ...core.assess.estimate_tables import estimate_results
from ...core.assess.estimates import Estimates, area_text
from ...core.assess.matching.matching import Match
from ...core.assess.sample_assessment import assess_sample
from ...core.base.errors import SarmixError
from ...core.base.progress import Progress
from ...core.classmap.class_raster import ClassRaster
from ...core.mapping.radar_picture import RadarPicture
from ...core.model.model import CHANGE, WATER, Model
from ...core.report.markup import number, percent
from ...core.report.page import Report
from ...core.report.pictures import Pictures
from ...core.report.provenance import Provenance
from ...core.truth.truth import Truth
from ..base import Run, SarmixAlgorithm, tr
from .destinations import destination, vector_destination
from .output_kinds import add_file_output, add_raster_output, add_vector_output

_NEED_TRUTH = ("OUTPUT_ERRORS", "OUTPUT_ERROR_POLYGONS", "OUTPUT_MATRIX", "OUTPUT_CELLS")


def add_accuracy_outputs(algorithm: SarmixAlgorithm, by_default: bool = False) -> None:
    """`by_default` makes the dialog offer the errors and the report, and not skip them."""
    add_raster_output(
        algorithm,
        "OUTPUT_ERRORS",
        tr("Misclassification"),
        tr("Needs truth. 0 is not assessed, 1 is right, and 2 is wrong and tints the map."),
    )
    add_vector_output(
        algorithm,
        "OUTPUT_ERROR_POLYGONS",
        tr("Wrong areas"),
        tr("Needs truth. Each has its true class, its mapped class and its area in km²."),
        polygons=True,
    )
    add_vector_output(
        algorithm,
        "OUTPUT_MATRIX",
        tr("Confusion matrix"),
        tr("Needs truth. Pixels, with a row for each true class and a column for each mapped one."),
    )
    add_raster_output(
        algorithm,
        "OUTPUT_CELLS",
        tr("Kinds of error"),
        tr(
            "Needs truth. Each pixel's cell of the confusion matrix, counted from 1 along the rows."
        ),
    )
    add_file_output(
        algorithm,
        "OUTPUT_REPORT",
        tr("Report"),
        tr(
            "One page to hand on: the map and the radar picture, the classes and their areas, the "
            "settings and, with truth, the accuracy."
        ),
        tr("HTML files (*.html)"),
    )
    for name in "OUTPUT_ERRORS", "OUTPUT_REPORT":
        algorithm.parameterDefinition(name).setCreateByDefault(by_default)
    algorithm.addOutput(QgsProcessingOutputNumber("ACCURACY", tr("Overall accuracy")))
    algorithm.addOutput(QgsProcessingOutputNumber("AVERAGE_ACCURACY", tr("Mean class accuracy")))
    algorithm.addOutput(QgsProcessingOutputNumber("KAPPA", tr("Cohen's kappa")))
    algorithm.addOutput(QgsProcessingOutputString("CONFUSION", tr("Confusion matrix as JSON")))


def stage_accuracy(run: Run, truth: Truth | None) -> None:
    """Claim the outputs' paths and check that they can be made. Call it before a fit."""
    for name in _NEED_TRUTH:
        if destination(run, name) and truth is None:
            message = tr("{} needs ground truth. Set TRUTH or TRUTH_RASTER, or skip that output.")
            raise SarmixError(message.format(name))
    destination(run, "OUTPUT_REPORT")


def write_accuracy(
    run: Run,
    map_path: str | Path | ClassRaster,
    truth: Truth | None,
    *,
    model: Model | None = None,
    provenance: Provenance,
    title: str = "",
    training: Truth | None = None,
    sampling: Sampling | None = None,
    accuracy_by_k: Mapping[int, float] | None = None,
    whole: bool = False,
    radar: RadarPicture | None = None,
    progress: Progress,
) -> Assessment | None:
    """Assess the map and write what was asked for. None if there is no truth and no report.

    The classes have their areas only with a report, or if `whole`. The report is titled by the
    scene, unless it is given a `title`.
    """
    stage_accuracy(run, truth)
    report = destination(run, "OUTPUT_REPORT")
    if truth is None and report is None:
        return None
    threads = run.integer("THREADS") if run.has("THREADS") else 0
    with map_path if isinstance(map_path, ClassRaster) else ClassRaster(map_path) as raster:
        pictures = Pictures(raster.grid, radar) if report else None
        score = partial(assess, raster, truth, whole=whole or report is not None)
        if truth and sampling:
            score = partial(assess_sample, raster, truth, sampling)
        assessment = score(
            Match(run.choice("MATCH")) if truth else Match.AUTOMATIC,
            model=model,
            training=training,
            threads=threads,
            watch=pictures.add_map if pictures else None,
            progress=progress.part(0, 0.5),
        )
        if agreement := assessment.agreement:
            _announce(run, assessment, agreement)
            if matrix := vector_destination(run, "OUTPUT_MATRIX"):
                write_confusion_matrix(*matrix, agreement)
            errors, cells = destination(run, "OUTPUT_ERRORS"), destination(run, "OUTPUT_CELLS")
            polygons = vector_destination(run, "OUTPUT_ERROR_POLYGONS")
            if errors or cells or polygons or pictures:
                write_error_layers(
                    error_tiles(
                        raster, assessment.classes, agreement, progress.part(0.5, 1), threads
                    ),
                    agreement,
                    colours=[item.colour for item in assessment.classes],
                    errors=errors,
                    cells=cells,
                    polygons=polygons,
                    watch=pictures.add_errors if pictures else None,
                    threads=threads,
                    progress=progress,
                )
    if report and pictures:
        page = Report(
            title or _title(provenance.scene, assessment.question),
            raster.grid,
            assessment,
            pictures,
            model,
            provenance,
            training,
            accuracy_by_k or {},
            _titles(run, provenance),
        )
        report.write_text(page.html(), encoding="utf-8", errors="replace")
    return assessment


def _title(scene: str, question: str) -> str:
    titles = {WATER: tr("Water in {}"), CHANGE: tr("Change in {}")}
    return titles.get(question, tr("Map of {}")).format(scene or tr("a radar scene"))


def _titles(run: Run, provenance: Provenance) -> dict[str, str]:
    """Of this run's parameters and of those that made the map, without their asides."""
    titles = {each.name(): each.description() for each in run.algorithm.parameterDefinitions()}
    titles |= {each.name: each.title for each in provenance.settings}
    return {name: title.partition(" (")[0] for name, title in titles.items()}


def _announce(run: Run, assessment: Assessment, agreement: Agreement) -> None:
    scores, names = agreement.scores, assessment.truth_names
    run.results.update(score_results(assessment, agreement))
    pairs = (f"{c.name} → {names[c.value]}" for c in assessment.classes if c.value in names)
    how = agreement.matching.how
    run.progress.info(how if agreement.matching.rows else f"{how} {'; '.join(pairs)}.")
    assessment.warn(run.progress)
    if assessment.estimates:
        _announce_estimates(run, assessment.estimates)
        return
    message = tr("Overall accuracy {}, mean class accuracy {}, kappa {}, on {} pixels.")
    figures = percent(scores.overall), percent(scores.average), number(scores.kappa, 3)
    run.progress.info(message.format(*figures, number(scores.total)).replace("\u00a0", " "))
    for sought, iou in agreement.iou.items():
        if math.isnan(iou):
            message = tr("Neither the map nor the truth has any {}, so it has no IoU.")
        else:
            message = tr("IoU of {} {}.")
        run.progress.info(message.format(sought, percent(iou)).replace("\u00a0", " "))


def _announce_estimates(run: Run, estimates: Estimates) -> None:
    run.results.update(estimate_results(estimates))
    for each in estimates.classes:
        message = tr("Estimated area of “{}”: {}.")
        run.progress.info(message.format(each.name, area_text(each.area, estimates.unit)))
    run.progress.info(estimates.method)
