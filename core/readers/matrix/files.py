"""Finding the elements of a matrix, from whichever file or folder a user points at."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from osgeo import gdal

from ...base.errors import SarmixError
from ...base.gdal_files import file_size, read_bytes
from ...base.progress import SILENT, Progress
from ...grid.grid import Grid
from ..source.containers import contents, listing
from ..source.datasets import checked_files, open_dataset
from ..source.dimap import dimap_grid, dimap_of
from ..source.element_names import holds_phase, needed, parse, stored_kind
from ..source.members import Member, Source, members_of
from ..source.names import name_in
from ..source.pixels import FilePixels
from ..source.subdatasets import identity
from ..source.terms import is_cross_term, term_of
from .gathering import Found, can_be, gather, is_meant, is_repeated, named_bands
from .planes import BandPlane, Plane, RawPlane, check_bytes, check_length
from .siblings import Acquisition, beside, inside
from .stored import StoredMatrix

_RASTER_ENDINGS = (".bin", ".img", ".tif", ".tiff")
_MASK = "mask_valid_pixels.bin"
_FOLDER_FILES = ("config.txt", "config_mapinfo.txt", _MASK, "mask_valid_pixels")
_NO_PHASE = (
    "{} holds no polarimetric matrix: nothing in it is named T11, T12_real, C11, s11, HHHV and so "
    "on, and it has no two complex polarisations. For intensity or amplitude bands, use "
    "sarmix:classify. If the bands are the elements of a matrix, give them those names."
)


class _Folder(NamedTuple):
    """Element files that belong together."""

    path: str
    files: dict[str, str]


def names_a_matrix(source: str, more: Sequence[str] = ()) -> bool:
    """A file of one polarisation is a band, and so are two complex ones, by default."""
    if _adds_files(source, more):
        found = _given([source, *more])
        return is_meant(found) and not is_repeated(found)
    if is_meant(_own_bands(source)) or _folders(source):
        return True
    if is_cross_term(name_in(source)):
        return bool(beside(source))
    return any(is_meant(_bands_of(each)) for each in inside(source, SILENT) or ())


def has_polarisations(source: str) -> bool:
    """Whether a matrix has a raster or a band for each, which is backscatter at full resolution."""
    names = [each.name for each in _own_bands(source)]
    if len(names) < 2:
        acquisitions = [] if _folders(source) else inside(source, SILENT) or []
        names = [name for each in acquisitions for name in each]
    return any(term_of(name) or _is_scattering(name) for name in names)


def find_matrix(source: str, more: Sequence[str] = (), progress: Progress = SILENT) -> StoredMatrix:
    if _adds_files(source, more):
        found, where = _given([source, *more]), f"The scene of {source} and MORE_INPUTS"
        named = {identity(each.plane.path) for each in found}
        for other in (source, *more):
            if identity(other) not in named and contents(other) is None:
                progress.info(f"{other} is left out: its name is that of no polarisation.")
        if not can_be(found):
            raise SarmixError(_NO_PHASE.format(where))
        return _checked(gather(found, where))
    if can_be(found := _own_bands(source)):
        return _checked(gather(found, source))
    folders = _folders(source) or _folders(source, whole=False)
    if folders:
        _require_one(source, [folder.files for folder in folders])
        return _checked(_from_folder(folders[0]))
    acquisitions = inside(source, progress)
    if acquisitions := beside(source) if acquisitions is None else acquisitions:
        _require_one(source, acquisitions)
        return _checked(gather(_bands_of(acquisitions[0]), source))
    raise SarmixError(_why_not(source))


def _adds_files(source: str, more: Sequence[str]) -> bool:
    """Whether `more` names anything but the source and the other files of its matrix's folder."""
    own = [path for folder in _folders(source) for path in folder.files.values()] if more else []
    return not set(map(identity, more)) <= set(map(identity, [source, *own]))


def _require_one(source: str, matrices: Sequence[dict[str, str]]) -> None:
    if len(matrices) > 1:
        examples = ", ".join(sorted(min(files.values()) for files in matrices)[:4])
        raise SarmixError(f"{source} holds several matrices. Choose a file of one: {examples}.")


def _is_scattering(name: str) -> bool:
    parsed = parse(name)
    return parsed is not None and parsed[1][0] == "s"


def _own_bands(source: str) -> list[Found]:
    """The bands of a raster that are named as elements."""
    try:
        return named_bands(Member(source, Source(source)))
    except SarmixError:
        return []


def _bands_of(acquisition: Acquisition) -> list[Found]:
    members = {term: Member.of(path, Source(path)) for term, path in acquisition.items()}
    return [found for term, member in members.items() for found in named_bands(member, term)]


def _given(sources: Sequence[str]) -> list[Found]:
    """The elements in rasters that were named one by one. Their siblings do not count."""
    found: dict[tuple[object, ...], Found] = {}
    for source in sources:
        if acquisitions := inside(source, SILENT):
            bands = [each for acquisition in acquisitions for each in _bands_of(acquisition)]
        else:
            members = members_of([Source(source)], SILENT)
            bands = [each for member in members for each in named_bands(member, by_file=True)]
        found |= {(*identity(each.plane.path), each.plane.band): each for each in bands}
    return list(found.values())


def _why_not(source: str) -> str:
    if source.lower().endswith(".dim") and file_size(source) and not listing(_data_of(source)):
        return f"{_data_of(source)} is missing. Keep SNAP's .dim file and .data folder together."
    if contents(source) is None and not source.lower().endswith(".dim"):
        found = named_bands(Member.of(source, Source(source)), by_file=True)
        if len(found) == 1 and found[0].plane.is_complex and term_of(found[0].name):
            return (
                f"{source} is one polarisation, {found[0].name}, and a matrix needs more. Give the "
                "complex files of the others as MORE_INPUTS, or use sarmix:classify."
            )
    return _NO_PHASE.format(source)


def _folders(source: str, whole: bool = True) -> list[_Folder]:
    """The matrices that `source` may mean. With `whole`, a diagonal alone does not count."""
    folder, name = os.path.split(re.sub(r"\.hdr$", "", source, flags=re.IGNORECASE))
    if source.lower().endswith(".dim"):
        return _groups(_data_of(source), whole)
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


def _search(folder: str, whole: bool, depth: int) -> list[_Folder]:
    found = _groups(folder, whole)
    if found or not depth:
        return found
    below = (f"{folder}/{name}" for name in listing(folder))
    return [group for path in below for group in _search(path, whole, depth - 1)]


def _groups(folder: str, whole: bool, letters: str = "TCs") -> list[_Folder]:
    groups: dict[tuple[str, str], dict[str, str]] = {}
    for name in listing(folder):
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


def _checked(stored: StoredMatrix) -> StoredMatrix:
    grid = stored.grid
    for name, plane in stored.planes.items():
        if (plane.grid.width, plane.grid.height) != (grid.width, grid.height):
            raise SarmixError(
                f"{plane.path} has the wrong size: {plane.grid.height} rows and {plane.grid.width} "
                f"columns, where another element has {grid.height} and {grid.width}. Export all "
                "elements from the same product."
            )
        has_phase = len(name) == 3 and (name[0] == "s" or name[1] != name[2])
        if (has_phase or is_cross_term(name)) and not plane.is_complex:
            raise SarmixError(
                f"{name} of {plane.path} is real, so it has lost its phase. Export it as complex "
                f"numbers, or as {name}_real and {name}_imag."
            )
    return stored


def _data_of(dim: str) -> str:
    return f"{dim[:-4]}.data"
