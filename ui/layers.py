"""The layers that the dock puts on the canvas."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

from qgis.core import (
    QgsDataProvider,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsPalettedRasterRenderer,
    QgsProject,
    QgsRasterLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtGui import QColor

from ..algorithms.runtime.translation import tr
from ..core.base.errors import SarmixError
from ..core.classmap.map_file import class_label
from . import project_store
from .session import Session

ROLE = "sarmix/role"
"""The custom property by which the dock knows its layers, also in a project read from disk."""
PREVIEW, CELL, MAP, ERRORS = "preview", "cell", "map", "errors"
CELL_COLOUR = "#ff00ff"
_SETTLED_MS = 100


class _AttachedLayer(QgsRasterLayer):
    """QGIS unpacks attachments among its temporary files, and would warn that they get lost."""

    def isTemporary(self) -> bool:
        return False


def with_role(*roles: str) -> list[QgsMapLayer]:
    layers = QgsProject.instance().mapLayers().values()
    return [layer for layer in layers if layer.customProperty(ROLE) in roles]


def remove(*roles: str) -> None:
    QgsProject.instance().removeMapLayers([layer.id() for layer in with_role(*roles)])


class Released:
    """The dock's layers of files that are about to be replaced. Windows locks an open file.

    Meanwhile they draw copies, so the map stays on the canvas, and in a project that is saved.
    """

    def __init__(self, paths: Sequence[Path]) -> None:
        found = [layer for layer in with_role(MAP, ERRORS) if Path(layer.source()) in paths]
        self._sources = {layer.id(): layer.source() for layer in found}
        present = [layer for layer in found if Path(layer.source()).is_file()]
        copies = [project_store.attach(layer.source(), MAP) for layer in present]
        for layer, copy in zip(present, copies):
            _point_at(layer, copy)

    def restore(self) -> None:
        """The files stayed as they were."""
        for layer in self._layers():
            _point_at(layer, self._sources[layer.id()])

    def remove(self) -> None:
        """The files were replaced, so these layers' legends no longer hold."""
        project = QgsProject.instance()
        for layer in self._layers():
            node = project.layerTreeRoot().findLayer(layer)
            group = node and node.parent()
            project.removeMapLayer(layer.id())
            if group and group.parent() and not group.children():
                group.parent().removeChildNode(group)

    def _layers(self) -> list[QgsMapLayer]:
        return [layer for layer in with_role(MAP, ERRORS) if layer.id() in self._sources]


def _point_at(layer: QgsMapLayer, path: str) -> None:
    """It keeps its style, and the CRS that the user may have given it."""
    crs = layer.crs()
    layer.setDataSource(path, layer.name(), "gdal", QgsDataProvider.ProviderOptions())
    layer.setCrs(crs)


def hide(*roles: str) -> None:
    for layer in with_role(*roles):
        if node := QgsProject.instance().layerTreeRoot().findLayer(layer):
            node.setItemVisibilityChecked(False)
            node.setExpanded(False)


def show_preview(session: Session) -> QgsRasterLayer:
    """Draw the sweep's band for the chosen K. Nothing is computed."""
    remove(CELL)
    layer = next(iter(with_role(PREVIEW)), None)
    layer = layer or _on_top(_open(project_store.attach_view(session.file.path, PREVIEW), PREVIEW))
    layer.setName(tr("Preview, K = {k} ({name})").format(name=session.name, k=session.k))
    rows = [
        (value, each.colour, class_label(session.model, each))
        for group, each in zip(session.groups, session.model.classes)
        for value in group.classes
    ]
    _paint(layer, session.file.band(session.k), rows)
    node = QgsProject.instance().layerTreeRoot().findLayer(layer)
    if node and not node.isVisible():
        node.setItemVisibilityCheckedParentRecursive(True)
        node.setExpanded(True)
    return layer


def renew_preview(session: Session) -> None:
    """Replace the preview that was read with a project, which QGIS takes for a temporary layer."""
    project = QgsProject.instance()
    dirty = project.isDirty()
    nodes = [project.layerTreeRoot().findLayer(layer) for layer in with_role(PREVIEW)]
    visible = any(node and node.isVisible() for node in nodes)
    remove(PREVIEW, CELL)
    if visible:
        show_preview(session)
    project.setDirty(dirty)


def show_cell(cells_path: str, value: int, label: str) -> None:
    """Draw the pixels of one cell of the confusion matrix, in place of all errors."""
    hide(ERRORS, PREVIEW)
    layer = next(iter(with_role(CELL)), None)
    layer = layer or _on_top(_open(project_store.attach(cells_path, CELL), CELL))
    layer.setName(label)
    _paint(layer, 1, [(value, CELL_COLOUR, label)])


def leave_cell() -> None:
    """Show all errors of the topmost map again."""
    if with_role(CELL):
        remove(CELL)
        nodes = QgsProject.instance().layerTreeRoot().findLayers()
        for node in [node for node in nodes if node.layer() in with_role(ERRORS)][:1]:
            node.setItemVisibilityChecked(True)


def add_result(
    title: str, map_path: str, errors_path: str | None, attach: bool
) -> dict[str, QgsRasterLayer]:
    """One group, in the preview's place. Gives its layers by role.

    `attach` keeps temporary files inside the project.
    """
    layers = {}
    for path, role, name in ((errors_path, ERRORS, tr("Errors")), (map_path, MAP, tr("Classes"))):
        if path:
            layer = _open(project_store.attach(path, role) if attach else path, role)
            layer.loadNamedStyle(QgsRasterLayer(path).styleURI())
            layer.setCustomProperty(ROLE, role)
            layer.setName(name)
            layers[role] = layer
    remove(CELL)
    hide(PREVIEW)
    root = QgsProject.instance().layerTreeRoot()
    first = root.findLayers()[:1]
    below_preview = bool(first) and first[0].layer() in with_role(PREVIEW)
    group: QgsLayerTreeGroup = root.insertGroup(int(below_preview), title)
    for layer in layers.values():
        group.addLayer(QgsProject.instance().addMapLayer(layer, False))
    return layers


def bring_into_view(canvas: QgsMapCanvas, layer: QgsMapLayer, always: bool = False) -> None:
    """Zoom to a layer, unless some of it can be seen."""
    # A project's first layer brings the canvas its size and its CRS, but only a moment later.
    QTimer.singleShot(_SETTLED_MS, partial(_zoom, canvas, layer.id(), always))


def _zoom(canvas: QgsMapCanvas, layer_id: str, always: bool) -> None:
    if (layer := QgsProject.instance().mapLayer(layer_id)) is None:
        return
    extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
    if always or not canvas.extent().intersects(extent):
        canvas.setExtent(extent.scaled(1.04))
        canvas.refresh()


def _open(path: str, role: str) -> QgsRasterLayer:
    options = QgsRasterLayer.LayerOptions(False)
    options.skipCrsValidation = True  # A scene with no georeference gives a map with none.
    kind = _AttachedLayer if path in QgsProject.instance().attachedFiles() else QgsRasterLayer
    layer = kind(path, role, "gdal", options)
    if not layer.isValid():
        raise SarmixError(tr("QGIS cannot open {}. Run again.").format(path))
    layer.setCustomProperty(ROLE, role)
    return layer


def _on_top(layer: QgsRasterLayer) -> QgsRasterLayer:
    QgsProject.instance().addMapLayer(layer, False)
    QgsProject.instance().layerTreeRoot().insertLayer(0, layer)
    return layer


def _paint(layer: QgsRasterLayer, band: int, rows: Iterable[tuple[int, str, str]]) -> None:
    """Each row is a value, its colour and its label."""
    classes = [QgsPalettedRasterRenderer.Class(v, QColor(c), label) for v, c, label in rows]
    renderer = QgsPalettedRasterRenderer(layer.dataProvider(), band, classes)
    if layer.renderer():
        renderer.setOpacity(layer.renderer().opacity())
    layer.setRenderer(renderer)
    layer.triggerRepaint()
