"""Outputs: declared alike, staged before the work starts, and styled when QGIS loads them."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.core import (
    QgsDataSourceUri,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterVectorDestination,
    QgsProcessingUtils,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtXml import QDomDocument

from ...core.base.errors import SarmixError
from ...core.base.gdal_files import split_layer, with_layer
from ...core.output.geopackage import layer_names
from ...core.output.staging import GEOTIFF_SUFFIXES
from ...core.output.tables import POINT_DRIVERS, POLYGON_DRIVERS, check_polygon_format
from ..base import Run, SarmixAlgorithm, tr

_TABLE_SUFFIXES = (".csv", ".gpkg", ".xlsx", ".ods", ".dbf", ".geojson", ".json")
_POLYGON_SUFFIXES = tuple(POLYGON_DRIVERS)


class _RasterOutput(QgsProcessingParameterRasterDestination):
    """A temporary output would otherwise take the format of Processing's settings."""

    def defaultFileExtension(self) -> str:
        return "tif"


class _TableOutput(QgsProcessingParameterVectorDestination):
    def defaultFileExtension(self) -> str:
        usual = super().defaultFileExtension()
        return usual if f".{usual}" in _TABLE_SUFFIXES else "gpkg"


class _PolygonOutput(QgsProcessingParameterVectorDestination):
    def defaultFileExtension(self) -> str:
        usual = super().defaultFileExtension()
        return usual if f".{usual}" in _POLYGON_SUFFIXES else "gpkg"


class _PointOutput(QgsProcessingParameterVectorDestination):
    def defaultFileExtension(self) -> str:
        """Whatever Processing's settings say, as it is the safest to edit a label at a time."""
        return "gpkg"

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return [suffix[1:] for suffix in POINT_DRIVERS]


def add_raster_output(
    algorithm: SarmixAlgorithm, name: str, title: str, help_text: str, optional: bool = True
) -> None:
    parameter = _RasterOutput(name, title, None, optional, not optional)
    algorithm.add(parameter, help_text)


def add_file_output(
    algorithm: SarmixAlgorithm, name: str, title: str, help_text: str, file_filter: str
) -> None:
    """An optional file. `file_filter` is Qt's, such as "JSON files (*.json)"."""
    parameter = QgsProcessingParameterFileDestination(name, title, file_filter, None, True, False)
    algorithm.add(parameter, help_text)


def add_vector_output(
    algorithm: SarmixAlgorithm, name: str, title: str, help_text: str, polygons: bool = False
) -> None:
    """An optional table, or layer of polygons."""
    kinds = QgsProcessing.SourceType
    kind = kinds.TypeVectorPolygon if polygons else kinds.TypeVector
    output = _PolygonOutput if polygons else _TableOutput
    algorithm.add(output(name, title, kind, None, True, False), help_text)


def add_point_output(algorithm: SarmixAlgorithm, name: str, title: str, help_text: str) -> None:
    """A layer of points, or a spreadsheet of them."""
    algorithm.add(_PointOutput(name, title, QgsProcessing.SourceType.TypeVectorPoint), help_text)


def stage_outputs(run: Run) -> None:
    """Stage every output that is asked for, so that an unwritable one fails before the work."""
    for parameter in run.algorithm.destinationParameterDefinitions():
        destination(run, parameter.name())


def check_polygon_outputs(run: Run, crs: str) -> None:
    """Call it before the work, once the map's `crs` is known."""
    for parameter in run.algorithm.destinationParameterDefinitions():
        if isinstance(parameter, _PolygonOutput) and (
            target := vector_destination(run, parameter.name())
        ):
            check_polygon_format(*target, crs)


def destination(run: Run, name: str) -> Path | None:
    """Where to write the output `name`, or None if it is not asked for. Each call gives the same.

    The file does not exist yet. It moves to the user's path, which is in `run.results`, when the
    run succeeds. A vector's layer must be named after the file's stem.
    """
    if name in run.results:
        return run.staging.staged(*final_target(run, name))
    algorithm, parameter = run.algorithm, run.algorithm.parameterDefinition(name)
    if parameter is None or not run.parameters.get(name):
        return None
    if isinstance(parameter, QgsProcessingParameterFileDestination):
        asked = algorithm.parameterAsFileOutput(run.parameters, name, run.context)
    else:
        asked = algorithm.parameterAsOutputLayer(run.parameters, name, run.context)
    if not asked:
        return None
    path, layer = asked, ""
    if isinstance(parameter, QgsProcessingParameterRasterDestination):
        _check_geotiff(name, path)
    elif isinstance(parameter, QgsProcessingParameterVectorDestination):
        if asked.startswith("memory:"):
            return _stage_for_memory(run, name, asked)
        path, layer = _vector_target(name, asked)
        _check_vector(parameter, path)
    return _stage(run, name, asked, path, layer)


def final_target(run: Run, name: str) -> tuple[Path, str]:
    """The file that a staged output will become, and its layer if the file keeps others."""
    path, layer = split_layer(run.results[name])
    return Path(path), layer


def required_destination(run: Run, name: str = "OUTPUT") -> Path:
    path = destination(run, name)
    if path is None:
        raise SarmixError(tr("{0} is empty. Name a file, or TEMPORARY_OUTPUT.").format(name))
    return path


def vector_destination(run: Run, name: str) -> tuple[Path, str] | None:
    """`destination`, with the name of its OGR driver."""
    path = destination(run, name)
    return (path, QgsVectorFileWriter.driverForExtension(path.suffix.lower())) if path else None


def sink_destination(run: Run, name: str) -> Path | None:
    """`destination` for a model's feature sink. None where that is no file, or is appended to."""
    value = run.parameters.get(name)
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        if value.useRemapping():
            return None
        value = value.sink.valueAsString(run.context.expressionContext())[0]
    if not isinstance(value, str) or re.match(r"/vsi|(?!ogr:)[a-z]{2,}:", value):
        return None
    suffix = Path(_file_and_layer(value)[0]).suffix.lower()
    if suffix not in (*_POLYGON_SUFFIXES, *_TABLE_SUFFIXES):
        return None
    asked = run.algorithm.parameterAsOutputLayer(run.parameters, name, run.context)
    path, layer = _vector_target(name, asked)
    if layer and asked == path and Path(path).stat().st_size and layer_names(Path(path)) == [layer]:
        # As from any sink of QGIS, the result is the plain path where that is not ambiguous.
        run.results[name] = path
        return run.staging.stage(path, layer)
    return _stage(run, name, asked, path, layer)


def _stage(run: Run, name: str, asked: str, path: str, layer: str) -> Path:
    staged = run.staging.stage(path, layer)
    run.results[name] = with_layer(path, layer) if layer else path
    _load_styled(run.context, asked, run.results[name])
    return staged


def _stage_for_memory(run: Run, name: str, asked: str) -> Path:
    """A GeoPackage that becomes a scratch layer when the run succeeds, and never moves in."""
    context, path = run.context, QgsProcessingUtils.generateTempFilename(f"{name}.gpkg")
    staged, run.results[name] = run.staging.stage(path), path
    if context.willLoadLayerOnCompletion(asked):  # At once, as other outputs are “memory:” too.
        _load_as(context, asked, path)

    def load(error: type[BaseException] | None, *_: object) -> None:
        if error is not None:
            return
        file = QgsVectorLayer(str(staged), name, "ogr")
        layer = file.materialize(QgsFeatureRequest())
        if file.renderer():
            layer.setRenderer(file.renderer().clone())
        _copy_forms(file, layer)
        sip.delete(file)
        staged.unlink()
        context.temporaryLayerStore().addMapLayer(layer)
        run.results[name] = layer.id()
        if context.willLoadLayerOnCompletion(path):
            _load_as(context, path, layer.id())

    run.cleanup.push(load)
    return staged


def _copy_forms(source: QgsVectorLayer, target: QgsVectorLayer) -> None:
    kinds, style = QgsMapLayer.StyleCategory, QDomDocument()
    forms = kinds.Fields | kinds.Forms | kinds.AttributeTable
    source.exportNamedStyle(style, categories=forms)
    target.importNamedStyle(style, forms)
    target.setDisplayExpression(source.displayExpression())


def _check_geotiff(name: str, path: str) -> None:
    if Path(path).suffix.lower() not in GEOTIFF_SUFFIXES:
        message = tr(
            "{0} is {1}, but SARMix writes rasters as GeoTIFF. End the name in .tif, and convert "
            "it afterwards if you need another format."
        )
        raise SarmixError(message.format(name, path))


def _check_vector(parameter: QgsProcessingParameterVectorDestination, path: str) -> None:
    name, suffix = parameter.name(), Path(path).suffix.lower()
    if isinstance(parameter, _PointOutput) and suffix not in POINT_DRIVERS:
        message = tr(
            "{0} has points with fields, which SARMix cannot write as {1}. End its name in .gpkg, "
            ".shp, .geojson, .xlsx or .csv."
        )
        raise SarmixError(message.format(name, suffix))
    if isinstance(parameter, _TableOutput) and suffix not in _TABLE_SUFFIXES:
        raise SarmixError(tr("{} is a table. End its name in .csv, .gpkg or .xlsx.").format(name))
    if isinstance(parameter, _PolygonOutput) and suffix not in _POLYGON_SUFFIXES:
        message = tr(
            "{0} has polygons with fields, which SARMix cannot write as {1}. End its name in "
            ".gpkg, .shp or .geojson."
        )
        raise SarmixError(message.format(name, suffix))


def _file_and_layer(asked: str) -> tuple[str, str]:
    if asked.startswith("ogr:"):
        uri = QgsDataSourceUri(asked[len("ogr:") :])
        return uri.database(), uri.table()
    return split_layer(asked)


def _vector_target(name: str, asked: str) -> tuple[str, str]:
    """The file, and the layer's name if the file is a GeoPackage that may hold others."""
    path, layer = _file_and_layer(asked)
    suffix = Path(path).suffix.lower()
    if suffix == ".gpkg":
        # QGIS adds the extension to whatever does not end in one.
        layer = re.sub(r"\.gpkg$", "", layer)
        if re.search(r'[\\/:*?"<>|]', layer):
            message = tr("{0} names the layer {1}. Use a name that could also be a file's.")
            raise SarmixError(message.format(name, layer))
        return path, layer or (Path(path).stem if Path(path).exists() else "")
    if layer or not suffix or not QgsVectorFileWriter.driverForExtension(suffix):
        message = tr("{0} is {1}. Name a file that ends in .gpkg, .csv, .shp or .geojson.")
        raise SarmixError(message.format(name, asked))
    return path, ""


class _StyleLoader(QgsProcessingLayerPostProcessorInterface):
    """Processing opens its results without the style that lies beside them."""

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        layer.loadDefaultStyle()
        layer.triggerRepaint()


def _load_styled(context: QgsProcessingContext, asked: str, result: str) -> None:
    if not context.willLoadLayerOnCompletion(asked):
        return
    _load_as(context, asked, result)
    loader = _StyleLoader()
    context.layerToLoadOnCompletionDetails(result).setPostProcessor(loader)
    # The context owns it now. This keeps its Python half alive for as long.
    sip.transferto(loader, loader)


def _load_as(context: QgsProcessingContext, asked: str, result: str) -> None:
    if result != asked:
        layers = context.layersToLoadOnCompletion()
        layers[result] = layers.pop(asked)
        context.setLayersToLoadOnCompletion(layers)
