"""Blind labelling: hiding the layers that would tell what the map says at a point.

The mark lies on a layer's node, so a project that was saved meanwhile can show them again.
"""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsPalettedRasterRenderer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QWidget

from .. import layers
from .points import Point, is_sample
from .sampled_map import is_drawn_from

_HIDDEN = "sarmix/blindfolded"
_BANDS = ("Class", "Confidence", "Errors")
"""As SARMix describes the one band of a map, and of what it makes from a map."""
_FIELDS = ({"class", "name", "area"}, {"truth", "mapped", "area"}, {"DN"})
"""Of a map's polygons, of those of its errors, and of GDAL's Polygonize."""


class Blinding:
    def __init__(self, sample: QgsVectorLayer, points: Sequence[Point]) -> None:
        self._sample, self._points = sample, points
        self._sure: dict[str, bool] = {}
        """By id, for each layer that has been looked at: whether it shows the map's classes."""

    def hide(self) -> None:
        """A layer that may be the user's own evidence is hidden once, and may be ticked again."""
        for node in _nodes():
            layer, is_new = node.layer(), node.layerId() not in self._sure
            if not node.isVisible():
                continue
            if is_new:
                self._sure[layer.id()] = self._shows_the_map(layer)
            if self._sure[layer.id()] or (is_new and _has_classes(layer)):
                node.setCustomProperty(_HIDDEN, 2 if node.isExpanded() else 1)
                node.setItemVisibilityChecked(False)
                node.setExpanded(False)

    def _shows_the_map(self, layer: QgsMapLayer) -> bool:
        if role := layer.customProperty(layers.ROLE):
            return bool(role != layers.RADAR)
        if isinstance(layer, QgsVectorLayer):
            return is_sample(layer) or set(layer.fields().names()) - {"fid"} in _FIELDS
        if not isinstance(layer, QgsRasterLayer) or not layer.isValid():
            return False
        made = layer.bandCount() == 1 and any(f": {e}" in layer.bandName(1) for e in _BANDS)
        return made or is_drawn_from(self._sample, self._points, layer)


class Curtain(QWidget):
    """Until its next picture is ready, the canvas stretches its last one, which has the map."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setAutoFillBackground(True)
        self.setGeometry(canvas.rect())
        self.show()
        canvas.mapCanvasRefreshed.connect(self.deleteLater)
        # Of slow imagery, the canvas shows what it has so far.
        self._latest = QTimer(self)
        self._latest.timeout.connect(self.deleteLater)
        self._latest.start(3 * canvas.mapUpdateInterval())


def lift() -> None:
    for node in _nodes():
        if mark := node.customProperty(_HIDDEN):
            node.removeCustomProperty(_HIDDEN)
            node.setItemVisibilityChecked(True)
            node.setExpanded(int(mark) == 2)


def leaves_nothing() -> bool:
    return not any(node.isVisible() and node.layer().isSpatial() for node in _nodes())


def _nodes() -> list[QgsLayerTreeLayer]:
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    return [node for node in nodes if node.layer() is not None]


def _has_classes(layer: QgsMapLayer) -> bool:
    """Such as a sieved copy of the map, or its dissolved polygons."""
    if isinstance(layer, QgsRasterLayer):
        return isinstance(layer.renderer(), QgsPalettedRasterRenderer)
    return (
        isinstance(layer, QgsVectorLayer)
        and layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
        and isinstance(layer.renderer(), QgsCategorizedSymbolRenderer)
    )
