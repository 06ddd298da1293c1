"""Which values of a raster of labels are classes, and whether it is such a raster at all."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..base.class_names import value_text
from ..base.errors import SarmixError
from ..base.limits import MAX_CLASSES
from ..base.progress import Progress
from ..grid.tiles import windows
from .class_raster import ClassRaster, ClassTile

MANY_CLASSES = 64
"""Few legends are longer than this."""

_SURVEY_TILES = 64
_FILLS = (-1, -99, -128, -999, -9999, -32767, -32768, -99999, 32767, 65535)
_NO_CLASS = re.compile(
    r"[\W\d_]*(no[\W_]?(data|label)|unlabell?ed|unclassified|not (labell?ed|classified)"
    r"|undefined|void|ignored?|fill)\W*",
    re.IGNORECASE,
)


@dataclass
class ValueSurvey:
    """The values that a raster was seen to hold. It refuses those that cannot be classes."""

    name: str
    values: set[int] = field(default_factory=set)
    has_holes: bool = False
    pairs: int = 0
    """Of pixels side by side."""
    zeros: int = 0
    """How many of those pairs start with 0."""
    changes: int = 0
    """The pairs that differ."""
    steps: int = 0
    """Those that differ by one."""

    @classmethod
    def of(cls, raster: ClassRaster, name: str, progress: Progress) -> ValueSurvey:
        """Of all of a raster, or of tiles spread over a large one."""
        survey, tiles = cls(name), list(windows(raster.grid.width, raster.grid.height))
        for index in np.random.default_rng(0).permutation(len(tiles))[:_SURVEY_TILES].tolist():
            progress.check()
            tile = raster.read(tiles[index])
            survey.add(tile)
            survey.has_holes = survey.has_holes or bool(np.isnan(tile.values)[tile.index].any())
            rows = tile.values[tile.index[::8]]
            survey.zeros += int(np.count_nonzero(rows[:, :-1] == 0))
            steps = abs(np.diff(rows))
            survey.pairs += int(np.count_nonzero(steps >= 0))
            survey.changes += int(np.count_nonzero(steps > 0))
            survey.steps += int(np.count_nonzero(steps == 1))
        return survey

    def add(self, tile: ClassTile) -> np.ndarray:
        """Gives the indices (n,) of the tile's values that occur in it, but for no-data."""
        flat = tile.index.ravel()
        runs = np.append(flat[:-1][flat[1:] != flat[:-1]], flat[-1])
        present = np.flatnonzero(np.bincount(runs))
        present = present[~np.isnan(tile.values[present])]
        for value in tile.values[present].tolist():
            if value != int(value):
                raise self.not_classes(f"holds fractions, such as {value:.4g}")
            self.values.add(int(value))
        if len(self.values) > MAX_CLASSES + 1:
            raise self.too_many()
        return present

    def refuse_image(self) -> None:
        """Many values that change at every pixel are a picture, and step by step a surface."""
        rough, smooth = self.changes > self.pairs / 2, self.steps > 0.8 * self.changes
        if len(self.values) > MANY_CLASSES and (rough or smooth):
            raise self.not_classes(f"has {len(self.values)} values that vary continuously")

    def too_many(self) -> SarmixError:
        return self.not_classes(f"has more than {MAX_CLASSES} different values")

    def not_classes(self, because: str) -> SarmixError:
        return SarmixError(
            f"“{self.name}” {because}, so it is an image or a measurement, and not a raster of "
            "classes. Give one with a whole number for each class. If it was one before it was "
            "resampled, resample it by nearest neighbour."
        )


def unlabelled_values(
    survey: ValueSurvey,
    names: Mapping[float, str],
    tag: float | None,
    given: Sequence[float] | None,
    mask: bool = False,
) -> tuple[set[int], str]:
    """The values, beyond no-data, that label nothing, and a sentence if they are a guess.

    `tag` is the raster's no-data value, and `given` are the user's. A `mask` may be all 0.
    """
    if given is not None:
        return {value for value in survey.values if value in given}, ""
    left = {v for v in survey.values if _NO_CLASS.fullmatch(names.get(v, ""))}
    fills = {v for v in survey.values - left if v not in names and _is_fill(v, survey.values)}
    said = []
    if fills:
        verb = "are" if len(fills) > 1 else "is"
        said.append(f"{_listed(fills)} {verb} taken for unlabelled")
    rest = survey.values - left - fills
    if 0 in rest and names.get(0, "").casefold() in ("", "background", "none", "unknown"):
        # Raster calculators set a tag on all that they write, so an unused one says little.
        tagged = tag is not None and survey.zeros < survey.pairs / 2
        if len(rest) == 2:
            said.append("0 is taken for a class, as there is only one other")
        elif mask and len(rest) == 1 and not left and not fills:
            return set(), ""
        elif left or fills or survey.has_holes or tagged:
            said.append("0 is taken for a class, as another value marks what is unlabelled")
        else:
            said.append("0 is taken for unlabelled")
            fills.add(0)
    return left | fills, f"In “{survey.name}”, {', and '.join(said)}." if said else ""


def _is_fill(value: int, values: Collection[int]) -> bool:
    others = [other for other in values if other != value]
    if len(others) < 2:
        return value in _FILLS[1:] or abs(value) >= 2**31 - 1 or (value == -1 and others != [1])
    if value == 255:  # but not as the last of a long legend, or of grey levels
        return max(others) <= 100
    if value == -1:  # but not as one of several negative codes
        return all(other >= 0 or other in _FILLS for other in others)
    return value in _FILLS or abs(value) >= 2**31 - 1


def _listed(values: Collection[int]) -> str:
    return " and ".join(value_text(v) if abs(v) < 1e12 else f"{v:.3g}" for v in sorted(values))
