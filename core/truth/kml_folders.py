"""The folders of a KML file. GDAL makes a layer of each, and forgets how they were nested."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from osgeo import gdal

from ..base.class_names import without_number
from ..base.gdal_files import file_size, read_bytes
from ..base.words import name_key, tidy

_MAX_BYTES = 64 * 2**20
# What Google Earth and Google My Maps call a shape that was given no name.
_PLACEHOLDER = re.compile(
    r"(.*(untitled|unnamed|unbenannt|ohne titel|sans titre|sin título|sem título|senza titolo"
    r"|naamloos|без названия|tanpa judul|未命名|无标题|無題).*"
    r"|(new )?(polygon|polygone|polígono|poligono|placemark|point|punto|punkt|pin|marker|shape"
    r"|feature|path|line))[\W\d_]*"
)


def folder_paths(path: str, layers: Sequence[tuple[str, int]]) -> list[tuple[str, ...]]:
    """The folders around each layer that has features, from the outermost that tells them apart.

    `layers` has their names and numbers of features.
    """
    plain: list[tuple[str, ...]] = [(re.sub(r" \(#\d+\)$", "", name),) for name, _ in layers]
    found = list(_folders(_document(path), ())) if len(layers) > 1 else []
    if [count for _, count in found] != [count for _, count in layers]:
        return plain
    paths = [names for names, _ in found]
    if any(own[-1] and tidy(own[-1]) != tidy(name) for own, (name,) in zip(paths, plain)):
        return plain
    paths = [tuple(filter(None, names)) for names in paths]
    while all(paths) and len({names[0] for names in paths}) == 1 and max(map(len, paths)) > 1:
        paths = [names[1:] for names in paths]
    return paths


def are_placeholders(named: Iterable[tuple[object, tuple[str, ...]]]) -> bool:
    """Whether no placemark's name says more than its folders do, as “water 3” in “water”."""
    differ = False
    for value, folders in named:
        name = name_key("" if value is None else str(value))
        keys = [name_key(folder) for folder in folders]
        if name not in keys:
            differ = True
            stem = without_number(name)
            if name and stem not in keys and not _PLACEHOLDER.fullmatch(name):
                return False
    return differ


def _document(path: str) -> list[Any]:
    """As GDAL parses XML: [kind, name, child, …]. Empty where that fails."""
    if path.lower().endswith(".kmz"):
        archive = f"/vsizip/{{{path}}}"
        members = [name for name in gdal.ReadDir(archive) or () if name.lower().endswith(".kml")]
        path = f"{archive}/{members[0]}" if members else ""
    size = file_size(path) if path else None
    if size is None or size > _MAX_BYTES:
        return []
    text = read_bytes(path, 0, size).decode("utf-8-sig", "replace")
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        return gdal.ParseXMLString(text) or []
    except RuntimeError:
        return []
    finally:
        gdal.PopErrorHandler()


def _folders(node: list[Any], around: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], int]]:
    """Each folder that holds placemarks, and their number, in the order of LIBKML's layers."""
    children = [child for child in node[2:] if child[0] == gdal.CXT_Element]
    if node and _tag(node) in ("Folder", "Document"):
        texts = (part for child in children if _tag(child) == "name" for part in child[2:])
        around = (*around, "".join(part[1] for part in texts if part[0] == gdal.CXT_Text))
        if count := sum(_tag(child) == "Placemark" for child in children):
            yield around, count
    for child in children:
        if _tag(child) in ("kml", "Folder", "Document"):
            yield from _folders(child, around)


def _tag(node: list[Any]) -> str:
    return node[1].rpartition(":")[2]
