"""The copy of its map that lies beside a sample's file.

Labels hold only for the map that the sample was drawn from. A run may replace that map, and a
project may lose it, so the sample keeps its own.
"""

from __future__ import annotations

import json
import shutil
from contextlib import suppress
from pathlib import Path

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
)
from qgis.PyQt.QtXml import QDomDocument

from ...algorithms.parameters.raster_sources import assigned_crs
from ...algorithms.runtime.translation import tr
from ...core.base.errors import SarmixError
from ...core.base.gdal_calls import close_dataset, gdal_errors
from ...core.output.staging import Staging, remove_raster
from .. import files, layers
from .points import is_fleeting

_SUFFIXES = (".tif", ".vrt")
_SETTINGS = "sarmixSettings"
"""In the style, for what QGIS keeps only in a project: the user's own no-data values and CRS."""
_MOST_BYTES = 2**29
"""The dock waits while it copies. A larger file of the user's is only referred to."""


def copy_beside(sample: Path) -> Path | None:
    """The one that exists."""
    return next((path for each in _SUFFIXES if (path := _named(sample, each)).exists()), None)


def write_copy(layer: QgsRasterLayer, sample: Path) -> Path:
    """With the layer's style, which holds its legend and its no-data values."""
    with gdal_errors(tr("Cannot open {} as a raster.").format(layer.source())):
        dataset = gdal.Open(layer.source())
    source, is_tiff = Path(layer.source()), dataset.GetDriver().ShortName == "GTiff"
    lasts = not (layer.customProperty(layers.ROLE) or is_fleeting(layer))
    size = dataset.RasterXSize * dataset.RasterYSize * dataset.RasterCount
    as_it_is = is_tiff and source.is_file()
    fits = source.stat().st_size <= _MOST_BYTES if as_it_is else size <= _MOST_BYTES / 8
    path = _named(sample, ".vrt" if lasts and not fits else ".tif")
    with Staging() as staging:
        staged = staging.stage(path)
        with files.writing(path):
            if path.suffix == ".tif" and as_it_is:
                _copy_files(source, dataset.GetFileList(), staged)
            else:
                _convert(dataset, staged)
            _write_style(layer, staged)
    return path


def remove_copy(path: Path) -> None:
    with suppress(SarmixError, OSError):
        remove_raster(path)
        path.with_suffix(".qml").unlink(missing_ok=True)


def save_legend(layer: QgsRasterLayer) -> None:
    """Labels name the classes as the legend does, so another project needs it too."""
    with suppress(OSError, SarmixError), Staging() as staging:
        _write_style(layer, staging.stage(Path(layer.source()).with_suffix(".qml")))


def layer_of(path: Path) -> QgsRasterLayer:
    """The project's, or else a new one that is not yet in it."""
    for layer in QgsProject.instance().mapLayers().values():
        if is_file(layer, path):
            return layer
    layer = layers.open_layer(str(path), layers.MAP, str(path))
    layer.setName(path.stem)
    _read_settings(layer, path.with_suffix(".qml"))
    return layer


def is_file(layer: QgsMapLayer | None, path: Path | None) -> bool:
    return layer is not None and path is not None and Path(layer.source()) == path


def _named(sample: Path, suffix: str) -> Path:
    return sample.with_name(f"{sample.stem}_map{suffix}")


def _copy_files(source: Path, parts: list[str], target: Path) -> None:
    """Such as a.tif, a.tif.aux.xml and a.tfw."""
    shutil.copyfile(source, target)
    for file in map(Path, parts):
        for old, new in (source.name, target.name), (source.stem, target.stem):
            if file != source and file.name.startswith(f"{old}."):
                shutil.copyfile(file, target.with_name(new + file.name[len(old) :]))
                break


def _convert(dataset: gdal.Dataset, target: Path) -> None:
    driver, options = "GTiff", ["COMPRESS=DEFLATE", "TILED=YES", "BIGTIFF=IF_SAFER"]
    if target.suffix == ".vrt":
        driver, options = "VRT", []
    with gdal_errors(tr("Cannot write {}. Is the disk full?").format(target.name), writes=True):
        close_dataset(gdal.GetDriverByName(driver).CreateCopy(str(target), dataset, 0, options))


def _write_style(layer: QgsRasterLayer, beside: Path) -> None:
    """Without the custom properties, which say what a layer is to the dock."""
    document, parts = QDomDocument(), QgsMapLayer.StyleCategory
    wanted = QgsMapLayer.StyleCategories(parts.Symbology | parts.Rendering)
    layer.exportNamedStyle(document, categories=wanted)
    provider, bands = layer.dataProvider(), range(1, layer.bandCount() + 1)
    settings = {
        "crs": assigned_crs(layer),
        "tagged": [provider.useSourceNoDataValue(n) for n in bands],
        "nodata": [[(e.min(), e.max()) for e in provider.userNoDataValues(n)] for n in bands],
    }
    document.documentElement().setAttribute(_SETTINGS, json.dumps(settings))
    beside.with_suffix(".qml").write_text(document.toString(), "utf-8")


def _read_settings(layer: QgsRasterLayer, style: Path) -> None:
    document, provider = QDomDocument(), layer.dataProvider()
    with suppress(OSError, ValueError, LookupError, TypeError):
        document.setContent(style.read_bytes())
        settings = json.loads(document.documentElement().attribute(_SETTINGS))
        if settings["crs"]:
            layer.setCrs(QgsCoordinateReferenceSystem.fromWkt(settings["crs"]))
        for band, (tagged, ranges) in enumerate(zip(settings["tagged"], settings["nodata"]), 1):
            provider.setUseSourceNoDataValue(band, tagged)
            provider.setUserNoDataValue(band, [QgsRasterRange(*each) for each in ranges])
