"""A matrix from the bands of one raster or of several."""

from __future__ import annotations

import os
from collections.abc import Collection, Sequence
from typing import NamedTuple

from osgeo import gdal

from ...base.errors import SarmixError
from ...grid.alignment import align, is_placed
from ...grid.grid import Grid
from ..source.datasets import checked_files, open_dataset, require_bands
from ..source.element_names import holds_phase, needed, parse, stored_kind
from ..source.members import Member
from ..source.names import band_labels, file_name_of
from ..source.pixels import FilePixels
from ..source.terms import is_cross_term, term_of, terms_in
from .covariance import polarisations_of
from .planes import BandPlane, Plane, check_length
from .stored import StoredMatrix


class Found(NamedTuple):
    """A band with the name of an element or of a term."""

    name: str
    plane: BandPlane
    date: str


def named_bands(member: Member, term: str = "", by_file: bool = False) -> list[Found]:
    """`term` is what the raster is known to hold. With `by_file`, its file's name may say so."""
    source = member.source
    dataset = open_dataset(source)
    require_bands(dataset, source)
    pixels, grid = FilePixels(source), member.placed(Grid.of(dataset))
    labels, found = band_labels(dataset, source), []
    for number, label in enumerate(labels, 1):
        plane, names = BandPlane.of(pixels, dataset, number, grid), [term, label.name]
        if by_file and len(labels) == 1:
            stem = os.path.splitext(file_name_of(source))[0]
            names += [stem, *(each for each, _ in list(terms_in(stem))[::-1])]
        if name := next((each for each in names if term_of(each) or parse(each)), ""):
            found.append(Found(term_of(name) or name, plane, member.date or label.date))
    return found


def is_meant(found: Sequence[Found]) -> bool:
    """Whether these are a matrix sooner than bands. Two complex polarisations may be either."""
    planes = {name: same[0].plane for name, same in _elements(found).items()}
    crossed = any(is_cross_term(each.name) for each in found)
    return len(found) > 1 and (crossed or holds_phase(planes, lambda n: planes[n].is_complex))


def can_be(found: Sequence[Found]) -> bool:
    return is_meant(found) or len(_elements(found)) > 1


def is_repeated(found: Sequence[Found]) -> bool:
    """Whether they are of several acquisitions."""
    dates = {each.date for each in found if each.date}
    return len(dates) > 1 or any(len(same) > 1 for same in _by_name(found).values())


def gather(found: Sequence[Found], where: str) -> StoredMatrix:
    named = _by_name(found)
    _require_one(named, where)
    planes: dict[str, Plane] = {name: same[0].plane for name, same in named.items()}
    polarisations: tuple[str, ...] = ()
    if any(map(is_cross_term, planes)):
        polarisations = polarisations_of(planes, where)
        kind = "C2" if len(polarisations) == 2 else "C3"
    else:
        if all(name[0] == "s" for name in planes):
            _require_phase(found, planes)
        kind = stored_kind(planes, where, partial=True)
        planes = {name: planes[name] for name in needed(kind, planes)}
    files: list[str] = []
    for path in dict.fromkeys(plane.path for plane in planes.values()):
        dataset: gdal.Dataset = open_dataset(path)
        check_length(path, dataset)
        files += checked_files(dataset, path)
    grid = _common_grid(list(planes.values()))
    return StoredMatrix(kind, planes, grid, tuple(dict.fromkeys(files)), None, polarisations)


def _by_name(found: Sequence[Found]) -> dict[str, list[Found]]:
    if not any(is_cross_term(each.name) for each in found):
        return _elements(found)
    terms: dict[str, list[Found]] = {}
    for each in found:
        if term_of(each.name):
            terms.setdefault(each.name, []).append(each)
    return terms


def _elements(found: Sequence[Found]) -> dict[str, list[Found]]:
    elements: dict[str, list[Found]] = {}
    for each in found:
        if parsed := parse(each.name, each.plane.is_complex):
            elements.setdefault(parsed[1], []).append(each)
    return elements


def _require_one(named: dict[str, list[Found]], where: str) -> None:
    for name, same in named.items():
        if len(same) > 1:
            shown = term_of(same[0].name) or name
            raise SarmixError(f"{where} has {len(same)} bands for {shown}. Export one matrix.")
    dates = {same[0].date: same[0].plane.path for same in named.values() if same[0].date}
    if len(dates) > 1 and len(set(dates.values())) > 1:
        each = " and ".join(f"{path} of {date}" for date, path in list(dates.items())[:2])
        raise SarmixError(f"A matrix is of one acquisition, not {each}. Correct MORE_INPUTS.")


def _require_phase(found: Sequence[Found], elements: Collection[str]) -> None:
    """A polarisation that is there only as a power must not pass for one that is absent."""
    for each in found:
        parsed = parse(each.name, True) if term_of(each.name) else None
        if parsed and not any(name.startswith(parsed[1]) for name in elements):
            raise SarmixError(
                f"{each.name} of {each.plane.path} is real, so it has lost its phase. Export it as "
                "complex numbers."
            )


def _common_grid(planes: Sequence[Plane]) -> Grid:
    """Phase does not survive resampling, so the rasters must have the same pixels."""
    first, *others = [plane for plane in planes if is_placed(plane.grid)] or planes[:1]
    for plane in others:
        same_size = plane.grid.size == first.grid.size
        if same_size and align(first.grid, plane.grid):
            raise SarmixError(
                f"{plane.path} does not lie where {first.path} does. The polarisations of a matrix "
                "must be of one acquisition, on one grid."
            )
    return first.grid
