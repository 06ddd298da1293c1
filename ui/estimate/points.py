"""A layer of sampled points: reading them in their order, and writing one label to its file."""

from __future__ import annotations

import math
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from osgeo import gdal
from qgis.core import (
    QgsFeature,
    QgsMapLayer,
    QgsProcessingUtils,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorDataProvider,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...algorithms.parameters.labels.features import in_saved_order, plain_value
from ...algorithms.runtime.translation import tr
from ...core.assess.sample_file import POINT, STRATUM, TRUTH
from ...core.base.class_names import parse_value
from ...core.base.errors import SarmixError
from ...core.base.gdal_calls import gdal_errors
from ...core.base.words import name_key, tidy
from ...core.output.staging import Staging

_MAY_CHANGE = QgsVectorDataProvider.Capability.ChangeAttributeValues


class Point(NamedTuple):
    fid: int
    x: float
    y: float
    stratum: float | None
    label: str
    """Empty until it has one."""

    @property
    def place(self) -> tuple[float, float]:
        """It names the point. A spreadsheet that is sorted gives each row another `fid`."""
        return self.x, self.y


def is_sample(layer: QgsMapLayer | None) -> bool:
    return (
        isinstance(layer, QgsVectorLayer)
        and layer.isValid()
        and layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
        and min(map(layer.fields().lookupField, (STRATUM, TRUTH))) >= 0
    )


def read_points(layer: QgsVectorLayer) -> list[Point]:
    """In the order of the field `point`, or else of the file. Unsaved edits count."""
    if not is_sample(layer):
        return []
    order, stratum, truth = map(layer.fields().lookupField, (POINT, STRATUM, TRUTH))
    rows = []
    for feature in layer.getFeatures(in_saved_order(layer)):
        if not (shape := feature.geometry()).isEmpty():
            at, rank = shape.vertexAt(0), _number(feature, order)
            facts = at.x(), at.y(), _number(feature, stratum), _text(feature, truth)
            rows.append((math.inf if rank is None else rank, Point(feature.id(), *facts)))
    return [point for _, point in sorted(rows, key=lambda row: row[0])]


def truth_field(layer: QgsVectorLayer) -> str:
    """As this layer spells it."""
    return str(layer.fields().at(layer.fields().lookupField(TRUTH)).name())


def path_of(layer: QgsMapLayer) -> Path | None:
    """None if the layer is not a file."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return Path(parts["path"]) if parts.get("path") else None


def is_fleeting(layer: QgsMapLayer) -> bool:
    """Whether it lies in memory, or is a temporary output of Processing."""
    folder, path = Path(QgsProcessingUtils.tempFolder()), path_of(layer)
    return layer.providerType() == "memory" or (path is not None and folder in path.parents)


def needs_a_file(layer: QgsVectorLayer) -> bool:
    """Whether labels would not last in it. QGIS only reads a layer of delimited text."""
    return is_fleeting(layer) or layer.providerType() == "delimitedtext"


def save_copy(layer: QgsVectorLayer, path: Path) -> None:
    options, context = QgsVectorFileWriter.SaveVectorOptions(), QgsProject.instance()
    options.driverName, options.layerName = "GPKG", "sample"
    with Staging() as staging:
        staged = str(staging.stage(path))
        fault, why, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
            layer, staged, context.transformContext(), options
        )
        if fault:
            raise SarmixError(tr("Cannot write {}: {}.").format(path, why))


def file_stamp(layer: QgsVectorLayer) -> list[tuple[int, int]]:
    """It changes when any program writes the layer's file. Empty if there is no file."""
    stamps, path = [], path_of(layer)
    for file in (path, Path(f"{path}-wal"), path.parent / f"{path.stem}.dbf") if path else ():
        with suppress(OSError):
            stamps.append((file.stat().st_size, file.stat().st_mtime_ns))
    return stamps


def check_writable(layer: QgsVectorLayer) -> None:
    path, name = path_of(layer), layer.name()
    if layer.isEditable():
        message = tr("“{}” is in edit mode. Save its edits, switch editing off, and go on.")
    elif path is not None and not path.exists():
        message = tr("The file of “{}” has gone. Put it back, or open it where it now is.")
    elif layer.readOnly():
        message = tr("“{}” is read-only. Untick that under Project ▸ Properties ▸ Data Sources.")
    elif (path and not os.access(path, os.W_OK)) or not _may_change(layer):
        message = tr(
            "The file of “{}” is read-only. Copy it to a folder that you may write to, and open "
            "the copy."
        )
    else:
        return
    raise SarmixError(message.format(name))


def write_label(layer: QgsVectorLayer, point: Point, name: str, value: float | None) -> str:
    """Gives the label as it is stored. An empty `name` clears it.

    A field of numbers takes the class's `value` on the map.
    """
    index = layer.fields().lookupField(TRUTH)
    field, text = layer.fields().at(index), name
    if name and field.isNumeric():
        text = "" if value is None else f"{value:.15g}"
    if name and (not text or 0 < field.length() < len(text.encode())):
        message = tr(
            "The field “{}” cannot hold “{}”. Make it a text field of enough width, with Refactor "
            "fields in the Processing Toolbox."
        )
        raise SarmixError(message.format(field.name(), name))
    provider = layer.dataProvider()
    provider.clearErrors()
    stored = value if name and field.isNumeric() else name or None
    column = provider.fields().lookupField(TRUTH)
    done = column >= 0 and provider.changeAttributeValues({point.fid: {column: stored}})
    faults = provider.errors()
    layer.reload()
    layer.triggerRepaint()
    found = layer.getFeature(point.fid)  # A filter may leave it out, now that it has a label.
    held = _text(found, index) if found.isValid() else text * bool(layer.subsetString())
    if not done or faults or name_key(held) != name_key(text):
        message = tr(
            "Cannot write to “{}”. Close it in any other program, see that the disk has room, and "
            "try again. {}"
        )
        raise SarmixError(message.format(layer.name(), " ".join(faults[-1:])).strip())
    _empty_journal(path_of(layer))
    return held


def _may_change(layer: QgsVectorLayer) -> bool:
    return bool(layer.dataProvider().capabilities() & _MAY_CHANGE)


def _empty_journal(path: Path | None) -> None:
    """QGIS keeps a GeoPackage's latest edits in a second file, which a copy would go without."""
    if path is not None and Path(f"{path}-wal").exists():
        with suppress(SarmixError), gdal_errors(""):
            dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
            if dataset and (rows := dataset.ExecuteSQL("PRAGMA wal_checkpoint(PASSIVE)")):
                dataset.ReleaseResultSet(rows)


def _text(feature: QgsFeature, index: int) -> str:
    value = plain_value(feature[index]) if index >= 0 else None
    return "" if value is None else tidy(str(value))


def _number(feature: QgsFeature, index: int) -> float | None:
    number = parse_value(_text(feature, index))
    return number if number is not None and math.isfinite(number) else None
