"""sarmix:change"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterNumber

from ..core.base.limits import MIN_CHANGE
from ..core.model.model import CHANGE
from .base import Run, SarmixAlgorithm, tr
from .parameters.before_inputs import add_before_input, read_before
from .parameters.destinations import stage_outputs
from .parameters.fit_inputs import add_run_inputs
from .parameters.map_outputs import add_map_outputs, prepare_map_outputs, write_map_outputs
from .parameters.scene_inputs import add_scene_inputs, read_scene
from .parameters.truth_inputs import add_truth_inputs


class Change(SarmixAlgorithm):
    def name(self) -> str:
        return "change"

    def displayName(self) -> str:
        return tr("Map change between two dates")

    def tags(self) -> list[str]:
        return tr("sar,radar,change detection,difference,before,after,flood,damage").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Maps what became darker and what became brighter between an earlier radar scene and "
            "a later one, with no training data. Give the later one as the radar scene. Both are "
            "bands or both are polarimetric matrices, best from the same orbit.\n\n"
            "The map has 1 for unchanged, 2 for darker and 3 for brighter. A difference in "
            "calibration is no change, and neither is speckle. Floods and cleared forest mostly "
            "show as darker, new buildings and receding water as brighter."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        add_scene_inputs(self)
        self.parameterDefinition("INPUT").setDescription(tr("Later radar scene"))
        add_before_input(self, optional=False)
        add_truth_inputs(self)
        self.add(
            QgsProcessingParameterNumber(
                "MIN_CHANGE",
                tr("Smallest change (dB)"),
                QgsProcessingParameterNumber.Type.Double,
                MIN_CHANGE,
                minValue=0,
                maxValue=60,
            ),
            tr(
                "A patch is mapped only if some part of it changed by this much. Raise it to keep "
                "just the strongest changes. Speckle may set a higher limit, which the log gives."
            ),
            advanced=True,
        )
        add_run_inputs(self)
        add_map_outputs(self, tr("Change map"))

    def execute(self, run: Run) -> None:
        from ..core.jobs.change import fit_change

        stage_outputs(run)
        pair = read_before(run, read_scene(run, "any"))
        truth = prepare_map_outputs(run, pair, CHANGE)
        split = 1 / (2 + pair.grid.width * pair.grid.height / 2**24)
        settings = run.number("MIN_CHANGE"), run.integer("SEED"), run.integer("THREADS")
        model = run.job(fit_change, pair, *settings, progress=run.progress.part(0, split))
        write_map_outputs(run, pair, model, truth, progress=run.progress.part(split, 1))
