"""A map to try the job on: that of the simulated scene, taught by one point of each class."""

from __future__ import annotations

from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsRasterLayer, QgsVectorLayer

from ...algorithms.runtime.translation import tr
from ..frame.outputs import Recipe

SIZE = 60
"""Points. They take a few minutes to label."""
_PIXELS = {"water": (430, 395), "fields": (90, 140), "forest": (430, 470), "town": (260, 190)}


def recipe(scene: QgsRasterLayer) -> Recipe:
    points = QgsVectorLayer("Point?crs=EPSG:4326&field=class:string", "points", "memory")
    points.setCrs(scene.crs())
    box, side = scene.extent(), scene.rasterUnitsPerPixelX()
    for name, (column, row) in _PIXELS.items():
        at = QgsPointXY(box.xMinimum() + (column + 0.5) * side, box.yMaximum() - (row + 0.5) * side)
        feature = QgsFeature(points.fields())
        feature.setGeometry(QgsGeometry.fromPointXY(at))
        feature[0] = name
        points.dataProvider().addFeature(feature)
    parameters = {"INPUT": scene, "TRAINING": points, "TRAINING_FIELD": "class"}
    return Recipe("supervised", parameters, scene.name(), tr("map"), "map")
