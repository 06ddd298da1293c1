"""sarmix:apply"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterBoolean, QgsProcessingParameterFile

from ..core.base.progress import SILENT
from ..core.model.file import read_model
from .base import Run, SarmixAlgorithm, tr
from .parameters.before_inputs import add_before_input, has_before, read_before
from .parameters.destinations import stage_outputs
from .parameters.fit_inputs import add_run_inputs
from .parameters.map_outputs import add_map_outputs, prepare_map_outputs, write_map_outputs
from .parameters.scene_inputs import add_scene_inputs, adopt_scene, read_scene
from .parameters.terrain_inputs import add_dem_input, read_dem
from .parameters.truth_inputs import add_truth_inputs


class Apply(SarmixAlgorithm):
    def name(self) -> str:
        return "apply"

    def displayName(self) -> str:
        return tr("Apply a model")

    def tags(self) -> list[str]:
        return tr("sar,radar,model,predict,batch,time series").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Maps a scene with a model that was fitted on another, so that the classes mean the "
            "same in both.\n\n"
            "The scenes should have the same sensor, calibration and pixel size. SARMix converts "
            "between amplitude, intensity and decibels, matches the bands by name, and warns if "
            "the backscatter does not fit the model."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        add_scene_inputs(self)
        self.add(
            QgsProcessingParameterFile("MODEL", tr("Model"), fileFilter=tr("JSON files (*.json)")),
            tr(
                "The JSON file of fitted classes that any SARMix classification can write beside "
                "its map. It is not a Processing model."
            ),
        )
        add_before_input(self, optional=True, use=tr("Only a model of two dates takes it."))
        add_dem_input(self, tr("Only a model of water that was fitted with one takes it."))
        add_truth_inputs(self)
        self.add(
            QgsProcessingParameterBoolean("FORCE", tr("Map a scene that does not fit"), False),
            tr("Warn, and do not refuse, when most pixels resemble none of the model's classes."),
            advanced=True,
        )
        add_run_inputs(self, seed=False)
        add_map_outputs(self)

    def execute(self, run: Run) -> None:
        from ..core.mapping.adapt import adapt_model, adapt_scene, check_inputs, with_model_bands

        path = self.parameterAsFile(run.parameters, "MODEL", run.context)
        model = read_model(path)
        run.staging.protect(path)
        stage_outputs(run)
        check_inputs(model, has_before(run), run.is_given("DEM"))
        chosen = run.is_given("BANDS")
        force = run.flag("FORCE")
        accept = "bands" if model.kind == "bands" else "matrix"
        scene = read_scene(run, accept, model.scene_channels)
        if model.needs_before:
            # BEFORE need not have the bands that the model does without.
            scene = read_before(run, with_model_bands(scene, model, chosen, SILENT), quiet=True)
        scene = adapt_scene(
            read_dem(run, scene),
            model,
            bands_chosen=chosen,
            scale_chosen=bool(run.choice("SCALE")),
            force=force,
            progress=run.progress.part(0, 0.1),
        )
        model = adapt_model(scene, model, force, run.progress.part(0, 0.1))
        adopt_scene(run, scene).report_gaps(run.progress)
        truth = prepare_map_outputs(run, scene, model.question)
        write_map_outputs(run, scene, model, truth, progress=run.progress.part(0.1, 1))
