"""Which matching applies to a map and its truth."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.errors import SarmixError
from ...model.model import Model
from ...truth.class_values import CODE_FACT
from ...truth.truth import Truth
from .by_legend import (
    in_legend_words,
    joining_doubts,
    match_by_legend,
    outdoes_meaning,
    telling_labels,
)
from .by_meaning import match_by_meaning
from .matching import Match, Matching, is_worded, match_classes


def match_truth(
    match: Match,
    question: str,
    model: Model | None,
    truth: Truth,
    values: Sequence[float],
    names: Sequence[str],
    counts: np.ndarray,
) -> Matching:
    """`counts` is (the truth's classes, values)."""
    if question and match.automatic:
        try:
            return match_by_meaning(question, truth, values, counts)
        except SarmixError:
            if model:  # Without one, it may be another tool's map that merely has such names.
                raise
    supervised = model.supervised if model else None
    return match_classes(match, counts, truth.classes, values, names, supervised, _is_coded(model))


def match_sample(
    match: Match,
    question: str,
    model: Model | None,
    truth: Truth,
    values: Sequence[float],
    names: Sequence[str],
    counts: np.ndarray,
) -> Matching:
    """By the map's legend, where that applies. `counts` is (the truth's classes, values)."""
    kept, labels = telling_labels(truth, names)
    counts, legend = counts[kept], None
    if match.automatic or match == Match.BY_VALUE:
        supervised = model.supervised if model else None
        numbered = bool(model and not question) and (
            not supervised or (not _is_coded(model) and is_worded(values, names))
        )
        own_numbers = numbered and match.automatic
        legend = match_by_legend(counts, labels.classes, values, names, supervised, own_numbers)
    if legend is None:
        matching = match_truth(match, question, model, labels, values, names, counts)
    elif question and match.automatic and not outdoes_meaning(legend, question, labels):
        worded = in_legend_words(labels, legend)
        matching = match_truth(match, question, model, worded, values, names, counts)
        doubts = joining_doubts(legend, matching, counts)
        matching = replace(matching, warnings=(*matching.warnings, *doubts))
    else:
        matching = legend
    if len(kept) == len(truth.classes):
        return matching
    rows = dict(zip(kept, matching.rows or range(len(kept))))
    return replace(
        matching,
        rows=tuple(map(rows.get, range(len(truth.classes)))),
        row_names=matching.row_names or tuple(each.name for each in labels.classes),
    )


def _is_coded(model: Model | None) -> bool:
    return bool(model and any(CODE_FACT in item.facts for item in model.classes))
