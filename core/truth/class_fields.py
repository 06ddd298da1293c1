"""Which field of a layer holds the class, and which only tells its features apart."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice

from ..base.class_names import without_number
from ..base.colours import is_colour
from ..base.errors import SarmixError
from .class_values import TruthClass, name_key, tidy

Records = Callable[[], Iterable[Mapping[str, object]]]
"""Gives the attributes of a layer's features. It is called only where they are needed."""

SAMPLE_ROWS = 5000
_BY_PREFERENCE = ("class", "label", "cover", "crop", "type", "name", "code")
_OF_CLASSES = re.compile(
    r"class|klass|clase|label|cover|crop|type|categ|code|landuse|lulc|truth|species|habitat"
    r"|^(m?c_?(id|name|info)|lc|lu|dn|value|(top_)?folder|layer)$"
)
_OF_IDENTIFIERS = re.compile(r"(^|[\W_]|object|plot|site|field|point|uu|gu|f|o|g)id\d*$|index$")
_MOST_PLAUSIBLE = 64
"""Few legends are longer than this, and the surveys for those repeat each class."""


def find_field(names: Sequence[str], field: str, layer: str) -> int:
    """The index of a field. Case and stray spaces matter only where they tell two apart."""
    for same in (str, lambda name: tidy(name).casefold()):
        found = [index for index, name in enumerate(names) if same(name) == same(field)]
        if len(found) == 1:
            return found[0]
        if found:
            raise SarmixError(f"“{layer}” has {len(found)} fields named “{field}”. Rename one.")
    listed = ", ".join(f"“{name}”" for name in names[:30]) or "none"
    raise SarmixError(f"“{layer}” has no field “{field}”. Choose one of its fields: {listed}.")


def has_field(names: Sequence[str], field: str) -> bool:
    return tidy(field).casefold() in (tidy(name).casefold() for name in names)


def names_classes(field: str) -> bool:
    """Whether the field is called as a field of classes would be."""
    return bool(_OF_CLASSES.search(field.casefold()))


def _names_identifiers(field: str) -> bool:
    return bool(_OF_IDENTIFIERS.search(field.casefold()) or re.search("[a-z]I[dD]$", field))


def likeliest_field(fields: Sequence[str]) -> str:
    """The field whose name says that it holds a class, or else the first that is no identifier."""
    exact = [name for word in _BY_PREFERENCE for name in fields if word == name.lower()]
    partly = [name for word in _BY_PREFERENCE for name in fields if word in name.lower()]
    others = [name for name in fields if not _names_identifiers(name)]
    return next(iter([*exact, *partly, *others, *fields]), "")


def coloured(classes: Sequence[TruthClass], field: str, records: Records) -> tuple[TruthClass, ...]:
    """Each class with the first #rrggbb that its features have in a field “colour” or “color”."""
    colours: dict[str, str] = {}
    for record in islice(records(), SAMPLE_ROWS):
        cells = {tidy(name).casefold(): value for name, value in record.items()}
        if "colour" not in cells and "color" not in cells:
            break
        if is_colour(colour := cells.get("colour", cells.get("color"))):
            colours.setdefault(
                name_key(str(cells.get(tidy(field).casefold()))), str(colour).lower()
            )
    return tuple(replace(each, colour=colours.get(name_key(each.name), "")) for each in classes)


def identifier_warning(
    field: str, layer: str, classes: Sequence[str], features: int, records: Records
) -> str:
    """A warning if these classes of so many `features` look like identifiers, or else "".

    One feature for each class is not enough: a dissolved layer has that too.
    """
    of_classes = names_classes(field)
    of_identifiers = _names_identifiers(field) and not of_classes
    values = len(classes)
    unique = values >= 0.9 * features
    stems = {without_number(name_key(name)) for name in classes}
    numbered = "" not in stems and 2 <= len(stems) <= values / 3  # as “water 1” and “land 7”
    if values > _MOST_PLAUSIBLE:
        suspect = unique or of_identifiers or (not of_classes and 5 * values > features)
    elif values < 8 or of_classes or not unique:
        suspect = False
    else:
        counts = _value_counts(field, records)
        fewer = [name for name, count in counts.items() if 2 <= count <= values / 3]
        twins = [name for name, count in counts.items() if count == values and names_classes(name)]
        bare = of_identifiers and not twins and bool(fewer or values >= 20)
        suspect = numbered or bare or any(map(names_classes, fewer))
    if not suspect:
        return ""
    fix = advice(field, values, records)
    if numbered:
        fix += f" Or take the numbers out of names such as “{classes[0]}”."
    return (
        f"The field “{field}” of “{layer}” has {values} different values in {features:,} features, "
        f"as identifiers do, so it is probably the wrong field. {fix}"
    )


def advice(field: str, values: int, records: Records) -> str:
    """A sentence that names the fields that are likelier than `field`, with its `values`."""
    counts = _value_counts(field, records)
    likelier = [name for name, count in counts.items() if 2 <= count <= values / 2]
    likelier.sort(key=lambda name: (not names_classes(name), counts[name]))
    listed = ", ".join(f"“{name}” ({counts[name]} values)" for name in likelier[:4])
    return "Choose the one that holds the class" + (f". Likelier: {listed}." if listed else ".")


def _value_counts(field: str, records: Records) -> dict[str, int]:
    """How many different values each other field has."""
    seen: dict[str, set[str]] = {}
    for record in islice(records(), SAMPLE_ROWS):
        for name, value in record.items():
            if value is not None and not has_field([name], field):
                seen.setdefault(name, set()).add(str(value))
    return {name: len(set(map(name_key, values)) - {""}) for name, values in seen.items()}
