"""sarmix:assess"""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import replace
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsPalettedRasterRenderer,
    QgsProcessingOutputString,
    QgsProcessingParameterBand,
    QgsProcessingParameterRasterLayer,
    QgsRasterLayer,
)

from ..core.assess.matching import Match
from ..core.assess.sweep_counts import SweepCounts
from ..core.base.errors import SarmixError
from ..core.base.gdal_calls import gdal_errors
from ..core.base.progress import Progress
from ..core.base.words import name_key
from ..core.classmap.area_table import write_area_table
from ..core.classmap.class_raster import ClassRaster, value_text
from ..core.classmap.map_file import label_name, read_map_model, read_map_provenance
from ..core.model.grouping import Group, apply_groups, group_numbers
from ..core.model.model import Model
from ..core.output.geotiff import DOMAIN
from ..core.report.provenance import provenance_of
from ..core.sweep.file import SweepFile, read_sweep
from ..core.truth.truth import Truth
from .base import Run, SarmixAlgorithm, tr
from .parameters.accuracy_outputs import add_accuracy_outputs, stage_accuracy, write_accuracy
from .parameters.destinations import check_polygon_outputs, vector_destination
from .parameters.group_inputs import add_groups_input, read_groups
from .parameters.patch_outputs import add_areas_output, warn_of_no_units
from .parameters.raster_sources import SceneParameter, add_more_inputs, assigned_crs
from .parameters.report_scene import picture_of_map, picture_of_sweep
from .parameters.settings import continued, input_name, sweep_provenance
from .parameters.truth_inputs import add_label_inputs, add_truth_inputs, read_labels, require_labels


class Assess(SarmixAlgorithm):
    needs = ("scipy",)
    required_labels = "TRUTH"

    def name(self) -> str:
        return "assess"

    def displayName(self) -> str:
        return tr("Assess accuracy")

    def tags(self) -> list[str]:
        return tr("accuracy,confusion,matrix,kappa,validation,truth,errors").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Compares a raster of classes, from SARMix or from any other tool, with polygons, "
            "points or a raster of known classes. It gives the accuracy, the confusion matrix, a "
            "layer of the errors and a report. Given a sweep, it scores every K."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            QgsProcessingParameterRasterLayer("CLASSIFICATION", tr("Classification")),
            tr("Every value that is not no-data is a class, 0 included."),
        )
        self.add(
            QgsProcessingParameterBand("BAND", tr("Band"), None, "CLASSIFICATION", optional=True),
            tr("Needed if there are several. For a sweep, the default is the recommended K."),
            advanced=True,
        )
        add_groups_input(self, tr("For a sweep: rename and merge classes"), advanced=True)
        add_truth_inputs(self, optional=False)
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

    def execute(self, run: Run) -> None:
        layer = self.parameterAsRasterLayer(run.parameters, "CLASSIFICATION", run.context)
        if layer is None or layer.providerType() != "gdal":
            raise SarmixError(
                tr("CLASSIFICATION is not a raster file. Export the layer as a GeoTIFF first.")
            )
        source, band = layer.source(), max(run.integer("BAND"), 0)
        file = _protect(run, source)
        if file:
            band = band or file.band(file.default_k)
        elif run.text("GROUPS").strip():
            raise SarmixError(
                tr("GROUPS is for a sweep. Clear it, and name this map's classes in its legend.")
            )
        raster = run.cleanup.enter_context(_open(layer, band))
        model = file.sweep.solutions[band - 1].model if file else read_map_model(source)
        scene_files = file.scene_files if file else ()
        truth = require_labels(
            run, "TRUTH", raster.grid, scene_files, model.question if model else ""
        )
        groups: dict[int, tuple[Group, ...]] = {}
        if file and model:
            groups = {**file.groups, len(model.classes): read_groups(run, file, len(model.classes))}
        if model and (own := groups.get(len(model.classes))):
            raster.renumbered = dict(enumerate(group_numbers(model, own).tolist()))
            model = apply_groups(model, own)
        else:
            model = _with_legend(layer, raster, model, truth)
        training = read_labels(run, "TRAINING", raster.grid, scene_files)
        stage_accuracy(run, truth)
        check_polygon_outputs(run, raster.grid.crs)
        share = 0.5 if file else 0
        table = vector_destination(run, "OUTPUT_AREAS")
        drawing = run.progress.part(0, 0)
        if file:
            made = sweep_provenance(run, file, file.sweep.solutions[band - 1].k)
            radar = picture_of_sweep(run, file, drawing)
        else:
            made = continued(run, provenance_of(read_map_provenance(source)))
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
            accuracy_by_k=_score_sweep(run, file, groups, truth, run.progress.part(0, share))
            if file
            else {},
            whole=table is not None,
            progress=run.progress.part(share, 1),
        )
        if table and assessment:
            warn_of_no_units(assessment.unit, run.progress)
            write_area_table(*table, assessment.classes)


def _protect(run: Run, source: str) -> SweepFile | None:
    """Keep outputs off the raster's files. Gives the sweep, if it is one."""
    with gdal_errors(tr("Cannot open {} as a raster.").format(source)):
        dataset = gdal.Open(source)
        files, is_sweep = dataset.GetFileList(), "SWEEP" in dataset.GetMetadata(DOMAIN)
    for path in files or ():
        run.staging.protect(path)
    return read_sweep(source) if is_sweep else None


def _open(layer: QgsRasterLayer, band: int) -> ClassRaster:
    """With the no-data values and the CRS of the layer's properties."""
    provider, number = layer.dataProvider(), min(band or 1, layer.bandCount())
    ranges = [(each.min(), each.max()) for each in provider.userNoDataValues(number)]
    raster = ClassRaster(layer.source(), band, ranges, provider.useSourceNoDataValue(number))
    if raster.grid.transform and (crs := assigned_crs(layer)):
        raster.grid = replace(raster.grid, crs=crs)
    return raster


def _with_legend(
    layer: QgsRasterLayer, raster: ClassRaster, model: Model | None, truth: Truth
) -> Model | None:
    """Take the colours of the layer's legend, and the labels that the user has typed in it."""
    renderer, typed = layer.renderer(), {}
    if isinstance(renderer, QgsPalettedRasterRenderer) and renderer.usesBands() == [raster.band]:
        for entry in renderer.classes():
            raster.colours[entry.value] = entry.color.name()
            given = ("", value_text(entry.value), name_key(raster.names.get(entry.value, "")))
            if name_key(name := label_name(entry.label)) not in given:
                typed[entry.value] = name
    raster.names.update(typed)
    if model is None:
        return None
    if model.supervised:
        # What the training data called a class is surer than a legend, unless it was only a code.
        coded = [each.value for each in model.classes if each.name == str(each.value)]
        by_name = any(each.named for each in truth.classes)
        typed = {value: name for value, name in typed.items() if by_name and value in coded}
    named = (replace(each, name=typed.get(each.value, each.name)) for each in model.classes)
    return replace(model, classes=tuple(named))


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
