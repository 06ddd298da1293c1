"""Renaming, recolouring and merging the classes of an unsupervised model."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.class_names import default_name
from ..base.errors import SarmixError
from ..base.words import COLOUR, name_key
from .model import Histogram, MapClass, Model
from .records import Damaged, Record

_EXAMPLE = "water=1,2; land=3-5"
_MEMBERS = re.compile(r"\s*(\d{1,3})\s*(?:-\s*(\d{1,3})\s*)?")


@dataclass(frozen=True)
class Group:
    """One class of the new map. An empty name or colour is taken from its members."""

    name: str
    classes: tuple[int, ...]
    """The values of its members in the ungrouped map."""
    colour: str = ""


def parse_groups(text: str) -> tuple[Group, ...]:
    """Read `water=1,2; land #c8b478=3-5`, or the JSON form that `format_groups` falls back on."""
    text = text.strip()
    if text.startswith(("[", "{")):
        return _parse_json(text)
    return tuple(_parse_short(part) for part in re.split(r"[;\n]", text) if part.strip())


def format_groups(groups: Sequence[Group]) -> str:
    """Text that `parse_groups` turns into the same groups, in the short form where that can."""
    short = "; ".join(
        f"{f'{group.name} {group.colour}'.strip()}={','.join(map(str, group.classes))}"
        for group in groups
    )
    try:
        if parse_groups(short) == tuple(groups):
            return short
    except SarmixError:
        pass
    return json.dumps([vars(group) for group in groups], ensure_ascii=False)


def _parse_short(part: str) -> Group:
    name, equals, members = part.rpartition("=")
    ranges = [_MEMBERS.fullmatch(member) for member in members.split(",")]
    spans = [range(int(match[1]), int(match[2] or match[1]) + 1) for match in ranges if match]
    if not equals or "=" in name or len(spans) < len(ranges) or not all(spans):
        raise SarmixError(
            f'GROUPS cannot be read at "{part.strip()}". Write it like this: {_EXAMPLE}'
        )
    name, colour = name.strip(), ""
    if COLOUR.fullmatch(name[-7:]):
        name, colour = name[:-7].strip(), name[-7:]
    return Group(name, tuple(value for span in spans for value in span), colour)


def groups_of(holder: Record) -> tuple[Group, ...]:
    """From the JSON form, under the key "groups"."""
    groups = []
    for given in holder.records("groups"):
        record = Record({"name": "", "colour": "", **given.fields})
        if set(record.fields) != {"name", "colour", "classes"}:
            raise Damaged('a group has "classes", and may have "name" and "colour"')
        if not all(type(value) is int for value in record.items("classes")):
            raise Damaged('"classes" must hold whole numbers')
        members = tuple(record.items("classes"))
        groups.append(Group(record.text("name"), members, record.text("colour")))
    return tuple(groups)


def _parse_json(text: str) -> tuple[Group, ...]:
    try:
        return groups_of(Record({"groups": json.loads(text)}))
    except (ValueError, RecursionError) as error:
        raise SarmixError(
            f"GROUPS cannot be read ({error}). Write it like this: "
            f'[{{"name": "water", "classes": [1, 2], "colour": "#2060c0"}}], or: {_EXAMPLE}'
        ) from error


def complete_groups(model: Model, groups: Sequence[Group]) -> tuple[Group, ...]:
    """A group for each class of the new map, in its order: that of each one's lowest member.

    A class that no group names is a group of its own. Groups of one name become one.
    """
    values = [each.value for each in model.classes]
    named: set[int] = set()
    for group in groups:
        if not group.classes:
            raise SarmixError(f'The group "{group.name}" in GROUPS has no classes. Give it some.')
        if group.colour and not COLOUR.fullmatch(group.colour):
            raise SarmixError(f'GROUPS has the colour "{group.colour}". Write it as #rrggbb.')
        for value in group.classes:
            if value not in values:
                raise SarmixError(
                    f"GROUPS names class {value}, but the map for K = {len(values)} has the "
                    f"classes {min(values)} to {max(values)}. Mend GROUPS, or choose another K."
                )
            if value in named:
                raise SarmixError(f"GROUPS names class {value} twice. Put it in one group only.")
            named.add(value)
    rest = [Group("", (value,)) for value in values if value not in named]
    return tuple(sorted(join_namesakes([*groups, *rest]), key=lambda group: min(group.classes)))


def join_namesakes(groups: Sequence[Group]) -> list[Group]:
    """One group for each name, in any case and spacing. The first spelling and colour stay."""
    joined: dict[str | int, Group] = {}
    for index, group in enumerate(groups):
        key = name_key(group.name) or index
        if first := joined.get(key):
            members = tuple(sorted(first.classes + group.classes))
            joined[key] = Group(first.name, members, first.colour or group.colour)
        else:
            joined[key] = group if key != index else replace(group, name="")
    return list(joined.values())


def edits_of(groups: Sequence[Group]) -> tuple[Group, ...]:
    """Those that name, recolour or merge."""
    return tuple(group for group in groups if group != Group("", group.classes[:1]))


def group_numbers(model: Model, groups: Sequence[Group]) -> np.ndarray:
    """uint8 (1 + classes,): for no data and each value of a sweep's `model`, the new value."""
    table = np.zeros(len(model.classes) + 1, np.uint8)
    for number, group in enumerate(complete_groups(model, groups), 1):
        table[list(group.classes)] = number
    return table


def apply_groups(model: Model, groups: Sequence[Group]) -> Model:
    """The model whose classes are those of `complete_groups`, with the values 1 and up."""
    if not groups:
        return model
    groups = complete_groups(model, groups)
    index_of = {each.value: index for index, each in enumerate(model.classes)}
    members = [[index_of[value] for value in sorted(group.classes)] for group in groups]
    new_index = {old: new for new, olds in enumerate(members) for old in olds}
    classes = tuple(
        _merged(value, group, [model.classes[index] for index in olds])
        for value, (group, olds) in enumerate(zip(groups, members), 1)
    )
    merges = [f"The {len(classes)} classes were merged from the map for K = {len(model.classes)}."]
    return replace(
        model,
        notes=(*model.notes, *(merges if len(classes) < len(model.classes) else ())),
        classes=classes,
        groups=tuple(new_index[old] for old in model.groups),
        histograms=tuple(_merged_histogram(each, members) for each in model.histograms),
    )


def has_default_name(map_class: MapClass) -> bool:
    return map_class.name == default_name(map_class.value)


def _merged(value: int, group: Group, members: list[MapClass]) -> MapClass:
    largest = max(members, key=lambda each: each.share)
    name = group.name or (default_name(value) if has_default_name(largest) else largest.name)
    merged = replace(largest, value=value, name=name, colour=group.colour or largest.colour)
    present = [each for each in members if each.share > 0]
    if len(present) < 2:
        return merged
    shares = [each.share for each in present]
    intensity = np.average([10 ** (np.array(each.mean_db) / 10) for each in present], 0, shares)
    return replace(
        merged,
        mean_db=tuple((10 * np.log10(intensity)).tolist()),
        looks=float(np.average([each.looks for each in present], weights=shares)),
        share=min(sum(shares), 1.0),
        facts={},
    )


def _merged_histogram(histogram: Histogram, members: list[list[int]]) -> Histogram:
    def summed(rows: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
        if not rows:
            return rows
        return tuple(tuple(np.array(rows)[olds].sum(0).tolist()) for olds in members)

    return replace(histogram, observed=summed(histogram.observed), fitted=summed(histogram.fitted))
