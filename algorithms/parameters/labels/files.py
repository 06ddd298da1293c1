"""The file behind a vector layer, and how much of it the layer shows."""

from __future__ import annotations

import os
from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsProviderRegistry, QgsVectorLayer

from ....core.base.gdal_files import split_layer
from ....core.base.progress import QUIET
from ....core.truth.encodings import Decoder
from ....core.truth.point_tables import TEXT_TABLES
from ....core.truth.vector_file import VectorFile

_OF_ONE_LAYER = (
    ".shp",
    ".geojson",
    ".json",
    ".geojsonl",
    ".geojsons",
    ".fgb",
    ".tab",
    *TEXT_TABLES,
)


class LayerFile(NamedTuple):
    path: Path
    layer: str
    """The name of the layer that was chosen in it, if any."""
    kind: str
    """The type of geometry that was chosen, if any."""
    chosen: bool
    """Whether a part of the file was chosen, in these ways or in another."""
    readable: bool
    """Whether QGIS reads it through GDAL."""

    @classmethod
    def of(cls, layer: QgsVectorLayer) -> LayerFile | None:
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        if not parts.get("path") or not Path(parts["path"]).exists():
            return None
        member = Path(parts.get("vsiSuffix") or "").stem
        name, kind = parts.get("layerName") or member, parts.get("geometryType") or ""
        chosen = bool(name or kind or "|layerid=" in layer.source())
        if chosen and not name and not kind:
            name = f"#{parts['layerId']}"
        return cls(Path(parts["path"]), name, kind, chosen, layer.providerType() == "ogr")

    @classmethod
    def named(cls, value: object) -> LayerFile | None:
        """From a path, with or without `|layername=`. None if it is no such thing."""
        path, name = split_layer(value if isinstance(value, str) else "")
        return cls(Path(path), name, "", bool(name), True) if os.path.exists(path) else None

    def open(self, decoder: Decoder | None = None) -> VectorFile | None:
        """None if the layer is sure to be all of the file, or only QGIS can read it."""
        if not self.readable or (self.path.suffix.lower() in _OF_ONE_LAYER and not self.kind):
            return None
        return VectorFile(self.path, decoder or Decoder(self.path.stem, "", QUIET))


def is_text_table(value: object) -> bool:
    """Whether it names a delimited file. SARMix reads some that QGIS cannot, such as UTF-16."""
    return isinstance(value, str) and value.lower().endswith(TEXT_TABLES) and Path(value).is_file()
