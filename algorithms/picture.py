"""sarmix:picture"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterNumber, QgsProcessingParameterRasterLayer

from ..core.base.errors import SarmixError
from ..core.mapping.picture_file import MEGAPIXELS, write_picture
from ..core.scene.scene import Scene
from ..core.sweep.file import read_sweep
from ..core.sweep.origin import open_origin
from .base import Run, SarmixAlgorithm, tr
from .parameters.area_inputs import read_area
from .parameters.destinations import required_destination
from .parameters.output_kinds import add_raster_output
from .parameters.raster_sources import input_source
from .parameters.scene_inputs import (
    add_scene_inputs,
    adopt_scene,
    moved_files,
    read_scene,
)


class Picture(SarmixAlgorithm):
    needs = ("scipy",)

    def name(self) -> str:
        return "picture"

    def displayName(self) -> str:
        return tr("Draw a radar picture")

    def tags(self) -> list[str]:
        return tr("sar,radar,quicklook,stretch,decibel,composite,rgb,pauli,background").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a picture of a radar scene to lay beneath its map. It is in decibels, whatever "
            "the scene's scale, and stretched so that both water and towns show detail.\n\n"
            "One band is grey. Of two polarisations, VV or HH is magenta and the other green. A "
            "polarimetric matrix has Pauli colours: double bounce is red, volume green and surface "
            "blue. A season shows its first, middle and last date."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        add_scene_inputs(self, optional=True)
        self.add(
            QgsProcessingParameterRasterLayer(
                "SWEEP", tr("Or the scene of a sweep"), optional=True
            ),
            tr(
                "Its scene is read with the sweep's own bands, scale and area. Give the radar "
                "scene too only if it has moved."
            ),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterNumber(
                "MEGAPIXELS",
                tr("Largest size (megapixels)"),
                QgsProcessingParameterNumber.Type.Double,
                MEGAPIXELS,
                minValue=0,
            ),
            tr("A larger scene is averaged over blocks of whole pixels. 0 keeps every pixel."),
            advanced=True,
        )
        add_raster_output(
            self,
            "OUTPUT",
            tr("Radar picture"),
            tr("A GeoTIFF of up to three bands, in dB, with its stretch in a .qml file beside it."),
            optional=False,
        )

    def execute(self, run: Run) -> None:
        if run.is_given("SWEEP"):
            scene = read_area(run, self._scene_of_sweep(run))
        elif run.is_given("INPUT"):
            scene = read_scene(run, "any")
        else:
            raise SarmixError(tr("There is nothing to draw. Give a radar scene as INPUT."))
        write_picture(scene, required_destination(run), run.number("MEGAPIXELS"), 0, run.progress)

    def _scene_of_sweep(self, run: Run) -> Scene:
        file = read_sweep(input_source(run, "SWEEP").name)
        run.staging.protect(file.path)
        source, more = moved_files(run)
        return adopt_scene(run, open_origin(file, source, run.progress, more))
