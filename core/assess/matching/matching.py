"""The ways to match a map to truth, and matching by value, by name and by overlap."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ...base.class_names import default_name, value_text
from ...base.errors import SarmixError
from ...base.words import name_key, quoted
from ...truth.class_values import TruthClass


class Match(IntEnum):
    """In the order of the MATCH parameter."""

    AUTOMATIC = 0
    BY_VALUE = 1
    ONE_TO_ONE = 2
    COMMONEST = 3
    AUTOMATIC_COMMONEST = 4
    """As automatic, but by the commonest truth where the map has more classes than the truth."""

    @property
    def automatic(self) -> bool:
        return self in (Match.AUTOMATIC, Match.AUTOMATIC_COMMONEST)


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
    flattered: bool = False
    """Whether classes were free to share a truth, which they chose by looking at it."""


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
    supervised map are its training data's codes, although its classes have names. In the automatic
    modes, a class that was given a name of the truth stands for that truth, however badly it fits.
    """
    mode, keys = Match(mode), [name_key(name) for name in names]
    numbers = [value_text(value) for value in values]
    own_numbers = bool(supervised) and not coded and is_worded(values, names)
    of_name = {name_key(item.name): index for index, item in enumerate(truths)}
    of_code = {str(item.code): index for index, item in enumerate(truths)}
    same_name = tuple(of_name.get(key or number) for key, number in zip(keys, numbers))
    same_code = tuple(map(of_code.get, numbers))
    given = [name if is_given_name(name, v, supervised) else "" for name, v in zip(names, values)]
    claimed = tuple({**of_code, **of_name}.get(name_key(name)) for name in given)
    # A raster's classes have both. Names decide where they contradict the codes.
    clash = any(n is not None and n != c and truths[n].named for n, c in zip(same_name, same_code))
    by_name = truths[0].code is None or clash or (own_numbers and mode.automatic)
    same = same_name if by_name else same_code
    if supervised is False and any(n not in (None, c) for n, c in zip(claimed, same)):
        by_name, same = True, claimed
    strange = [name for name, target in zip(given, claimed) if name and target is None]
    if supervised is not False and all(target is None for target in claimed):
        strange = []  # Another tool's names may all be of its own making.

    found = any(target is not None for target in same)
    if found and (mode == Match.BY_VALUE or (mode.automatic and supervised)):
        how = f"Each class of the map counts as the truth of the same {_word(by_name)}."
        warnings = [] if by_name else _unknown_names(strange, truths, "by value")
        return Matching(Match.BY_VALUE, same, how, tuple(warnings))
    if mode == Match.BY_VALUE:
        theirs = [item.name if by_name else str(item.code) for item in truths]
        ours = [name or n for name, n in zip(names, numbers)] if by_name else numbers
        fix = "Name its classes as the truth does, choose" if supervised is False else "Choose"
        raise SarmixError(
            f"No class of the map ({_listed(ours)}) has the {_word(by_name)} of a class of the "
            f"truth ({_listed(theirs)}). {fix} another field, or set MATCH to one to one."
        )

    spare = len(values) > np.count_nonzero(counts.any(axis=1))
    shared = mode == Match.COMMONEST or (mode == Match.AUTOMATIC_COMMONEST and spare)
    fixed = claimed if mode.automatic else (None,) * len(values)
    apart = [bool(name) and mode.automatic for name in given]
    matching = match_by_overlap(counts, fixed, shared, apart)
    warnings = _unknown_names(strange, truths, "by overlap") if mode.automatic else []
    if overruled := [n for n, c, t in zip(given, claimed, matching.targets) if c not in (None, t)]:
        warnings.append(
            f"This matching ignores names, and does not score {quoted(overruled, 6)} against the "
            "truth of that name. To let names count, set MATCH to automatic."
        )
    if mode.automatic and supervised:
        paired = "matched by overlap" if shared else "paired one to one"
        warnings.append(
            f"No class of the map has the {_word(by_name)} of a class of the truth, so they are "
            f"{paired}. Check that the truth's field is like the training data's."
        )
    elif mode.automatic and supervised is None and set(same) >= set(range(len(truths))):
        right, best = pixels_right(counts, same), pixels_right(counts, matching.targets)
        if right < best:
            warnings.append(
                f"The map and the truth use the same {_word(by_name)}s, but pair better in another "
                f"way. If equal {_word(by_name)}s mean the same class, set MATCH to by value: the "
                f"accuracy is then {100 * right / counts.sum():.1f} %."
            )
    return replace(matching, warnings=tuple(warnings))


def is_worded(values: Sequence[float], names: Sequence[str]) -> bool:
    """A map trained on text numbers its classes itself, so its values are nobody's codes."""
    return any(name_key(name) not in ("", value_text(value)) for value, name in zip(values, names))


def is_given_name(name: str, value: float, supervised: bool | None) -> bool:
    """Whether someone chose it for a class that had none."""
    if supervised is None:
        return not re.fullmatch(r"((class|cluster) ?)?[-\d.]*", name_key(name))
    return not supervised and name not in ("", default_name(value))


def _unknown_names(names: Sequence[str], truths: Sequence[TruthClass], way: str) -> list[str]:
    """The warning, if any, about the `names` of a map that the truth lacks."""
    if not names:
        return []
    listed = f"{quoted(names, 6)} {'is' if len(names) == 1 else 'are'} matched {way}"
    if any(item.named for item in truths):
        return [f"{listed}, as the truth has no such name. It has {_truth_names(truths)}."]
    return [f"{listed}, as the truth has codes and no names. For names to count, give it some."]


def _truth_names(truths: Sequence[TruthClass]) -> str:
    return quoted([item.name for item in truths], 6)


def match_by_overlap(
    counts: np.ndarray, fixed: Sequence[int | None], shared: bool, apart: Sequence[bool]
) -> Matching:
    """Match the columns of `counts` (truths, values) that have no row in `fixed`.

    If `shared`, each takes its commonest row. Otherwise they pair with the rows that are left.
    A column that is `apart` has a name of its own, and so shares no row that a name has taken.
    """
    free = [column for column, row in enumerate(fixed) if row is None]
    if not free:
        how = "Each class of the map counts as the truth of the same name."
        return Matching(Match.BY_VALUE, tuple(fixed), how)
    rest, taken = counts[:, free], [row for row in fixed if row is not None]
    rest[np.ix_(taken, [n for n, column in enumerate(free) if apart[column] or not shared])] = 0
    if shared:
        chosen = tuple(int(column.argmax()) if column.any() else None for column in rest.T)
    else:
        chosen = _one_to_one(rest)
    rows = dict(zip(free, chosen))
    targets = tuple(rows.get(column, row) for column, row in enumerate(fixed))
    named = "A class with a name of the truth counts as that truth. " * (len(free) < len(fixed))
    if shared:
        how = (
            f"{named}Each {'other class' if named else 'class of the map'} counts as the truth "
            "that is commonest on it. This flatters a map with many classes."
        )
        return Matching(Match.COMMONEST, targets, how, flattered=bool(rest.any()))
    how = (
        f"{named}{'The other classes' if named else 'Classes'} of the map and of the truth are "
        "paired one to one, so that most pixels agree."
    )
    return Matching(Match.ONE_TO_ONE, targets, how)


def _one_to_one(counts: np.ndarray) -> tuple[int | None, ...]:
    """For each column of `counts` (truths, values), its row in the best assignment, if any."""
    from scipy.optimize import linear_sum_assignment

    rows, columns = linear_sum_assignment(counts, maximize=True)
    pairs = {int(c): int(r) for r, c in zip(rows, columns) if counts[r, c]}
    return tuple(pairs.get(column) for column in range(counts.shape[1]))


def pixels_right(counts: np.ndarray, targets: Sequence[int | None]) -> int:
    """The pixels of `counts` (truths, values) that are right under `targets`."""
    return sum(int(counts[row, column]) for column, row in enumerate(targets) if row is not None)


def _word(by_name: bool) -> str:
    return "name" if by_name else "value"


def _listed(names: Sequence[str]) -> str:
    return ", ".join(f"“{name}”" for name in names[:6]) + (", …" if len(names) > 6 else "")
