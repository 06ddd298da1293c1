"""From what a user names to the rasters that GDAL opens."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from osgeo import osr

from ...base.errors import SarmixError
from ...base.progress import Progress
from ...grid.alignment import is_placed
from ...grid.grid import Grid
from ...scene.scene import Scale
from .band import Hint, NoData, as_ranges
from .containers import contents, is_product
from .datasets import locate, open_dataset
from .file_dates import first_date
from .hdf5 import Hdf5File, is_hdf5
from .names import file_name_of, short_name
from .scene_choice import choose_scene
from .subdatasets import Subdataset, identity, path_of


class Source(NamedTuple):
    """A raster as it was given, with what the properties of its layer say."""

    name: str
    nodata: Sequence[NoData] = ()
    """Adds to the file's own, in values as QGIS shows them. Bands count within the file."""
    untagged: Sequence[int] = ()
    """The bands whose no-data tag is ignored."""
    crs: str = ""
    """WKT that replaces the file's."""

    def located(self) -> Source:
        """With a name that holds in any process, and with plain numbers."""
        untagged = list(map(int, self.untagged))
        return Source(locate(self.name), as_ranges(self.nodata), untagged, self.crs)

    def request(self, more: Sequence[Source]) -> dict[str, object]:
        """What `Scene.request` holds of this first file, and of the further ones."""
        return {
            "nodata": self.nodata,
            "untagged": self.untagged,
            "layer_crs": self.crs,
            "more": more,
        }


@dataclass(frozen=True)
class Member:
    """One raster, with what its container says of it and GDAL does not."""

    source: str
    """What GDAL opens."""
    given: Source
    grid: Grid | None = None
    date: str = ""
    hint: Hint | None = None

    @classmethod
    def of(cls, source: str, given: Source) -> Member:
        array = Subdataset.of(source)
        if array is None or not is_hdf5(array.file):
            return cls(source, given)
        file = Hdf5File(array.file)
        grid = file.grid(array.path)
        date = first_date([array.name, array.group, file_name_of(source)]) or file.date(array.path)
        known = is_product(array) and (grid or array.group != "/data")
        if not known or file.is_packed(array.path):
            # The NetCDF driver may turn the rows over, so only its own georeference fits them.
            return cls(source, given, grid if array.driver == "HDF5" else None, date)
        hint = Hint(Scale.INTENSITY, "NISAR and OPERA store it so") if grid else None
        return cls(array._replace(driver="HDF5").source, given, grid, date, hint)

    def placed(self, grid: Grid) -> Grid:
        """`grid`, which is GDAL's, or its own where GDAL has none."""
        if self.grid is None or self.grid.size != grid.size:
            return grid
        return replace(grid, crs=grid.crs or self.grid.crs) if is_placed(grid) else self.grid


def members_of(sources: Sequence[Source], progress: Progress) -> list[Member]:
    """In order, and each raster once. A container stands for its scene."""
    found: dict[tuple[str, ...], Member] = {}
    for given in sources:
        for source in _rasters(locate(given.name), progress):
            if identity(source) in found:
                progress.info(f"{source} is given twice, and is read once.")
            else:
                found[identity(source)] = Member.of(source, given)
    return list(found.values())


def _rasters(source: str, progress: Progress) -> Iterator[str]:
    progress.check()
    entries = contents(source)
    if entries is None:
        yield source
        return
    for entry in choose_scene(source, entries, progress):
        if entry.title and not Subdataset.of(entry.source):
            yield from _rasters(entry.source, progress)
        else:
            yield entry.source


def with_layer_crs(grid: Grid, given: Source, progress: Progress) -> Grid:
    """QGIS may give the project's CRS to a raster that it cannot place, which means nothing."""
    if not (grid.transform and given.crs and given.crs != grid.crs):
        return grid
    if grid.crs and is_hdf5(path_of(given.name)):
        with suppress(SarmixError):
            if not Grid.of(open_dataset(given.name)).crs:
                return grid
    crs = osr.SpatialReference(given.crs)
    code = crs.GetAuthorityName(None), crs.GetAuthorityCode(None)
    progress.info(
        f"The layer's CRS, {':'.join(code) if all(code) else crs.GetName()}, is used in place of "
        f"the file's for {short_name(given.name)}."
    )
    return replace(grid, crs=given.crs)
