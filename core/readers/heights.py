"""The file of a digital elevation model, as metres."""

from __future__ import annotations

import os
import re
from dataclasses import replace

import numpy as np
from osgeo import gdal

from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors
from ..base.progress import Progress
from ..base.words import listed
from ..grid.placement import spatial_reference
from ..grid.tiles import Window
from ..scene.scene import Scene
from .bands.raster_file import RasterFile, read_header
from .borders.nodata import read_stored
from .source.containers import contents
from .source.datasets import locate
from .source.members import Member, Source
from .source.names import file_name_of, words_of
from .source.other_layers import is_named_radar
from .source.pixels import FilePixels

_POSSIBLE = (-500.0, 9000.0)
"""In metres. Anything else is a fill value or the floor of an ocean."""
_NAMES = re.compile(r"\b(elevation|elev|dem|dsm|dtm|height|heights|altitude)\b")
_SHADING = re.compile(r"\b(hill ?shad|shaded)")
_UNITS = (
    (re.compile(r"\b(ft|ftus|foot|feet)\b"), 0.3048),
    (re.compile(r"\b(cm|centimet)"), 0.01),
    (re.compile(r"\b(dm|decimet)"), 0.1),
    (re.compile(r"\b(mm|millimet)"), 0.001),
    (re.compile(r"\b(m\b|met(er|re))"), 1.0),
)
_TILES = (".hgt", ".asc", ".bil", ".dt1", ".dt2")
"""Formats of heights that no radar scene has."""
_CACHE_SHARES = 4
"""It keeps this many times fewer pixels than a scene does."""


class Heights:
    """The band of heights in `dem`, which is to lie under `scene`. Any thread may read it."""

    def __init__(self, dem: Source, scene: Scene, progress: Progress) -> None:
        file = read_header(Member.of(_raster_in(locate(dem.name)), dem), 1, (), progress)
        index = _band_of_heights(file, scene)
        self.source, self.files, self.grid = file.source, file.files, file.grid
        if self.grid.transform and not self.grid.crs and scene.grid.crs:
            progress.warn("The DEM has no CRS, so it is taken to have that of INPUT.")
            self.grid = replace(self.grid, crs=scene.grid.crs)
        self._band = replace(file.bands[index], borders=())
        self._metres = np.float32(_unit(file.units[index], self.grid.crs, progress))
        if (crs := spatial_reference(self.grid.crs)) is not None and crs.IsCompound():
            # A slope needs no geoid, and GDAL 3.3 takes the unit of heights for that of pixels.
            crs.DemoteTo2D()
            self.grid = replace(self.grid, crs=crs.ExportToWkt())
        self._pixels = FilePixels(file.source, 0, _CACHE_SHARES)

    def read(self, window: Window) -> np.ndarray:
        """float32 metres (rows, columns), with NaN for no data."""
        size = self.grid.size
        heights = np.empty((window.height, window.width), np.float32)
        with np.errstate(all="ignore"):
            ((stored, holes),) = read_stored(self._pixels, [self._band], window, size)
            self._band.values(stored, heights)
            heights *= self._metres
            wild = ~((heights > _POSSIBLE[0]) & (heights < _POSSIBLE[1]))
        heights[wild if holes is None else wild | holes] = np.nan
        return heights

    def close(self) -> None:
        self._pixels.close()


def _raster_in(source: str) -> str:
    """Itself, or the heights in a zip, a folder or a file of several arrays."""
    found = {each.source: each.title for each in contents(source) or ()}
    if not found and source.lower().endswith(".zip") and os.path.isfile(source):
        with gdal_errors(f"Cannot open {source}. Download it again."):
            names = gdal.ReadDirRecursive(f"/vsizip/{source}") or ()
        found = {f"/vsizip/{source}/{n}": n for n in names if n.lower().endswith(_TILES)}
    chosen = [path for path, title in found.items() if _says_heights(title)] or list(found)
    if len(chosen) > 1:
        raise SarmixError(
            f"DEM must be one raster, and {source} holds {listed([found[p] for p in chosen], 4)}. "
            "Choose one, or join the tiles with “Build virtual raster”."
        )
    return chosen[0] if chosen else source


def _says_heights(name: str) -> bool:
    return bool(_NAMES.search(words_of(name)))


def _band_of_heights(file: RasterFile, scene: Scene) -> int:
    """Its place in `file.bands`. Of several, the name must tell it."""
    named = [index for index, band in enumerate(file.bands) if _says_heights(band.name)]
    if len(file.bands) > 1 and len(named) != 1:
        raise SarmixError(
            f"DEM must be one band of heights, and {file.source} has {len(file.bands)} bands. "
            "Choose an elevation model, or save its band as a file of its own."
        )
    index, title = named[0] if named else 0, file_name_of(file.source)
    band, unit = file.bands[index], file.units[index]
    radar = is_named_radar(band.name) or set(file.files) <= set(scene.files)
    if band.is_complex or unit.lower() == "db" or (radar and not (named or _says_heights(title))):
        raise SarmixError(
            f"DEM must hold heights, and {file.source} is a radar scene. Choose an elevation "
            "model, such as Copernicus DEM."
        )
    if _SHADING.search(words_of(title)):
        raise SarmixError(
            f"DEM must hold heights, and {file.source} is named as a hillshade. Choose the "
            "elevation model that it was made from."
        )
    if band.dtype == np.uint8 and band.is_whole and not unit:
        raise SarmixError(
            f"DEM must hold heights, and {file.source} has bytes, as a hillshade or a picture "
            "does. Choose an elevation model or, if these are heights, convert them to Int16."
        )
    return index


def _unit(unit: str, wkt: str, progress: Progress) -> float:
    """Of the heights, in metres. The band's own `unit` comes first, and then that of the CRS."""
    for pattern, metres in _UNITS:
        if pattern.search(words_of(unit)):
            return metres
    crs = spatial_reference(wkt)
    if crs is not None and crs.IsCompound():
        return float(crs.GetTargetLinearUnits("VERT_CS"))
    if crs is not None and crs.IsProjected() and 0.3 < crs.GetLinearUnits() < 0.31:
        progress.warn(
            "The DEM's CRS is in feet, so its heights are taken to be in feet too. If they are "
            "metres, warp it to a CRS in metres."
        )
        return float(crs.GetLinearUnits())
    return 1.0
