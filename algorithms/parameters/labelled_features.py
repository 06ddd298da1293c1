"""The features of a vector layer, as QGIS shows them, in the CRS of a raster."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import Qt, QVariant

from ...core.base.errors import SarmixError
from ...core.grid.grid import Grid
from ...core.truth.encodings import Decoder
from ...core.truth.point_tables import PointTable, csv_rows, find_field, read_points
from ..base import Run, tr
from .reprojection import Reprojection, crs_of, is_defined, revived

_TEXT_TABLES = (".csv", ".tsv", ".txt", ".psv")
_UNDECODED = "\ufffd"


def _plain(value: Any) -> object:
    """An attribute as a Python value. NULL is None."""
    if isinstance(value, QVariant):
        return None if value.isNull() else value.value()
    if hasattr(value, "toString"):
        return value.toString(Qt.DateFormat.ISODate)
    return value


def is_text_table(value: object) -> bool:
    """Whether it names a delimited file. SARMix reads some that QGIS cannot, such as UTF-16."""
    return isinstance(value, str) and value.lower().endswith(_TEXT_TABLES) and Path(value).is_file()


class LabelledLayer:
    """A feature source, with its selection, filter and unsaved edits."""

    def __init__(self, run: Run, parameter: str) -> None:
        self._run, self._parameter = run, parameter
        algorithm, given = run.algorithm, run.parameters[parameter]
        self._source = algorithm.parameterAsSource(run.parameters, parameter, run.context)
        self._restricted = False
        if isinstance(given, QgsProcessingFeatureSourceDefinition):
            self._restricted = bool(
                given.selectedFeaturesOnly
                or given.featureLimit != -1
                or getattr(given, "filterExpression", "")
            )
            given = given.source
        self._layer = algorithm.parameterAsVectorLayer({parameter: given}, parameter, run.context)
        self._path = self._file()
        if self._source is not None:
            self.name: str = self._source.sourceName() or parameter
        elif is_text_table(given):
            self._path, self.name = Path(given), Path(given).stem
        else:
            raise SarmixError(
                tr("Cannot open {} as a vector layer. Give polygons or points.").format(parameter)
            )
        if self._path:
            run.staging.protect(self._path)
        self._decoder = Decoder(self.name, run.text(f"{parameter}_ENCODING"), run.progress)

    def features(self, field: str, grid: Grid) -> Iterator[tuple[object, bytes | None]]:
        """Each feature's value of `field`, and its WKB in the grid's CRS."""
        crs, degrees = QgsCoordinateReferenceSystem(), False
        if self._source is None or self._source.wkbType() == QgsWkbTypes.Type.NoGeometry:
            table = self._table(field)
            degrees = table.degrees
            pairs: Any = ((value, _from_wkb(wkb)) for value, wkb in table.features)
        else:
            crs = self._source.sourceCrs()
            pairs = self._pairs(find_field(self._source.fields().names(), field, self.name))
        reprojection = self._reprojection(crs, degrees, grid)
        for value, geometry in pairs:
            if geometry.isNull() or geometry.isEmpty():
                yield value, None
            else:
                yield (
                    value,
                    reprojection.move(geometry) if reprojection else bytes(geometry.asWkb()),
                )

    def _file(self) -> Path | None:
        if self._layer is None:
            return None
        registry = QgsProviderRegistry.instance()
        path = registry.decodeUri(self._layer.providerType(), self._layer.source()).get("path")
        return Path(path) if path and Path(path).is_file() else None

    def _all(self) -> Iterator[QgsFeature]:
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        return self._source.getFeatures(QgsFeatureRequest(), unchecked)

    def _pairs(self, index: int) -> Iterator[tuple[object, QgsGeometry]]:
        name = self._source.fields().at(index).name()
        recoded = None
        for feature in self._all():
            value = _plain(feature[index])
            if isinstance(value, str) and (
                _UNDECODED in value or (self._decoder.encoding and not value.isascii())
            ):
                recoded = self._recoded(name) if recoded is None else recoded
                value = recoded.get(feature.id(), value)
                if _UNDECODED in str(value):
                    raise SarmixError(
                        tr(
                            "The class “{}” of “{}” has letters that cannot be read. Set the "
                            "layer's encoding in its properties, or save it as UTF-8."
                        ).format(value, self.name)
                    )
            yield value, feature.geometry()

    def _recoded(self, field: str) -> dict[int, str]:
        """The field by feature id, decoded from its bytes, which Latin-1 hands over unchanged."""
        if self._path is None:
            return {}
        provider, uri = self._layer.providerType(), self._layer.source()
        if provider == "delimitedtext":
            head, _, query = uri.partition("?")
            kept = [item for item in query.split("&") if not item.startswith("encoding=")]
            twin = QgsVectorLayer(f"{head}?encoding=ISO-8859-1&{'&'.join(kept)}", "", provider)
        elif self._path.suffix.lower() in (".shp", ".csv", ".zip"):
            twin = QgsVectorLayer(uri, "", provider)
            twin.setProviderEncoding("ISO-8859-1")
        else:
            return {}
        index, edits = self._layer.fields().indexOf(field), self._layer.editBuffer()
        if self._layer.dataProvider().fields().indexOf(field) != index:
            return {}  # joined, computed or new
        changed = edits.changedAttributeValues() if edits else {}
        values = ((feature.id(), feature[index]) for feature in twin.getFeatures())
        return {
            number: self._decoder.decode(value.encode("latin-1"))
            for number, value in values
            if isinstance(value, str)
            and max(value, default="") <= "\xff"
            and index not in changed.get(number, ())
        }

    def _table(self, field: str) -> PointTable:
        """Points from a layer with no geometry, which is how QGIS opens a bare CSV file."""
        layer = self._layer
        narrowed = self._restricted or (
            layer is not None and (layer.subsetString() or layer.isModified())
        )
        if self._path and is_text_table(str(self._path)) and not narrowed:
            return read_points(csv_rows(self._path, self._decoder), field, self.name)
        rows = ([_plain(value) for value in feature.attributes()] for feature in self._all())
        return read_points(chain([self._source.fields().names()], rows), field, self.name)

    def _reprojection(
        self, crs: QgsCoordinateReferenceSystem, degrees: bool, grid: Grid
    ) -> Reprojection | None:
        run, parameter = self._run, f"{self._parameter}_CRS"
        if run.parameters.get(parameter):
            given = run.algorithm.parameterAsCrs(run.parameters, parameter, run.context)
            if given.isValid():
                crs = given
            elif isinstance(run.parameters[parameter], str):
                raise SarmixError(
                    tr("{} is no CRS. Give one such as EPSG:32633.").format(parameter)
                )
        if not is_defined(crs) and degrees:
            crs = QgsCoordinateReferenceSystem("EPSG:4326")
            run.progress.info(tr("The degrees of “{}” are read as WGS 84.").format(self.name))
        crs, target = revived(crs), crs_of(grid)
        if is_defined(crs) and is_defined(target):
            transform = QgsCoordinateTransform(crs, target, run.context.transformContext())
            if crs == target or transform.isValid():
                return None if crs == target else Reprojection(transform, grid)
            message = tr("The CRS of “{}” cannot be converted to the raster's, so it is ignored.")
            run.progress.warn(message.format(self.name))
        elif is_defined(target):
            message = tr("“{}” has no CRS, so it is taken to have the raster's. If not, set {}.")
            run.progress.warn(message.format(self.name, parameter))
        elif is_defined(crs):
            message = tr("The raster has no CRS, so the coordinates of “{}” are used as they are.")
            run.progress.info(message.format(self.name))
        return None


def _from_wkb(wkb: bytes | None) -> QgsGeometry:
    geometry = QgsGeometry()
    if wkb:
        geometry.fromWkb(wkb)
    return geometry
