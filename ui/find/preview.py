"""The layer that draws the chosen K straight from the sweep."""

from __future__ import annotations

from qgis.core import QgsRasterLayer

from ...algorithms.runtime.translation import tr
from ...core.classmap.map_file import class_label
from .. import layers, project_store
from ..layers import CELL, CONFIDENCE, ERRORS, MAP, POLYGONS, PREVIEW, WRONG_AREAS
from ..project_store import FIND
from .session import Session


def show_preview(session: Session) -> QgsRasterLayer:
    """Draw the sweep's band for the chosen K, and hide the finished map. Nothing is computed."""
    layers.retire(FIND, CELL)
    layers.hide(FIND, WRONG_AREAS, ERRORS, CONFIDENCE, POLYGONS, MAP)
    layer = next(iter(layers.own(FIND, PREVIEW)), None)
    if layer is None:
        view = project_store.attach_view(session.file.path, PREVIEW)
        layer = layers.place(FIND, layers.open_layer(view, PREVIEW))
    layer.setName(tr("Preview, K = {k} ({name})").format(name=session.name, k=session.k))
    rows = [
        (value, each.colour, class_label(session.model, each))
        for group, each in zip(session.groups, session.model.classes)
        for value in group.classes
    ]
    layers.paint(layer, session.file.band(session.k), rows)
    layers.show(FIND, PREVIEW)
    return layer
