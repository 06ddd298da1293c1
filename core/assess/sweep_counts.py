"""A sweep against truth: counted once, and then scored under any names and merges."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.progress import QUIET, Progress
from ..classmap.area_table import MappedClass
from ..classmap.class_raster import ClassTile
from ..grid.grid import Grid
from ..model.grouping import Group, apply_groups, complete_groups, group_numbers
from ..model.model import Model
from ..scene.scene import BANDS
from ..sweep.file import SweepFile
from ..truth.class_values import TruthClass
from ..truth.truth import NO_FEATURES, Truth
from .assessment import Agreement, Assessment, compare
from .matching.matching import Match
from .tally import Tally, count_pairs


@dataclass(frozen=True)
class SweepCounts:
    truth: Truth
    pairs: dict[int, Counter]
    """By K, the pixels of each (label of the truth, value of the band or None for no data)."""

    @classmethod
    def of(cls, file: SweepFile, truth: Truth, progress: Progress = QUIET) -> SweepCounts:
        pairs: dict[int, Counter] = {each.k: Counter() for each in file.sweep.solutions}
        todo = list(truth.windows())
        for done, window in enumerate(todo, 1):
            labels = truth.labels_and_disputes(window)
            for k, band in zip(pairs, file.read_all(window)):
                piece = ClassTile(np.append(np.nan, np.arange(1.0, k + 1)), band)
                pairs[k].update(count_pairs(piece, labels, labels > 0))
            progress.advance(done / len(todo))
        return cls(truth, pairs)

    def score(
        self, model: Model, groups: Sequence[Group], match: Match
    ) -> tuple[Assessment, Agreement]:
        """What `assess` finds of the map of one K's `model` under `groups`, but for its areas."""
        numbers, counted = group_numbers(model, groups), Tally()
        for (label, value), count in self.pairs[len(model.classes)].items():
            counted.pairs[label, value and float(numbers[int(value)])] += count
        model = apply_groups(model, groups)
        classes = tuple(MappedClass(c.value, c.name, c.colour, 0, 0.0) for c in model.classes)
        names = [each.name for each in classes]
        agreement = compare(counted, self.truth, classes, names, match, model)
        return Assessment(classes, "pixels", agreement), agreement

    def merged_by_truth(
        self, model: Model, groups: Sequence[Group], match: Match
    ) -> tuple[Group, ...]:
        """`groups`, with each class named after the truth that it stands for."""
        names = self.score(model, groups, match)[0].truth_names
        renamed = [
            Group(names.get(value, group.name), group.classes, group.colour)
            for value, group in enumerate(complete_groups(model, groups), 1)
        ]
        return tuple(_coloured(model, group) for group in complete_groups(model, renamed))

    def text(self) -> str:
        """As JSON. docs/accuracy.md describes it."""
        fields: dict[str, Any] = {
            "name": self.truth.name,
            "truth": [{"name": each.name, "code": each.code} for each in self.truth.classes],
            "doubts": self.truth.doubts,
            "counts": {
                k: [[label, int(value or 0), count] for (label, value), count in pairs.items()]
                for k, pairs in self.pairs.items()
            },
        }
        return json.dumps(fields, ensure_ascii=False)

    @classmethod
    def parse(cls, text: str, grid: Grid) -> SweepCounts:
        """From what `text` gave. Its truth has classes, and no features."""
        fields = json.loads(text)
        classes = tuple(TruthClass(each["name"], each["code"]) for each in fields["truth"])
        truth = Truth(grid, classes, *NO_FEATURES, fields["name"], doubts=tuple(fields["doubts"]))
        pairs = {
            int(k): Counter({(label, float(value) or None): n for label, value, n in counts})
            for k, counts in fields["counts"].items()
        }
        return cls(truth, pairs)


def _coloured(model: Model, group: Group) -> Group:
    """The palette of bands runs from water's blue to a town's purple, by brightness.

    So a wide group takes the colour of its middle, where its largest member may be at one end.
    """
    if group.colour or model.kind != BANDS or len(group.classes) < 3:
        return group
    value = 1 if 1 in group.classes else group.classes[(len(group.classes) - 1) // 2]
    return replace(group, colour=model.classes[value - 1].colour)
