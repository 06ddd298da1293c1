"""sarmix:texture"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterNumber

from ..core.base.limits import MAX_WINDOW
from ..core.jobs.filtering import texture
from .base import Run, SarmixAlgorithm, tr
from .parameters.destinations import required_destination
from .parameters.output_kinds import add_raster_output
from .parameters.scene_inputs import add_scene_inputs, read_scene


class Texture(SarmixAlgorithm):
    def name(self) -> str:
        return "texture"

    def displayName(self) -> str:
        return tr("Texture (GLCM variance)")

    def tags(self) -> list[str]:
        return tr("radar,sar,texture,glcm,haralick,co-occurrence,variance,urban").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "The variance of the grey-level co-occurrence matrix of horizontal neighbours, in a "
            "moving window. It is high in towns and low on water and fields.\n"
            "The grey levels are the amplitudes, whatever the scale of the input. Each band, or "
            "each diagonal element of a matrix, gives one band."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        add_scene_inputs(self)
        kind = QgsProcessingParameterNumber.Type.Integer
        title = tr("Window")
        self.add(
            QgsProcessingParameterNumber("WINDOW", title, kind, 5, minValue=0, maxValue=MAX_WINDOW),
            tr("An odd width in pixels; 0 takes 5. A wider window is steadier, and blurs edges."),
        )
        add_raster_output(
            self,
            "OUTPUT",
            tr("Texture"),
            tr("A GeoTIFF of floats in the unit of an intensity, with NaN for no data."),
            optional=False,
        )

    def execute(self, run: Run) -> None:
        scene = read_scene(run, accept="any")
        path = required_destination(run)
        run.job(texture, scene, path, run.integer("WINDOW"), progress=run.progress)
