"""Styles that need no plugin: a .qml beside the raster, and a palette and names inside it."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import NamedTuple

from osgeo import gdal

from ..base.colours import to_rgb
from ..base.gdal_calls import close_dataset
from .geotiff import check_written, writing

MARK = "<!-- Style written by SARMix -->"
"""The first line of each style, by which a stale one is told from a user's own."""


class LegendRow(NamedTuple):
    value: float
    """A whole number, except for polygons."""
    label: str
    colour: str
    """#rrggbb"""
    alpha: int = 255
    name: str = ""
    """The class's name, where the label says more."""


def style_classes(path: str | Path, rows: Sequence[LegendRow]) -> None:
    """Give a closed one-band GeoTIFF a legend of exactly these rows. It may be called again."""
    rows = [row._replace(label=printable(row.label)) for row in rows]
    with writing(path):
        dataset = gdal.Open(str(path), gdal.GA_Update)
        band = dataset.GetRasterBand(1)
        if band.DataType in (gdal.GDT_Byte, gdal.GDT_UInt16):
            _set_palette(band, rows)
        band.SetDefaultRAT(_attribute_table(rows))
        close_dataset(dataset)
        band = dataset = None
    check_written(path)
    write_class_style(path, rows)


def write_class_style(path: str | Path, rows: Sequence[LegendRow], band: int = 1) -> None:
    """The .qml alone."""
    entries = "".join(
        f'<paletteEntry value="{row.value}" label="{escape(printable(row.label))}" '
        f'color="{escape(row.colour)}" alpha="{row.alpha}"/>\n'
        for row in rows
    )
    write_raster_style(
        path,
        f'<rasterrenderer type="paletted" band="{band}" opacity="1" alphaBand="-1">\n'
        f"<colorPalette>\n{entries}</colorPalette>\n</rasterrenderer>",
    )


def style_ramp(path: str | Path, stops: Sequence[tuple[float, str]]) -> None:
    """Draw the first band through a ramp of (value, #rrggbb), in rising order."""
    low, high = stops[0][0], stops[-1][0]
    items = "".join(
        f'<item value="{value}" label="{value:g}" color="{colour}" alpha="255"/>\n'
        for value, colour in stops
    )
    write_raster_style(
        path,
        '<rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" alphaBand="-1" '
        f'classificationMin="{low}" classificationMax="{high}">\n<rastershader>\n'
        f'<colorrampshader colorRampType="INTERPOLATED" minimumValue="{low}" '
        f'maximumValue="{high}" clip="0" labelPrecision="2">\n{items}</colorrampshader>\n'
        "</rastershader>\n</rasterrenderer>",
    )


def style_stretched(
    path: str | Path, bands: Sequence[int], ranges: Sequence[Sequence[float]]
) -> None:
    """Draw one band in grey, or three in red, green and blue, each stretched over its range."""
    if len(bands) == 1:
        kind, elements = (
            f'"singlebandgray" grayBand="{bands[0]}" gradient="BlackToWhite"',
            ["contrastEnhancement"],
        )
    else:
        kind = '"multibandcolor" redBand="{}" greenBand="{}" blueBand="{}"'.format(*bands)
        elements = [f"{colour}ContrastEnhancement" for colour in ("red", "green", "blue")]
    stretches = "".join(
        f"<{element}><minValue>{low:.6g}</minValue>"
        f"<maxValue>{high:.6g}</maxValue><algorithm>StretchToMinimumMaximum</algorithm>"
        f"</{element}>\n"
        for element, (low, high) in zip(elements, ranges)
    )
    # Averaging, where a screen's pixel covers several, calms the speckle.
    write_raster_style(
        path,
        f'<rasterrenderer type={kind} opacity="1" alphaBand="-1">\n{stretches}</rasterrenderer>\n'
        '<rasterresampler zoomedOutResampler="bilinear" maxOversampling="2"/>',
    )


def write_raster_style(path: str | Path, renderer: str) -> None:
    """Write the .qml of the raster `path`, given its <rasterrenderer> element."""
    Path(path).with_suffix(".qml").write_text(
        f'{MARK}\n<qgis version="3.22.0" styleCategories="Symbology">\n'
        f"<pipe>\n{renderer}\n</pipe>\n</qgis>\n",
        encoding="utf-8",
    )


def printable(text: str) -> str:
    """XML cannot hold control characters, even escaped."""
    return "".join(
        " " if c < " " or "\ud800" <= c <= "\udfff" or c in "\ufffe\uffff" else c for c in text
    )


def rgba(row: LegendRow) -> tuple[int, ...]:
    return (*to_rgb(row.colour), row.alpha)


def _set_palette(band: gdal.Band, rows: Sequence[LegendRow]) -> None:
    palette = gdal.ColorTable()
    names = [""] * (int(max(row.value for row in rows)) + 1)
    for row in rows:
        palette.SetColorEntry(row.value, rgba(row))
        names[int(row.value)] = row.label
    band.SetColorTable(palette)
    band.SetCategoryNames(names)


def _attribute_table(rows: Sequence[LegendRow]) -> gdal.RasterAttributeTable:
    table = gdal.RasterAttributeTable()
    table.CreateColumn("Value", gdal.GFT_Integer, gdal.GFU_MinMax)
    table.CreateColumn("Class", gdal.GFT_String, gdal.GFU_Name)
    for name in ("Red", "Green", "Blue", "Alpha"):
        table.CreateColumn(name, gdal.GFT_Integer, getattr(gdal, f"GFU_{name}"))
    table.SetRowCount(len(rows))
    for index, row in enumerate(rows):
        table.SetValueAsInt(index, 0, int(row.value))
        table.SetValueAsString(index, 1, row.label)
        for column, level in enumerate(rgba(row), 2):
            table.SetValueAsInt(index, column, level)
    return table
