"""INPUT, MORE_INPUTS and their like: from layers and paths to what the readers take."""

from __future__ import annotations

import math
import os
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterLayer,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
    QgsRasterRange,
)

from ...core.base.errors import SarmixError
from ...core.readers.source.band import NoData
from ...core.readers.source.datasets import names_a_file, web_map_error
from ...core.readers.source.members import Source
from ..base import Run, SarmixAlgorithm, tr
from .reprojection import wkt_of


class SceneParameter(QgsProcessingParameterRasterLayer):
    """Lets any existing path through, for the reader to open it or to say what is wrong with it.

    Of a truncated file, a folder or a SNAP product, QGIS would only say that it is incorrect. It
    cannot find a subdataset or a file in a zip by its name at all.
    """

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        known = isinstance(value, str) and names_a_file(value)
        return known or super().checkValueIsAcceptable(value, context)


class _MoreParameter(QgsProcessingParameterMultipleLayers):
    """Lets any names through. QGIS would load each as a layer, and not say which one failed."""

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        known = all(
            isinstance(item, (str, os.PathLike, QgsMapLayer, QgsProperty)) for item in _items(value)
        )
        return known or super().checkValueIsAcceptable(value, context)

    def valueAsPythonString(self, value: Any, context: QgsProcessingContext) -> str:
        """For the history, from which QGIS would drop whatever is no layer."""
        items = _items(value)
        if not items or not all(isinstance(item, (str, QgsMapLayer)) for item in items):
            return str(super().valueAsPythonString(value, context))
        found = (
            QgsProcessingUtils.mapLayerFromString(item, context, False) or item
            if isinstance(item, str)
            else item
            for item in items
        )
        return repr([each if isinstance(each, str) else each.source() for each in found])


def add_more_inputs(
    algorithm: SarmixAlgorithm,
    title: str,
    help_text: str,
    key: str = "MORE_INPUTS",
    advanced: bool = False,
) -> None:
    kind = QgsProcessing.SourceType.TypeRaster
    algorithm.add(_MoreParameter(key, title, kind, optional=True), help_text, advanced)


def input_source(run: Run, key: str = "INPUT") -> Source:
    given = run.parameters.get(key)
    # A file that is no layer yet is not made one: of a container, QGIS would log an error.
    if isinstance(given, str) and names_a_file(given):
        layer = QgsProcessingUtils.mapLayerFromString(given, run.context, False)
        return layer_source(layer) if isinstance(layer, QgsRasterLayer) else Source(given)
    layer = run.algorithm.parameterAsRasterLayer(run.parameters, key, run.context)
    if layer is not None:
        return layer_source(layer)
    if not names_a_file(name := run.text(key)):
        raise SarmixError(tr("Cannot open {} as a raster. Choose a raster file.").format(key))
    return Source(name)


def more_sources(run: Run, key: str = "MORE_INPUTS") -> list[Source]:
    if not run.is_given(key):
        return []
    sources = []
    for given in _items(run.parameters[key]):
        run.progress.check()
        computed = isinstance(given, QgsProperty)
        for item in _items(given.value(run.context.expressionContext())[0] if computed else given):
            is_layer = isinstance(item, QgsMapLayer)
            sources += [layer_source(item)] if is_layer else _named(run, str(item), key)
    return sources


def layer_source(layer: QgsMapLayer) -> Source:
    """Its file, with the no-data and the CRS of its properties."""
    if layer.providerType() in ("wms", "arcgismapserver"):
        raise web_map_error(f"“{layer.name()}”")
    if layer.providerType() != "gdal":
        raise SarmixError(
            tr(
                "“{}” is not a file that GDAL reads. Save its raw data as a GeoTIFF (Export, Save "
                "As), and choose that."
            ).format(layer.name())
        )
    if not layer.isValid():
        return Source(layer.source())
    provider, numbers = layer.dataProvider(), range(1, layer.bandCount() + 1)
    nodata = [_range(item, band) for band in numbers for item in provider.userNoDataValues(band)]
    untagged = [
        band
        for band in numbers
        if provider.sourceHasNoDataValue(band) and not provider.useSourceNoDataValue(band)
    ]
    return Source(layer.source(), nodata, untagged, assigned_crs(layer))


def assigned_crs(layer: QgsRasterLayer) -> str:
    """WKT, if the layer's properties give it another CRS than its file does."""
    crs = layer.crs()
    return wkt_of(crs) if crs.isValid() and crs != layer.dataProvider().crs() else ""


def _items(value: Any) -> list[Any]:
    """A model passes a list in a list."""
    if isinstance(value, (list, tuple)):
        return [item for each in value for item in _items(each)]
    return [] if value is None or (isinstance(value, str) and not value) else [value]


def _named(run: Run, name: str, key: str) -> list[Source]:
    """A layer that is loaded, a file, or several with semicolons or commas between them."""
    if (layer := QgsProcessingUtils.mapLayerFromString(name, run.context, False)) is not None:
        return [layer_source(layer)]
    for mark in ";,":
        parts = [part.strip() for part in name.split(mark) if part.strip()]
        if mark in name and not (names_a_file(name) and not all(map(names_a_file, parts))):
            return [source for part in parts for source in _named(run, part, key)]
    if not (names_a_file(name) or name.startswith("/vsi")):
        if (layer := QgsProcessingUtils.mapLayerFromString(name, run.context)) is not None:
            return [layer_source(layer)]
        raise SarmixError(tr("{} names {}, which is no file and no layer.").format(key, name))
    return [Source(name)]


def _range(item: QgsRasterRange, band: int) -> NoData:
    """QGIS marks an open end with NaN."""
    low, high, kinds = item.min(), item.max(), QgsRasterRange.BoundsType
    if item.bounds() in (kinds.IncludeMax, kinds.Exclusive):
        low += max(abs(low) * 2e-7, 1e-37)
    if item.bounds() in (kinds.IncludeMin, kinds.Exclusive):
        high -= max(abs(high) * 2e-7, 1e-37)
    return NoData(
        -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high, band
    )
