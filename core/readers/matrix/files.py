"""Finding the elements of a matrix, from whichever file or folder a user points at."""

from __future__ import annotations

from collections.abc import Sequence

from ...base.errors import SarmixError
from ...base.gdal_files import file_size
from ...base.progress import SILENT, Progress
from ..source.containers import contents, listing
from ..source.element_names import parse
from ..source.members import Member, Source, members_of
from ..source.names import name_in
from ..source.subdatasets import identity
from ..source.terms import is_cross_term, term_of
from .folders import data_folder, folders_of, from_folder
from .gathering import Found, can_be, gather, is_meant, is_repeated, named_bands
from .siblings import Acquisition, beside, inside
from .stored import StoredMatrix

_NO_PHASE = (
    "{} holds no polarimetric matrix: nothing in it is named T11, T12_real, C11, s11, HHHV and so "
    "on, and it has no two complex polarisations. For intensity or amplitude bands, use "
    "sarmix:classify. If the bands are the elements of a matrix, give them those names."
)


def names_a_matrix(source: str, more: Sequence[str] = ()) -> bool:
    """A file of one polarisation is a band, and so are two complex ones, by default."""
    if _adds_files(source, more):
        found = _given([source, *more])
        return is_meant(found) and not is_repeated(found)
    if is_meant(_own_bands(source)) or folders_of(source):
        return True
    if is_cross_term(name_in(source)):
        return bool(beside(source))
    return any(is_meant(_bands_of(each)) for each in inside(source, SILENT) or ())


def has_polarisations(source: str) -> bool:
    """Whether a matrix has a raster or a band for each, which is backscatter at full resolution."""
    names = [each.name for each in _own_bands(source)]
    if len(names) < 2:
        acquisitions = [] if folders_of(source) else inside(source, SILENT) or []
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
    folders = folders_of(source) or folders_of(source, whole=False)
    if folders:
        _require_one(source, [folder.files for folder in folders])
        return _checked(from_folder(folders[0]))
    acquisitions = inside(source, progress)
    if acquisitions := beside(source) if acquisitions is None else acquisitions:
        _require_one(source, acquisitions)
        return _checked(gather(_bands_of(acquisitions[0]), source))
    raise SarmixError(_why_not(source))


def _adds_files(source: str, more: Sequence[str]) -> bool:
    """Whether `more` names anything but the source and the other files of its matrix's folder."""
    own = [path for folder in folders_of(source) for path in folder.files.values()] if more else []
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
    if source.lower().endswith(".dim") and file_size(source) and not listing(data_folder(source)):
        return f"{data_folder(source)} is missing. Keep SNAP's .dim file and .data folder together."
    if contents(source) is None and not source.lower().endswith(".dim"):
        found = named_bands(Member.of(source, Source(source)), by_file=True)
        if len(found) == 1 and found[0].plane.is_complex and term_of(found[0].name):
            return (
                f"{source} is one polarisation, {found[0].name}, and a matrix needs more. Give the "
                "complex files of the others as MORE_INPUTS, or use sarmix:classify."
            )
    return _NO_PHASE.format(source)


def _checked(stored: StoredMatrix) -> StoredMatrix:
    grid = stored.grid
    for name, plane in stored.planes.items():
        if plane.grid.size != grid.size:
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
