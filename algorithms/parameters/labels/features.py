"""The features of a vector layer, as QGIS shows them, in the CRS of a raster."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import Qt, QVariant

from ....core.assess.design import STRATUM_FIELD
from ....core.base.errors import SarmixError
from ....core.grid.grid import Grid
from ....core.truth.class_fields import Records, coloured, find_field, has_field
from ....core.truth.encodings import Decoder
from ....core.truth.point_tables import SEEMS_DEGREES, PointTable, csv_rows, read_points
from ....core.truth.truth import Truth, build_truth
from ....core.truth.vector_file import Part, VectorFile
from ...base import Run, tr
from ..reprojection import Reprojection, crs_of, given_crs, is_defined, revived
from .files import LayerFile, is_text_table

_MIXED = QgsWkbTypes.Type.GeometryCollection, QgsWkbTypes.Type.Unknown
_UNDECODED = "\ufffd"


def plain_value(value: Any) -> object:
    """An attribute as a Python value. NULL is None."""
    if isinstance(value, QVariant):
        return None if value.isNull() else value.value()
    if hasattr(value, "toString"):
        return value.toString(Qt.DateFormat.ISODate)
    return value


def in_saved_order(layer: QgsVectorLayer | None) -> QgsFeatureRequest:
    """The order of points counts, and QGIS lists unsaved edits first. New ones have ids below 0."""
    request = QgsFeatureRequest()
    if layer is not None and layer.isModified():
        request.addOrderBy("$id < 0").addOrderBy("abs($id)")
    return request


class LabelledLayer:
    """A feature source, with its selection, filter and unsaved edits, or else all of a file."""

    def __init__(self, run: Run, parameter: str) -> None:
        self._run, self._parameter = run, parameter
        algorithm, given = run.algorithm, run.parameters[parameter]
        self._source = algorithm.parameterAsSource(run.parameters, parameter, run.context)
        restricted = False
        if isinstance(given, QgsProcessingFeatureSourceDefinition):
            restricted = bool(
                given.selectedFeaturesOnly
                or given.featureLimit != -1
                or getattr(given, "filterExpression", "")
            )
            given = given.source
        layer = algorithm.parameterAsVectorLayer({parameter: given}, parameter, run.context)
        self._layer = layer
        self._narrowed = restricted or (
            layer is not None and bool(layer.subsetString() or layer.isModified())
        )
        self._file = None if layer is None else LayerFile.of(layer)
        if self._source is not None:
            self.name: str = self._source.sourceName() or parameter
        elif file := LayerFile.named(given):
            self._file, self.name = file, file.layer or file.path.stem
        else:
            message = tr("Cannot open {0} as polygons or points. A raster goes in {0}_RASTER.")
            raise SarmixError(message.format(parameter))
        self._path = self._file.path if self._file else None
        if self._path:
            run.staging.protect(self._path)
        self._decoder = Decoder(self.name, run.text(f"{parameter}_ENCODING"), run.progress)

    def read(self, field: str, grid: Grid) -> Truth:
        """`field` may be empty where the file's folders or layers are the classes."""
        progress, (file, unread) = self._run.progress, self._open()
        whole = file if file and self._takes_all(file, field) else None
        if not field and not (whole and whole.default_field()):
            message = tr("Set {} to the field of “{}” that holds the class.")
            raise SarmixError(message.format(f"{self._parameter}_FIELD", self.name))
        features: Iterable[tuple[object, bytes | None]]
        if whole:
            field, parts, said, doubts = whole.read(field)
            for sentence in said:
                progress.info(sentence)
            features = chain.from_iterable(self._part(part, grid) for part in parts)
            records: Records = whole.records
        else:
            doubts = self._left_out(file) if file else unread
            features, records = self._shown(field, grid)
        labels = build_truth(
            features, grid, self.name, field, progress, records=records, doubts=doubts
        )
        if self._parameter != "TRAINING":
            return labels
        return replace(labels, classes=coloured(labels.classes, field, records))

    def _open(self) -> tuple[VectorFile | None, list[str]]:
        """The file, if it may hold more than the layer shows, or else why it cannot be read."""
        if self._file is None or is_text_table(str(self._path)):
            return None, []
        if self._source is None:
            # QGIS cannot open it, as a zip with folders. GDAL can, or says why not.
            file = VectorFile(self._file.path, self._decoder)
            if self._file.layer:
                file.keep_only(self._file.layer)
            return file, []
        try:
            return self._file.open(self._decoder), []
        except SarmixError as error:
            message = tr("Only the first layer of {0} is read, and it may have others. {1}")
            return None, [] if self._file.chosen else [message.format(self._file.path.name, error)]

    def _takes_all(self, file: VectorFile, field: str) -> bool:
        """Whether the file was given, and QGIS would show only a part of it."""
        if self._source is None:
            return True
        if self._narrowed or (self._file and self._file.chosen):
            return False
        own = self._layer.dataProvider().fields().names()
        if has_field(self._source.fields().names(), field) and not has_field(own, field):
            return False  # joined or computed
        hidden = bool(file.layers) and not self._layer.featureCount()
        return file.is_kml or len(file.layers) > 1 or hidden

    def _left_out(self, file: VectorFile) -> list[str]:
        """QGIS itself parts a drawing by folder or by geometry, so its user may not know."""
        name, kind = (self._file.layer, self._file.kind) if self._file else ("", "")
        if not (others := file.others(name, kind)):
            return []
        message = tr(
            "“{0}” is only a part of {1}, which also has {2}. To use all of it, give the file "
            "itself as {3}."
        ).format(self.name, file.name, others, self._parameter)
        if self._parameter == "TRUTH":
            message += " " + tr("In the SARMix panel, tick All beside it.")
        if file.is_kml or kind or not name or file.name.lower().endswith((".zip", ".gpx")):
            return [message]
        self._run.progress.info(message)
        return []

    def _part(self, part: Part, grid: Grid) -> Iterator[tuple[object, bytes | None]]:
        crs, layer = crs_of(part.crs), self._layer
        if (
            layer is not None
            and layer.crs().isValid()
            and layer.crs() != layer.dataProvider().crs()
        ):
            crs = layer.crs()
        pairs = ((value, _from_wkb(wkb)) for value, wkb in part.features)
        return _moved(pairs, self._reprojection(crs, part.name, grid))

    def _shown(
        self, field: str, grid: Grid
    ) -> tuple[Iterator[tuple[object, bytes | None]], Records]:
        """Each feature's value of `field` with its WKB in the grid's CRS, and their attributes."""
        if self._is_table():
            table = self._table(field)
            pairs: Any = ((value, _from_wkb(wkb)) for value, wkb in table.features)
            crs = self._table_crs(table, grid)
            return _moved(pairs, self._reprojection(crs, self.name, grid)), table.records.copy
        names, crs = self._source.fields().names(), self._source.sourceCrs()
        mixed = QgsWkbTypes.flatType(self._source.wkbType()) in _MIXED
        if mixed and not crs.isValid() and self._layer is not None:
            crs = self._layer.dataProvider().crs()  # QGIS drops it for geometry collections.
        pairs = self._pairs(find_field(names, field, self.name))

        def records() -> Iterator[dict[str, object]]:
            return (dict(zip(names, map(plain_value, each.attributes()))) for each in self._all())

        return _moved(pairs, self._reprojection(crs, self.name, grid)), records

    def _is_table(self) -> bool:
        """GDAL finds a CSV file's WKT too, but knows fewer dialects."""
        if self._source is None or self._source.wkbType() == QgsWkbTypes.Type.NoGeometry:
            return True
        if not (self._file and self._file.readable and is_text_table(str(self._path))):
            return False
        described = self._source.sourceCrs().isValid() or "|" in self._layer.source()
        return not (self._narrowed or described or self._file.path.with_suffix(".csvt").exists())

    def _table_crs(self, table: PointTable, grid: Grid) -> QgsCoordinateReferenceSystem:
        run = self._run
        if given_crs(run, f"{self._parameter}_CRS").isValid():
            return QgsCoordinateReferenceSystem()
        if table.degrees:
            run.progress.info(tr("The degrees of “{}” are read as WGS 84.").format(self.name))
        elif table.seems_degrees(grid):
            run.progress.warn(SEEMS_DEGREES.format(self.name))
        elif table.records and has_field(list(table.records[0]), STRATUM_FIELD):
            return crs_of(grid.crs)  # A sample is written so, and its strata would show a mistake.
        else:
            return QgsCoordinateReferenceSystem()
        return QgsCoordinateReferenceSystem("EPSG:4326")

    def _all(self) -> Iterator[QgsFeature]:
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        return self._source.getFeatures(in_saved_order(self._layer), unchecked)

    def _pairs(self, index: int) -> Iterator[tuple[object, QgsGeometry]]:
        name = self._source.fields().at(index).name()
        recoded = None
        for feature in self._all():
            value = plain_value(feature[index])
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
        if self._path and is_text_table(str(self._path)) and not self._narrowed:
            return read_points(csv_rows(self._path, self._decoder), field, self.name)
        rows = ([plain_value(value) for value in feature.attributes()] for feature in self._all())
        return read_points(chain([self._source.fields().names()], rows), field, self.name)

    def _reprojection(
        self, crs: QgsCoordinateReferenceSystem, name: str, grid: Grid
    ) -> Reprojection | None:
        run, parameter = self._run, f"{self._parameter}_CRS"
        if (given := given_crs(run, parameter)).isValid():
            crs = given
        crs, target = revived(crs), crs_of(grid.crs)
        if is_defined(crs) and is_defined(target):
            transform = QgsCoordinateTransform(crs, target, run.context.transformContext())
            if crs == target or transform.isValid():
                return None if crs == target else Reprojection(transform, grid)
            message = tr("The CRS of “{}” cannot be converted to the raster's, so it is ignored.")
            run.progress.warn(message.format(name))
        elif is_defined(target):
            message = tr("“{}” has no CRS, so it is taken to have the raster's. If not, set {}.")
            run.progress.warn(message.format(name, parameter))
        elif is_defined(crs):
            message = tr("The raster has no CRS, so the coordinates of “{}” are used as they are.")
            run.progress.info(message.format(name))
        return None


def _moved(
    pairs: Iterable[tuple[object, QgsGeometry]], reprojection: Reprojection | None
) -> Iterator[tuple[object, bytes | None]]:
    for value, geometry in pairs:
        if geometry.isNull() or geometry.isEmpty():
            yield value, None
        else:
            yield value, reprojection.move(geometry) if reprojection else bytes(geometry.asWkb())


def _from_wkb(wkb: bytes | None) -> QgsGeometry:
    geometry = QgsGeometry()
    if wkb:
        geometry.fromWkb(wkb)
    return geometry
