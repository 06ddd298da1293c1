"""The inputs of a run as a project keeps them, so that its map can be made again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayer, QgsReferencedRectangle

from ...algorithms.runtime.translation import tr
from ...core.base.errors import SarmixError
from ..form.inputs import Inputs
from ..project_store import resolve, restored_key, stored_key


def stored_settings(inputs: Inputs) -> dict[str, Any]:
    """The form, less the truth."""
    parameters, scoring = inputs.parameters(), inputs.truth_choice().parameters()
    return {name: _stored(value) for name, value in parameters.items() if name not in scoring}


def _stored(value: Any) -> Any:
    """A parameter's value, as JSON can hold it."""
    if isinstance(value, list):
        return [stored_key(each) if isinstance(each, str) else _stored(each) for each in value]
    if isinstance(value, QgsMapLayer):
        return stored_key(value.id())
    if isinstance(value, QgsReferencedRectangle):
        sides = value.xMinimum(), value.xMaximum(), value.yMinimum(), value.yMaximum()
        crs = value.crs().authid() or value.crs().toWkt() and f"WKT:{value.crs().toWkt()}"
        return ",".join(map(repr, sides)) + (f" [{crs}]" if crs else "")
    return value


def restored(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(restored, value))
    if not isinstance(value, dict):
        return value
    if (found := resolve(restored_key(value))) is None:
        raise SarmixError(
            tr("A layer that this map was made from has left the project. Run again.")
        )
    return found
