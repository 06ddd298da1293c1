"""Matching a map to the labels of a sample, which were given in the map's own legend."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.class_names import default_name, value_keys
from ...base.errors import SarmixError
from ...base.words import WHOLE_NUMBER, name_key, quoted
from ...truth.class_values import TruthClass
from ...truth.truth import Truth
from .matching import Match, Matching, is_given_name, match_by_overlap, pixels_right
from .meanings import means_unlabelled, sure_meaning


def telling_labels(truth: Truth, names: Sequence[str]) -> tuple[list[int], Truth]:
    """The indices of the labels that tell a class, as “?” does not, and a truth with only those.

    `names` are the map's. That truth serves for matching alone: its points keep their old labels.
    """
    own = set(map(name_key, names))
    kept = [
        index
        for index, each in enumerate(truth.classes)
        if name_key(each.name) in own or not means_unlabelled(each.name)
    ]
    if not kept:
        raise SarmixError(
            f"No point of “{truth.name}” has a class: its only labels are "
            f"{quoted([each.name for each in truth.classes], 6)}. Label the points first."
        )
    classes = [truth.classes[index] for index in kept]
    if all(WHOLE_NUMBER.fullmatch(name_key(each.name)) for each in classes):
        classes = [TruthClass(key, int(key)) for key in (name_key(c.name) for c in classes)]
    return kept, replace(truth, classes=tuple(classes))


def match_by_legend(
    counts: np.ndarray,
    truths: Sequence[TruthClass],
    values: Sequence[float],
    names: Sequence[str],
    supervised: bool | None,
    own_numbers: bool,
) -> Matching | None:
    """A label is a class's name, or else its value. None if the labels are not of this legend.

    `counts` is (truths, values), and a class with no name has "". Each class has a row, even if no
    point was labelled so. With `own_numbers`, a truth of codes alone may be another legend's.
    """
    shown = [name or default_name(value) for name, value in zip(names, values)]
    keys = [name_key(name) for name in shown]
    if own_numbers and truths[0].code is not None and not set(keys) & {t.name for t in truths}:
        return None
    by_value = {text: key for value, key in zip(values, keys) for text in value_keys(value)}
    legend = {**by_value, **{key: key for key in keys}}
    labels = [name_key(each.name) for each in truths]
    meant = [legend.get(label) for label in labels]
    if not any(meant):
        return None
    given = [bool(supervised or is_given_name(n, v, supervised)) for n, v in zip(names, values)]
    if not all(given) and all(given[keys.index(key)] for key in meant if key):
        return None  # The classes that have no name can only be matched by overlap.

    row_names = dict(reversed(list(zip(keys, shown))))
    order = list(dict.fromkeys(keys))
    rows = []
    for each, label, key in zip(truths, labels, meant):
        if key is None:
            order.append(key := label)
            row_names[label] = each.name
        rows.append(order.index(key))
    targets = tuple(map(order.index, keys))
    joined = np.array([[own == row for own in rows] for row in range(len(order))]) @ counts
    warnings = []
    if pixels_right(joined, targets) < 0.8 * pixels_right(joined, _paired(joined)):
        warnings.append(
            "The labels are taken for the map's own names and values, but pair far better with its "
            "classes in another way. If they follow another legend, set MATCH to one to one."
        )
    how = "Each label counts as the class of the map that has that name or value."
    titles = tuple(row_names[key] for key in order)
    return Matching(Match.BY_VALUE, targets, how, tuple(warnings), tuple(rows), titles)


def outdoes_meaning(matching: Matching, question: str, truth: Truth) -> bool:
    """Whether a map of water or of change is better matched so, by its legend, than by meaning.

    Land and water alone may be a truth of one date, and “lake” has a meaning to go by. A further
    word with no sure meaning is a class that the map lacks.
    """
    further = [c for c, row in zip(truth.classes, matching.rows) if row not in matching.targets]
    if any(sure_meaning(question, each.name) for each in further):
        return False
    return {0, 1} <= set(matching.rows) if further else not set(matching.rows) <= {0, 1}


def in_legend_words(truth: Truth, legend: Matching) -> Truth:
    """Among words, a value of the map stands for its class's name. Codes alone stay codes."""
    if truth.classes[0].code is not None:
        return truth
    named = (
        each if row is None else replace(each, name=legend.row_names[row])
        for each, row in zip(truth.classes, legend.rows)
    )
    return replace(truth, classes=tuple(named))


def joining_doubts(legend: Matching, meaning: Matching, counts: np.ndarray) -> list[str]:
    """If labels of the map's own legend bear out a class that none of them names.

    `counts` is (truths, values).
    """
    if not set(legend.rows) <= set(legend.targets):
        return []
    joined = [
        legend.row_names[own]
        for own, row, points in zip(legend.targets, meaning.targets, counts.T)
        if own is not None
        and own not in legend.rows
        and any(n and row == true for n, true in zip(points, meaning.rows))
    ]
    if not joined:
        return []
    return [
        f"No point is labelled {quoted(joined, 4)}, so the labels are taken not to tell that from "
        "the other classes, and it counts as right. If they do, and the map is wrong there, set "
        "MATCH to by value."
    ]


def _paired(counts: np.ndarray) -> tuple[int | None, ...]:
    """For each column of `counts` (rows, values), its row when they pair one to one."""
    columns = counts.shape[1]
    return match_by_overlap(counts, [None] * columns, False, [False] * columns).targets
