"""The run of one value with which a side's rays begin: where it ends, and on what."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..source.zone import Strip
from .transects import Transects, first_true

_SHORE = 16
_WIDE_SHORE = 32


@dataclass(frozen=True)
class Lead:
    side: Transects
    led: np.ndarray
    """bool (transects,): whether most rays have a run."""
    depths: np.ndarray
    """(transects, rays): where it ends."""
    hull: tuple[np.ndarray, np.ndarray]
    """The position and the depth (corners,) of the corners of the data's convex hull."""
    past_hull: np.ndarray
    """(transects, rays): how far inside the hull the run ends."""
    strays: np.ndarray
    """(transects,): the share of the value in what follows."""
    last_stray: np.ndarray
    """(transects,): the depth past which the value has not been seen."""
    near: np.ndarray
    far: np.ndarray
    """(transects,): how far in rank the data is from the value, next to the run and further in."""

    @property
    def wet(self) -> np.ndarray:
        """bool (transects,): whether the run ends on a cover that is partly clipped."""
        return self.strays > 0.1


class Cuts(NamedTuple):
    """Where the runs of one side end on a line."""

    lines: list[Strip]
    """Straight lines with no data outside them, and much along them."""
    on_line: np.ndarray
    """bool (transects,): those that end on one of the `lines`."""
    straight: np.ndarray
    """bool (transects,): the same, and those that end on a ragged line along most of the side."""


def blank(values: np.ndarray, blanks: Sequence[float]) -> np.ndarray:
    """Elementwise, whether there is no value or one of `blanks`."""
    found = np.isnan(values)
    for value in blanks:
        found |= values == value
    return found


def rank_distance(values: np.ndarray, value: float, ranks: np.ndarray) -> np.ndarray:
    """Elementwise, the share of the sorted `ranks` that lies between `values` and `value`."""
    marks = ranks[:: max(len(ranks) // 256, 1)]
    steps = np.abs(np.searchsorted(marks, values) - np.searchsorted(marks, value))
    return np.where(np.isnan(values), 0.5, steps / max(len(marks), 1))


def lead_of(side: Transects, value: float, blanks: Sequence[float], ranks: np.ndarray) -> Lead:
    """A run may hold `blanks` too. `ranks` (values,) is a sorted sample of the data."""
    marked, pixels = side.values == value, np.arange(side.values.shape[2])
    ends = first_true(~blank(side.values, [value, *blanks]))
    led = (marked & (pixels < ends[..., None])).any(axis=2).sum(axis=1) >= 6
    shore = side.following(ends, _WIDE_SHORE)
    distances = rank_distance(shore[..., :_SHORE], value, ranks)
    last = ends + ((shore == value) * np.arange(1, _WIDE_SHORE + 1)).max(axis=2)
    # The very first pixel may be a blend.
    near, far = (distances[..., part].mean(axis=(1, 2)) for part in (slice(1, 4), slice(8, None)))
    depths = side.depths(ends)
    outermost = depths.argmin(axis=1)[:, None]
    x, y = (np.take_along_axis(each, outermost, 1)[:, 0] for each in (side.positions, depths))
    hull = _lower_hull(x, y)
    past_hull = depths - np.interp(side.positions, x[hull], y[hull])
    strays = (shore[..., :_SHORE] == value).mean(axis=(1, 2))
    last = side.depths(last).max(axis=1)
    return Lead(side, led, depths, (x[hull], y[hull]), past_hull, strays, last, near, far)


def cuts_of(lead: Lead, clipped: bool) -> Cuts:
    """A shore that fades is no cut if it is short, or if the band is `clipped` to the value."""
    side, led, (x, y) = lead.side, lead.led, lead.hull
    lines, (on_line, straight) = [], np.zeros((2, len(led)), bool)

    def abrupt(chosen: np.ndarray) -> bool:
        near, far = lead.near[chosen].mean(), lead.far[chosen].mean()
        return not ((clipped or chosen.mean() < 0.6) and near < 0.75 * far)

    def ashore(chosen: np.ndarray) -> bool:
        """A line through specks in the water is none."""
        return not clipped or (lead.strays[chosen] < 0.4).mean() >= 0.3

    ends, slopes = np.array([-1.0, side.length]), np.diff(y) / np.diff(x)
    for slope, intercept in zip(slopes, y[1:] - slopes * x[1:]):
        line = intercept + slope * side.positions
        # Along the side itself, any clipped water ends on a line.
        inside = led & (line.mean(axis=1) >= 0.5)
        gaps = lead.depths - line
        exact = inside & ((gaps < 1.5 + abs(slope) + 0.002 * side.length).sum(axis=1) >= 3)
        loose = led & (gaps.min(axis=1) < 0.03 * side.length + 4)
        long = loose.sum() >= max(0.7 * len(led), 3) and (inside.any() or led.mean() >= 0.9)
        if long and abrupt(loose) and ashore(loose):
            straight |= loose
        enough = exact.sum() >= max(0.25 * len(led), 4) and abrupt(exact)
        if enough and (ashore(exact) or exact.mean() >= 0.6):
            on_line |= exact
            lines.append(Strip(side.side, ends, intercept + slope * ends))
    if led.mean() >= 0.9 and _is_ragged(lead.past_hull.min(axis=1)) and abrupt(led) and ashore(led):
        straight = led
    return Cuts(lines, on_line, straight | on_line)


def _is_ragged(depths: np.ndarray) -> bool:
    """Whether `depths` (transects,) jump about, where a coast would wind."""
    jumps = np.abs(np.diff(depths))
    return len(jumps) >= 8 and np.median(jumps) > 0.2 * np.quantile(depths, 0.9)


def _lower_hull(x: np.ndarray, y: np.ndarray) -> list[int]:
    """The indices of the convex hull below points (points,) in rising `x`."""
    hull: list[int] = []
    for c in range(len(x)):
        while len(hull) > 1:
            a, b = hull[-2:]
            if (x[b] - x[a]) * (y[c] - y[a]) > (y[b] - y[a]) * (x[c] - x[a]):
                break
            hull.pop()
        hull.append(c)
    return hull
