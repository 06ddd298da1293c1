"""A raster layer of classes, with what its properties and its legend say of them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from osgeo import gdal
from qgis.core import (
    QgsColorRampShader,
    QgsPalettedRasterRenderer,
    QgsRasterLayer,
    QgsSingleBandPseudoColorRenderer,
)

from ....core.base.errors import SarmixError
from ....core.base.gdal_calls import gdal_errors
from ....core.classmap.legend_files import LegendEntry
from ....core.classmap.raster_labels import LabelRaster, raster_labels
from ....core.grid.grid import Grid
from ....core.truth.truth import Truth
from ...base import Run, tr
from ..raster_sources import assigned_crs
from ..reprojection import given_crs, wkt_of


def read_label_raster(
    run: Run, layer: QgsRasterLayer, name: str, grid: Grid, scene_files: Sequence[str], mask: bool
) -> Truth:
    """`name` is TRUTH or TRAINING, and starts the names of the other parameters.

    `mask` is that of `LabelRaster`.
    """
    if layer.providerType() != "gdal":
        message = tr("“{}” is not a raster file. Export its classes as a GeoTIFF first.")
        raise SarmixError(message.format(layer.name()))
    with gdal_errors(tr("Cannot open {} as a raster.").format(layer.source())):
        files = gdal.Open(layer.source()).GetFileList()
    for path in files or ():
        run.staging.protect(path)
    band, legend = _legend(layer)
    provider, crs = layer.dataProvider(), assigned_crs(layer)
    if (chosen := given_crs(run, f"{name}_CRS")).isValid():
        crs = wkt_of(chosen)
    given = LabelRaster(
        layer.source(),
        layer.name(),
        band,
        crs,
        [(each.min(), each.max()) for each in provider.userNoDataValues(band or 1)],
        provider.useSourceNoDataValue(band or 1) or not provider.sourceHasNoDataValue(band or 1),
        legend,
        _unlabelled(run, f"{name}_NODATA"),
        f"{name}_NODATA",
        mask,
    )
    return raster_labels(given, grid, run.progress, scene_files)


def _legend(layer: QgsRasterLayer) -> tuple[int, list[LegendEntry]]:
    """The band that is drawn as classes, or 0, and its classes."""
    renderer, items = layer.renderer(), []
    if isinstance(renderer, QgsPalettedRasterRenderer):
        items = renderer.classes()
    elif isinstance(renderer, QgsSingleBandPseudoColorRenderer) and renderer.shader():
        ramp = renderer.shader().rasterShaderFunction()
        if (
            isinstance(ramp, QgsColorRampShader)
            and ramp.colorRampType() == QgsColorRampShader.Type.Exact
        ):
            items = ramp.colorRampItemList()
    legend = [LegendEntry(each.value, each.label, each.color.name()) for each in items]
    return renderer.usesBands()[0] if legend else 0, legend


def _unlabelled(run: Run, parameter: str) -> list[float] | None:
    value = run.parameters.get(parameter)
    listed = isinstance(value, (list, tuple))
    text = " ".join(map(str, value)) if listed else run.text(parameter).strip()  # type: ignore[arg-type]
    if not text:
        return None
    if text.casefold() == "none":
        return []
    try:
        return [float(word) for word in re.split(r"[\s,;]+", text.replace("−", "-")) if word]
    except ValueError:
        message = tr("{0} is “{1}”. Give values such as 0, 255, or the word none.")
        raise SarmixError(message.format(parameter, text)) from None
