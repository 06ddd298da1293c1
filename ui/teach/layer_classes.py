"""The labelled features of a layer, and the classes that they have."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from qgis.core import QgsFeature, QgsVectorLayer

from ...algorithms.parameters.labels.features import in_saved_order, plain_value
from ...core.base.colours import is_colour
from ...core.base.errors import SarmixError
from ...core.base.limits import MAX_CLASSES
from ...core.base.progress import SILENT
from ...core.base.words import name_key, tidy
from ...core.fit.training.colours import another_colour, training_colours
from ...core.truth.class_fields import coloured
from ...core.truth.class_values import ClassValues
from .point_layer import CLASS, COLOUR


@dataclass(frozen=True)
class TaughtClass:
    name: str
    colour: str
    """#rrggbb"""

    @property
    def key(self) -> str:
        return name_key(self.name)


Classes = tuple[TaughtClass, ...]


class Row(NamedTuple):
    feature: QgsFeature
    wkb: bytes
    name: str
    key: str
    colour: str | None
    """None if the layer has no such field."""


def read_rows(layer: QgsVectorLayer, field: str) -> list[Row]:
    if layer.fields().indexOf(field) < 0:
        return []
    rows, key_of = [], cache(name_key)
    for feature in layer.getFeatures(in_saved_order(layer)):
        if not (shape := feature.geometry()).isEmpty():
            name, wkb = text_of(feature, field) or "", bytes(shape.asWkb())
            rows.append(Row(feature, wkb, name, key_of(name), text_of(feature, COLOUR)))
    return rows


def text_of(feature: QgsFeature, field: str) -> str | None:
    """Empty for NULL, and None if there is no such field."""
    if feature.fields().indexOf(field) < 0:
        return None
    value = plain_value(feature[field])
    return "" if value is None else str(int(value) if isinstance(value, bool) else value)


def with_new(classes: Classes, rows: list[Row]) -> Classes:
    """These, and then those that only the rows have."""
    listed = {each.key: each for each in classes}
    for row in rows:
        if row.key and row.key not in listed and len(listed) < MAX_CLASSES:
            colour, taken = (row.colour or "").lower(), [each.colour for each in listed.values()]
            if not is_colour(colour) or colour in taken:
                colour = another_colour(row.name, taken)
            listed[row.key] = TaughtClass(tidy(row.name), colour)
    return tuple(listed.values())


def found_in(rows: list[Row]) -> Classes:
    """As `sarmix:supervised` orders and colours them. If there are too many, it will say so."""
    values = ClassValues(CLASS, str)
    with suppress(SarmixError):
        for row in rows:
            values.add(row.name)
    found = coloured(
        values.finish(SILENT)[0], CLASS, lambda: ({CLASS: r.name, COLOUR: r.colour} for r in rows)
    )
    names = [each.name for each in found]
    return tuple(map(TaughtClass, names, training_colours(names, [each.colour for each in found])))
