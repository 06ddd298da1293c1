"""sarmix:pick"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterRasterLayer

from ..core.mapping.extract import extract_map
from ..core.model.grouping import apply_groups
from ..core.sweep.file import copy_sweep, read_sweep
from ..core.sweep.origin import open_origin
from .base import Run, SarmixAlgorithm, tr
from .parameters.accuracy_outputs import stage_accuracy
from .parameters.class_inputs import add_groups_input, read_groups
from .parameters.destinations import check_polygon_outputs, destination, stage_outputs
from .parameters.fit_inputs import add_k_input, add_run_inputs
from .parameters.map_outputs import (
    add_map_outputs,
    finish_map_outputs,
    map_request,
    prepare_map_outputs,
    write_map_outputs,
)
from .parameters.output_kinds import add_raster_output
from .parameters.raster_sources import SceneParameter, add_more_inputs
from .parameters.report_scene import picture_of_sweep
from .parameters.scene_inputs import adopt_scene, moved_files
from .parameters.settings import sweep_provenance
from .parameters.truth_inputs import add_truth_inputs, read_labels


class Pick(SarmixAlgorithm):
    needs = ("scipy",)

    def name(self) -> str:
        return "pick"

    def displayName(self) -> str:
        return tr("Pick a map from a sweep")

    def tags(self) -> list[str]:
        return tr("sar,radar,sweep,classes,merge,rename,group").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Makes the map for any number of classes in a sweep, without fitting again. It can "
            "also rename, recolour and merge the classes.\n\n"
            "The sweep alone is enough, unless the scene was large or you ask for the confidence. "
            "Then SARMix reads the scene again, from where the sweep says that it lies. It also "
            "does so for the report's radar picture, if the scene is still there."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            QgsProcessingParameterRasterLayer("SWEEP", tr("Sweep")),
            tr("The sweep file of a classification, or of the SARMix dock."),
        )
        add_k_input(self)
        add_groups_input(self, tr("Rename and merge classes"))
        self.add(
            SceneParameter("INPUT", tr("Radar scene, if moved"), optional=True),
            tr(
                "The scene that the sweep was made from, if it no longer lies where it did. It is "
                "read with the same bands, scale and area. For another scene, apply a model."
            ),
        )
        add_more_inputs(
            self,
            tr("More files of the scene, if moved"),
            tr("Not needed if they have moved together with the radar scene."),
        )
        add_truth_inputs(self)
        add_run_inputs(self, seed=False)
        add_map_outputs(self)
        add_raster_output(
            self,
            "OUTPUT_SWEEP",
            tr("Sweep with these names"),
            tr("A copy of the sweep that keeps this K, and its names, colours and merges."),
        )

    def execute(self, run: Run) -> None:
        layer = self.parameterAsRasterLayer(run.parameters, "SWEEP", run.context)
        file = read_sweep(layer.source() if layer else run.text("SWEEP"))
        source, more = moved_files(run)
        for path in filter(None, (file.path, source, *more, *file.scene_files)):
            run.staging.protect(path)
        stage_outputs(run)
        sweep, k = file.sweep, run.integer("K") or file.default_k
        groups = read_groups(run, file, k)
        model = apply_groups(sweep.solution(k).model, groups)
        if not run.integer("K"):
            reason = tr("It was chosen as the sweep was saved.") if file.chosen else sweep.reason
            run.progress.info(tr("Taking K = {0}. {1}").format(k, reason))
        if named := destination(run, "OUTPUT_SWEEP"):
            copy_sweep(file, named, {**file.groups, k: groups}, k)
        made = sweep_provenance(run, file, k)
        request = map_request(run, made)
        if file.step > 1 or request.confidence:
            scene = adopt_scene(run, open_origin(file, source, run.progress, more))
            truth = prepare_map_outputs(run, scene)
            write_map_outputs(run, scene, model, truth, provenance=made, progress=run.progress)
            return
        radar = picture_of_sweep(run, file, run.progress.part(0, 0.1))
        if source and not radar:
            run.progress.info(tr("The sweep holds the full map, so INPUT is not read."))
        truth = read_labels(run, "TRUTH", file.grid, file.scene_files)
        stage_accuracy(run, truth)
        check_polygon_outputs(run, file.grid.crs)
        model = extract_map(file, k, groups, request, run.progress.part(0.1, 0.5))
        finish_map_outputs(
            run, model, truth, provenance=made, radar=radar, progress=run.progress.part(0.5, 1)
        )
