"""A digital elevation model on any grid, as the slope under each pixel of a scene."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from ..base.errors import SarmixError
from ..base.progress import QUIET, Progress
from ..grid.alignment import align, is_placed
from ..grid.grid import Grid
from ..grid.pixel_areas import PixelAreas
from ..grid.placement import Placement
from ..grid.resampling import lay, read_under
from ..grid.squares import block_sums
from ..grid.tiles import Window
from ..scene.area import AreaScene
from ..scene.diagonal import powers_of
from ..scene.pair import PairScene
from ..scene.scene import Scene
from ..scene.terrain import TerrainScene
from .heights import Heights
from .source.members import Source

_SPACING = 20.0
"""In metres. A finer DEM is averaged to about this, or every bank and hedge would be a slope."""
_COARSE = 120.0
_MOST_PIXELS = 2**21
_REACH, _FALLS = 2, 4
"""A slope is at most `_FALLS` times the fall to the lowest ground `_REACH` pixels away."""
_MOST_STEP = 4
"""The slope is looked up once for each square of `_SPACING`, or of so many pixels of the scene."""
_NODES, _PROBES, _PROBE_SIDE = 257, 5, 48
_CLIFF = 3.0
"""No landscape has this median tangent."""
_HILLY, _SHORT_SLOPE = 0.12, 6.0
"""Where the median tangent is above the first, the heights spread further than such a slope
climbs in so many pixels."""
_LIT_PLAIN = 180.5
"""What a hillshade from 0 to 255 has on flat ground."""


def with_terrain(scene: Scene, dem: Source, progress: Progress = QUIET) -> TerrainScene:
    """The scene with the slope of `dem` as a last channel."""
    heights = Heights(dem, scene, progress)
    if not (heights.grid.transform and heights.grid.crs):
        raise _unplaced(heights)
    grid = _placed(scene, heights.grid, progress)
    ground = _GroundSlopes(heights, _box_under(grid, heights.grid))
    slopes = _SceneSlopes(ground, grid)
    try:
        _survey(slopes, scene, progress)
    except BaseException:
        slopes.close()
        raise
    return TerrainScene(powers_of(scene), slopes)


def _unplaced(heights: Heights) -> SarmixError:
    return SarmixError(
        f"{heights.source} has no true CRS or no pixel size, so its slopes cannot be worked out. "
        "Assign the DEM its CRS, or warp it to one."
    )


def _placed(scene: Scene, dem: Grid, progress: Progress) -> Grid:
    """The scene's grid or, where it has no georeference, the same pixels of the DEM."""
    area = scene.later if isinstance(scene, PairScene) else scene
    whole = area.scene.grid if isinstance(area, AreaScene) else area.grid
    if not is_placed(whole):
        lay(whole, dem, ("INPUT", "DEM"))
        progress.warn("INPUT has no georeference, so its size alone says that the DEM lies on it.")
        return dem.crop(area.window) if isinstance(area, AreaScene) else dem
    if whole.gcps:
        progress.warn(
            "Control points lay the DEM on INPUT only roughly, and worst in hills, where it "
            "matters. For a true fit, correct the scene for terrain first."
        )
    elif not whole.crs:
        progress.warn("INPUT has no CRS, so it is taken to have the DEM's.")
    return scene.grid


def _box_under(grid: Grid, dem: Grid) -> Window:
    """The part of the DEM that the scene reaches."""
    alignment = lay(grid, dem, ("INPUT", "DEM"))
    if alignment is None:
        return dem.whole
    nodes = (np.linspace(0, side - 1, _NODES) for side in (grid.width, grid.height))
    columns, rows = np.broadcast_arrays(*alignment.pixels(*nodes))
    inside = alignment.inside(columns, rows)
    if not inside.any():
        raise SarmixError(
            "The DEM does not overlap INPUT. Choose the DEM of the same place, or check the CRS of "
            "both."
        )
    columns, rows = columns[inside], rows[inside]
    left, top = int(columns.min()), int(rows.min())
    box = Window(left, top, int(columns.max()) + 1 - left, int(rows.max()) + 1 - top)
    if Placement(dem).geographic and box.width * abs(dem.affine[1]) > 180:
        raise SarmixError(
            "INPUT lies across the seam of a DEM that goes round the Earth. Warp the DEM to the "
            "scene's CRS and extent."
        )
    return box


def _survey(slopes: _SceneSlopes, scene: Scene, progress: Progress) -> None:
    """Say what a few squares of the DEM show, and whether they can be ground."""
    found, covered, wanted, step = [], 0, 0, slopes.step
    for probe in _probes(slopes.squares):
        progress.check()
        planes = slopes.probe(probe)
        known = ~np.isnan(planes[0])
        found.append(planes[:, known])
        if not known.all():
            place = Window(*(step * each for each in probe)).overlap(scene.grid.whole)
            known = known[scene.read(place).valid[::step, ::step]]
        covered, wanted = covered + int(known.sum()), wanted + known.size
    tangents, heights = np.concatenate(found, axis=1)
    if heights.size:
        _judge(tangents, heights, slopes.ground.spacing, progress)
    if covered < 0.9 * wanted:
        progress.warn(
            f"The DEM has heights for only about {covered / wanted:.0%} of INPUT. The rest is "
            "taken to be flat, which is right for the sea. Merge the DEM's tiles if land is "
            "missing."
        )
    if slopes.ground.spacing > _COARSE:
        progress.warn(
            f"The DEM's pixels are {slopes.ground.spacing:.0f} m wide, so it hides slopes and "
            "narrow valleys. One of 30 m, such as Copernicus DEM, serves better."
        )


def _probes(grid: Grid) -> list[Window]:
    """One in the middle of each cell of a lattice. They do not overlap."""
    spans = []
    for side in grid.width, grid.height:
        cells = np.array_split(np.arange(side), min(side, _PROBES))
        middles = (each[max(len(each) - _PROBE_SIDE, 0) // 2 :][:_PROBE_SIDE] for each in cells)
        spans.append([(int(each[0]), len(each)) for each in middles])
    return [Window(x, y, width, height) for y, height in spans[1] for x, width in spans[0]]


def _judge(tangents: np.ndarray, heights: np.ndarray, spacing: float, progress: Progress) -> None:
    """Both arrays are (samples,)."""
    median, low, high = float(np.median(tangents)), float(heights.min()), float(heights.max())
    facts = (
        f"heights from about {round(low):,} to {round(high):,} m, and a median slope of "
        f"{math.degrees(math.atan(median)):.0f}°"
    ).replace("-", "−")
    if median > _CLIFF:
        raise SarmixError(
            f"The DEM has {facts}, which no ground has. Choose an elevation model, and check its "
            "CRS and that its heights are in metres."
        )
    progress.info(f"Under the scene, the DEM has {facts}.")
    speckled = median > _HILLY and heights.std() < _SHORT_SLOPE * median * min(spacing, _SPACING)
    lit = abs(np.median(heights) - _LIT_PLAIN) < 2 or (low < 5 and high > 250)
    if speckled or (lit and 0 <= low < high <= 255):
        progress.warn(
            f"The DEM looks like a {'radar scene or a ' * bool(speckled)}hillshade. If it is one, "
            "water is missed: choose an elevation model."
        )


def _slopes(heights: np.ndarray, width: np.ndarray, height: np.ndarray) -> np.ndarray:
    """Tangents (rows, columns), of `heights` that have a margin of `_REACH` on every side.

    The pixels' `width` and `height` are (rows, 1). Central differences alone would make the water
    at the foot of a bank steep, and drop a river between trees. But from water no ground falls
    away, and that bounds the slope.
    """
    rows, columns = (side - 2 * _REACH for side in heights.shape)

    def moved(down: int, across: int) -> np.ndarray:
        return heights[_REACH + down :, _REACH + across :][:rows, :columns]

    middle, squares, falls = moved(0, 0), [], []
    for (y, x), side in ((1, 0), height), ((0, 1), width):
        ahead, behind = moved(y, x), moved(-y, -x)
        rise = ahead - behind
        lowest = np.minimum(moved(_REACH * y, _REACH * x), moved(-_REACH * y, -_REACH * x))
        fall = np.maximum(middle - lowest, 0)
        # Beside a gap, the one side that is known gives the slope.
        if np.isnan(fall).any() or np.isnan(rise).any():
            rise = np.where(np.isnan(rise), 2 * np.fmax(ahead - middle, behind - middle), rise)
            fall = np.where(np.isnan(fall), np.abs(rise), fall)
        squares.append(np.square(rise / (2 * side)))
        falls.append(np.square(fall * (_FALLS / _REACH / side)))
    least = np.minimum(squares[0] + squares[1], falls[0] + falls[1])
    least[np.isnan(middle)] = np.nan
    return np.sqrt(least, out=least)


class _GroundSlopes:
    """The tangent of the slope on the DEM's own grid, or on a coarser one if that is very fine.

    Its pixels are measured in `box`, as those of a continent differ from place to place.
    """

    def __init__(self, heights: Heights, box: Window) -> None:
        self.stored, self._box = heights, box
        self._areas = PixelAreas(heights.grid.crop(box))
        if not (side := self._areas.middle_side()):
            raise _unplaced(heights)
        self._step = max(round(_SPACING / side), 1)
        self.grid, self.spacing = heights.grid.coarsen(self._step), side * self._step
        self._geographic = Placement(self.grid).geographic

    def read(self, window: Window) -> np.ndarray:
        """float32 (rows, columns), with NaN where it is not known."""
        outer = window.padded(_REACH, self.grid.width, self.grid.height)
        left, top, width, height = window.within(outer)
        heights = np.full((height + 2 * _REACH, width + 2 * _REACH), np.nan, np.float32)
        heights[outer._replace(column=_REACH - left, row=_REACH - top).slices] = self.heights(outer)
        return _slopes(heights, *self._sides(window))

    def _sides(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """The width and the height of the pixels in metres, each float32 (rows, 1)."""
        _, a, b, top, c, d = self.grid.affine
        rows = window.row + np.arange(window.height) + 0.5
        aspect = np.full(len(rows), math.hypot(a, c) / math.hypot(b, d))
        if self._geographic:
            aspect *= np.maximum(np.cos(np.radians(top + d * rows)), 1e-3)
        stored = self._areas.at(np.array([self._box.width / 2]), self._step * rows - self._box.row)
        areas = 1e6 * self._step**2 * stored
        width = np.sqrt(areas * aspect[:, None])
        return width.astype(np.float32), (areas / width).astype(np.float32)

    def heights(self, window: Window) -> np.ndarray:
        """float32 metres (rows, columns), with NaN for no data. It reads a strip at a time."""
        step, strips = self._step, []
        if step == 1:
            return self.stored.read(window)
        rows = max(_MOST_PIXELS // (window.width * step**2), 1)
        for top in range(window.row, window.row + window.height, rows):
            part = window.overlap(window._replace(row=top, height=rows))
            place = Window(*(step * each for each in part)).overlap(self.stored.grid.whole)
            strips.append(_means(self.stored.read(place), step))
        return np.concatenate(strips)


def _means(heights: np.ndarray, step: int) -> np.ndarray:
    """Of what is known in each square of `step` pixels. It overwrites `heights` (rows, columns)."""
    gaps = np.isnan(heights)
    heights[gaps] = 0
    with np.errstate(invalid="ignore"):
        return block_sums(heights, step) / block_sums(~gaps, step)


class _SceneSlopes:
    """The slopes of `ground` under the pixels of `grid`."""

    def __init__(self, ground: _GroundSlopes, grid: Grid) -> None:
        side = PixelAreas(grid).middle_side() or _SPACING
        self.step = min(max(int(_SPACING / side + 0.25), 1), _MOST_STEP)
        self.ground, self.files, self.squares = ground, ground.stored.files, grid.coarsen(self.step)
        self._alignment = align(self.squares, ground.grid)

    def probe(self, window: Window) -> np.ndarray:
        """float32 (2, rows, columns) of squares: tangents and heights, with NaN where unknown."""
        return np.stack([self._under(window, f) for f in (self.ground.read, self.ground.heights)])

    def read(self, window: Window) -> np.ndarray:
        """float32 (rows, columns), with 0 where it is not known."""
        outer = window.padded(0, 2**31, 2**31, self.step)
        squares = Window(*(each // self.step for each in outer))
        tangents = np.fmax(self._under(squares, self.ground.read), 0)
        return tangents.repeat(self.step, 1).repeat(self.step, 0)[window.within(outer).slices]

    def _under(self, window: Window, read: Callable[[Window], np.ndarray]) -> np.ndarray:
        """float32 (rows, columns) of squares, with NaN beyond the DEM."""
        if self._alignment is None:
            return read(window)
        (values,), inside = read_under(self._alignment, window, lambda box: [read(box)])
        return np.where(inside, values, np.float32("nan"))

    def close(self) -> None:
        self.ground.stored.close()
