"""The ring on the canvas round a spot that the user should look at, and its pixel's outline."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsGeometry, QgsPointXY, QgsRasterLayer, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapCanvasItem, QgsRubberBand, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor

from .measures import span

_YELLOW = "#ffea00"
_RING = (("black", 48, 6), (_YELLOW, 48, 3))
"""The colour, the size and the width of each stroke."""
_DOT = (("black", 3, 4), (_YELLOW, 2, 2))
_OUTLINE = (("black", 3), (_YELLOW, 1))


class SpotMarker:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self.rings: list[QgsMapCanvasItem] = []
        self.outlines: list[QgsMapCanvasItem] = []

    def go_to(self, layer: QgsRasterLayer, spot: QgsPointXY) -> None:
        """Centre the spot, which is in the layer's CRS, and zoom in until each pixel shows."""
        canvas = self._canvas
        place = canvas.mapSettings().layerToMapCoordinates(layer, spot)
        pixels = span(canvas, layer, place, canvas.mapUnitsPerPixel())
        pixels /= abs(layer.rasterUnitsPerPixelX())
        canvas.setCenter(place)
        if pixels > 1:
            canvas.zoomByFactor(1 / pixels)
        canvas.refresh()
        self.mark(place)

    def mark(self, place: QgsPointXY, corners: Sequence[QgsPointXY] = ()) -> None:
        """All are in the canvas's CRS. With no corners of a pixel, the spot gets a dot."""
        self.remove()
        for colour, size, width in _RING if corners else (*_RING, *_DOT):
            ring = QgsVertexMarker(self._canvas)
            ring.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
            ring.setIconSize(size)
            ring.setColor(QColor(colour))
            ring.setPenWidth(width)
            ring.setCenter(place)
            self.rings.append(ring)
        for colour, width in _OUTLINE if corners else ():
            band = QgsRubberBand(self._canvas, QgsWkbTypes.GeometryType.LineGeometry)
            band.setColor(QColor(colour))
            band.setWidth(width)
            band.setToGeometry(QgsGeometry.fromPolylineXY([*corners, corners[0]]), None)
            self.outlines.append(band)

    def remove(self) -> None:
        for items in self.rings, self.outlines:
            while items:
                if not sip.isdeleted(item := items.pop()):
                    sip.delete(item)
