"""A matrix as a folder with a file for each element, as PolSARpro and SNAP write it."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from typing import NamedTuple

from osgeo import gdal

from ...base.errors import SarmixError
from ...base.gdal_files import file_size, read_bytes
from ...grid.grid import Grid
from ..source.containers import listing
from ..source.datasets import checked_files, open_dataset
from ..source.dimap import dimap_grid, dimap_of
from ..source.element_names import holds_phase, needed, parse, stored_kind
from ..source.pixels import FilePixels
from .planes import BandPlane, Plane, RawPlane, check_bytes, check_length
from .stored import StoredMatrix

_RASTER_ENDINGS = (".bin", ".img", ".tif", ".tiff")
_MASK = "mask_valid_pixels.bin"
_FOLDER_FILES = ("config.txt", "config_mapinfo.txt", _MASK, "mask_valid_pixels")


class Folder(NamedTuple):
    """Element files that belong together."""

    path: str
    files: dict[str, str]


def folders_of(source: str, whole: bool = True) -> list[Folder]:
    """The matrices that `source` may mean. With `whole`, a diagonal alone does not count."""
    folder, name = os.path.split(re.sub(r"\.hdr$", "", source, flags=re.IGNORECASE))
    if source.lower().endswith(".dim"):
        return _groups(data_folder(source), whole)
    if source.lower().endswith(".zip") and not source.startswith("/vsizip/"):
        return _search(f"/vsizip/{source}", whole, 2)
    if listing(source):
        return _search(source.rstrip("/\\"), whole, 1)
    if file_size(source) is None:
        return []
    if name.lower() in _FOLDER_FILES:
        return _groups(folder or ".", whole)
    if parsed := parse(name):
        groups = _groups(folder or ".", whole, parsed[1][0])
        siblings = [(group, os.path.basename(group.files.get(parsed[1], ""))) for group in groups]
        return [group for group, own in siblings if name in (own, os.path.splitext(own)[0])]
    return []


def from_folder(folder: Folder) -> StoredMatrix:
    config = read_bytes(f"{folder.path}/config.txt", 0, 4096).decode("latin-1").lower().split()
    settings = dict(zip(config, config[1:]))
    full = settings.get("polartype") == "full"
    by_polarisation = any(os.path.basename(path)[:2] == "i_" for path in folder.files.values())
    kind = stored_kind(folder.files, folder.path, full, partial=not full and by_polarisation)
    paths = {name: folder.files[name] for name in needed(kind, folder.files)}
    planes = {name: _file_plane(path, settings, len(name) == 3) for name, path in paths.items()}
    # PolSARpro often gives the georeference to the first element alone.
    grids = [plane.grid for plane in planes.values()]
    grid = next((grid for grid in grids if grid.transform or grid.gcps), grids[0])
    files = [file for plane in planes.values() for file in _files_of(plane)]
    if dim := dimap_of(folder.path):
        grid = dimap_grid(grid, folder.path)
        files.append(dim)
    stored = StoredMatrix(kind, planes, grid, tuple(files))
    if file_size(mask := f"{folder.path}/{_MASK}") == 4 * grid.width * grid.height:
        return replace(stored, mask=RawPlane(mask, grid, False))
    return stored


def data_folder(dim: str) -> str:
    return f"{dim[:-4]}.data"


def _search(folder: str, whole: bool, depth: int) -> list[Folder]:
    found = _groups(folder, whole)
    if found or not depth:
        return found
    below = (f"{folder}/{name}" for name in listing(folder))
    return [group for path in below for group in _search(path, whole, depth - 1)]


def _groups(folder: str, whole: bool, letters: str = "TCs") -> list[Folder]:
    groups: dict[tuple[str, str], dict[str, str]] = {}
    for name in listing(folder):
        stem, ending = os.path.splitext(name)
        parsed = parse(stem) if ending.lower() in _RASTER_ENDINGS else None
        if parsed and parsed[1][0] in letters and not name.startswith("."):
            groups.setdefault((parsed[0], ending), {})[parsed[1]] = f"{folder}/{name}"
    return [Folder(folder, files) for files in groups.values() if not whole or _has_phase(files)]


def _has_phase(files: dict[str, str]) -> bool:
    def is_complex(name: str) -> bool:
        if files[name].lower().endswith(".bin"):
            return True
        dataset = open_dataset(files[name])
        return bool(gdal.DataTypeIsComplex(dataset.GetRasterBand(1).DataType))

    return holds_phase(files, is_complex)


def _files_of(plane: Plane) -> tuple[str, ...]:
    if isinstance(plane, RawPlane):
        return (plane.path,)
    return checked_files(open_dataset(plane.path), plane.path)


def _file_plane(path: str, settings: dict[str, str], unsplit: bool) -> Plane:
    stem, ending = os.path.splitext(path)
    headers = (f"{base}.{hdr}" for base in (path, stem) for hdr in ("hdr", "HDR"))
    if ending.lower().startswith(".tif") or any(map(file_size, headers)):
        dataset = open_dataset(path)
        check_length(path, dataset)
        return BandPlane.of(FilePixels(path), dataset, 1, Grid.of(dataset))
    size = [settings.get(key, "") for key in ("ncol", "nrow")]
    if ending.lower() != ".bin" or not all(re.fullmatch(r"[1-9][0-9]*", text) for text in size):
        raise SarmixError(
            f"The size of {path} is unknown: it has no .hdr file, and no config.txt beside it "
            "gives Nrow and Ncol. Copy the whole folder again."
        )
    is_complex = unsplit and not re.search(r"[tc](.)\1$", stem, re.IGNORECASE)
    plane = RawPlane(path, Grid(int(size[0]), int(size[1])), is_complex)
    check_bytes(path, plane.grid, plane.dtype.itemsize, 0, "config.txt")
    return plane
