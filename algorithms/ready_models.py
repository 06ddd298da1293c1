"""The Processing models in resources/models, as algorithms of the provider."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingModelAlgorithm
from qgis.PyQt.QtGui import QIcon

from .base import ICON, SarmixAlgorithm, tr
from .runtime import packages

FOLDER = Path(__file__).parent.parent / "resources" / "models"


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
    def name(self) -> str:
        return "mapandassess"

    def displayName(self) -> str:
        return tr("Classify, pick and assess")

    def shortHelpString(self) -> str:
        return tr(
            "Sweeps a radar scene, picks the map for one number of classes, and scores it against "
            "ground truth."
        )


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
