"""Where each output is written. It is staged before the work starts."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterVectorDestination,
    QgsVectorFileWriter,
)

from ...core.base.errors import SarmixError
from ...core.base.gdal_files import split_layer, with_layer
from ...core.output.geopackage import layer_names
from ...core.output.tables import check_polygon_format
from ..base import Run, tr
from .loading import load_styled, stage_for_memory
from .output_kinds import (
    POLYGON_SUFFIXES,
    TABLE_SUFFIXES,
    PolygonOutput,
    check_geotiff,
    check_vector,
)


def stage_outputs(run: Run) -> None:
    """Stage every output that is asked for, so that an unwritable one fails before the work."""
    for parameter in run.algorithm.destinationParameterDefinitions():
        destination(run, parameter.name())


def check_polygon_outputs(run: Run, crs: str) -> None:
    """Call it before the work, once the map's `crs` is known."""
    for parameter in run.algorithm.destinationParameterDefinitions():
        if isinstance(parameter, PolygonOutput) and (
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
        check_geotiff(name, path)
    elif isinstance(parameter, QgsProcessingParameterVectorDestination):
        if asked.startswith("memory:"):
            return stage_for_memory(run, name, asked)
        path, layer = _vector_target(name, asked)
        check_vector(parameter, path)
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
    if suffix not in (*POLYGON_SUFFIXES, *TABLE_SUFFIXES):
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
    load_styled(run.context, asked, run.results[name])
    return staged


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
