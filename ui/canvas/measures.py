"""Places and lengths of the canvas, in a layer's CRS."""

from __future__ import annotations

from qgis.core import QgsMapLayer, QgsPointXY
from qgis.gui import QgsMapCanvas


def in_layer(canvas: QgsMapCanvas, layer: QgsMapLayer, place: QgsPointXY) -> QgsPointXY:
    """From the canvas's CRS."""
    return canvas.mapSettings().mapToLayerCoordinates(layer, place)


def span(canvas: QgsMapCanvas, layer: QgsMapLayer, place: QgsPointXY, length: float) -> float:
    """A length at a place of the canvas, in the layer's units."""
    beside = QgsPointXY(place.x() + length, place.y())
    return float(in_layer(canvas, layer, place).distance(in_layer(canvas, layer, beside)))
