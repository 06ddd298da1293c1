"""sarmix:despeckle"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterEnum, QgsProcessingParameterNumber

from ..core.base.limits import MAX_WINDOW
from ..core.jobs.filtering import DESPECKLE_METHODS, despeckle
from .base import Run, SarmixAlgorithm, tr
from .parameters.destinations import required_destination
from .parameters.fit_inputs import add_looks_input
from .parameters.output_kinds import add_raster_output
from .parameters.scene_inputs import add_scene_inputs, read_scene


class Despeckle(SarmixAlgorithm):
    def name(self) -> str:
        return "despeckle"

    def displayName(self) -> str:
        return tr("Despeckle")

    def tags(self) -> list[str]:
        return tr("radar,sar,speckle,filter,smooth,wiener,boxcar,lee").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Smooths the speckle of radar bands or of a polarimetric matrix. Intensities are "
            "averaged, no-data is left out, and the result has the input's scale. A quad-polarised "
            "matrix is written as T3.\n"
            "SARMix's classifiers model the speckle, so they need no filter first."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        add_scene_inputs(self)
        methods = [tr("Adaptive Wiener"), tr("Boxcar"), tr("Refined Lee")]
        self.add(
            QgsProcessingParameterEnum("METHOD", tr("Filter"), methods, defaultValue=0),
            tr(
                "Adaptive Wiener smooths even areas, and spares edges and bright targets. Boxcar "
                "smooths everything alike. Refined Lee also smooths along edges."
            ),
        )
        kind = QgsProcessingParameterNumber.Type.Integer
        title = tr("Window (0 takes 5, or 7 for refined Lee)")
        self.add(
            QgsProcessingParameterNumber("WINDOW", title, kind, 0, minValue=0, maxValue=MAX_WINDOW),
            tr("An odd width in pixels. A wider window leaves less speckle and less detail."),
        )
        add_looks_input(self, tr("A lower number smooths more. Boxcar ignores it."))
        add_raster_output(
            self,
            "OUTPUT",
            tr("Despeckled"),
            tr("A GeoTIFF of floats with the input's band names, and NaN for no data."),
            optional=False,
        )

    def execute(self, run: Run) -> None:
        scene = read_scene(run, accept="any")
        method = DESPECKLE_METHODS[run.choice("METHOD")]
        settings = method, run.integer("WINDOW"), run.number("LOOKS")
        run.job(despeckle, scene, required_destination(run), *settings, progress=run.progress)
