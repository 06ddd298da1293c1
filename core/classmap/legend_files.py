"""Names and colours of classes from the files beside a raster that GDAL does not read."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal

from ..base.colours import is_colour
from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors
from ..base.gdal_files import open_vector
from .class_raster import NAME_COLUMNS

_MAX_BYTES = 2**24


class LegendEntry(NamedTuple):
    value: float
    label: str
    colour: str
    """#rrggbb, or empty."""


def legend_beside(source: str, band: int) -> list[LegendEntry]:
    """From ArcGIS's attribute table, and then from QGIS's style. A damaged one gives nothing."""
    entries: list[LegendEntry] = []
    table, style = Path(f"{source}.vat.dbf"), Path(source).with_suffix(".qml")
    with suppress(SarmixError, OSError, ValueError), gdal_errors(""):
        entries += _table_entries(table) if table.is_file() else ()
    with suppress(SarmixError, OSError, ValueError, KeyError), gdal_errors(""):
        if style.is_file() and style.stat().st_size < _MAX_BYTES:
            text = style.read_text("utf-8-sig", "replace")
            entries += _style_entries(gdal.ParseXMLString(text), band)
    return entries


def _table_entries(path: Path) -> Iterator[LegendEntry]:
    dataset = open_vector(str(path))
    for feature in dataset.GetLayer(0):
        row = {name.lower(): value for name, value in feature.items().items()}
        label = next((row[name] for name in NAME_COLUMNS if isinstance(row.get(name), str)), "")
        if row.get("value") is not None:
            yield LegendEntry(float(row["value"]), label, "")


def _style_entries(root: list[Any], band: int) -> Iterator[LegendEntry]:
    for renderer in _elements(root, "rasterrenderer"):
        if _attributes(renderer).get("band") != str(band):
            continue
        items = list(_elements(renderer, "paletteEntry"))
        for shader in _elements(renderer, "colorrampshader"):
            if _attributes(shader).get("colorRampType") == "EXACT":
                items += _elements(shader, "item")
        for item in map(_attributes, items):
            colour = item.get("color", "").lower()
            colour = colour if is_colour(colour) else ""
            yield LegendEntry(float(item["value"]), item.get("label", ""), colour)


def _elements(node: list[Any], tag: str) -> Iterator[list[Any]]:
    """At any depth. GDAL parses XML into [kind, name, child, …]."""
    for child in node[2:]:
        if child[0] == gdal.CXT_Element:
            yield from [child] if child[1] == tag else _elements(child, tag)


def _attributes(node: list[Any]) -> dict[str, str]:
    pairs = (child for child in node[2:] if child[0] == gdal.CXT_Attribute and len(child) > 2)
    return {child[1]: child[2][1] for child in pairs}
