"""Which class of the truth each class of a map stands for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..base.errors import SarmixError
from ..classmap.class_raster import value_text
from ..truth.class_values import TruthClass, name_key


class Match(IntEnum):
    """In the order of the MATCH parameter."""

    AUTOMATIC = 0
    BY_VALUE = 1
    ONE_TO_ONE = 2
    COMMONEST = 3


@dataclass(frozen=True)
class Matching:
    mode: Match
    """The one that was used. It stays automatic only where classes are matched by meaning."""
    targets: tuple[int | None, ...]
    """For each class of the map, its row of the confusion matrix."""
    how: str
    """A sentence for the log and the report."""
    warnings: tuple[str, ...] = ()
    rows: tuple[int | None, ...] = ()
    """For each class of the truth, its row, or None to leave it out. Empty gives each its own."""
    row_names: tuple[str, ...] = ()
    """Of those rows."""


def match_classes(
    mode: Match,
    counts: np.ndarray,
    truths: Sequence[TruthClass],
    values: Sequence[float],
    names: Sequence[str],
    supervised: bool | None,
    coded: bool = False,
) -> Matching:
    """`counts` is (truths, values). A class of the map with no name of its own has "".

    `supervised` is None for a map that another tool made. `coded` says that the values of a
    supervised map are its training data's codes, although its classes have names.
    """
    if mode == Match.COMMONEST:
        targets = tuple(int(column.argmax()) if column.any() else None for column in counts.T)
        how = (
            "Each class of the map stands for the truth that is commonest on it. This flatters a "
            "map with many classes."
        )
        return Matching(mode, targets, how)
    keys = [name_key(name) for name in names]
    numbers = [value_text(value) for value in values]
    # A map trained on text numbers its classes itself, so its values are nobody's codes.
    worded = any(key not in ("", number) for key, number in zip(keys, numbers))
    own_numbers = bool(supervised) and not coded and worded
    of_name = {name_key(item.name): index for index, item in enumerate(truths)}
    of_code = {str(item.code): index for index, item in enumerate(truths)}
    same_name = tuple(of_name.get(key or number) for key, number in zip(keys, numbers))
    same_code = tuple(map(of_code.get, numbers))
    # A raster's classes have both. Names decide where they contradict the codes.
    clash = any(n is not None and n != c and truths[n].named for n, c in zip(same_name, same_code))
    by_name = truths[0].code is None or clash or (own_numbers and mode == Match.AUTOMATIC)
    same = same_name if by_name else same_code
    found = any(target is not None for target in same)
    if found and (mode == Match.BY_VALUE or (mode == Match.AUTOMATIC and supervised)):
        how = f"Each class of the map stands for the truth of the same {_word(by_name)}."
        return Matching(Match.BY_VALUE, same, how)
    if mode == Match.BY_VALUE:
        theirs = [item.name if by_name else str(item.code) for item in truths]
        ours = [name or n for name, n in zip(names, numbers)] if by_name else numbers
        raise SarmixError(
            f"No class of the map ({_listed(ours)}) has the {_word(by_name)} of a class of the "
            f"truth ({_listed(theirs)}). Choose another field, or set "
            "MATCH to one to one."
        )

    paired = _one_to_one(counts)
    warnings = []
    # An unsupervised map's numbers mean nothing, but names that a user gave its classes do.
    meant = supervised is None or by_name
    if mode == Match.AUTOMATIC and supervised:
        warnings.append(
            f"No class of the map has the {_word(by_name)} of a class of the truth, so they are "
            "paired one to one. Check that the truth's field is like the training data's."
        )
    elif mode == Match.AUTOMATIC and meant and set(same) >= set(range(len(truths))):
        right, best = _right(counts, same), _right(counts, paired)
        if right < best:
            warnings.append(
                f"The map and the truth use the same {_word(by_name)}s, but pair better in another "
                f"way. If equal {_word(by_name)}s mean the same class, set MATCH to by value: the "
                f"accuracy is then {100 * right / counts.sum():.1f} %."
            )
    how = "Classes of the map and of the truth are paired one to one, so that most pixels agree."
    return Matching(Match.ONE_TO_ONE, paired, how, tuple(warnings))


def _one_to_one(counts: np.ndarray) -> tuple[int | None, ...]:
    """For each column of `counts` (truths, values), its row in the best assignment, if any."""
    from scipy.optimize import linear_sum_assignment

    rows, columns = linear_sum_assignment(counts, maximize=True)
    pairs = {int(c): int(r) for r, c in zip(rows, columns) if counts[r, c]}
    return tuple(pairs.get(column) for column in range(counts.shape[1]))


def _right(counts: np.ndarray, targets: Sequence[int | None]) -> int:
    """The pixels of `counts` (truths, values) that are right under `targets`."""
    return sum(int(counts[row, column]) for column, row in enumerate(targets) if row is not None)


def _word(by_name: bool) -> str:
    return "name" if by_name else "value"


def _listed(names: Sequence[str]) -> str:
    return ", ".join(f"“{name}”" for name in names[:6]) + (", …" if len(names) > 6 else "")
