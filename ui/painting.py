"""Drawing a raster's classes, and one cell of the confusion matrix."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import (
    QgsPalettedRasterRenderer,
    QgsRasterLayer,
)
from qgis.PyQt.QtGui import QColor

from . import layers, project_store
from .layers import CELL, ERRORS

CELL_COLOUR = "#ff00ff"


def paint(layer: QgsRasterLayer, band: int, rows: Iterable[tuple[int, str, str]]) -> None:
    """Each row is a value, its colour and its label."""
    classes = [QgsPalettedRasterRenderer.Class(v, QColor(c), label) for v, c, label in rows]
    renderer = QgsPalettedRasterRenderer(layer.dataProvider(), band, classes)
    if layer.renderer():
        renderer.setOpacity(layer.renderer().opacity())
    layer.setRenderer(renderer)
    if (node := layers.node_of(layer)) and node.isExpanded():
        layers.expand(node)
    layer.triggerRepaint()


def show_cell(job: str, cells_path: str, value: int, label: str) -> None:
    """Draw the pixels of one cell of the confusion matrix, in place of all errors."""
    layers.hide(job, ERRORS)
    layer = next(iter(layers.own(job, CELL)), None)
    layer = layer or layers.place(
        job, layers.open_layer(project_store.attach(cells_path, CELL), CELL)
    )
    layer.setName(label)
    paint(layer, 1, [(value, CELL_COLOUR, label)])


def leave_cell(job: str) -> None:
    """Show all errors again."""
    if layers.own(job, CELL):
        layers.retire(job, CELL)
        layers.show(job, ERRORS)
