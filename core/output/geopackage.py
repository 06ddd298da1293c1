"""Replacing layers in GeoPackages that exist, and keeping all else in them."""

from __future__ import annotations

import math
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

from osgeo import gdal, ogr

from ..base.errors import SarmixError
from ..base.gdal_calls import close_dataset, gdal_errors
from ..base.gdal_files import open_vector

_STYLES = "layer_styles"
"""The table in which QGIS keeps styles."""
_STYLE_TEXTS = (
    *("f_table_catalog", "f_table_schema", "f_table_name", "f_geometry_column"),
    *("styleName", "styleQML", "styleSLD", "description", "owner", "ui"),
)
_STYLE_NAME = "SARMix"


def layer_names(path: Path) -> list[str]:
    """Of its vector layers, without the table of styles. Raises if it is no GeoPackage."""
    mode = gdal.OF_VECTOR | gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR
    # Through GDAL, as closing a plain handle would drop the SQLite locks that QGIS holds on it.
    with gdal_errors(f"{path} exists and is no GeoPackage. Choose another output file."):
        dataset = gdal.OpenEx(str(path), mode, ["GPKG"])
        names = [dataset.GetLayer(index).GetName() for index in range(dataset.GetLayerCount())]
    return [name for name in names if name != _STYLES]


def store_style(path: Path, qml: str) -> None:
    """Make `qml` the default style of the layer that is named after the file."""
    with _transaction(path) as dataset, _changing(path):
        _set_style(dataset, dataset.GetLayerByName(path.stem), qml)


def _set_style(dataset: gdal.Dataset, layer: ogr.Layer, qml: str) -> None:
    """In place of SARMix's earlier one. The user's styles stay, but none is the default any more.

    An empty `qml` only removes the earlier one.
    """
    styles = dataset.GetLayerByName(_STYLES)
    for style in list(styles or ()):
        if (style["f_table_name"] or "").lower() != layer.GetName().lower():
            continue
        if style["styleName"] == _STYLE_NAME:
            styles.DeleteFeature(style.GetFID())
        elif qml:
            style["useAsDefault"] = 0
            styles.SetFeature(style)
    if not qml:
        return
    if styles is None:
        styles = _create_styles(dataset)
    style = ogr.Feature(styles.GetLayerDefn())
    texts = "", "", layer.GetName(), layer.GetGeometryColumn(), _STYLE_NAME, qml
    for name, text in zip(_STYLE_TEXTS, texts):
        style.SetField(name, text)
    style.SetField("useAsDefault", 1)
    styles.CreateFeature(style)


def _create_styles(dataset: gdal.Dataset) -> ogr.Layer:
    styles = dataset.CreateLayer(_STYLES, None, ogr.wkbNone, ["FID=id"])
    default = ogr.FieldDefn("useAsDefault", ogr.OFTInteger)
    default.SetSubType(ogr.OFSTBoolean)
    updated = ogr.FieldDefn("update_time", ogr.OFTDateTime)
    updated.SetDefault("CURRENT_TIMESTAMP")
    styles.CreateFields([*map(ogr.FieldDefn, _STYLE_TEXTS), default, updated])
    return styles


def merge_layers(sources: Mapping[Path, Sequence[Path]]) -> None:
    """Copy into each GeoPackage the layer of each of its sources, under that source's stem.

    It works in place and through SQLite, as QGIS may have the other layers open. No transaction is
    committed before all layers are copied.
    """
    _require_room(sources)
    with ExitStack() as transactions:
        for target in sources:
            dataset = transactions.enter_context(_transaction(target))
            for source in sources[target]:
                with _changing(target):
                    _copy_layer(source, dataset)


def _require_room(sources: Mapping[Path, Sequence[Path]]) -> None:
    """On a full disk SQLite ends the transaction, and GDAL's next statements then act for good.

    SQLite's journal can hold the whole file, and each new layer can be there and in the file.
    """
    needed: Counter[int] = Counter()
    for target, layers in sources.items():
        status, added = target.stat(), sum(layer.stat().st_size for layer in layers)
        needed[status.st_dev] += status.st_size + 2 * added
        try:
            # This finds a limit on the size of one file.
            with tempfile.TemporaryFile(dir=layers[0].parent) as probe:
                probe.truncate(status.st_size + added)
            fits = shutil.disk_usage(target.parent).free >= needed[status.st_dev]
        except OSError:
            fits = False
        if not fits:
            raise SarmixError(
                f"Cannot write to {target}: changing it safely takes "
                f"{math.ceil(needed[status.st_dev] / 1e6):,} MB of free room on its disk. Make "
                "room, or choose a new file."
            )


def _changing(path: Path) -> AbstractContextManager[None]:
    return gdal_errors(
        f"Cannot write to {path}. Check that the disk is not full, and that nobody is editing it.",
        writes=True,
    )


@contextmanager
def _transaction(path: Path) -> Iterator[gdal.Dataset]:
    """SQLite takes back what is not committed when the file closes."""
    mode, dataset = gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR, None
    try:
        with _changing(path):
            dataset = gdal.OpenEx(str(path), mode, ["GPKG"])
            dataset.StartTransaction()
        yield dataset
        with _changing(path):
            dataset.CommitTransaction()
            close_dataset(dataset)
            dataset = None
    finally:
        with suppress(SarmixError), _changing(path):
            close_dataset(dataset)
            dataset = None


def _copy_layer(source: Path, target: gdal.Dataset) -> None:
    """Feature by feature, as GDAL's own ways to copy a layer commit transactions of their own."""
    staged = open_vector(str(source))
    layer = staged.GetLayer(0)
    options = ["OVERWRITE=YES", f"GEOMETRY_NAME={layer.GetGeometryColumn() or 'geom'}"]
    copy = target.CreateLayer(source.stem, layer.GetSpatialRef(), layer.GetGeomType(), options)
    copy.CreateFields(layer.schema)
    for feature in layer:
        twin = ogr.Feature(copy.GetLayerDefn())
        twin.SetFrom(feature)
        if copy.CreateFeature(twin):
            raise RuntimeError(gdal.GetLastErrorMsg())
    # GDAL would build the spatial index as the file closes, which is past the commit.
    copy.SyncToDisk()
    styles = [each["styleQML"] for each in staged.GetLayerByName(_STYLES) or ()]
    _set_style(target, copy, "".join(styles))
