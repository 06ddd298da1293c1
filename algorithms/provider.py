"""The `sarmix` Processing provider."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .apply import Apply
from .assess import Assess
from .base import ICON, SarmixAlgorithm
from .change import Change
from .classify import Classify
from .decompose import Decompose
from .despeckle import Despeckle
from .importmatrix import ImportMatrix
from .pick import Pick
from .picture import Picture
from .polsar import Polsar
from .ready_models import MapAndAssess, WaterPolygons
from .sample import Sample
from .supervised import Supervised
from .texture import Texture
from .water import Water

ALGORITHMS: list[type[SarmixAlgorithm]] = [
    Classify,
    Water,
    Polsar,
    Change,
    Pick,
    Supervised,
    Apply,
    Picture,
    Despeckle,
    Texture,
    ImportMatrix,
    Decompose,
    Sample,
    Assess,
]


class SarmixProvider(QgsProcessingProvider):
    _with_models = False

    def add_models(self) -> None:
        """Call it once the provider is registered, as a model looks its steps up while it loads."""
        self._with_models = True
        self.refreshAlgorithms()

    def id(self) -> str:
        return "sarmix"

    def name(self) -> str:
        return "SARMix"

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def svgIconPath(self) -> str:
        return str(ICON)

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        if self._with_models:
            self.addAlgorithm(MapAndAssess())
            self.addAlgorithm(WaterPolygons())
