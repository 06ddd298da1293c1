"""The ground truth that the form holds, as parameters and as the project keeps it."""

from __future__ import annotations

import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsProviderRegistry, QgsRasterLayer, QgsVectorLayer

from ...algorithms.parameters.labels.files import LayerFile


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

    def stamp(self) -> str:
        """Text that changes with the labels, as far as their layer and their file show it."""
        layer = QgsProject.instance().mapLayer(self.layer_id)
        if layer is None:
            return ""
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        path = Path(parts.get("path") or "")
        # Not its folder, which moves with the project. A Shapefile's classes are in its .dbf.
        facts: list[object] = [path.name, parts.get("layerName"), layer.crs().authid()]
        for file in path, path.parent / f"{path.stem}.dbf":
            with suppress(OSError, ValueError):
                if file.is_file():
                    facts += [file.stat().st_size, file.stat().st_mtime_ns]
        if isinstance(layer, QgsVectorLayer):
            facts += [layer.subsetString(), layer.isModified(), layer.featureCount()]
        return f"{zlib.crc32(ascii(facts).encode()):08x}"

    def has_changed(self, stamp: str) -> bool:
        """Since it had this stamp. A truth that is missing has not."""
        layer = QgsProject.instance().mapLayer(self.layer_id)
        return layer is not None and layer.isValid() and stamp != self.stamp()

    def is_being_edited(self) -> bool:
        layer = QgsProject.instance().mapLayer(self.layer_id)
        return isinstance(layer, QgsVectorLayer) and layer.isModified()

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> TruthChoice:
        """`stored` is what `vars` gave."""
        layer_id, field = str(stored["layer_id"]), str(stored["field"])
        return cls(layer_id, field, int(stored["match"]), bool(stored.get("whole")))
