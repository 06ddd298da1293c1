"""Moving the view of the canvas to a layer."""

from __future__ import annotations

from functools import partial

from qgis.core import (
    QgsMapLayer,
    QgsProject,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QTimer

_SETTLED_MS = 100


def bring_into_view(canvas: QgsMapCanvas, layer: QgsMapLayer, always: bool = False) -> None:
    """Zoom to a layer, unless some of it can be seen."""
    # A project's first layer brings the canvas its size and its CRS, but only a moment later.
    QTimer.singleShot(_SETTLED_MS, partial(zoom_to, canvas, layer.id(), always))


def zoom_to(canvas: QgsMapCanvas, layer_id: str, always: bool) -> None:
    if (layer := QgsProject.instance().mapLayer(layer_id)) is None:
        return
    extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
    if always or not canvas.extent().intersects(extent):
        canvas.setExtent(extent.scaled(1.04))
        canvas.refresh()
