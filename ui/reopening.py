"""The dock's layers in a project that is read from disk."""

from __future__ import annotations

from qgis.core import QgsMapLayer, QgsProject, QgsReadWriteContext, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument

from . import layers
from .project_store import FIND


def claim_attached_layers() -> None:
    """Swap those that QGIS takes for temporary for twins that know better, under the same ids.

    Call it as the layers load. The tree, the themes and the layouts find theirs by id afterwards.
    """
    project = QgsProject.instance()
    files = project.attachedFiles()
    for layer in list(project.mapLayers().values()) if files else ():
        source = layers.file_of(layer.source())
        if not (layer.customProperty(layers.ROLE) and source in files and layer.isTemporary()):
            continue
        context, document = QgsReadWriteContext(), QDomDocument()
        context.setPathResolver(project.pathResolver())
        context.setTransformContext(project.transformContext())
        element = document.createElement("maplayer")
        is_vector = isinstance(layer, QgsVectorLayer)
        twin: QgsMapLayer = layers.AttachedVectorLayer() if is_vector else layers.AttachedLayer()
        if layer.writeLayerXml(element, document, context) and twin.readLayerXml(element, context):
            project.takeMapLayer(layer)  # To remove it would delete its file too.
            project.addMapLayer(twin, False)


def gather_loose_layers() -> None:
    """Version 1 of the state had no group. Its preview and its last scored map move into one."""
    root = QgsProject.instance().layerTreeRoot()
    layers.remove(layers.CELL)
    scored = [e for e in layers.with_role(layers.ERRORS) if e.customProperty("sarmix/score")]
    for errors in scored[:1]:
        if (node := root.findLayer(errors)) and (group := node.parent()).parent():
            title, made = group.name(), layers.with_role(layers.ERRORS, layers.MAP)
            for layer in [each.layer() for each in group.findLayers() if each.layer() in made]:
                layers.keep(layer, title)  # No run replaced a map then.
                if layer.customProperty(layers.ROLE) == layers.MAP:
                    layer.setName(title)
                layers.adopt(FIND, layer)
    for preview in layers.with_role(layers.PREVIEW)[:1]:
        layers.adopt(FIND, preview)
