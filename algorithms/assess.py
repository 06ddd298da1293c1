"""sarmix:assess"""

from __future__ import annotations

import json
from contextlib import suppress
from typing import Any

from qgis.core import QgsProcessingOutputNumber, QgsProcessingOutputString

from ..core.assess.design import LABEL_FIELD
from ..core.assess.estimate_tables import write_estimate_table
from ..core.assess.matching.matching import Match
from ..core.assess.sweep_counts import SweepCounts
from ..core.base.errors import SarmixError
from ..core.base.progress import Progress
from ..core.classmap.area_table import write_area_table
from ..core.classmap.map_file import read_map_provenance
from ..core.model.grouping import Group
from ..core.report.provenance import provenance_of
from ..core.sweep.file import SweepFile
from ..core.truth.truth import Truth
from .base import Run, SarmixAlgorithm, tr
from .parameters.accuracy_outputs import add_accuracy_outputs, stage_accuracy, write_accuracy
from .parameters.class_inputs import add_classification_inputs, read_classification
from .parameters.destinations import check_polygon_outputs, vector_destination
from .parameters.patch_outputs import add_areas_output, warn_of_no_units
from .parameters.raster_sources import SceneParameter, add_more_inputs
from .parameters.report_scene import picture_of_map, picture_of_sweep
from .parameters.settings import continued, input_name, sweep_provenance
from .parameters.truth_inputs import (
    add_design_input,
    add_label_inputs,
    add_truth_inputs,
    read_design,
    read_labels,
    require_labels,
)


class Assess(SarmixAlgorithm):
    needs = ("scipy",)
    required_labels = "TRUTH"

    def name(self) -> str:
        return "assess"

    def displayName(self) -> str:
        return tr("Assess accuracy")

    def tags(self) -> list[str]:
        return tr(
            "accuracy,confusion,matrix,kappa,validation,truth,errors,area,estimate,interval,olofsson"
        ).split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Compares a raster of classes, from SARMix or from any other tool, with polygons, "
            "points or a raster of known classes. It gives the accuracy, the confusion matrix, a "
            "layer of the errors and a report. Given a sweep, it scores every K. Given a random "
            "sample of points, it estimates each class's true area, with a confidence interval."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        add_classification_inputs(self)
        add_truth_inputs(self, optional=False)
        add_design_input(self)
        add_label_inputs(
            self,
            "TRAINING",
            tr("Training data"),
            tr("If the map was trained on part of the truth, it is also scored without that part."),
            advanced=True,
        )
        self.add(
            SceneParameter("INPUT", tr("Radar scene"), optional=True),
            tr("Only for the report, which then shows it beside the map. A sweep finds its own."),
        )
        add_more_inputs(
            self,
            tr("More files of the scene"),
            tr("Other polarisations or dates, for the colours of that picture."),
            advanced=True,
        )
        add_accuracy_outputs(self, by_default=True)
        add_areas_output(self)
        self.addOutput(
            QgsProcessingOutputString("ACCURACY_BY_K", tr("A sweep's accuracies as JSON"))
        )
        self.addOutput(
            QgsProcessingOutputString("COUNTS_BY_K", tr("A sweep's pixels by truth, as JSON"))
        )
        for name, title in (
            ("ACCURACY_LOW", tr("Overall accuracy: low end of its 95 % interval")),
            ("ACCURACY_HIGH", tr("Overall accuracy: high end of its 95 % interval")),
        ):
            self.addOutput(QgsProcessingOutputNumber(name, title))
        self.addOutput(QgsProcessingOutputString("ESTIMATES", tr("A sample's estimates as JSON")))

    def execute(self, run: Run) -> None:
        given = read_classification(run)
        raster, file, model = given.raster, given.sweep, given.model
        if run.choice("DESIGN") and not run.text("TRUTH_FIELD"):
            run.parameters = {**run.parameters, "TRUTH_FIELD": LABEL_FIELD}
        scene_files = file.scene_files if file else ()
        # A sample's labels need have no meaning of water or of change: the legend comes first.
        question = model.question if model and not run.choice("DESIGN") else ""
        truth = require_labels(run, "TRUTH", raster.grid, scene_files, question)
        sampling = read_design(run, truth)
        model = given.named_model(any(each.named for each in truth.classes))
        training = read_labels(run, "TRAINING", raster.grid, scene_files)
        stage_accuracy(run, truth)
        check_polygon_outputs(run, raster.grid.crs)
        # A sweep's other K are scored by plain counts, which say nothing of a sample.
        share = 0.5 if file and not sampling else 0
        table = vector_destination(run, "OUTPUT_AREAS")
        drawing = run.progress.part(0, 0)
        if file:
            made = sweep_provenance(run, file, file.sweep.solutions[raster.band - 1].k)
            radar = picture_of_sweep(run, file, drawing)
        else:
            made = continued(run, provenance_of(read_map_provenance(raster.source)))
            radar = picture_of_map(run, raster.grid, made, not (model and model.question), drawing)
        name = "" if made.scene else input_name(run, "CLASSIFICATION")
        assessment = write_accuracy(
            run,
            raster,
            truth,
            model=model,
            provenance=made,
            title=tr("Accuracy of {}").format(name) if name else "",
            radar=radar,
            training=training,
            sampling=sampling,
            accuracy_by_k=_score_sweep(run, file, given.groups, truth, run.progress.part(0, share))
            if file and share
            else {},
            whole=table is not None,
            progress=run.progress.part(share, 1),
        )
        if assessment and (table or sampling):
            warn_of_no_units(assessment.unit, run.progress)
        if table and assessment and assessment.estimates:
            write_estimate_table(*table, assessment.classes, assessment.estimates)
        elif table and assessment:
            write_area_table(*table, assessment.classes)


def _score_sweep(
    run: Run,
    file: SweepFile,
    groups: dict[int, tuple[Group, ...]],
    truth: Truth,
    progress: Progress,
) -> dict[int, float]:
    if file.step > 1:
        message = tr(
            "This sweep holds previews at 1/{} of the resolution, so scores are estimates."
        )
        progress.warn(message.format(file.step))
    counts, match, scores = SweepCounts.of(file, truth, progress), Match(run.choice("MATCH")), {}
    for each in file.sweep.solutions:
        # By name, a K with no names has no score. The map of BAND says what is wrong, if it is.
        with suppress(SarmixError):
            agreement = counts.score(each.model, groups.get(each.k, ()), match)[1]
            scores[each.k] = agreement.scores.overall
    run.results["COUNTS_BY_K"] = counts.text()
    run.results["ACCURACY_BY_K"] = json.dumps(scores)
    return scores
