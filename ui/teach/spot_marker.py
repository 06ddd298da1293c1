"""The ring on the canvas round the spot where a click would help most."""

from __future__ import annotations

from qgis.core import QgsPointXY, QgsRasterLayer
from qgis.gui import QgsMapCanvas, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor

from .scene_places import span

_RINGS = (("black", 48, 6), ("#ffea00", 48, 3), ("black", 3, 4), ("#ffea00", 2, 2))
"""The colour, the size and the width of each. The small ones are a dot on the spot itself."""


class SpotMarker:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self.rings: list[QgsVertexMarker] = []

    def go_to(self, layer: QgsRasterLayer, spot: QgsPointXY) -> None:
        """Centre the spot, which is in the layer's CRS, and zoom in until each pixel shows."""
        self.remove()
        canvas = self._canvas
        place = canvas.mapSettings().layerToMapCoordinates(layer, spot)
        pixels = span(canvas, layer, place, canvas.mapUnitsPerPixel())
        pixels /= abs(layer.rasterUnitsPerPixelX())
        canvas.setCenter(place)
        if pixels > 1:
            canvas.zoomByFactor(1 / pixels)
        canvas.refresh()
        for colour, size, width in _RINGS:
            ring = QgsVertexMarker(canvas)
            ring.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
            ring.setIconSize(size)
            ring.setColor(QColor(colour))
            ring.setPenWidth(width)
            ring.setCenter(place)
            self.rings.append(ring)

    def remove(self) -> None:
        while self.rings:
            if not sip.isdeleted(ring := self.rings.pop()):
                sip.delete(ring)
