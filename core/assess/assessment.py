"""A map's classes and areas, and how well it agrees with ground truth."""

from __future__ import annotations

import colorsys
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..base.class_names import default_name, value_text
from ..base.colours import to_hex
from ..base.errors import SarmixError
from ..base.progress import QUIET, Progress
from ..base.words import quoted
from ..classmap.area_table import MappedClass
from ..classmap.class_raster import ClassRaster, ClassTile
from ..grid.pixel_areas import PixelAreas
from ..grid.tiles import Window
from ..model.grouping import has_default_name
from ..model.model import Model
from ..truth.truth import DISPUTED, Truth
from .estimates import Estimates
from .matching.by_meaning import question_of, sought_ious
from .matching.choice import match_sample, match_truth
from .matching.matching import Match, Matching
from .scores import Scores
from .tally import Tally, tally


@dataclass(frozen=True, eq=False)
class Agreement:
    """The confusion matrix, and the truth that is not in it."""

    truth: Truth
    matching: Matching
    column_names: tuple[str, ...]
    """The names of the rows, and then the map's classes that match none."""
    columns: tuple[int | None, ...]
    """For each class of the map, its column. None if it has no truth and matches none."""
    scores: Scores
    on_no_data: tuple[int, ...]
    """Pixels of each row where the map has no data."""
    disputed: int
    """Pixels on which the truth's own features disagree."""
    trained: int
    """Assessed pixels that are training pixels too."""
    untrained: Scores | None
    """The scores without them, if there are both those and others."""
    iou: dict[str, float] = field(default_factory=dict)
    """Of "water" and "flood", or of "change", for such a map. NaN where there is none of it."""

    @property
    def row_names(self) -> tuple[str, ...]:
        return self.column_names[: len(self.scores.counts)]

    @property
    def rows(self) -> tuple[int | None, ...]:
        """For each class of the truth, its row. None if it is left out."""
        return self.matching.rows or tuple(range(len(self.truth.classes)))

    def warnings(self) -> list[str]:
        """What a reader must know before trusting the scores."""
        said = [*self.truth.doubts, *self.matching.warnings]
        if self.untrained:
            said.append(
                f"The accuracy is optimistic: {self.trained:,} of the {self.scores.total:,} truth "
                "pixels were also used for training. Without them it is "
                f"{100 * self.untrained.overall:.1f} %."
            )
        elif 0 < self.trained < self.scores.total:
            said.append(
                f"The accuracy is optimistic: {self.trained:,} of the {self.scores.total:,} points "
                "were also used for training."
            )
        elif self.trained:
            said.append(
                "The accuracy is optimistic: every truth pixel was also used for training. For a "
                "fair score, give truth that lies clear of the training data."
            )
        if lost := sum(self.on_no_data):
            said.append(f"Truth pixels left out for lying on no-data: {lost:,}.")
        if self.disputed:
            said.append(
                "Truth pixels left out because features of different classes overlap on them: "
                f"{self.disputed:,}."
            )
        present = self.scores.in_truth > 0
        absent = [n for i, n in enumerate(self.row_names) if i in self.rows and not present[i]]
        if absent:
            said.append(f"Classes of the truth with no pixel to assess: {_quoted(absent)}.")
        unmatched = [i for i in np.flatnonzero(present) if i not in self.matching.targets]
        if unmatched:
            names = _quoted([self.row_names[i] for i in unmatched])
            said.append(f"No class of the map stands for {names}, so all of it counts as wrong.")
        if spare := self.column_names[len(self.row_names) :]:
            advice = " To let several classes stand for one, set MATCH to the commonest truth."
            said.append(
                f"Classes of the map that match no truth count as wrong: {_quoted(spare)}."
                + (advice if self.matching.mode == Match.ONE_TO_ONE else "")
            )
        return said


@dataclass(frozen=True)
class Assessment:
    classes: tuple[MappedClass, ...]
    """By rising value."""
    unit: str
    """Of the areas: "km²" or "pixels"."""
    agreement: Agreement | None
    question: str = ""
    """As a model's: what the map's classes answer, if they have fixed meanings."""
    estimates: Estimates | None = None
    """Where the truth is a random sample."""

    def warnings(self) -> list[str]:
        """What a reader must know before trusting the scores and the estimates."""
        if self.estimates:
            return list(self.estimates.warnings)
        return self.agreement.warnings() if self.agreement else []

    def warn(self, progress: Progress) -> None:
        """Raise those of `warnings` that reading the truth has not raised already."""
        said = self.agreement.truth.said if self.agreement else ()
        for warning in self.warnings():
            if warning not in said:
                progress.warn(warning)

    @property
    def truth_names(self) -> dict[float, str]:
        """By map value, the name of the truth that the class stands for."""
        if self.agreement is None:
            return {}
        names, targets = self.agreement.row_names, self.agreement.matching.targets
        return {c.value: names[t] for c, t in zip(self.classes, targets) if t is not None}


def assess(
    raster: ClassRaster,
    truth: Truth | None,
    match: Match = Match.AUTOMATIC,
    *,
    model: Model | None = None,
    training: Truth | None = None,
    whole: bool = True,
    sampled: bool = False,
    threads: int = 0,
    watch: Callable[[Window, ClassTile], None] | None = None,
    progress: Progress = QUIET,
) -> Assessment:
    """Unless `whole`, only tiles with truth are read, and the classes' areas mean nothing.

    Truth that was `sampled` is first taken to be labelled in the map's own legend.
    """
    for labels in truth, training:
        if labels and labels.grid.whole != raster.grid.whole:
            raise ValueError("The labels were placed on another grid than the map's.")
    areas = PixelAreas(raster.grid) if whole else None
    counted = tally(raster, truth, training, areas, progress, threads, watch)
    modelled = {float(item.value): item for item in model.classes} if model else {}
    question = model.question if model else question_of(raster.names)
    values = sorted({*counted.pixels, *modelled, *(raster.names if question and not model else ())})
    if not values:
        raise truth.on_no_data() if truth else SarmixError(f"{raster.name} holds only no-data.")
    names = [modelled[v].name if v in modelled else raster.names.get(v, "") for v in values]
    unnamed = model and all(map(has_default_name, model.classes))
    if unnamed and match == Match.BY_VALUE and truth and truth.classes[0].code is None:
        # A map that was scored as it was made has the truth's names in its legend alone.
        names = [raster.names.get(value, name) for value, name in zip(values, names)]
    colours = {**{v: item.colour for v, item in modelled.items()}, **raster.colours}
    classes = tuple(
        MappedClass(
            value,
            name or default_name(value),
            colours.get(value) or _spare_colour(index),
            counted.pixels[value],
            counted.areas.get(value, 0.0),
        )
        for index, (value, name) in enumerate(zip(values, names))
    )
    agreement = None
    if truth:
        agreement = compare(counted, truth, classes, names, match, model, question, sampled)
    return Assessment(classes, areas.unit if areas else "pixels", agreement, question)


def compare(
    counted: Tally,
    truth: Truth,
    classes: Sequence[MappedClass],
    names: Sequence[str],
    match: Match,
    model: Model | None,
    question: str = "",
    sampled: bool = False,
) -> Agreement:
    """From counts alone. `names` are those of `classes`, with "" for one that has none."""
    values = [item.value for item in classes]
    counts = _table(counted.pairs, truth, values)
    if not counts.any():
        raise truth.on_no_data()
    given = Match(match), question, model, truth, values, names, counts
    matching = match_sample(*given) if sampled else match_truth(*given)
    return _agreement(truth, matching, classes, counts, counted, question)


def _table(pairs: Counter, truth: Truth, values: Sequence[float | None]) -> np.ndarray:
    """The counts of `pairs`, as (the truth's classes, values)."""
    labels = range(1, len(truth.classes) + 1)
    return np.array([[pairs[label, value] for value in values] for label in labels], np.int64)


def _agreement(
    truth: Truth,
    matching: Matching,
    classes: Sequence[MappedClass],
    counts: np.ndarray,
    counted: Tally,
    question: str,
) -> Agreement:
    """`counts` is (the truth's classes, the map's classes)."""
    names = list(matching.row_names or (item.name for item in truth.classes))
    columns, values = list(matching.targets), [item.value for item in classes]
    rows = matching.rows or range(len(names))
    join = np.array([[own == row for own in rows] for row in range(len(names))], np.int64)
    counts = join @ counts
    if not counts.any():
        raise truth.on_no_data()
    for index, item in enumerate(classes):
        if columns[index] is None and counts[:, index].any():
            columns[index] = len(names)
            taken = item.name in names
            names.append(
                f"{item.name} (map value {value_text(item.value)})" if taken else item.name
            )
    merge = np.array([[own == column for column in range(len(names))] for own in columns], np.int64)
    trained = join @ _table(counted.trained, truth, values)
    rest = counts - trained
    return Agreement(
        truth,
        matching,
        tuple(names),
        tuple(columns),
        Scores(counts @ merge),
        tuple((join @ _table(counted.pairs, truth, [None]))[:, 0].tolist()),
        sum(count for (label, _), count in counted.pairs.items() if label == DISPUTED),
        int(trained.sum()),
        Scores(rest @ merge) if trained.any() and rest.any() else None,
        sought_ious(question, values, columns, counts @ merge),
    )


def _spare_colour(index: int) -> str:
    """Hues a golden angle apart, for a raster that brings no colours."""
    rgb = colorsys.hls_to_rgb((0.58 - 0.382 * index) % 1, (0.42, 0.7, 0.55)[index % 3], 0.45)
    return to_hex(round(255 * part) for part in rgb)


def _quoted(names: Sequence[str]) -> str:
    return quoted(names, 10)
