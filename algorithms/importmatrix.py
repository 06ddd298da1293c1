"""sarmix:importmatrix"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFile, QgsProcessingParameterNumber

from ..core.base.errors import SarmixError
from ..core.base.limits import MAX_WINDOW
from .base import Run, SarmixAlgorithm, tr
from .parameters.destinations import required_destination
from .parameters.output_kinds import add_raster_output
from .parameters.raster_sources import add_more_inputs, more_sources


class ImportMatrix(SarmixAlgorithm):
    needs = ()

    def name(self) -> str:
        return "importmatrix"

    def displayName(self) -> str:
        return tr("Import a polarimetric matrix")

    def tags(self) -> list[str]:
        return tr("polsar,polsarpro,snap,dimap,coherency,covariance,multilook").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Gathers a PolSARpro folder, a SNAP or NISAR product, or a complex file for each "
            "polarisation into one GeoTIFF with named bands, drawn in Pauli colours. T3, C3 and C2 "
            "keep their values. Complex polarisations become a multilooked T3, and two a C2."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        # The default filter, *.*, would refuse a folder with no dot in its name.
        title, everything = tr("Matrix folder, or any of its files"), tr("All files") + " (*)"
        self.add(
            QgsProcessingParameterFile("SOURCE", title, fileFilter=everything),
            tr(
                "Such as T11.bin, config.txt, SNAP's .dim file or GeoTIFF, the complex file of one "
                "polarisation, NISAR's .h5 file, or a zip of a folder."
            ),
        )
        add_more_inputs(
            self,
            tr("More files of the scene"),
            tr(
                "The complex files of the other polarisations, where their names or folders differ."
            ),
        )
        self.add(
            QgsProcessingParameterNumber(
                "MULTILOOK", tr("Multilook"), defaultValue=0, minValue=0, maxValue=MAX_WINDOW
            ),
            tr(
                "Averages blocks of this many pixels a side. 0 takes 3 for single looks, or else 1."
            ),
            advanced=True,
        )
        add_raster_output(
            self, "OUTPUT", tr("Matrix"), tr("A band for each element."), optional=False
        )

    def execute(self, run: Run) -> None:
        from ..core.output.matrix_rasters import write_matrix
        from ..core.readers.matrix.matrix_scene import open_matrix

        source = run.algorithm.parameterAsFile(run.parameters, "SOURCE", run.context)
        if not source:
            raise SarmixError(tr("SOURCE is empty. Choose a matrix folder, or any of its files."))
        more, multilook = more_sources(run), run.integer("MULTILOOK")
        scene = open_matrix(source, multilook=multilook, more=more, progress=run.progress)
        run.cleanup.callback(scene.close)
        for path in scene.files:
            run.staging.protect(path)
        write_matrix(scene, required_destination(run), run.progress)
