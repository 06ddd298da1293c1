"""Replacing layers in GeoPackages that exist, and keeping all else in them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

from osgeo import gdal, ogr

from ..base.errors import SarmixError
from ..base.gdal_calls import close_dataset, gdal_errors


def check_geopackage(path: Path) -> None:
    # Through GDAL, as closing a plain handle would drop the SQLite locks that QGIS holds on it.
    with gdal_errors(f"{path} exists and is no GeoPackage. Choose another output file."):
        gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR, ["GPKG"])


def merge_layers(sources: Mapping[Path, Sequence[Path]]) -> None:
    """Copy into each GeoPackage the layer of each of its sources, under that source's stem.

    It works in place and through SQLite, as QGIS may have the other layers open. No transaction is
    committed before all layers are copied. The largest goes first, as the likeliest to fail.
    """

    def size(target: Path) -> int:
        return sum(source.stat().st_size for source in sources[target])

    with ExitStack() as transactions:
        for target in sorted(sources, key=size):
            dataset = transactions.enter_context(_transaction(target))
            for source in sources[target]:
                with _changing(target):
                    _copy_layer(source, dataset)


def _changing(path: Path) -> AbstractContextManager[None]:
    return gdal_errors(
        f"Cannot write to {path}. Check that the disk is not full, and that nobody is editing it.",
        writes=True,
    )


@contextmanager
def _transaction(path: Path) -> Iterator[gdal.Dataset]:
    """SQLite takes back what is not committed when the file closes."""
    mode, dataset = gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR, None
    try:
        with _changing(path):
            dataset = gdal.OpenEx(str(path), mode, ["GPKG"])
            dataset.StartTransaction()
        yield dataset
        with _changing(path):
            dataset.CommitTransaction()
            close_dataset(dataset)
            dataset = None
    finally:
        with suppress(SarmixError), _changing(path):
            close_dataset(dataset)
            dataset = None


def _copy_layer(source: Path, target: gdal.Dataset) -> None:
    """Feature by feature, as GDAL's own ways to copy a layer commit transactions of their own."""
    staged = gdal.OpenEx(str(source), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
    layer = staged.GetLayer(0)
    options = ["OVERWRITE=YES", f"GEOMETRY_NAME={layer.GetGeometryColumn() or 'geom'}"]
    copy = target.CreateLayer(source.stem, layer.GetSpatialRef(), layer.GetGeomType(), options)
    copy.CreateFields(layer.schema)
    for feature in layer:
        twin = ogr.Feature(copy.GetLayerDefn())
        twin.SetFrom(feature)
        if copy.CreateFeature(twin):
            raise RuntimeError(gdal.GetLastErrorMsg())
    # GDAL would build the spatial index as the file closes, which is past the commit.
    copy.SyncToDisk()
