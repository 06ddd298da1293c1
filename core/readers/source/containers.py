"""The rasters in an HDF5 or a NetCDF file, in a zip or in a folder."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from typing import NamedTuple

from osgeo import gdal

from ...base.errors import SarmixError
from ...base.gdal_calls import gdal_errors
from .datasets import open_dataset
from .hdf5 import METADATA, Hdf5File, is_hdf5
from .subdatasets import Subdataset
from .terms import term_of

_PLAIN = (".tif", ".tiff", ".img", ".vrt", "manifest.safe")
_ENDINGS = (
    ("manifest.safe",),
    (".tif", ".tiff", ".img"),
    (".h5", ".hdf5", ".nc", ".slc", ".bin", ".dat", ".zip"),
)
"""What counts as the rasters of a folder. The first kind that it has, hides the others."""
_DEEPEST = 4


class Entry(NamedTuple):
    source: str
    title: str
    """The name of the array, or of the file without its ending."""
    group: str
    """Or the folder."""
    pixels: int = 0
    """Where that is known without opening it."""


def contents(source: str) -> list[Entry] | None:
    """None for what is a raster itself, or for what GDAL is to say why it cannot open."""
    if inner := Subdataset.of(source):
        found = Hdf5File(inner.file).rasters(inner.path) if is_hdf5(inner.file) else []
        return [_array(*each) for each in found] or None
    lowered = source.lower()
    if lowered.endswith(_PLAIN) and not os.path.isdir(source):
        return None
    if lowered.endswith(".zip") and not os.path.isdir(source):
        return _in_zip(source.removeprefix("/vsizip/"))
    if lowered.endswith(".dim") and _is_folder(f"{source[:-4]}.data"):
        return _in_folder(f"{source[:-4]}.data")
    arrays = Hdf5File(source).rasters() if is_hdf5(source) else []
    if any(is_product(each) for each, _ in arrays):
        return [_array(*each) for each in arrays]
    try:
        dataset = open_dataset(source)
    except SarmixError:
        return _in_folder(source.rstrip("/\\")) if _is_folder(source) else None
    if dataset.GetDriver().ShortName in ("HDF5", "HDF5Image") and is_hdf5(source):
        return [_array(*each) for each in arrays]
    return None if dataset.RasterCount else _subdatasets(dataset) or None


def is_product(array: Subdataset) -> bool:
    """Whether it lies where NISAR or OPERA put their polarisations."""
    in_place = array.group.startswith("/science/") or array.group == "/data"
    return bool(in_place and term_of(array.name) and not METADATA.search(array.group))


def _array(array: Subdataset, pixels: int) -> Entry:
    return Entry(array.source, array.name, array.group, pixels)


def _subdatasets(dataset: gdal.Dataset) -> list[Entry]:
    entries = []
    for name, text in dataset.GetSubDatasets():
        size = re.match(r"\[(?:\d+x)*(\d+)x(\d+)\]", text)
        inner = Subdataset.of(name)
        if inner is None:
            entries.append(Entry(name, "", ""))
        elif not METADATA.search(inner.group) and not inner.name.endswith(("_bnds", "_bounds")):
            entries.append(_array(inner, int(size[1]) * int(size[2]) if size else 0))
    return entries


def _is_folder(path: str) -> bool:
    with suppress(SarmixError), gdal_errors(""):
        status = gdal.VSIStatL(path)
        return bool(status and status.IsDirectory())
    return False


def _in_zip(path: str) -> list[Entry] | None:
    if not os.path.isfile(path):
        return None
    with gdal_errors(f"Cannot open {path}. Download it again."):
        names = gdal.ReadDirRecursive(f"/vsizip/{path}") or ()
    return _rasters([f"/vsizip/{path}/{name}" for name in sorted(names)]) or None


def _in_folder(folder: str) -> list[Entry]:
    """Those at the first depth that has any, as unpacking often adds a folder."""
    folders = [folder]
    for _ in range(_DEEPEST):
        paths = [f"{each}/{name}" for each in folders for name in listing(each)]
        folders = list(filter(_is_folder, paths))
        products = [f"{each}/manifest.safe" for each in folders if each.upper().endswith(".SAFE")]
        if found := _rasters(paths + products):
            return found
    return []


def _rasters(paths: list[str]) -> list[Entry]:
    visible = [
        path for path in paths if "/__MACOSX/" not in path and os.path.basename(path)[:1] != "."
    ]
    for endings in _ENDINGS:
        if found := [os.path.split(path) for path in visible if path.lower().endswith(endings)]:
            return [Entry(f"{a}/{name}", os.path.splitext(name)[0], a) for a, name in found]
    return []


def listing(folder: str) -> list[str]:
    return sorted(name for name in gdal.ReadDir(folder) or () if not name.startswith("."))
