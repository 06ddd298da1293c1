"""The kinds of output: declaring each, and which endings of a file it takes."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterVectorDestination,
)

from ...core.base.errors import SarmixError
from ...core.output.staging import GEOTIFF_SUFFIXES
from ...core.output.tables import POINT_DRIVERS, POLYGON_DRIVERS
from ..base import SarmixAlgorithm, tr

TABLE_SUFFIXES = (".csv", ".gpkg", ".xlsx", ".ods", ".dbf", ".geojson", ".json")
POLYGON_SUFFIXES = tuple(POLYGON_DRIVERS)


class _RasterOutput(QgsProcessingParameterRasterDestination):
    """A temporary output would otherwise take the format of Processing's settings."""

    def defaultFileExtension(self) -> str:
        return "tif"


class _TableOutput(QgsProcessingParameterVectorDestination):
    def defaultFileExtension(self) -> str:
        usual = super().defaultFileExtension()
        return usual if f".{usual}" in TABLE_SUFFIXES else "gpkg"


class PolygonOutput(QgsProcessingParameterVectorDestination):
    def defaultFileExtension(self) -> str:
        usual = super().defaultFileExtension()
        return usual if f".{usual}" in POLYGON_SUFFIXES else "gpkg"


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
    output = PolygonOutput if polygons else _TableOutput
    algorithm.add(output(name, title, kind, None, True, False), help_text)


def add_point_output(algorithm: SarmixAlgorithm, name: str, title: str, help_text: str) -> None:
    """A layer of points, or a spreadsheet of them."""
    algorithm.add(_PointOutput(name, title, QgsProcessing.SourceType.TypeVectorPoint), help_text)


def check_geotiff(name: str, path: str) -> None:
    if Path(path).suffix.lower() not in GEOTIFF_SUFFIXES:
        message = tr(
            "{0} is {1}, but SARMix writes rasters as GeoTIFF. End the name in .tif, and convert "
            "it afterwards if you need another format."
        )
        raise SarmixError(message.format(name, path))


def check_vector(parameter: QgsProcessingParameterVectorDestination, path: str) -> None:
    name, suffix = parameter.name(), Path(path).suffix.lower()
    if isinstance(parameter, _PointOutput) and suffix not in POINT_DRIVERS:
        message = tr(
            "{0} has points with fields, which SARMix cannot write as {1}. End its name in .gpkg, "
            ".shp, .geojson, .xlsx or .csv."
        )
        raise SarmixError(message.format(name, suffix))
    if isinstance(parameter, _TableOutput) and suffix not in TABLE_SUFFIXES:
        raise SarmixError(tr("{} is a table. End its name in .csv, .gpkg or .xlsx.").format(name))
    if isinstance(parameter, PolygonOutput) and suffix not in POLYGON_SUFFIXES:
        message = tr(
            "{0} has polygons with fields, which SARMix cannot write as {1}. End its name in "
            ".gpkg, .shp or .geojson."
        )
        raise SarmixError(message.format(name, suffix))
