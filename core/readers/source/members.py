"""From what a user names to the rasters that GDAL opens."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from osgeo import osr

from ...base.progress import Progress
from ...grid.grid import Grid
from .band import NoData
from .datasets import locate
from .names import short_name
from .subdatasets import identity


class Source(NamedTuple):
    """A raster as it was given, with what the properties of its layer say."""

    name: str
    nodata: Sequence[NoData] = ()
    """Adds to the file's own, in values as QGIS shows them. Bands count within the file."""
    untagged: Sequence[int] = ()
    """The bands whose no-data tag is ignored."""
    crs: str = ""
    """WKT that replaces the file's."""


@dataclass(frozen=True)
class Member:
    source: str
    """What GDAL opens."""
    given: Source

    def placed(self, grid: Grid, progress: Progress) -> Grid:
        """The grid that GDAL gives it, with the CRS of its layer."""
        # QGIS may give a raster with no georeference the project's CRS, which means nothing.
        if not (grid.transform and self.given.crs and self.given.crs != grid.crs):
            return grid
        crs = osr.SpatialReference(self.given.crs)
        code = crs.GetAuthorityName(None), crs.GetAuthorityCode(None)
        progress.info(
            f"The layer's CRS, {':'.join(code) if all(code) else crs.GetName()}, is used in place "
            f"of the file's for {short_name(self.source)}."
        )
        return replace(grid, crs=self.given.crs)


def members_of(sources: Sequence[Source], progress: Progress) -> list[Member]:
    """In order, and each raster once."""
    found: dict[tuple[str, ...], Member] = {}
    for given in sources:
        progress.check()
        member = Member(locate(given.name), given)
        if found.setdefault(identity(member.source), member) is not member:
            progress.info(f"{member.source} is given twice, and is read once.")
    return list(found.values())
