"""Places on the canvas and in the scene, and whether a point there can teach anything."""

from __future__ import annotations

import itertools
import math
from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsGeometry,
    QgsMapLayer,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas

from ...algorithms.runtime.translation import tr
from ..canvas.measures import in_layer, span
from . import point_layer

_LATTICE = 4


def pixel_diagonal(
    canvas: QgsMapCanvas, scene: QgsRasterLayer, layer: QgsMapLayer, place: QgsPointXY
) -> float:
    """Of the scene's pixel at a place of the canvas, in the layer's units."""
    diagonal = math.hypot(scene.rasterUnitsPerPixelX(), scene.rasterUnitsPerPixelY())
    step = canvas.mapUnitsPerPixel()
    return diagonal * span(canvas, layer, place, step) / (span(canvas, scene, place, step) or 1)


def refusal(
    canvas: QgsMapCanvas, scene: QgsRasterLayer, coverage: QgsMapLayer | None, place: QgsPointXY
) -> str:
    """Why a click there teaches nothing, if so. `coverage` is any map of the scene."""
    at = in_layer(canvas, scene, place)
    if not scene.extent().contains(at):
        return tr("That spot is outside “{}”. Click inside the scene.").format(scene.name())
    if coverage is None:
        bands = range(1, min(scene.bandCount(), 4) + 1)
        values = (scene.dataProvider().sample(at, band)[0] for band in bands)
    else:
        values = (coverage.dataProvider().sample(at, band)[0] for band in [1])
    if any(map(math.isfinite, values)):
        return ""
    return tr("That spot has no data, or is outside the chosen area. Click where the scene shows.")


def belong(points: QgsVectorLayer, scene: QgsRasterLayer) -> bool:
    """Whether the dock's points can teach this scene, as they can another date of their place."""
    first = QgsProject.instance().mapLayer(str(points.customProperty(point_layer.SCENE)))
    if first is scene or (first is not None and first.source() == scene.source()):
        return True
    if not (points.crs().isValid() and scene.crs().isValid()):
        # With no georeference, all scenes lie on each other.
        return first is None and points.crs().isValid() == scene.crs().isValid()
    extent = _moved(scene.extent(), scene, points)
    return any(each.geometry().intersects(extent) for each in points.getFeatures())


def lattice(parameters: dict[str, Any]) -> QgsVectorLayer:
    """Points of two classes, spread over the scene or the mask that `parameters` name."""
    scene = parameters["INPUT"]
    box = scene.extent()
    if (mask := parameters.get("MASK")) is not None:
        box = box.intersect(_moved(mask.extent(), mask, scene))
    options = QgsVectorLayer.LayerOptions()
    options.skipCrsValidation = True
    layer = QgsVectorLayer(f"Point?field={point_layer.CLASS}:string", "lattice", "memory", options)
    layer.setCrs(scene.crs())
    for row, place in itertools.product(range(_LATTICE), repeat=2):
        x = box.xMinimum() + box.width() * (place + 0.5) / _LATTICE
        y = box.yMinimum() + box.height() * (row + 0.5) / _LATTICE
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(x, y)))
        feature[0] = "ab"[(row + place) % 2]
        layer.dataProvider().addFeature(feature)
    return layer


def _moved(box: QgsRectangle, source: QgsMapLayer, target: QgsMapLayer) -> QgsRectangle:
    transform = QgsCoordinateTransform(source.crs(), target.crs(), QgsProject.instance())
    try:
        return transform.transformBoundingBox(box)
    except QgsCsException:
        return QgsRectangle()
