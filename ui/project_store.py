"""What the dock keeps inside the QGIS project: a few settings, and files as attachments.

QGIS packs attachments into the project when it saves, so they outlive its temporary folder and
move with the project to another computer.
"""

from __future__ import annotations

import json
import os
import shutil
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsMapLayer, QgsProject

from ..algorithms.runtime.translation import tr
from ..core.base.errors import SarmixError
from ..core.base.gdal_calls import close_dataset, gdal_errors

_SCOPE, _KEY = "sarmix", "dock"
_MARK = "_sarmix_"
_LAYER_FILE = "sarmix/file"


def attach(source: str | Path, name: str) -> str:
    """Copy a GeoTIFF into the project, and give the path of the copy."""
    project = QgsProject.instance()
    copy = project.createAttachedFile(f"{_MARK}{name}.tif")
    try:
        shutil.copyfile(source, copy)
    except OSError as error:
        project.removeAttachedFile(copy)
        message = tr("Cannot copy {path} into the project: {reason}.")
        raise SarmixError(message.format(path=source, reason=error.strerror)) from error
    return copy


def attach_view(attachment: str, name: str) -> str:
    """A small VRT of an attachment, for a layer that the attachment must outlive.

    QGIS 3.40 deletes an attached file together with the layer that shows it.
    """
    view = QgsProject.instance().createAttachedFile(f"{_MARK}{name}.vrt")
    with gdal_errors(tr("Cannot write {}. Is the disk full?").format(view)):
        close_dataset(gdal.Translate(view, attachment, format="VRT"))
    return view


def attach_to(layer: QgsMapLayer, source: str, name: str) -> None:
    """Attach a file that the project keeps for as long as it has this layer."""
    identifier = QgsProject.instance().attachmentIdentifier(attach(source, name))
    layer.setCustomProperty(_LAYER_FILE, identifier)


def attached_to(layer: QgsMapLayer) -> str:
    """The path of that file. Empty if there is none."""
    return QgsProject.instance().resolveAttachmentIdentifier(layer.customProperty(_LAYER_FILE, ""))


def detach_from(layer: QgsMapLayer) -> None:
    layer.removeCustomProperty(_LAYER_FILE)


def write_state(state: dict[str, Any]) -> None:
    """`state["sweep"]` is the path of an attachment."""
    project = QgsProject.instance()
    stored = {**state, "sweep": project.attachmentIdentifier(state["sweep"])}
    project.writeEntry(_SCOPE, _KEY, json.dumps(stored))


def read_state() -> dict[str, Any]:
    """What `write_state` was given. Empty if the project has no sweep."""
    project = QgsProject.instance()
    try:
        state = json.loads(project.readEntry(_SCOPE, _KEY)[0])
        return {**state, "sweep": project.resolveAttachmentIdentifier(state["sweep"])}
    except (ValueError, KeyError, TypeError):
        return {}


def resolve(key: str) -> QgsMapLayer | str | None:
    """The path of a file, or the layer with this id. None if that has left the project."""
    return key if os.path.isabs(key) else QgsProject.instance().mapLayer(key)


def stored_key(key: str) -> dict[str, str]:
    """A path moves with the project, as those of its layers do."""
    return {"file": QgsProject.instance().writePath(key)} if os.path.isabs(key) else {"layer": key}


def restored_key(stored: dict[str, str]) -> str:
    return str(stored.get("layer") or QgsProject.instance().readPath(stored["file"]))


def drop_unused_files() -> None:
    """Keep earlier sweeps, and maps whose layers are gone, from swelling the project."""
    project = QgsProject.instance()
    layers = project.mapLayers().values()
    sources = [path for layer in layers for path in (layer.source(), attached_to(layer))]
    used = {Path(source).name for source in (*sources, read_state().get("sweep", ""))}
    for path in project.attachedFiles():
        if _MARK in Path(path).name and Path(path).name not in used:
            project.removeAttachedFile(path)
