"""The layers that the dock puts on the canvas, all in one group.

Each job has at most one layer of each role there, and a new one replaces it. A layer that the user
drags out of the group or copies is theirs, and so is one whose file they saved.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataProvider,
    QgsLayerTree,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ..algorithms.parameters.reprojection import is_defined
from ..algorithms.runtime.translation import tr
from ..core.base.errors import SarmixError
from ..core.base.gdal_files import split_layer
from . import project_store

ROLE = "sarmix/role"
"""The custom property by which the dock knows its layers, also in a project read from disk."""
POINTS, CELL, WRONG_AREAS, ERRORS = "points", "cell", "wrong_areas", "errors"
CONFIDENCE, POLYGONS, PREVIEW, MAP = "confidence", "polygons", "preview", "map"
AREAS, RADAR, SAMPLE = "areas", "radar", "sample"
MADE = (CELL, WRONG_AREAS, ERRORS, CONFIDENCE, POLYGONS, PREVIEW, MAP, AREAS, RADAR)
"""From the top of the group down. Any other role, such as `POINTS`, lies above them."""
EVERY_JOB = "all"
"""In place of a job, for a layer that all of them show."""
_GROUP, _OWNER, _KEPT = "sarmix/group", "sarmix/owner", "sarmix/kept"
_PARKED = "sarmix/parked"
_FADING = (CONFIDENCE, POLYGONS, PREVIEW, MAP)


class AttachedLayer(QgsRasterLayer):
    """QGIS unpacks attachments among its temporary files, and would warn that they get lost."""

    def isTemporary(self) -> bool:
        return False


class AttachedVectorLayer(QgsVectorLayer):
    def isTemporary(self) -> bool:
        return False


def file_of(source: str) -> str:
    """That of a GeoPackage's layer may name the layer too."""
    return split_layer(source)[0]


def id_of(layer: QgsMapLayer | None) -> str:
    return "" if layer is None else layer.id()


def node_of(layer: QgsMapLayer) -> QgsLayerTreeLayer:
    """In the Layers panel. Like QGIS, it gives None for a layer that is not there."""
    return QgsProject.instance().layerTreeRoot().findLayer(layer)


def in_panel() -> list[QgsMapLayer]:
    """All layers, from the top of the Layers panel down."""
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    return [node.layer() for node in nodes if node.layer() is not None]


def with_role(*roles: str) -> list[QgsMapLayer]:
    """Wherever they lie in the project."""
    layers = QgsProject.instance().mapLayers().values()
    return [layer for layer in layers if layer.customProperty(ROLE) in roles]


def remove(*roles: str) -> None:
    """Wherever they lie. For maps, which may have become the user's, see `retire`."""
    discard(with_role(*roles))


def discard(layers: Sequence[QgsMapLayer]) -> None:
    """With the groups that this leaves empty."""
    project = QgsProject.instance()
    for layer in layers:
        node = project.layerTreeRoot().findLayer(layer)
        group = node and node.parent()
        project.removeMapLayer(layer.id())
        if group and group.parent() and not group.children():
            group.parent().removeChildNode(group)


def own(job: str, *roles: str) -> list[QgsMapLayer]:
    """The job's layers of these roles in the dock's group."""
    found = [layer for layer in _grouped() if _job_of(layer) == job]
    return [layer for layer in found if layer.customProperty(ROLE) in roles]


def open_layer(path: str, role: str, styled_like: str = "") -> QgsMapLayer:
    """A layer that is not yet in the project. `styled_like` is a file with a style beside it."""
    attached = file_of(path) in QgsProject.instance().attachedFiles()
    # A scene with no georeference gives a map with no CRS.
    if role == SAMPLE or Path(file_of(path)).suffix in (".gpkg", ".sqlite"):
        options = QgsVectorLayer.LayerOptions()
        options.skipCrsValidation = True
        layer = (AttachedVectorLayer if attached else QgsVectorLayer)(path, role, "ogr", options)
        if not is_defined(layer.crs()):  # QGIS would complain that it cannot transform it.
            layer.setCrs(QgsCoordinateReferenceSystem())
    else:
        options = QgsRasterLayer.LayerOptions(False)
        options.skipCrsValidation = True
        layer = (AttachedLayer if attached else QgsRasterLayer)(path, role, "gdal", options)
    if not layer.isValid():
        raise SarmixError(tr("QGIS cannot open {}. Run again.").format(path))
    if styled_like and (style := Path(file_of(styled_like)).with_suffix(".qml")).exists():
        layer.loadNamedStyle(str(style))
    layer.setCustomProperty(ROLE, role)
    return layer


def place(job: str, layer: QgsMapLayer) -> QgsMapLayer:
    """Put a layer that has a role into the group, in place of the job's layer of that role."""
    role = layer.customProperty(ROLE)
    retire(job, role)
    if role in _FADING:
        layer.setOpacity(opacity())
    QgsProject.instance().addMapLayer(layer, False)
    node = _insert(job, layer)
    expand(node, role in (PREVIEW, MAP))
    if role != RADAR:
        expand(node.parent())
        node.setItemVisibilityCheckedParentRecursive(True)
    return layer


def adopt(job: str, layer: QgsMapLayer) -> None:
    """Move a layer of the project into the group."""
    if old := node_of(layer):
        node, parent = _insert(job, layer), old.parent()
        node.setItemVisibilityChecked(old.isVisible())
        node.setExpanded(old.isExpanded())
        parent.removeChildNode(old)
        if parent.parent() and not parent.children():
            parent.parent().removeChildNode(parent)


def raise_above(others: Iterable[QgsMapLayer]) -> None:
    """Move the group, if one of these layers would hide it."""
    root, group = QgsProject.instance().layerTreeRoot(), _group()
    if group is None or not (inside := [node.layerId() for node in group.findLayers()]):
        return
    ids = {layer.id() for layer in others}
    for node in root.findLayers():
        if node.layerId() in inside:
            return
        if node.layerId() in ids:
            while node.parent().parent() is not None:
                node = node.parent()
            root.insertChildNode(root.children().index(node), group.clone())
            group.parent().removeChildNode(group)
            return


def keep(layer: QgsMapLayer, title: str) -> None:
    """When it is replaced, it moves to a group of this title and stays in the project."""
    layer.setCustomProperty(_KEPT, title)


def retire(job: str, *roles: str) -> None:
    """Clear these roles. Layers that are to be kept move below the group, and the rest go."""
    found = own(job, *roles)
    for layer in found:
        if (title := layer.customProperty(_KEPT)) and (group := _group()):
            node = group.findLayer(layer)
            _group_below(group, title).addLayer(layer)
            node.parent().removeChildNode(node)
            layer.removeCustomProperty(_OWNER)
    project = QgsProject.instance()
    for layer in [each for each in found if not each.customProperty(_KEPT)]:
        if sum(each.source() == layer.source() for each in project.mapLayers().values()) > 1:
            project.takeMapLayer(layer)  # To remove it would delete the file of the user's copy.
        else:
            project.removeMapLayer(layer.id())


def show(job: str, *roles: str, visible: bool = True) -> None:
    for layer in own(job, *roles):
        node = node_of(layer)
        if node.isVisible() != visible or node.itemVisibilityChecked() != visible:
            if visible:
                node.setItemVisibilityCheckedParentRecursive(True)
            else:
                node.setItemVisibilityChecked(False)
            node.setExpanded(visible)


def hide(job: str, *roles: str) -> None:
    show(job, *roles, visible=False)


def expand(node: QgsLayerTreeNode, expanded: bool = True) -> None:
    """The Layers panel folds a node that had nothing to show, and the node does not know it."""
    node.setExpanded(False)
    node.setExpanded(expanded)


def show_job(job: str) -> None:
    """Hide the layers of the other jobs, and show those of this one that were hidden so."""
    for layer in _grouped():
        node, owner = node_of(layer), _job_of(layer)
        if owner == job and node.customProperty(_PARKED):
            node.removeCustomProperty(_PARKED)
            node.setItemVisibilityChecked(True)
            node.setExpanded(True)
        elif owner not in (job, EVERY_JOB, "") and node.itemVisibilityChecked():
            node.setCustomProperty(_PARKED, 1)
            node.setItemVisibilityChecked(False)
            node.setExpanded(False)


def is_parked(layer: QgsMapLayer) -> bool:
    """Whether it was on show when its job was left."""
    node = node_of(layer)
    return bool(node and node.customProperty(_PARKED))


def borrow(wanted: QgsMapLayer | None) -> None:
    """Of the layers that the other jobs were left with, show this one alone."""
    for layer in filter(is_parked, _grouped()):
        node = node_of(layer)
        node.setItemVisibilityChecked(layer is wanted)
        node.setExpanded(layer is wanted)


def opacity() -> float:
    stored = project_store.read_state().get("opacity")
    return min(max(stored, 0), 1) if isinstance(stored, (int, float)) else 1.0


def set_opacity(fraction: float) -> None:
    """Of every job's map, and of those to come."""
    project_store.update_state(opacity=fraction)
    for layer in _grouped():
        if _job_of(layer) and layer.customProperty(ROLE) in _FADING:
            layer.setOpacity(fraction)
            layer.triggerRepaint()


def drop_empty_group() -> None:
    if (group := _group()) and not group.children():
        group.parent().removeChildNode(group)


def point_at(layer: QgsMapLayer, path: str) -> None:
    """It keeps its style, and the CRS that the user may have given it."""
    crs = layer.crs()
    layer.setDataSource(path, layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions())
    layer.setCrs(crs)


def _group() -> QgsLayerTreeGroup | None:
    groups = QgsProject.instance().layerTreeRoot().findGroups()
    for group in groups:
        if group.customProperty(_GROUP):
            return group
        groups += group.findGroups()
    return None


def _new_group() -> QgsLayerTreeGroup:
    group = QgsProject.instance().layerTreeRoot().insertGroup(0, "SARMix")
    group.setCustomProperty(_GROUP, 1)
    return group


def _group_below(group: QgsLayerTreeGroup, title: str) -> QgsLayerTreeGroup:
    """That of a kept map, whose errors may have gone there before it."""
    parent = group.parent()
    below = next((e for e in parent.findGroups() if e.customProperty(_KEPT) == title), None)
    if below is None:
        below = parent.insertGroup(parent.children().index(group) + 1, title)
        below.setCustomProperty(_KEPT, title)
        below.setItemVisibilityChecked(False)
        below.setExpanded(False)
    return below


def _insert(job: str, layer: QgsMapLayer) -> QgsLayerTreeLayer:
    """A job's layers lie together, in the order of `MADE`. A job's first goes on top."""
    layer.setCustomProperty(_OWNER, f"{job} {layer.id()}")
    group = _group() or _new_group()
    nodes = group.children()
    ranks = {
        place: _rank(node.layer())
        for place, node in enumerate(nodes)
        if QgsLayerTree.isLayer(node) and node.layer() is not None and _job_of(node.layer()) == job
    }
    after = [place + 1 for place, rank in ranks.items() if rank < _rank(layer)]
    first = min(ranks, default=len(nodes) if job == EVERY_JOB else 0)
    return group.insertLayer(max(after, default=first), layer)


def _rank(layer: QgsMapLayer) -> int:
    role = layer.customProperty(ROLE)
    return MADE.index(role) if role in MADE else -1


def _grouped() -> list[QgsMapLayer]:
    nodes = group.findLayers() if (group := _group()) else []
    return [node.layer() for node in nodes if node.layer() is not None]


def _job_of(layer: QgsMapLayer) -> str:
    """Empty for the user's layers. A duplicate has the property too, but another id."""
    job, _, layer_id = str(layer.customProperty(_OWNER, "")).partition(" ")
    return job if layer_id == layer.id() else ""
