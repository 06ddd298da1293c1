"""Laying a digital elevation model under a scene, and checking that it can be its ground."""

from __future__ import annotations

import math

import numpy as np

from ..base.errors import SarmixError
from ..base.progress import QUIET, Progress
from ..grid.alignment import is_placed
from ..grid.grid import Grid
from ..grid.placement import Placement
from ..grid.resampling import lay
from ..grid.tiles import Window
from ..scene.area import AreaScene
from ..scene.diagonal import powers_of
from ..scene.pair import PairScene
from ..scene.scene import Scene
from ..scene.terrain import TerrainScene
from .heights import Heights
from .slopes import SPACING, GroundSlopes, SceneSlopes, unplaced
from .source.members import Source

_COARSE = 120.0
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
        raise unplaced(heights)
    grid = _placed(scene, heights.grid, progress)
    ground = GroundSlopes(heights, _box_under(grid, heights.grid))
    slopes = SceneSlopes(ground, grid)
    try:
        _survey(slopes, scene, progress)
    except BaseException:
        slopes.close()
        raise
    return TerrainScene(powers_of(scene), slopes)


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
    nodes = (np.linspace(0, side - 1, _NODES) for side in grid.size)
    columns, rows = np.broadcast_arrays(*alignment.pixels(*nodes))
    inside = alignment.inside(columns, rows)
    if not inside.any():
        raise SarmixError(
            "The DEM does not overlap INPUT. Choose the DEM of the same place, or check the CRS of "
            "both."
        )
    box = Window.around(columns[inside], rows[inside])
    if Placement(dem).geographic and box.width * abs(dem.affine[1]) > 180:
        raise SarmixError(
            "INPUT lies across the seam of a DEM that goes round the Earth. Warp the DEM to the "
            "scene's CRS and extent."
        )
    return box


def _survey(slopes: SceneSlopes, scene: Scene, progress: Progress) -> None:
    """Say what a few squares of the DEM show, and whether they can be ground."""
    found, covered, wanted, step = [], 0, 0, slopes.step
    for probe in _probes(slopes.squares):
        progress.check()
        planes = slopes.probe(probe)
        known = ~np.isnan(planes[0])
        found.append(planes[:, known])
        if not known.all():
            place = probe.scaled(step).overlap(scene.grid.whole)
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
    speckled = median > _HILLY and heights.std() < _SHORT_SLOPE * median * min(spacing, SPACING)
    lit = abs(np.median(heights) - _LIT_PLAIN) < 2 or (low < 5 and high > 250)
    if speckled or (lit and 0 <= low < high <= 255):
        progress.warn(
            f"The DEM looks like a {'radar scene or a ' * bool(speckled)}hillshade. If it is one, "
            "water is missed: choose an elevation model."
        )
