"""Matching a map of water or of change to truth by what their classes mean."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ...base.words import quoted
from ...model.model import CHANGE, WATER
from ...truth.truth import Truth
from .matching import Match, Matching
from .meanings import FOUND, MAP_CLASSES, Meaning, Reading, read_meanings

_SOUGHT: dict[str, dict[str, tuple[int, ...]]] = {
    WATER: {"water": (2, 3), "flood": (3,)},
    CHANGE: {"change": (2, 3)},
}
"""By question, what has an IoU of its own, and its values on the map."""


def question_of(names: Mapping[float, str]) -> str:
    """Of a raster that has lost its model, as a clipped map has, but kept its classes' `names`."""
    plain = {value: re.sub(r", [^,]+ %$", "", name) for value, name in names.items()}
    for question, meanings in MAP_CLASSES.items():
        own = {value: meaning.value for value, meaning in meanings.items()}
        if len(plain) > 1 and plain.items() <= own.items():
            return question
    return ""


def match_by_meaning(
    question: str, truth: Truth, values: Sequence[float], counts: np.ndarray
) -> Matching:
    """`counts` is (the truth's classes, values). It raises doubts, and never changes the match.

    Classes that only one side tells apart are joined.
    """
    reading = read_meanings(question, truth)
    mapped = [MAP_CLASSES[question].get(int(value)) if value % 1 == 0 else None for value in values]
    if question == WATER:
        joined = _joined_water(set(reading.meanings), Meaning.FLOODED in mapped)
    else:
        joined = _joined_change(set(reading.meanings))
    of_truth = [joined.get(meaning, meaning) for meaning in reading.meanings]
    of_map = [meaning and joined.get(meaning, meaning) for meaning in mapped]
    used: list[Meaning] = [
        m for m in Meaning if m != Meaning.UNLABELLED and m in (*of_truth, *of_map)
    ]
    rows = tuple(used.index(m) if m in used else None for m in of_truth)
    targets = tuple(used.index(m) if m else None for m in of_map)

    how = f"The truth is read as: {_pairs(truth, of_truth, range(len(rows)))}."
    moved = [
        f"{own.value} counts as {row.value.lower()}"
        for own, row in zip(mapped, of_map)
        if own and row and own != row
    ]
    if moved:
        how += f" On the map, {', and '.join(moved)}."
    doubts = _doubts(question, reading, mapped, counts)
    if reading.guessed:
        doubts.append(
            "These names of the truth leave their meaning open, so this is a guess: "
            f"{_pairs(truth, of_truth, reading.guessed)}. Rename them if it is wrong."
        )
    names = tuple(meaning.value for meaning in used)
    return Matching(Match.AUTOMATIC, targets, how, tuple(doubts), rows, names)


def sought_ious(
    question: str, values: Sequence[float], columns: Sequence[int | None], counts: np.ndarray
) -> dict[str, float]:
    """The IoU of water, flood or change, for each that the confusion matrix `counts` tells apart.

    `counts` is (rows, columns), and `columns` has the column of each of the map's `values`. An IoU
    is NaN where neither the map nor the truth has any.
    """
    ious = {}
    for name, sought in _SOUGHT.get(question, {}).items():
        inside, outside = (
            {c for v, c in zip(values, columns) if c is not None and (v in sought) == wanted}
            for wanted in (True, False)
        )
        rows = [column for column in inside if column < len(counts)]
        if rows and inside.isdisjoint(outside):
            both = float(counts[np.ix_(rows, list(inside))].sum())
            either = float(counts[rows].sum() + counts[:, list(inside)].sum()) - both
            ious[name] = both / either if either else float("nan")
    return ious


def _joined_water(said: Collection[Meaning], two_dates: bool) -> dict[Meaning, Meaning]:
    """The row of each meaning that has none of its own. `said` are those of the truth."""
    joined = {Meaning.PERMANENT: Meaning.WATER, Meaning.NOT_FLOODED: Meaning.LAND}
    if not two_dates or Meaning.DRIED not in said:
        joined[Meaning.DRIED] = Meaning.LAND
    dated = {Meaning.FLOODED, Meaning.DRIED, Meaning.PERMANENT, Meaning.NOT_FLOODED}
    if not two_dates or dated.isdisjoint(said):
        joined[Meaning.FLOODED] = Meaning.WATER
    elif Meaning.NOT_FLOODED in said and {Meaning.WATER, Meaning.PERMANENT}.isdisjoint(said):
        return dict.fromkeys((Meaning.LAND, Meaning.WATER, Meaning.DRIED), Meaning.NOT_FLOODED)
    return joined


def _joined_change(said: Collection[Meaning]) -> dict[Meaning, Meaning]:
    if Meaning.CHANGED in said or FOUND.isdisjoint(said):
        return dict.fromkeys((Meaning.DARKER, Meaning.BRIGHTER), Meaning.CHANGED)
    return {}


def _doubts(
    question: str,
    reading: Reading,
    mapped: Sequence[Meaning | None],
    counts: np.ndarray,
) -> list[str]:
    """Where the truth could be meant in another way. `counts` is (its classes, `mapped`)."""

    def pixels(true: Collection[Meaning], shown: Collection[Meaning]) -> int:
        where = np.ix_([m in true for m in reading.meanings], [m in shown for m in mapped])
        return int(counts[where].sum())

    doubts, said, two_dates = [], set(reading.meanings), Meaning.FLOODED in mapped
    rest = set(Meaning) - FOUND - {Meaning.UNLABELLED}
    if reading.by_code and pixels(FOUND, rest) + pixels(rest, FOUND) > counts.sum() / 2:
        doubts.append(
            "The map contradicts most of the truth, which has only codes to go by. If they "
            "mean the opposite of how they are read, name its classes, or set MATCH to one to one."
        )
    if question != WATER:
        return doubts
    lasting = not said.isdisjoint((Meaning.WATER, Meaning.PERMANENT))
    if two_dates and not lasting and (old := pixels([Meaning.FLOODED], [Meaning.WATER])):
        doubts.append(
            f"{old:,} flooded pixels of the truth are water on both dates of the map, and count as "
            "wrong. If its flood stands for all water, name that class “water”."
        )
    if not two_dates and not lasting and Meaning.NOT_FLOODED in said:
        doubts.append(
            "A map of one date cannot tell a flood from a lake, so lakes and rivers count as wrong "
            "where the truth says “not flooded”. Give the earlier date as BEFORE."
        )
    if not two_dates and reading.by_code and not said.isdisjoint((Meaning.FLOODED, Meaning.DRIED)):
        doubts.append(
            "The truth's codes are taken for those of a flood map: 1 land, 2 water, 3 flooded and "
            "4 dried. If they are other covers, name its classes."
        )
    return doubts


def _pairs(truth: Truth, meanings: Sequence[Meaning], which: Collection[int]) -> str:
    """Such as: “field”, “town” → land; “lake” → water."""
    groups: dict[Meaning, list[str]] = {}
    for index in which:
        groups.setdefault(meanings[index], []).append(truth.classes[index].name)
    return "; ".join(f"{quoted(names, 8)} → {m.value.lower()}" for m, names in groups.items())
