"""The rasters that hold the polarisations of one acquisition, known by their names."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import suppress

from osgeo import gdal

from ...base.errors import SarmixError
from ...base.progress import Progress
from ..source.containers import Entry, contents, listing
from ..source.datasets import open_dataset
from ..source.element_names import parse
from ..source.other_layers import is_off_diagonal
from ..source.scene_choice import main_band
from ..source.subdatasets import Subdataset, identity
from ..source.terms import is_cross_term, terms_in

Acquisition = dict[str, str]
"""The source of each polarisation, term of their covariance, or element of a matrix."""


def inside(container: str, progress: Progress) -> list[Acquisition] | None:
    """Those in a container that hold phase. None if it is a plain raster."""
    entries = contents(container)
    if entries is None:
        return None
    if len(entries) == 1 and entries[0].title and not Subdataset.of(entries[0].source):
        return inside(entries[0].source, progress) or []
    return list(filter(_holds_phase, _grouped(main_band(entries, progress))))


def beside(source: str) -> list[Acquisition]:
    """The one that a raster is part of, if it holds phase."""
    if array := Subdataset.of(source):
        entries = [each for each in contents(array.file) or () if each.group == array.group]
    else:
        folder, name = os.path.split(source)
        if not any(terms_in(name)):
            return []
        entries = [Entry(f"{folder}/{each}", "", folder) for each in listing(folder)]
    own = identity(source)
    mine = (each for each in _grouped(entries) if own in map(identity, each.values()))
    return list(filter(_holds_phase, mine))[-1:]


def _grouped(entries: Iterable[Entry]) -> list[Acquisition]:
    """Their names differ in the polarisation alone, so two acquisitions are never mixed."""
    groups: dict[tuple[str, str], Acquisition] = {}
    for entry in entries:
        is_array = Subdataset.of(entry.source) is not None
        name = entry.title if is_array else os.path.basename(entry.source)
        if is_array and (parsed := parse(name)):
            groups.setdefault((entry.group, parsed[0]), {})[name] = entry.source
            continue
        for term, rest in terms_in(name):
            groups.setdefault((entry.group, rest), {})[term] = entry.source
    return [group for group in groups.values() if len(group) > 1]


def _holds_phase(acquisition: Acquisition) -> bool:
    if any(map(is_cross_term, acquisition)):
        return True
    if any(is_off_diagonal(name) or parse(name) and name[:2] == "q_" for name in acquisition):
        return True
    with suppress(SarmixError):
        dataset = open_dataset(min(acquisition.values()))
        kinds = [dataset.GetRasterBand(n + 1).DataType for n in range(dataset.RasterCount)]
        return len(kinds) == 1 and bool(gdal.DataTypeIsComplex(kinds[0]))
    return True  # reading it will say what is wrong
