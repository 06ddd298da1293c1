"""What the dock keeps inside the QGIS project: a few settings, and files as attachments.

QGIS packs attachments into the project when it saves, so they outlive its temporary folder and
move with the project to another computer.
"""

from __future__ import annotations

import json
import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsMapLayer, QgsProject

from ..algorithms.runtime.translation import tr
from ..core.base.errors import SarmixError
from ..core.base.gdal_calls import close_dataset, gdal_errors

FIND, TEACH, WATER, CHANGE, ESTIMATE = "find", "teach", "water", "change", "estimate"
"""The jobs, as projects name them."""
VERSION = 2
"""Of the stored state. Version 1 has no number, and holds only the session of finding classes."""
_SCOPE, _KEY = "sarmix", "dock"
_MARK = "_sarmix_"
_LAYER_FILE, _LOADING = "sarmix/file", "sarmixLoading"


def is_loading() -> bool:
    """QGIS handles events while it reads a project's layers, and the dock's timers fire then."""
    return bool(QgsProject.instance().property(_LOADING))


def set_loading(loading: bool) -> None:
    """Meanwhile nothing is written or dropped: the dock does not yet show this project."""
    QgsProject.instance().setProperty(_LOADING, loading)


def attach(source: str | Path, name: str) -> str:
    """Copy a file into the project, and give the path of the copy."""
    project = QgsProject.instance()
    copy = project.createAttachedFile(f"{_MARK}{name}{Path(source).suffix}")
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


def read_state() -> dict[str, Any]:
    """The project's `job`, `form`, `opacity` and `jobs`, as far as it has them."""
    entry, version = _entry(), stored_version()
    if version == 1:
        return _from_version_1(entry)
    return entry if version == VERSION else {}


def stored_version() -> int:
    """0 if the project has no state. That of a later SARMix is neither read nor changed."""
    version = entry.get("version", 1) if (entry := _entry()) else 0
    return version if isinstance(version, int) else 0


def update_state(**parts: Any) -> None:
    changed = json.loads(json.dumps({**read_state(), **parts, "version": VERSION}))
    if changed != _entry() and stored_version() <= VERSION and not is_loading():
        QgsProject.instance().writeEntry(_SCOPE, _KEY, json.dumps(changed))


def write_job(job: str, state: dict[str, Any]) -> None:
    """A value that is the path of an attachment keeps that file in the project."""
    project = QgsProject.instance()
    files = project.attachedFiles()
    stored = {
        key: {"attachment": project.attachmentIdentifier(value)} if value in files else value
        for key, value in state.items()
    }
    update_state(jobs={**_jobs(), job: stored})


def read_job(job: str) -> dict[str, Any]:
    """What `write_job` was given. Empty if the project has nothing of this job."""
    state, path_of = _jobs().get(job), QgsProject.instance().resolveAttachmentIdentifier
    return {
        key: path_of(str(value["attachment"])) if _is_attachment(value) else value
        for key, value in (state.items() if isinstance(state, dict) else ())
    }


def _entry() -> dict[str, Any]:
    with suppress(ValueError):
        if isinstance(state := json.loads(QgsProject.instance().readEntry(_SCOPE, _KEY)[0]), dict):
            return state
    return {}


def _jobs() -> dict[str, Any]:
    jobs = read_state().get("jobs")
    return jobs if isinstance(jobs, dict) else {}


def _is_attachment(value: Any) -> bool:
    return isinstance(value, dict) and list(value) == ["attachment"]


def _from_version_1(session: dict[str, Any]) -> dict[str, Any]:
    if "sweep" not in session:
        return {}
    form = {key: session[key] for key in ("scene", "more", "truth") if key in session}
    find = {**session, "sweep": {"attachment": session["sweep"]}}
    return {"version": VERSION, "job": FIND, "form": form, "jobs": {FIND: find}}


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
    if is_loading():
        return
    project = QgsProject.instance()
    layers = project.mapLayers().values()
    sources = [path for layer in layers for path in (layer.source(), attached_to(layer))]
    # A preview that the user has taken out of the group still draws its sweep.
    views = [Path(path) for path in project.attachedFiles() if path in sources]
    texts = [e.read_text("utf-8", "replace") for e in views if e.suffix == ".vrt" and e.is_file()]
    used = "\n".join([*sources, *texts, project.readEntry(_SCOPE, _KEY)[0]])
    for path in project.attachedFiles():
        if _MARK in Path(path).name and Path(path).name not in used:
            project.removeAttachedFile(path)
