"""Lists from which a layer of some kind is chosen."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsMapLayer,
    QgsMapLayerProxyModel,
    QgsProviderRegistry,
)
from qgis.gui import QgsMapLayerComboBox

from ..views.widgets import narrow

# These moved in QGIS 3.34, where a lone filter reaches a deprecated form of `setFilters`.
_Filter = getattr(Qgis, "LayerFilter", None) or QgsMapLayerProxyModel.Filter
_Filters = getattr(Qgis, "LayerFilters", None) or QgsMapLayerProxyModel.Filters


class _LayerBox(QgsMapLayerComboBox):
    def setLayer(self, layer: QgsMapLayer | None) -> None:
        """For no layer, QGIS would leave the box blank and not show its first entry."""
        super().setLayer(layer)
        if self.currentIndex() < 0 and self.allowEmptyLayer():
            self.setCurrentIndex(0)


def raster_box(empty: str = "") -> QgsMapLayerComboBox:
    box = _layer_box(_Filter.RasterLayer, empty)
    providers = QgsProviderRegistry.instance().providerList()
    box.setExcludedProviders([name for name in providers if name != "gdal"])
    return box


def point_box(empty: str) -> QgsMapLayerComboBox:
    return _layer_box(_Filter.PointLayer, empty)


def shape_box(empty: str) -> QgsMapLayerComboBox:
    """It lists layers of points and of polygons, after the entry `empty`."""
    return _layer_box(_Filter.PointLayer | _Filter.PolygonLayer, empty)


def polygon_box(empty: str) -> QgsMapLayerComboBox:
    return _layer_box(_Filter.PolygonLayer, empty)


def truth_box(empty: str) -> QgsMapLayerComboBox:
    return _layer_box(_Filter.VectorLayer | _Filter.RasterLayer, empty)


def _layer_box(kinds: Any, empty: str = "") -> QgsMapLayerComboBox:
    box = narrow(_LayerBox())
    box.setFilters(_Filters(kinds))
    if empty:
        box.setAllowEmptyLayer(True, empty)
        box.setLayer(None)
    return box
