"""The Processing models in resources/models, as algorithms of the provider."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingUtils,
)
from qgis.PyQt.QtGui import QIcon

from ..core.output.memory_folder import MemoryFolder
from ..core.output.read_back import check_polygons, check_raster
from .base import ICON, SarmixAlgorithm, running, tr
from .parameters.destinations import sink_destination
from .parameters.truth_inputs import choice_fault, exists
from .runtime import packages

FOLDER = Path(__file__).parent.parent / "resources" / "models"
_WATER = "water:OUTPUT"


class ReadyModel(QgsProcessingModelAlgorithm):
    """A plain model's id is its title. These keep a fixed id, under a title that is translated."""

    def __init__(self) -> None:
        super().__init__()
        self.fromFile(str(FOLDER / f"{self.name()}.model3"))

    def createInstance(self) -> ReadyModel:
        return type(self)()

    def group(self) -> str:
        return tr("Models")

    def groupId(self) -> str:
        return "models"

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def canExecute(self) -> tuple[bool, str]:
        faults = packages.known_faults(SarmixAlgorithm.needs)
        return (False, packages.explain(faults)) if faults else super().canExecute()


class MapAndAssess(ReadyModel):
    required_labels = "TRUTH"

    def name(self) -> str:
        return "mapandassess"

    def displayName(self) -> str:
        return tr("Classify, pick and assess")

    def shortHelpString(self) -> str:
        return tr(
            "Sweeps a radar scene, picks the map for one number of classes, and scores it against "
            "ground truth."
        )

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """Its last step reads the truth, and takes files that a model's own input does not."""
        if fault := choice_fault(parameters, "TRUTH", required=True):
            return False, fault
        if exists(parameters.get("TRUTH"), context):
            parameters = {**parameters, "TRUTH": None}
        return super().checkParameterValues(parameters, context)


class WaterPolygons(ReadyModel):
    def name(self) -> str:
        return "waterpolygons"

    def displayName(self) -> str:
        return tr("Water as polygons")

    def shortHelpString(self) -> str:
        return tr(
            "Classifies a radar scene, takes the darkest class, sieves out small patches, and "
            "draws polygons around the rest.\n\n"
            "Calm water is usually the darkest class, but so are radar shadow, sand and tarmac. "
            "A scene with no water still has a darkest class, so look at the result."
        )

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        """Its later steps are QGIS's, which would pass on what a full disk left of a file."""
        with running(self, parameters, context, feedback) as run:
            memory = MemoryFolder()
            run.cleanup.callback(memory.remove)
            if staged := sink_destination(run, _WATER):
                parameters = {**parameters, _WATER: memory.file(staged.name)}
            results = super().processAlgorithm(parameters, context, feedback)
            run.progress.check()
            steps = results["CHILD_RESULTS"]
            _check_steps({name: each["OUTPUT"] for name, each in steps.items()})
            if staged:
                memory.copy_to(staged.parent)
                results[_WATER] = steps["water"]["OUTPUT"] = run.results[_WATER]
        return results


def _check_steps(outputs: dict[str, str]) -> None:
    message = tr("Cannot write the temporary files in {}. Check that the disk is not full.")
    message = message.format(QgsProcessingUtils.tempFolder())
    for step in "darkest", "sieve":
        check_raster(outputs[step], message)
    check_polygons(outputs["polygonise"], outputs["sieve"], "class", 1, message)
