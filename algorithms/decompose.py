"""sarmix:decompose"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterEnum, QgsProcessingParameterNumber

from ..core.base.limits import MAX_WINDOW
from .base import Run, SarmixAlgorithm, tr
from .parameters.destinations import required_destination
from .parameters.output_kinds import add_raster_output
from .parameters.scene_inputs import add_scene_inputs, read_scene


class Decompose(SarmixAlgorithm):
    def name(self) -> str:
        return "decompose"

    def displayName(self) -> str:
        return tr("Decompose a polarimetric matrix")

    def tags(self) -> list[str]:
        return tr("polsar,pauli,entropy,anisotropy,alpha,cloude,pottier").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Shows how the ground scatters. Pauli colours are double bounce in red, volume in "
            "green and surface in blue, each in dB. H/A/alpha gives Cloude and Pottier's entropy, "
            "anisotropy and mean alpha angle, drawn in green, blue and red."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        add_scene_inputs(self, matrix=True)
        methods = [tr("Pauli colours"), tr("H/A/alpha")]
        self.add(
            QgsProcessingParameterEnum("METHOD", tr("Decomposition"), methods, defaultValue=0),
            tr("For a dual-polarised C2, the colours are C11, C22 and their ratio."),
        )
        self.add(
            QgsProcessingParameterNumber(
                "WINDOW", tr("Averaging window"), defaultValue=1, minValue=0, maxValue=MAX_WINDOW
            ),
            tr(
                "An odd number of pixels. Take 5 or 7 for H/A/alpha of a matrix that is not "
                "filtered: with few looks the entropy comes out too low."
            ),
        )
        add_raster_output(
            self, "OUTPUT", tr("Decomposition"), tr("Three named bands."), optional=False
        )

    def execute(self, run: Run) -> None:
        from ..core.jobs.decomposing import write_h_a_alpha, write_pauli

        scene = read_scene(run, accept="matrix")
        job = (write_pauli, write_h_a_alpha)[run.choice("METHOD")]
        window = run.integer("WINDOW") or 1
        run.job(job, scene, required_destination(run), window, progress=run.progress)
