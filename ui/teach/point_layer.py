"""The layer that clicks go to: a file inside the project, drawn in the colours of its classes.

It is plain SQLite. QGIS keeps a GeoPackage's latest edits in a second file, which it does not pack
into the project, so a saved project would lose them.
"""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from pathlib import Path

from osgeo import gdal, ogr
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCoordinateReferenceSystem,
    QgsEditorWidgetSetup,
    QgsFeature,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsRendererCategory,
    QgsSimpleMarkerSymbolLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...algorithms.runtime.translation import tr
from ...core.base.gdal_calls import close_dataset, gdal_errors
from ...core.grid.placement import spatial_reference
from .. import layers, project_store

CLASS, COLOUR = "class", "colour"
SCENE = "sarmix/scene"
"""The custom property with the id of the layer that the points were first clicked on."""
_MARKER = {"name": "circle", "size": "3", "outline_color": "white", "outline_width": "0.5"}
_RIM = {"name": "circle", "size": "4.1", "color": "black", "outline_style": "no"}


def create(scene: QgsMapLayer) -> QgsVectorLayer:
    """An empty layer in the scene's CRS, on top of the dock's group."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "points.sqlite"
        _write_empty(path, scene.crs())
        layer = layers.open_layer(project_store.attach(path, layers.POINTS), layers.POINTS)
    layer.setName(tr("Training points ({})").format(scene.name()))
    layer.setCrs(scene.crs())
    layer.setCustomProperty(SCENE, scene.id())
    layer.setRenderer(QgsCategorizedSymbolRenderer(CLASS))
    setups = {CLASS: ("UniqueValues", {"Editable": True}), COLOUR: ("Hidden", {})}
    for field, setup in {**setups, "fid": setups[COLOUR]}.items():
        layer.setEditorWidgetSetup(layer.fields().indexOf(field), QgsEditorWidgetSetup(*setup))
    # Points are the user's work, so the next ones must not take their place.
    layers.keep(layer, tr("Earlier points"))
    layers.place(project_store.TEACH, layer)
    return layer


def is_own(layer: QgsMapLayer) -> bool:
    return (
        isinstance(layer, QgsVectorLayer)
        and layer.customProperty(layers.ROLE) == layers.POINTS
        and QgsWkbTypes.flatType(layer.wkbType()) == QgsWkbTypes.Type.Point
        and layer.fields().indexOf(CLASS) >= 0
    )


def of_scene(scene: QgsMapLayer) -> QgsVectorLayer | None:
    """The topmost one that was made for this scene."""
    found = filter(is_own, layers.in_panel())
    return next((each for each in found if each.customProperty(SCENE) == scene.id()), None)


def set_visible(layer: QgsMapLayer, visible: bool) -> None:
    if (node := layers.node_of(layer)) is None:
        return
    if visible:
        node.setItemVisibilityCheckedParentRecursive(True)
    else:
        node.setItemVisibilityChecked(False)


def fresh(feature: QgsFeature, layer: QgsVectorLayer) -> QgsFeature:
    """A copy for the fields that the layer has by now. Its `fid` keeps its place in the order."""
    copy = QgsFeature(layer.fields())
    copy.setGeometry(feature.geometry())
    for name in set(feature.fields().names()) & set(layer.fields().names()):
        copy[name] = feature[name]
    return copy


def colours(layer: QgsVectorLayer) -> dict[str, str]:
    """#rrggbb by class name, as the layer is drawn."""
    return {name: each.symbol().color().name() for name, each in _categories(layer).items()}


def style(
    layer: QgsVectorLayer, classes: Sequence[tuple[str, str, Sequence[str]]], unlabelled: bool
) -> None:
    """Each class is its name, its colour, and the spellings that its points have.

    Symbols that the user has shaped stay, and so does a renderer of another kind.
    """
    if not _is_categorized(layer):
        return
    known, wanted = _categories(layer), []
    for name, colour, spellings in classes:
        symbol = known[name].symbol().clone() if name in known else _marker()
        symbol.setColor(QColor(colour))
        values = list(dict.fromkeys([name, *spellings]))
        shown = name not in known or known[name].renderState()
        wanted.append(QgsRendererCategory(values if values[1:] else name, symbol, name, shown))
    if unlabelled:
        wanted.append(QgsRendererCategory("", _marker(), tr("No class")))
    if list(map(_look, wanted)) != list(map(_look, layer.renderer().categories())):
        layer.setRenderer(QgsCategorizedSymbolRenderer(CLASS, wanted))
        layer.triggerRepaint()


def _is_categorized(layer: QgsVectorLayer) -> bool:
    renderer = layer.renderer()
    return (
        isinstance(renderer, QgsCategorizedSymbolRenderer)
        and renderer.classAttribute().strip('"') == CLASS
    )


def _categories(layer: QgsVectorLayer) -> dict[str, QgsRendererCategory]:
    listed = layer.renderer().categories() if _is_categorized(layer) else []
    values = [each.value() for each in listed]
    names = [value[0] if isinstance(value, list) and value else value for value in values]
    return {name: each for name, each in zip(names, listed) if isinstance(name, str) and name}


def _look(category: QgsRendererCategory) -> tuple[object, str]:
    return category.value(), category.symbol().color().name()


def _marker() -> QgsMarkerSymbol:
    """Its two rings stand out on its own class, and on any radar picture."""
    symbol = QgsMarkerSymbol.createSimple({**_MARKER, "color": "gray"})
    rim = QgsSimpleMarkerSymbolLayer.create(_RIM)
    rim.setLocked(True)
    symbol.insertSymbolLayer(0, rim)
    return symbol


def _write_empty(path: Path, crs: QgsCoordinateReferenceSystem) -> None:
    wkt = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL)
    with gdal_errors(tr("Cannot make a layer for the points. Is the disk full?"), writes=True):
        dataset = gdal.GetDriverByName("SQLite").Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
        table = dataset.CreateLayer("points", spatial_reference(wkt), ogr.wkbPoint, ["FID=fid"])
        table.CreateFields([ogr.FieldDefn(name, ogr.OFTString) for name in (CLASS, COLOUR)])
        table.SyncToDisk()
        close_dataset(dataset)
        table = dataset = None
