"""The layer that draws the chosen K straight from the sweep, and a class picked out on the map."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsMapSettings, QgsPointXY, QgsRasterLayer
from qgis.PyQt.QtGui import QColor

from ...algorithms.runtime.translation import tr
from ...core.base.errors import SarmixError
from ...core.base.words import name_key
from ...core.classmap.map_file import MapAreas, legend, read_map_areas, read_map_model
from ...core.model.grouping import group_numbers
from ...core.model.model import Model
from .. import files, layers, painting, project_store, stored_accuracy
from ..layers import CELL, CONFIDENCE, ERRORS, MAP, POLYGONS, PREVIEW, WRONG_AREAS
from ..project_store import FIND
from .session import Session

_MERGES, _OUTDATED = "sarmix/merges", "sarmix/outdated"
_DARK_VEIL, _PALE_VEIL = "#c8000000", "#c8ffffff"
_DARK = 128
"""Of grey levels up to 255."""


def show_preview(session: Session) -> QgsRasterLayer:
    """Draw the sweep's band for the chosen K, and hide the finished map. Nothing is computed."""
    layers.retire(FIND, CELL)
    layers.hide(FIND, WRONG_AREAS, ERRORS, CONFIDENCE, POLYGONS, MAP)
    for finished in layers.own(FIND, MAP):
        finished.setCustomProperty(_OUTDATED, 1)
    layer, band = _preview_layer(session), session.file.band(session.k)
    layer.setName(tr("Preview, K = {k} ({name})").format(name=session.name, k=session.k))
    rows = [(int(row.value), row.colour, row.label) for row in legend(session.model)]
    painting.paint(layer, band, rows)
    layers.show(FIND, PREVIEW)
    return layer


def restore_preview(session: Session) -> None:
    """Of a project that was read. An earlier SARMix drew each member of a merged class."""
    layers.retire(FIND, CELL)
    previews = layers.own(FIND, PREVIEW)
    missing = not (previews or layers.own(FIND, MAP))
    if missing or any(map(_is_visible, previews)) or _ignores_names(session):
        show_preview(session)


def _ignores_names(session: Session) -> bool:
    """Whether an earlier SARMix kept the finished map's namesakes apart, or scored them amiss."""
    if session.k not in session.edits or (layer := finished_map()) is None:
        return False
    with suppress(SarmixError, LookupError, TypeError, ValueError):
        if (model := read_map_model(layer.source())) and len(model.classes) != len(session.groups):
            return True
        score = stored_accuracy.load(FIND)
        if score and "matching" not in (confusion := json.loads(score.results["CONFUSION"])):
            truths = set(map(name_key, confusion["truth"]))
            return any(
                name_key(each.name) != name_key(confusion["matches"].get(str(each.value), ""))
                for each in session.model.classes
                if name_key(each.name) in truths
            )
    return False


def finished_map() -> QgsRasterLayer | None:
    """The map that was added or saved, unless the K or the classes have changed since."""
    return next((m for m in layers.own(FIND, MAP) if not m.customProperty(_OUTDATED)), None)


def classes_on_show(session: Session) -> tuple[Model, MapAreas]:
    """Where the sweep holds only previews, the finished map knows shares and areas better."""
    if session.file.step > 1 and (layer := finished_map()):
        with suppress(SarmixError):
            model = read_map_model(layer.source())
            if model and len(model.classes) == len(session.groups):
                return model, read_map_areas(layer.source())
    return session.model, session.areas


def class_at(session: Session, settings: QgsMapSettings, point: QgsPointXY) -> int:
    """The value of the class that is drawn at a `point` of the canvas, or 0."""
    if (layer := _on_show()) is None:
        return 0
    place = settings.mapToLayerCoordinates(layer, point)
    value, found = layer.dataProvider().sample(place, _band(session, layer))
    return int(value) if found and 1 <= value <= len(session.groups) else 0


def highlight(session: Session, rows: Sequence[int]) -> None:
    """Veil all classes but those of these rows. The map's own legend stays as it is."""
    shown = _on_show() if rows else None
    if shown is None:
        layers.retire(FIND, CELL)
        return
    layer = next(iter(layers.own(FIND, CELL)), None)
    if layer is None:
        view = project_store.attach_view(shown.source(), CELL)
        layer = layers.open_layer(view, CELL)
        layer.setCrs(shown.crs())
        layers.place(FIND, layer)
    classes = session.model.classes
    greys = [_grey(QColor(classes[row].colour)) for row in rows]
    veil = _PALE_VEIL if sum(greys) < _DARK * len(greys) else _DARK_VEIL
    layer.setName(tr("All but {}").format(", ".join(classes[row].name for row in rows)))
    others = [(each.value, veil, each.name) for n, each in enumerate(classes) if n not in rows]
    painting.paint(layer, _band(session, shown), others)


def _grey(colour: QColor) -> float:
    return float(0.3 * colour.red() + 0.59 * colour.green() + 0.11 * colour.blue())


def _band(session: Session, layer: QgsRasterLayer) -> int:
    return session.file.band(session.k) if layer.customProperty(layers.ROLE) == PREVIEW else 1


def _on_show() -> QgsRasterLayer | None:
    """The visible layer whose values are those of the table's rows, from 1."""
    finished = finished_map()
    shown = [finished] if finished else layers.own(FIND, PREVIEW)
    return next(filter(_is_visible, shown), None)


def _is_visible(layer: QgsRasterLayer) -> bool:
    node = layers.node_of(layer)
    return bool(node and node.isVisible())


def _preview_layer(session: Session) -> QgsRasterLayer:
    """One that reads the members of a merged class as one value, so its legend lists it once."""
    numbers = group_numbers(session.fitted, session.groups).tolist()
    table = ",".join(f"{old}:{new}" for old, new in enumerate(numbers))
    table *= numbers != list(range(len(numbers)))
    layer = next(iter(layers.own(FIND, PREVIEW)), None)
    if layer is not None and (layer.customProperty(_MERGES) or "") == table:
        return layer
    view = project_store.attach_view(session.file.path, PREVIEW)
    if table:
        _look_up(Path(view), session.file.band(session.k), table)
    layer = layers.open_layer(view, PREVIEW)
    layer.setCustomProperty(_MERGES, table)
    return layers.place(FIND, layer)


def _look_up(view: Path, band: int, table: str) -> None:
    """Have a band of a VRT read its source through `table`, which is GDAL's LUT."""
    source = re.compile(rb'(band="%d".*?)<(Simple|Complex)Source(.*?)</\2Source>' % band, re.DOTALL)
    complex_source = rb"\1<ComplexSource\3<LUT>%s</LUT></ComplexSource>" % table.encode()
    with files.writing(view):
        view.write_bytes(source.sub(complex_source, view.read_bytes(), 1))
