"""Finding the elements of a matrix, from whichever file or folder a user points at."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from osgeo import gdal

from ...base.errors import SarmixError
from ...grid.grid import Grid
from ..source.datasets import checked_files, file_size, open_dataset, read_bytes
from ..source.dimap import dimap_grid, dimap_of
from ..source.element_names import holds_phase, parse, real_parts, stored_kind
from ..source.names import band_names
from ..source.pixels import FilePixels
from .planes import BandPlane, Plane, RawPlane

_RASTER_ENDINGS = (".bin", ".img", ".tif", ".tiff")
_MASK = "mask_valid_pixels.bin"
_FOLDER_FILES = ("config.txt", "config_mapinfo.txt", _MASK, "mask_valid_pixels")


@dataclass(frozen=True)
class StoredMatrix:
    """`planes` has each element under its name: a complex "T12", or "T12_real" and "T12_imag"."""

    kind: str
    planes: dict[str, Plane]
    grid: Grid
    files: tuple[str, ...]
    mask: RawPlane | None = None


class _Folder(NamedTuple):
    """Element files that belong together."""

    path: str
    files: dict[str, str]


def names_a_matrix(source: str) -> bool:
    return _holds_phase(_band_planes(source)) or bool(_folders(source))


def find_matrix(source: str) -> StoredMatrix:
    planes = _band_planes(source)
    if len(planes) > 1:
        kind = stored_kind(planes, source)
        planes = {name: planes[name] for name in _needed(kind, planes)}
        grid, files = next(iter(planes.values())).grid, checked_files(open_dataset(source), source)
        return _checked(StoredMatrix(kind, planes, grid, files))
    folders = _folders(source) or _folders(source, whole=False)
    if len(folders) > 1:
        examples = ", ".join(sorted(min(folder.files.values()) for folder in folders)[:4])
        raise SarmixError(f"{source} holds several matrices. Choose a file of one: {examples}.")
    if folders:
        return _checked(_from_folder(folders[0]))
    raise SarmixError(_why_not(source))


def _holds_phase(planes: dict[str, Plane]) -> bool:
    return len(planes) > 1 and holds_phase(planes, lambda name: planes[name].is_complex)


def _why_not(source: str) -> str:
    if source.lower().endswith(".dim") and file_size(source) and not _listing(_data_of(source)):
        return f"{_data_of(source)} is missing. Keep SNAP's .dim file and .data folder together."
    if not (_listing(source) or source.lower().endswith(".dim")):
        open_dataset(source)
    return (
        f"{source} holds no polarimetric matrix: nothing in it is named T11, T12_real, C11, s11 "
        "and so on. For intensity or amplitude bands, use sarmix:classify. If the bands are the "
        "elements of a matrix, give them those names."
    )


def _band_planes(source: str) -> dict[str, Plane]:
    """The bands of a raster that are named as elements."""
    try:
        dataset = open_dataset(source)
    except SarmixError:
        return {}
    pixels, grid = FilePixels(source), Grid.of(dataset)
    found: dict[str, list[Plane]] = {}
    for index, name in enumerate(band_names(dataset, source), 1):
        plane = BandPlane.of(pixels, dataset, index, grid)
        if parsed := parse(name, plane.is_complex):
            found.setdefault(parsed[1], []).append(plane)
    planes = {name: same[0] for name, same in found.items()}
    if _holds_phase(planes):
        _check_length(source, dataset)
        for name, same in found.items():
            if len(same) > 1:
                raise SarmixError(f"{source} has {len(same)} bands for {name}. Export one matrix.")
    return planes


def _folders(source: str, whole: bool = True) -> list[_Folder]:
    """The matrices that `source` may mean. With `whole`, a diagonal alone does not count."""
    folder, name = os.path.split(re.sub(r"\.hdr$", "", source, flags=re.IGNORECASE))
    if source.lower().endswith(".dim"):
        return _groups(_data_of(source), whole)
    if source.lower().endswith(".zip") and not source.startswith("/vsizip/"):
        return _search(f"/vsizip/{source}", whole, 2)
    if _listing(source):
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


def _search(folder: str, whole: bool, depth: int) -> list[_Folder]:
    found = _groups(folder, whole)
    if found or not depth:
        return found
    below = (f"{folder}/{name}" for name in _listing(folder))
    return [group for path in below for group in _search(path, whole, depth - 1)]


def _groups(folder: str, whole: bool, letters: str = "TCs") -> list[_Folder]:
    groups: dict[tuple[str, str], dict[str, str]] = {}
    for name in _listing(folder):
        stem, ending = os.path.splitext(name)
        parsed = parse(stem) if ending.lower() in _RASTER_ENDINGS else None
        if parsed and parsed[1][0] in letters and not name.startswith("."):
            groups.setdefault((parsed[0], ending), {})[parsed[1]] = f"{folder}/{name}"
    return [_Folder(folder, files) for files in groups.values() if not whole or _has_phase(files)]


def _has_phase(files: dict[str, str]) -> bool:
    def is_complex(name: str) -> bool:
        if files[name].lower().endswith(".bin"):
            return True
        return bool(gdal.DataTypeIsComplex(_data_type(open_dataset(files[name]))))

    return holds_phase(files, is_complex)


def _data_type(dataset: gdal.Dataset) -> int:
    return dataset.GetRasterBand(1).DataType


def _from_folder(folder: _Folder) -> StoredMatrix:
    config = read_bytes(f"{folder.path}/config.txt", 0, 4096).decode("latin-1").lower().split()
    settings = dict(zip(config, config[1:]))
    kind = stored_kind(folder.files, folder.path, settings.get("polartype") == "full")
    paths = {name: folder.files[name] for name in _needed(kind, folder.files)}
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


def _files_of(plane: Plane) -> tuple[str, ...]:
    if isinstance(plane, RawPlane):
        return (plane.path,)
    return checked_files(open_dataset(plane.path), plane.path)


def _needed(kind: str, found: dict[str, str] | dict[str, Plane]) -> list[str]:
    return list(dict.fromkeys(name if name in found else name[:3] for name in real_parts(kind)))


def _file_plane(path: str, settings: dict[str, str], unsplit: bool) -> Plane:
    stem, ending = os.path.splitext(path)
    headers = (f"{base}.{hdr}" for base in (path, stem) for hdr in ("hdr", "HDR"))
    if ending.lower().startswith(".tif") or any(map(file_size, headers)):
        dataset = open_dataset(path)
        _check_length(path, dataset)
        return BandPlane.of(FilePixels(path), dataset, 1, Grid.of(dataset))
    size = [settings.get(key, "") for key in ("ncol", "nrow")]
    if ending.lower() != ".bin" or not all(re.fullmatch(r"[1-9][0-9]*", text) for text in size):
        raise SarmixError(
            f"The size of {path} is unknown: it has no .hdr file, and no config.txt beside it "
            "gives Nrow and Ncol. Copy the whole folder again."
        )
    is_complex = unsplit and not re.search(r"[tc](.)\1$", stem, re.IGNORECASE)
    plane = RawPlane(path, Grid(int(size[0]), int(size[1])), is_complex)
    _check_bytes(path, plane.grid, plane.dtype.itemsize, 0, "config.txt")
    return plane


def _check_length(path: str, dataset: gdal.Dataset) -> None:
    """GDAL reads a short ENVI file as zeros, and one with a wrong header as stripes."""
    if dataset.GetDriver().ShortName != "ENVI":
        return
    header = dataset.GetMetadata("ENVI")
    if header.get("file_compression", "0") == "0":
        depth = gdal.GetDataTypeSize(_data_type(dataset)) // 8 * dataset.RasterCount
        offset = header.get("header_offset", "")
        start = int(offset) if offset.isdecimal() else 0
        _check_bytes(path, Grid.of(dataset), depth, start, "its header")


def _check_bytes(path: str, grid: Grid, depth: int, start: int, authority: str) -> None:
    expected = start + grid.width * grid.height * depth
    if file_size(path) != expected:
        raise SarmixError(
            f"{path} has the wrong size: {file_size(path)} bytes, where the {grid.height} rows and "
            f"{grid.width} columns in {authority} need {expected}. Copy the file again, or correct "
            f"{authority}."
        )


def _checked(stored: StoredMatrix) -> StoredMatrix:
    grid = stored.grid
    for name, plane in stored.planes.items():
        if (plane.grid.width, plane.grid.height) != (grid.width, grid.height):
            raise SarmixError(
                f"{plane.path} has the wrong size: {plane.grid.height} rows and {plane.grid.width} "
                f"columns, where another element has {grid.height} and {grid.width}. Export all "
                "elements from the same product."
            )
        if len(name) == 3 and not plane.is_complex and (name[0] == "s" or name[1] != name[2]):
            raise SarmixError(
                f"{name} of {plane.path} is real, so it has lost its phase. Export it as complex "
                f"numbers, or as {name}_real and {name}_imag."
            )
    return stored


def _data_of(dim: str) -> str:
    return f"{dim[:-4]}.data"


def _listing(folder: str) -> list[str]:
    return sorted(set(gdal.ReadDir(folder) or ()) - {".", ".."})
