"""sarmix:water"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingParameterEnum,
    QgsProcessingParameterNumber,
)

from ..core.classmap.map_file import read_map_areas
from ..core.fit.options import Calibration
from ..core.jobs.water import fit_water
from ..core.model.model import WATER
from .base import Run, SarmixAlgorithm, tr
from .parameters.before_inputs import add_before_input, has_before, read_before
from .parameters.destinations import required_destination, stage_outputs
from .parameters.fit_inputs import add_run_inputs
from .parameters.map_outputs import add_map_outputs, prepare_map_outputs, write_map_outputs
from .parameters.scene_inputs import add_scene_inputs, read_scene
from .parameters.terrain_inputs import add_dem_input, read_dem
from .parameters.truth_inputs import add_truth_inputs


class Water(SarmixAlgorithm):
    def name(self) -> str:
        return "water"

    def displayName(self) -> str:
        return tr("Map water and floods")

    def tags(self) -> list[str]:
        return tr("sar,radar,water,flood,inundation,lake,river,sentinel-1").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Finds the open water in a radar scene. Only the scene is needed: one or two "
            "polarisations of one date, calibrated or not.\n\n"
            "The map has 1 for land and 2 for water. With an earlier scene, 2 is water on both "
            "dates, 3 is flooded and 4 is dried. In hills, give an elevation model too.\n\n"
            "Radar does not see water under trees or in streets, and it can mistake sand, runways "
            "and shadow for water."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        add_scene_inputs(self)
        add_before_input(self, optional=True, use=tr("It tells the flood from lasting water."))
        add_dem_input(self, tr("It rules out radar shadow and water on slopes."))
        choices = [tr("Detect"), tr("Calibrated"), tr("Not calibrated")]
        self.add(
            QgsProcessingParameterEnum(
                "CALIBRATION", tr("Calibration"), choices, defaultValue=0, optional=True
            ),
            tr(
                "Whether the values are true backscatter, whose level alone can tell water. If "
                "they are not, only contrast and texture count. The log says what was detected."
            ),
            advanced=True,
        )
        add_truth_inputs(self)
        add_run_inputs(self)
        self.add(
            QgsProcessingParameterNumber(
                "MIN_PIXELS", tr("Smallest patch (pixels)"), optional=True, minValue=0
            ),
            tr("Like the smallest patch in m², which overrules it, but counted in pixels."),
            advanced=True,
        )
        add_map_outputs(self, tr("Water map"))
        self.addOutput(QgsProcessingOutputNumber("WATER_AREA", tr("Water, with the flood (km²)")))
        self.addOutput(QgsProcessingOutputNumber("FLOOD_AREA", tr("Flooded land (km²)")))

    def execute(self, run: Run) -> None:
        stage_outputs(run)
        scene = read_scene(run)
        scene = read_dem(run, read_before(run, scene) if has_before(run) else scene)
        truth = prepare_map_outputs(run, scene, WATER)
        settings = (
            Calibration(run.choice("CALIBRATION")),
            run.integer("SEED"),
            run.integer("THREADS"),
        )
        split = 1 / (2 + scene.grid.width * scene.grid.height / 2**25)
        model = run.job(fit_water, scene, *settings, progress=run.progress.part(0, split))
        write_map_outputs(run, scene, model, truth, progress=run.progress.part(split, 1))
        _give_areas(run)


def _give_areas(run: Run) -> None:
    counted = read_map_areas(required_destination(run))
    _, lasting, *changed = counted.areas
    run.results["WATER_AREA"] = lasting + sum(changed[:1])
    digits = 0 if counted.unit == "pixels" else 3
    run.progress.info(
        tr("Water covers {} {}.").format(f"{run.results['WATER_AREA']:,.{digits}f}", counted.unit)
    )
    if changed:
        run.results["FLOOD_AREA"] = changed[0]
        flooded = f"{changed[0]:,.{digits}f}"
        run.progress.info(tr("Of that, {} {} is flooded land.").format(flooded, counted.unit))
