"""The ground truth that the form holds, as parameters and as the project keeps it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import QgsProject, QgsRasterLayer

from ...algorithms.parameters.label_files import LayerFile


@dataclass(frozen=True)
class TruthChoice:
    layer_id: str = ""
    field: str = ""
    match: int = 0
    whole: bool = False
    """Whether all of the layer's file is used, and not the layer alone."""

    def parameters(self) -> dict[str, Any]:
        """Empty if no truth is chosen, or its layer has left the project."""
        layer = QgsProject.instance().mapLayer(self.layer_id)
        if layer is None:
            return {}
        if isinstance(layer, QgsRasterLayer):
            return {"TRUTH_RASTER": layer, "MATCH": self.match}
        file = LayerFile.of(layer) if self.whole else None
        truth = str(file.path) if file else layer
        return {"TRUTH": truth, "TRUTH_FIELD": self.field, "MATCH": self.match}

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> TruthChoice:
        """`stored` is what `vars` gave."""
        layer_id, field = str(stored["layer_id"]), str(stored["field"])
        return cls(layer_id, field, int(stored["match"]), bool(stored.get("whole")))
