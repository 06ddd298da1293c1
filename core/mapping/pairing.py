"""Making a pair of two dates: their bands, their grids and their scales, and what is amiss."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import date

from ..base.errors import SarmixError
from ..base.progress import QUIET, SILENT, Progress
from ..grid.alignment import is_placed
from ..grid.resampling import lay
from ..readers.description import opened, variant
from ..readers.source.names import file_name_of
from ..scene import likeness
from ..scene.area import AreaScene
from ..scene.dates import find_date
from ..scene.pair import AlignedScene, PairScene
from ..scene.scene import Scene
from .pair_bands import match_channels, with_order_checked
from .pair_scales import on_one_scale

_NOTED_SHIFT, _HARMFUL_SHIFT = 0.85, 1.85
"""One and two pixels along an axis, less the error of the measure."""


def pair_scenes(
    later: Scene, earlier: Scene, *, bands_chosen: bool = False, progress: Progress = QUIET
) -> PairScene:
    """Both dates on the grid of `later`, which may be cut to an area.

    Where the scale of either was a guess that the other refutes, it is read anew. So use the
    pair's `later` from here on. `bands_chosen` says that the user picked bands of either date.
    """
    indices = match_channels(later, earlier, bands_chosen, progress)
    if indices != list(range(len(earlier.channels))):
        earlier = variant(earlier, indices)
    pair = PairScene(later, _placed(earlier, later, progress))
    views = likeness.views_of(pair, progress)
    if not views:
        raise SarmixError(
            "The two dates do not overlap: their frames do, but no pixel has data on both. Choose "
            "a BEFORE that shows the same ground, and check the no-data values, EXTENT and MASK."
        )
    if likeness.are_equal(views):
        progress.warn(
            "BEFORE has the same pixels as INPUT, so nothing can differ. Was the same scene given "
            "twice?"
        )
        return pair
    for check in with_order_checked, on_one_scale:
        if (mended := check(pair, views, progress)) is not pair:
            pair, views = mended, likeness.views_of(mended, progress)
    _check_fit(views, progress)
    _warn_of_reversal(later, earlier, progress)
    return pair


def _placed(earlier: Scene, later: Scene, progress: Progress) -> Scene:
    """`earlier` on the grid of `later`."""
    if isinstance(later, AreaScene):
        # Only the whole scene tells whether it has a georeference, and what size it is.
        placed = _placed(earlier, later.scene, SILENT)
        if isinstance(placed, AlignedScene):
            return _brought(earlier, later, progress)
        return AreaScene(placed, later.window)
    if is_placed(later.grid) != is_placed(earlier.grid):
        progress.warn(
            "Only one date has a georeference, so their size alone says that they have the same "
            "pixels."
        )
    return _brought(earlier, later, progress)


def _brought(earlier: Scene, later: Scene, progress: Progress) -> Scene:
    grid, other = later.grid, earlier.grid
    alignment = lay(grid, other, ("INPUT", "BEFORE"), ", or cut them to the same pixels")
    if alignment is None:
        return earlier
    share = alignment.coverage()
    back = None if share else lay(other, grid, ("BEFORE", "INPUT"))
    if not share and not (back and back.coverage()):
        raise SarmixError(
            "The two dates do not overlap: BEFORE lies elsewhere than INPUT, or than its EXTENT. "
            "Choose an earlier scene of the same place, or check the CRS of both."
        )
    progress.info("BEFORE is brought onto the grid of INPUT, by nearest neighbour.")
    if grid.gcps or other.gcps:
        progress.warn(
            "Control points lay the two dates on each other only roughly, and worst in hills. For "
            "a true fit, correct both for terrain first."
        )
    if bool(grid.crs) != bool(other.crs):
        progress.warn("For want of a CRS, the two dates are taken to share one.")
    if share < 1:
        tell = progress.warn if share < 0.9 else progress.info
        tell(f"BEFORE covers {min(share, 0.999):.1%} of INPUT. The rest of the map is no data.")
    return AlignedScene(earlier, alignment)


def _check_fit(views: list[likeness.View], progress: Progress) -> None:
    shift = likeness.shift_of(views)
    if shift and any(shift):
        _warn_of_shift(shift, progress)
    elif least := likeness.least_shift_of(views):
        doubt = " The scene has few or regular features, so this may be real change."
        _warn_of_shift(least, progress, doubt)
    elif not shift and likeness.are_unrelated(views):
        progress.warn(
            "The two dates have no feature in common, so they may be of different places, or "
            "shifted very far. Check BEFORE and its georeference."
        )


def _warn_of_shift(shift: tuple[float, float], progress: Progress, doubt: str = "") -> None:
    if (furthest := max(map(abs, shift))) < _NOTED_SHIFT:
        return
    ways = zip(shift, (("left", "right"), ("up", "down")))
    parts = [f"{abs(step):.1f} {words[step < 0]}" for step, words in ways if abs(step) >= 0.3]
    if furthest < _HARMFUL_SHIFT:
        progress.info(f"The features of BEFORE lie slightly off ({', '.join(parts)}, in pixels).")
        return
    progress.warn(
        f"BEFORE is shifted against INPUT by about {math.hypot(*shift):.0f} pixels "
        f"({', '.join(parts)}), so edges will show as false change. Co-register the two dates."
        + doubt
    )


def _warn_of_reversal(later: Scene, earlier: Scene, progress: Progress) -> None:
    now, then = (_day_of(opened(scene)) for scene in (later, earlier))
    if now and then and then > now:
        progress.warn(
            f"By their names, BEFORE is of {then} and INPUT of {now}. INPUT must be the later "
            "date, or every change is mapped the wrong way round."
        )


def _day_of(scene: Scene) -> date | None:
    names: Sequence[str] = scene.channels[0], file_name_of(scene.source)
    return next((found.day for found in map(find_date, names) if found), None)
