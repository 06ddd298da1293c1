"""A digital elevation model on any grid, as the slope under each pixel of a scene."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..base.errors import SarmixError
from ..base.progress import QUIET, Progress
from ..grid.alignment import Alignment, align, is_placed
from ..grid.grid import Grid
from ..grid.pixel_areas import PixelAreas
from ..grid.placement import Placement
from ..grid.resampling import lay, read_under
from ..grid.tiles import Window
from ..scene.dates import polarisation
from ..scene.diagonal import powers_of
from ..scene.scene import Scene
from ..scene.terrain import TerrainScene
from .bands.raster_file import RasterFile, read_header
from .borders.nodata import read_stored
from .source.datasets import locate
from .source.members import Member, Source
from .source.pixels import FilePixels

_SPACING = 20.0
"""In metres. A finer DEM is averaged to about this, or every bank and hedge would be a slope."""
_COARSE = 120.0
_HEIGHTS = (-500.0, 9000.0)
"""In metres. Anything else is a fill value or a sea floor."""
_FEET = ("ft", "foot", "feet", "us survey foot", "us-ft", "foot_us", "ftus")
_MOST_PIXELS = 2**22
_STEP = 2
"""The slope is looked up once for each square of so many of the scene's pixels."""
_PROBES, _PROBE_SIDE = 5, 64
_CLIFF = 3.0
"""No landscape has this median tangent."""


def with_terrain(scene: Scene, dem: Source, progress: Progress = QUIET) -> TerrainScene:
    """The scene with the slope of `dem` as a last channel."""
    name = locate(dem.name)
    file = read_header(Member.of(name, dem._replace(name=name)), 1, (), progress)
    _require_elevation(file, scene)
    ground = _GroundSlopes(file)
    grid = scene.grid
    if not is_placed(grid):
        lay(grid, file.grid, ("INPUT", "DEM"))
        progress.warn("INPUT has no georeference, so its size alone says that the DEM lies on it.")
        grid = file.grid
    elif grid.gcps:
        progress.warn(
            "Control points lay the DEM on INPUT only roughly, and worst in hills, where it "
            "matters. For a true fit, correct the scene for terrain first."
        )
    elif not grid.crs:
        progress.warn("INPUT has no CRS, so it is taken to have the DEM's.")
    try:
        slopes = _SceneSlopes(ground, align(grid.coarsen(_STEP), ground.grid))
        _check_cover(slopes, grid, progress)
    except BaseException:
        ground.close()
        raise
    if ground.spacing > _COARSE:
        progress.warn(
            f"The DEM's pixels are {ground.spacing:.0f} m wide, so it hides slopes and makes "
            "shores steep. One of 30 m, such as Copernicus DEM, serves better."
        )
    return TerrainScene(powers_of(scene), slopes)


def _require_elevation(file: RasterFile, scene: Scene) -> None:
    radar = any(polarisation(band.name) or band.is_complex for band in file.bands)
    if radar or file.pictures or len(file.bands) > 1 or set(file.files) <= set(scene.files):
        raise SarmixError(
            f"DEM must be one band of heights, and {file.source} is a radar scene, a picture or "
            "has several bands. Choose an elevation model, or save its band as a file of its own."
        )
    if not file.grid.transform or PixelAreas(file.grid).unit == "pixels":
        raise SarmixError(
            f"{file.source} has no CRS or no pixel size, so its slopes cannot be worked out. "
            "Assign the DEM its CRS, or warp it to one."
        )


def _check_cover(slopes: _SceneSlopes, grid: Grid, progress: Progress) -> None:
    share = slopes.alignment.coverage() if slopes.alignment else 1.0
    if not share:
        raise SarmixError(
            "The DEM does not overlap INPUT. Choose the DEM of the same place, or check the CRS of "
            "both."
        )
    coarse, found = grid.coarsen(_STEP), []
    for row in np.linspace(0, max(coarse.height - _PROBE_SIDE, 0), _PROBES, dtype=int):
        for column in np.linspace(0, max(coarse.width - _PROBE_SIDE, 0), _PROBES, dtype=int):
            progress.check()
            probe = Window(int(column), int(row), _PROBE_SIDE, _PROBE_SIDE).overlap(coarse.whole)
            found.append(slopes.of_squares(probe).ravel())
    tangents = np.concatenate(found)
    known = tangents[~np.isnan(tangents)]
    if known.size and np.median(known) > _CLIFF:
        raise SarmixError(
            f"The DEM's median slope is {math.degrees(math.atan(np.median(known))):.0f}°, so it "
            "does not hold heights in metres. Choose an elevation model, and not a hillshade."
        )
    if (share := min(share, known.size / tangents.size)) < 0.9:
        progress.warn(
            f"The DEM has heights for only about {share:.0%} of INPUT. The rest is taken to be "
            "flat, which is right for the sea. Merge the DEM's tiles if land is missing."
        )


class _GroundSlopes:
    """The tangent of the slope on the DEM's own grid, or on a coarser one if that is very fine."""

    def __init__(self, file: RasterFile) -> None:
        self.files, self._stored, self._pixels = file.files, file.grid, FilePixels(file.source)
        self._band = replace(file.bands[0], borders=())
        self._metres = 0.3048 if file.units[0].casefold() in _FEET else 1.0
        side = PixelAreas(file.grid).middle_side()
        self._step = max(round(_SPACING / side), 1)
        self.grid, self.spacing = file.grid.coarsen(self._step), side * self._step
        self._areas, self._geographic = PixelAreas(self.grid), Placement(self.grid).geographic

    def read(self, window: Window) -> np.ndarray:
        """float32 (rows, columns), with NaN where it is not known."""
        outer = window.padded(1, self.grid.width, self.grid.height)
        if min(outer.width, outer.height) < 2:
            return np.full((window.height, window.width), np.nan, np.float32)
        down, across = np.gradient(self._heights(outer))
        width, height = self._sides(outer)
        return np.hypot(across / width, down / height)[window.within(outer).slices]

    def _sides(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """The width and the height of the pixels in metres, each float32 (rows, 1)."""
        _, a, b, top, c, d = self.grid.affine
        rows = window.row + np.arange(window.height) + 0.5
        aspect = np.full(len(rows), math.hypot(a, c) / math.hypot(b, d))
        if self._geographic:
            aspect *= np.maximum(np.cos(np.radians(top + d * rows)), 1e-3)
        areas = 1e6 * self._areas.at(np.array([self.grid.width / 2]), rows)
        width = np.sqrt(areas * aspect[:, None])
        return width.astype(np.float32), (areas / width).astype(np.float32)

    def _heights(self, window: Window) -> np.ndarray:
        """float32 metres (rows, columns), with NaN for no data. It reads a strip at a time."""
        step, strips = self._step, []
        rows = max(_MOST_PIXELS // (window.width * step**2), 1)
        for top in range(window.row, window.row + window.height, rows):
            part = window.overlap(window._replace(row=top, height=rows))
            place = Window(*(step * each for each in part)).overlap(self._stored.whole)
            heights = self._stored_heights(place)
            if step > 1:
                short = step * part.height - place.height, step * part.width - place.width
                heights = np.pad(heights, [(0, each) for each in short], "edge")
                heights = heights.reshape(part.height, step, part.width, step).mean(axis=(1, 3))
            strips.append(heights)
        return np.concatenate(strips)

    def _stored_heights(self, window: Window) -> np.ndarray:
        """float32 metres (rows, columns), of the file's own pixels."""
        size = self._stored.width, self._stored.height
        heights = np.empty((window.height, window.width), np.float32)
        with np.errstate(all="ignore"):
            ((stored, holes),) = read_stored(self._pixels, [self._band], window, size)
            self._band.values(stored, heights)
            heights *= np.float32(self._metres)
            wild = ~((heights > _HEIGHTS[0]) & (heights < _HEIGHTS[1]))
        heights[wild if holes is None else wild | holes] = np.nan
        return heights

    def close(self) -> None:
        self._pixels.close()


class _SceneSlopes:
    """`alignment` is that of the scene's squares of `_STEP` pixels."""

    def __init__(self, ground: _GroundSlopes, alignment: Alignment | None) -> None:
        self._ground, self.alignment, self.files = ground, alignment, ground.files

    def of_squares(self, window: Window) -> np.ndarray:
        """float32 (rows, columns), with NaN where it is not known."""
        if self.alignment is None:
            return self._ground.read(window)
        (tangents,), inside = read_under(self.alignment, window, lambda w: [self._ground.read(w)])
        return np.where(inside, tangents, np.float32("nan"))

    def read(self, window: Window) -> np.ndarray:
        """float32 (rows, columns), with 0 where it is not known."""
        outer = window.padded(0, 2**31, 2**31, _STEP)
        tangents = np.fmax(self.of_squares(Window(*(each // _STEP for each in outer))), 0)
        return tangents.repeat(_STEP, 1).repeat(_STEP, 0)[window.within(outer).slices]

    def close(self) -> None:
        self._ground.close()
