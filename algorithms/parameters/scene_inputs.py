"""The parameters that say which radar pixels to read, and reading them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingParameterBand,
    QgsProcessingParameterEnum,
    QgsProcessingParameterRasterLayer,
    QgsRasterLayer,
    QgsRasterRange,
)

from ...core.base.errors import SarmixError
from ...core.readers.bands.raster import open_scene
from ...core.readers.matrix.files import find_matrix
from ...core.readers.matrix.matrix_scene import is_matrix, open_matrix
from ...core.readers.source.band import NoData
from ...core.readers.source.datasets import names_a_file, open_dataset, web_map_error
from ...core.readers.source.names import band_names
from ...core.scene.diagonal import DiagonalScene
from ...core.scene.scene import Scale, Scene
from ..base import Run, SarmixAlgorithm, tr
from .area_inputs import add_area_inputs, is_given, read_area
from .reprojection import revived


class SceneParameter(QgsProcessingParameterRasterLayer):
    """Lets any existing path through, for the reader to open it or to say what is wrong with it.

    Of a truncated file, a folder or a SNAP product, QGIS would only say that it is incorrect. It
    cannot find a subdataset or a file in a zip by its name at all.
    """

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        known = isinstance(value, str) and names_a_file(value)
        return known or super().checkValueIsAcceptable(value, context)


def add_scene_inputs(
    algorithm: SarmixAlgorithm, optional: bool = False, matrix: bool = False
) -> None:
    """Declare INPUT, BANDS, SCALE, EXTENT and MASK. A matrix has neither BANDS nor SCALE."""
    if matrix:
        title = tr("Polarimetric matrix")
        help_text = tr(
            "A T3, C3 or C2 matrix: a raster with named bands, or the file of any one element, "
            "such as T11.bin."
        )
    else:
        title = tr("Radar scene")
        help_text = tr("One or more bands of amplitude, intensity, decibels or complex values.")
    algorithm.add(SceneParameter("INPUT", title, optional=optional), help_text)
    if not matrix:
        algorithm.add(
            QgsProcessingParameterBand(
                "BANDS", tr("Bands"), None, "INPUT", optional=True, allowMultiple=True
            ),
            tr("By default every radar band. Angles, masks and elevation are left out by name."),
            advanced=True,
        )
        scales = [tr("Detect"), tr("Amplitude"), tr("Intensity"), tr("Decibel")]
        algorithm.add(
            QgsProcessingParameterEnum("SCALE", tr("Scale of the values"), scales, defaultValue=0),
            tr("The log says what was detected, and why. Complex values are known by their type."),
            advanced=True,
        )
    add_area_inputs(algorithm)


def has_scene(run: Run) -> bool:
    return is_given(run, "INPUT")


def adopt_scene(run: Run, scene: Scene) -> Scene:
    """Keep outputs from replacing the scene's files, and close them when the run ends."""
    run.cleanup.callback(scene.close)
    for file in scene.files:
        run.staging.protect(file)
    return scene


def input_source(run: Run) -> str:
    """INPUT, as GDAL names it."""
    return _input(run)[0]


def read_scene(run: Run, accept: str = "bands", channels: Sequence[str] = ()) -> Scene:
    """The scene that the parameters name. `accept` is "bands", "matrix" or "any".

    `channels` are the bands that a model will look for.
    """
    source, layer = _input(run)
    scene = adopt_scene(run, _open(run, source, layer, accept, channels))
    # QGIS may give a raster with no georeference the project's CRS, which means nothing.
    if layer is not None and scene.grid.transform and (wkt := assigned_crs(layer)):
        scene.grid, crs = replace(scene.grid, crs=wkt), layer.crs()
        name = crs.authid() or crs.description()
        run.progress.info(tr("The layer's CRS, {}, is used in place of the file's.").format(name))
    return read_area(run, scene)


def assigned_crs(layer: QgsRasterLayer) -> str:
    """WKT, if the layer's properties give it another CRS than its file does."""
    crs, variant = layer.crs(), QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL
    assigned = crs.isValid() and crs != layer.dataProvider().crs()
    return revived(crs).toWkt(variant) if assigned else ""


def _input(run: Run) -> tuple[str, QgsRasterLayer | None]:
    layer = run.algorithm.parameterAsRasterLayer(run.parameters, "INPUT", run.context)
    if layer is None:
        if not names_a_file(source := run.text("INPUT")):
            raise SarmixError(tr("Cannot open INPUT as a raster. Choose a radar scene."))
        return source, None
    if layer.providerType() in ("wms", "arcgismapserver"):
        raise web_map_error(f"“{layer.name()}”")
    if layer.providerType() != "gdal":
        raise SarmixError(
            tr(
                "“{}” is not a file that GDAL reads. Save its raw data as a GeoTIFF (Export, Save "
                "As), and choose that."
            ).format(layer.name())
        )
    return layer.source(), layer


def _open(
    run: Run, source: str, layer: QgsRasterLayer | None, accept: str, channels: Sequence[str]
) -> Scene:
    progress, (nodata, untagged) = run.progress, _layer_nodata(layer)
    if nodata:
        progress.info(tr("The no-data values in the layer's properties are left out too."))
    if accept == "matrix":
        return open_matrix(source, nodata=nodata, untagged=untagged, progress=progress)
    bands, scale = _bands(run), Scale(run.choice("SCALE"))
    whole = not bands or len(set(bands)) == (0 if layer is None else layer.bandCount()) > 3
    if whole and is_matrix(source) and (accept == "any" or not _as_bands(source, layer, channels)):
        if scale not in (Scale.DETECT, Scale.INTENSITY):
            progress.warn(tr("SCALE is ignored: a matrix always holds powers."))
        matrix = open_matrix(source, nodata=nodata, untagged=untagged, progress=progress)
        return matrix if accept == "any" else _diagonal(run, matrix)
    return open_scene(
        source, bands=bands, scale=scale, nodata=nodata, untagged=untagged, progress=progress
    )


def _layer_nodata(layer: QgsRasterLayer | None) -> tuple[list[NoData], list[int]]:
    """The ranges that the layer's properties add, and the bands whose tag they switch off."""
    if layer is None:
        return [], []
    provider, numbers = layer.dataProvider(), range(1, layer.bandCount() + 1)
    nodata = [_range(item, band) for band in numbers for item in provider.userNoDataValues(band)]
    untagged = [
        band
        for band in numbers
        if provider.sourceHasNoDataValue(band) and not provider.useSourceNoDataValue(band)
    ]
    return nodata, untagged


def _as_bands(source: str, layer: QgsRasterLayer | None, channels: Sequence[str]) -> bool:
    """Whether a matrix's own bands serve better than the diagonal of its T3."""
    if layer is None:
        return False
    kind = find_matrix(source).kind
    if kind == "C3" and channels:
        return set(channels) <= set(band_names(open_dataset(source), source))
    # The complex bands of a scattering matrix are backscatter, at their own resolution.
    return kind == "S2" and layer.bandCount() > 1


def _bands(run: Run) -> list[int]:
    if not is_given(run, "BANDS"):
        return []
    given = run.parameters["BANDS"]
    # From the command line, QGIS would read "1,2" as the one band 0.
    items = given.replace(";", ",").split(",") if isinstance(given, str) else given
    if not isinstance(items, list):
        return list(run.algorithm.parameterAsInts(run.parameters, "BANDS", run.context))
    try:
        return [int(item) for item in items]
    except (TypeError, ValueError):
        raise SarmixError(tr("BANDS must be band numbers, counted from 1.")) from None


def _diagonal(run: Run, matrix: Scene) -> Scene:
    scene = DiagonalScene(matrix)
    run.progress.info(
        tr(
            "Only the matrix's diagonal is used: {}. To use its phase too, run sarmix:polsar."
        ).format(", ".join(scene.channels))
    )
    return scene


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
