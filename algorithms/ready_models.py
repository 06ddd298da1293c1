"""The Processing models in resources/models, as algorithms of the provider."""

from __future__ import annotations

from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsRasterLayer,
)
from qgis.PyQt.QtGui import QIcon

from ..core.base.errors import SarmixError
from ..core.base.progress import SILENT
from ..core.fit.water.polarisations import require_one_date
from ..core.output.memory_folder import MemoryFolder
from ..core.readers.bands.band_scene import BandScene
from ..core.readers.source.datasets import names_a_file
from ..core.scene.dates import series_of
from .base import ICON, Run, SarmixAlgorithm, running, tr
from .parameters.destinations import sink_destination
from .parameters.scene_inputs import read_scene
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

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """The first step opens files that QGIS cannot, such as a zip. A blank layer stands in."""
        layers = {
            name: QgsRasterLayer()
            for name in ("INPUT", "DEM")
            if isinstance(parameters.get(name), str) and names_a_file(parameters[name])
        }
        return super().checkParameterValues({**parameters, **layers}, context)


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
    def __init__(self) -> None:
        """QGIS 3.22 reads no parameter's help from a model's file."""
        super().__init__()
        for name, text in {
            "DEM": tr("Heights on any grid. They rule out radar shadow and water on slopes."),
            "K": tr("It has no effect, and is accepted so that older scripts run."),
            "MIN_PIXELS": tr("Smaller ponds are dropped, and smaller islands are filled."),
            "BANDS": tr("By default every radar band or, of several dates, those of the latest."),
        }.items():
            self.parameterDefinition(name).setHelp(text)

    def name(self) -> str:
        return "waterpolygons"

    def displayName(self) -> str:
        return tr("Water as polygons")

    def shortHelpString(self) -> str:
        return tr(
            "Finds the open water in a radar scene, as “Map water and floods” does, and draws "
            "polygons around it. Each has the class 1. A dry scene gives an empty layer.\n\n"
            "Radar can mistake sand, runways and shadow for water. In hills, give an elevation "
            "model too."
        )

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        """Its last step is QGIS's, which would not notice a full disk."""
        with running(self, parameters, context, feedback) as run:
            packages.require(SarmixAlgorithm.needs)
            if bands := _latest_date(run):
                parameters = {**parameters, "BANDS": bands}
            memory = MemoryFolder()
            run.cleanup.callback(memory.remove)
            if staged := sink_destination(run, _WATER):
                parameters = {**parameters, _WATER: memory.file(staged.name)}
            results = super().processAlgorithm(parameters, context, feedback)
            run.progress.check()
            if staged:
                memory.copy_to(staged.parent)
                results[_WATER] = results["CHILD_RESULTS"]["water"]["OUTPUT"] = run.results[_WATER]
        return results


def _latest_date(run: Run) -> list[int]:
    """Its band numbers, if the scene has several dates, which `sarmix:water` would refuse."""
    if run.is_given("BANDS"):
        return []
    with ExitStack() as cleanup:
        scene = read_scene(replace(run, progress=SILENT, cleanup=cleanup))
    with suppress(SarmixError):
        require_one_date(scene.channels)
        return []
    latest = [series.indices[-1] for series in series_of(scene.channels)]
    message = tr("The scene has several dates, and water is mapped on {}. BANDS chooses another.")
    run.progress.warn(message.format(", ".join(scene.channels[index] for index in latest)))
    return [cast(BandScene, scene).bands[index].number for index in latest]
