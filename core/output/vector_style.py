"""The style of a layer of polygons, which needs no plugin."""

from __future__ import annotations

import re
from collections.abc import Sequence
from html import escape
from pathlib import Path

from .geopackage import store_style
from .style import MARK, LegendRow, printable, rgba


def style_polygons(path: Path, field: str, rows: Sequence[LegendRow]) -> None:
    """Colour a closed layer by `field`."""
    categories = "".join(
        f'<category symbol="{index}" value="{row.value}" render="true" '
        f'label="{escape(printable(row.label))}"/>\n'
        for index, row in enumerate(rows)
    )
    symbols = "".join(_fill(index, row) for index, row in enumerate(rows))
    _write_style(
        path,
        f'<renderer-v2 type="categorizedSymbol" attr="{field}">\n'
        f"<categories>\n{categories}</categories>\n<symbols>\n{symbols}</symbols>\n"
        "</renderer-v2>",
    )


def style_hatched(path: Path, colour: str) -> None:
    """Outline and hatch every polygon of a closed layer in #rrggbb, so what is beneath shows."""
    ink = ",".join(map(str, (*bytes.fromhex(colour[1:]), 255)))
    symbol = _symbol(0, color=ink, style="b_diagonal", outline_color=ink, outline_width="0.2")
    _write_style(
        path, f'<renderer-v2 type="singleSymbol"><symbols>{symbol}</symbols></renderer-v2>'
    )


def _write_style(path: Path, renderer: str) -> None:
    """A GeoPackage holds the style, and other formats get a .qml."""
    style = (
        f'{MARK}\n<qgis version="3.22.0" styleCategories="Symbology">\n{renderer}\n'
        "<layerGeometryType>2</layerGeometryType>\n</qgis>\n"
    )
    if path.suffix.lower() == ".gpkg":
        store_style(path, style)
    else:
        path.with_suffix(".qml").write_text(style, encoding="utf-8")


def keep_raster_style(earlier: Path, style: Path) -> None:
    """Copy into a vector's `style` what SARMix wrote for a raster in `earlier`.

    map.tif and map.shp share map.qml, and QGIS reads for each the part that concerns it.
    """
    if pipe := re.search(rb"<pipe>.*</pipe>", earlier.read_bytes(), re.DOTALL):
        style.write_bytes(style.read_bytes().replace(b"</qgis>", pipe[0] + b"\n</qgis>"))


def _fill(index: int, row: LegendRow) -> str:
    """With a hairline of the same colour, or the background would show between neighbours."""
    colour = ",".join(map(str, rgba(row)))
    return _symbol(index, color=colour, outline_color=colour, outline_width="0")


def _symbol(index: int, **options: str) -> str:
    listed = "".join(f'<Option name="{k}" type="QString" value="{v}"/>' for k, v in options.items())
    return (
        f'<symbol name="{index}" type="fill" alpha="1"><layer class="SimpleFill" enabled="1">\n'
        f'<Option type="Map">{listed}</Option>\n</layer></symbol>\n'
    )
