"""The style of a layer of polygons or points, which needs no plugin."""

from __future__ import annotations

import re
from collections.abc import Sequence
from html import escape
from pathlib import Path

from ..base.colours import to_rgb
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
    _style_fill(
        path,
        f'<renderer-v2 type="categorizedSymbol" attr="{field}">\n'
        f"<categories>\n{categories}</categories>\n<symbols>\n{symbols}</symbols>\n"
        "</renderer-v2>",
    )


def style_hatched(path: Path, colour: str) -> None:
    """Outline and hatch every polygon of a closed layer in #rrggbb, so what is beneath shows."""
    ink = ",".join(map(str, (*to_rgb(colour), 255)))
    symbol = _symbol(0, color=ink, style="b_diagonal", outline_color=ink, outline_width="0.2")
    _style_fill(path, f'<renderer-v2 type="singleSymbol"><symbols>{symbol}</symbols></renderer-v2>')


def style_sample(
    path: Path, fields: Sequence[str], label: str, hidden: str, names: Sequence[str]
) -> None:
    """Rings that leave the pixel in view, and a table and a form without the field `hidden`.

    No editor of QGIS has both a list and free text. So `label` completes what was typed before,
    and a constraint that forbids nothing lists `names` and marks any other text.
    """
    rings = "".join(
        _layer(
            "SimpleMarker",
            name="circle",
            size="3.4",
            color="0,0,0,0",
            outline_color=ink,
            outline_width=width,
        )
        for ink, width in (("0,0,0,255", "0.9"), ("255,255,255,255", "0.4"))
    )
    editors = {
        hidden: '<editWidget type="Hidden"/>',
        label: '<editWidget type="UniqueValues"><config><Option type="Map">'
        '<Option name="Editable" type="bool" value="true"/></Option></config></editWidget>',
    }
    widgets = "".join(f'<field name="{name}">{editor}</field>' for name, editor in editors.items())
    columns = "".join(
        f'<column type="field" name="{name}" hidden="{int(name == hidden)}" width="-1"/>'
        for name in fields
    )
    names = [printable(name) for name in dict.fromkeys(names)]
    texts = ", ".join("'{}'".format(n.replace("\\", "\\\\").replace("'", "''")) for n in names)
    known = f"""coalesce("{label}", '') IN ('', {texts})"""
    said = escape(f"The map's classes: {', '.join(names)}", quote=False)  # QGIS shows it as HTML.
    _write_style(
        path,
        '<renderer-v2 type="singleSymbol"><symbols><symbol name="0" type="marker" alpha="1">\n'
        f"{rings}</symbol></symbols></renderer-v2>\n"
        f"<fieldConfiguration>{widgets}</fieldConfiguration>\n"
        f'<constraints><constraint field="{label}" constraints="4" exp_strength="2"/>'
        "</constraints>\n<constraintExpressions>"
        f'<constraint field="{label}" exp="{escape(known)}" desc="{escape(said)}"/>'
        "</constraintExpressions>\n"
        f"<attributetableconfig><columns>{columns}</columns></attributetableconfig>\n"
        f"<previewExpression>&quot;{fields[0]}&quot;</previewExpression>",
        "Symbology|Fields|Forms|AttributeTable|LayerConfiguration",
    )


def _style_fill(path: Path, renderer: str) -> None:
    _write_style(path, f"{renderer}\n<layerGeometryType>2</layerGeometryType>", "Symbology")


def _write_style(path: Path, elements: str, categories: str) -> None:
    """A GeoPackage holds the style, and other formats get a .qml."""
    style = f'{MARK}\n<qgis version="3.22.0" styleCategories="{categories}">\n{elements}\n</qgis>\n'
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
    layer = _layer("SimpleFill", **options)
    return f'<symbol name="{index}" type="fill" alpha="1">{layer}</symbol>\n'


def _layer(kind: str, **options: str) -> str:
    listed = "".join(f'<Option name="{k}" type="QString" value="{v}"/>' for k, v in options.items())
    return f'<layer class="{kind}" enabled="1">\n<Option type="Map">{listed}</Option>\n</layer>'
