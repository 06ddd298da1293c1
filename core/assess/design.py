"""How truth was sampled, and whether its points bear that out on a map."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..base.class_names import parse_value, value_text
from ..base.errors import SarmixError
from ..base.words import name_key, quoted
from ..classmap.area_table import MappedClass
from ..classmap.class_raster import ClassTile
from ..grid.tiles import Window
from ..truth.truth import Truth

STRATUM_FIELD, LABEL_FIELD = "stratum", "truth"
_MOST_ABSENT = 20
"""A random sample's bounding box leaves out ground worth 4 points, and hardly ever this many."""


class Design(IntEnum):
    """In the order of the DESIGN parameter."""

    NOT_RANDOM = 0
    SIMPLE = 1
    """Simple random, or systematic."""
    STRATIFIED = 2


class Sampling(NamedTuple):
    """How a truth of points was drawn."""

    design: Design
    strata: Truth | None
    """The same points by their stratum, if they say it."""


def require_points(truth: Truth) -> None:
    """Refuse truth that cannot be a sample."""
    if truth.outlined or not len(truth.points):
        what = "holds polygons" if truth.outlined else "is a raster"
        raise SarmixError(
            f"“{truth.name}” {what}, and a sampling design needs points that were drawn at random: "
            "neighbouring pixels are not independent, so their interval would be far too narrow. "
            "Draw a random sample and label its points, or set DESIGN to not at random."
        )
    if name_key(truth.field) == STRATUM_FIELD:
        raise SarmixError(
            f"The field “{truth.field}” holds the map's own classes. Set TRUTH_FIELD to the field "
            f"of labels, such as “{LABEL_FIELD}”."
        )


def read_strata(read: Callable[[str], Truth]) -> Truth | None:
    """The sample by its strata, if it has any. `read` places it by the field that it is given."""
    try:
        return read(STRATUM_FIELD)
    except SarmixError:
        return None


class PointValues:
    """The map at some points, gathered from its tiles. Threads may share it."""

    def __init__(self, truth: Truth) -> None:
        self.truth = truth
        self.values = np.full(len(truth.points), np.nan)
        """(points,). NaN is no data."""

    def watch(self, window: Window, piece: ClassTile) -> None:
        inside = self.truth.points_in(window)
        columns, rows, _ = self.truth.points[inside].T
        self.values[inside] = piece.values[piece.index[rows - window.row, columns - window.column]]


class Reach:
    """The pixels of each class that lie beyond the bounding box of a sample."""

    def __init__(self, truth: Truth) -> None:
        self._low, self._high = truth.points[:, :2].min(0), truth.points[:, :2].max(0) + 1
        self._parts: list[Counter] = []

    def watch(self, window: Window, piece: ClassTile) -> None:
        corner = np.array([window.column, window.row])
        (left, top), (right, bottom) = np.maximum([self._low - corner, self._high - corner], 0)
        index, beside = piece.index, piece.index[top:bottom]
        parts = index[:top], index[bottom:], beside[:, :left], beside[:, right:]
        self._parts += [ClassTile(piece.values, part).by_value() for part in parts if part.size]

    def warnings(
        self, design: Design, classes: Sequence[MappedClass], points: Sequence[int]
    ) -> list[str]:
        """If the sample is of a part of the map. `points` counts those in each class."""
        beyond = sum(self._parts, Counter())
        absent = sum(n * beyond[c.value] / c.pixels for c, n in zip(classes, points) if n)
        # A lattice of points keeps clear of the edges by up to one of its cells.
        margin = 5 * math.sqrt(sum(points)) if design == Design.SIMPLE else 0
        if absent <= _MOST_ABSENT + margin:
            return []
        share = sum(beyond.values()) / sum(each.pixels for each in classes)
        return [
            f"The points keep to a part of the map, and leave out {100 * share:.0f} % of it. The "
            "estimates hold only if they were drawn from all of it. If they were not, clip the "
            "map to the ground that was sampled."
        ]


def check_strata(strata: PointValues, classes: Sequence[MappedClass], design: Design) -> None:
    """Refuse a sample whose strata are not the map's classes.

    A stratum is a value or a name of the map. Other words will do if they pair one to one.
    """
    known = ~np.isnan(strata.values)
    pairs = Counter(zip(strata.truth.points[known, 2].tolist(), strata.values[known].tolist()))
    names = {each.value: name_key(each.name) for each in classes}
    of_label, of_value = (Counter(pair[side] for pair in pairs) for side in (0, 1))
    wrong: Counter = Counter()
    for (label, value), count in pairs.items():
        key = name_key(strata.truth.classes[label - 1].name)
        if (number := parse_value(key)) is not None:
            agrees = math.isclose(number, value, rel_tol=1e-9)
        elif key in names.values():
            agrees = key == names[value]
        else:
            agrees = of_label[label] == of_value[value] == 1
        if not agrees:
            wrong[label, value] = count
    if not wrong:
        return
    label, value = wrong.most_common(1)[0][0]
    other = " If it is a simple random sample after all, remove that field."
    raise SarmixError(
        f"“{strata.truth.name}” was drawn from another map, or its points have moved: at "
        f"{sum(wrong.values()):,} of {int(known.sum()):,} points its field “{STRATUM_FIELD}” "
        f"disagrees with this map, as where {quoted([strata.truth.classes[label - 1].name], 1)} "
        f"lies on the value {value_text(value)}. Assess the map that it was drawn from, or draw a "
        f"new sample from this one.{other * (design == Design.SIMPLE)}"
    )


def refuse_added(places: np.ndarray, strata: Truth) -> None:
    """Of the columns and rows `places` (n, 2), any with no stratum was not drawn with the rest."""
    drawn = set(map(tuple, strata.points[:, :2].tolist()))
    if added := sum(tuple(place) not in drawn for place in places.tolist()):
        raise SarmixError(
            f"Labelled points of “{strata.name}” with an empty “{STRATUM_FIELD}”: {added:,}. "
            "Points that were added by hand are not random, and would bias the estimates. Delete "
            "them, or filter them out. If they were drawn with the rest, fill in that field."
        )
