"""What each class of a truth says about water or about change, by its name or by its code."""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from ...base.errors import SarmixError
from ...base.words import name_key, quoted
from ...model.model import CHANGE, WATER
from ...truth.class_values import TruthClass
from ...truth.truth import Truth


class Meaning(Enum):
    """Each value is the name of a row of the confusion matrix."""

    LAND = "Land"
    WATER = "Water"
    PERMANENT = "Permanent water"
    FLOODED = "Flooded"
    DRIED = "Dried"
    NOT_FLOODED = "Not flooded"
    UNCHANGED = "Unchanged"
    CHANGED = "Changed"
    DARKER = "Darker"
    BRIGHTER = "Brighter"
    UNLABELLED = "Unlabelled"


MAP_CLASSES = {
    WATER: {1: Meaning.LAND, 2: Meaning.WATER, 3: Meaning.FLOODED, 4: Meaning.DRIED},
    CHANGE: {1: Meaning.UNCHANGED, 2: Meaning.DARKER, 3: Meaning.BRIGHTER},
}
"""By question, the meaning of each value of its map."""
FOUND = {
    *(Meaning.WATER, Meaning.PERMANENT, Meaning.FLOODED),
    *(Meaning.CHANGED, Meaning.DARKER, Meaning.BRIGHTER),
}
"""What a map looks for, as against the rest."""
_NO_AND_YES = {WATER: (Meaning.LAND, Meaning.WATER), CHANGE: (Meaning.UNCHANGED, Meaning.CHANGED)}

_NOT = r"(?:not?|non|un|without) ?"
_FLOOD = r"(?:flood(?:s|ed|ing|waters?)?|inundat(?:ed|ion)|submerged)"
_WATER = (
    r"(?:water(?:s|bod(?:y|ies)|ways?|courses?)?|wet|lakes?|rivers?|seas?|oceans?|ponds?|streams?"
    r"|reservoirs?|canals?|lagoons?|estuary|eau|wasser|[aá]gua|acqua|вода|水体?)"
)
_OTHER = r"(?:others?|rest)"
_LONGEST_NAME = 80
_MISSING = ("na", "n/a", "#n/a", "nan", "null")
"""What R, spreadsheets and QGIS write for an empty cell."""
_CHANGE = r"(?:chang(?:e|es|ed))"
_COVER = (
    r"(?:(?:dry|farm|crop|grass|wood|shrub)? ?lands?|dry|ground|terrain|islands?|fields?|crops?"
    r"|agricultur(?:e|al)|forests?|woods?|trees?|vegetation|grass|meadows?|pastures?|shrubs?"
    r"|urban|towns?|city|villages?|built(?: ?up)?|buildings?|settlements?|roads?|runways?|bare"
    r"|barren|soil|sand|desert|rocks?|mountains?|shadow|terre|tierra|terra|суша|陆地)"
)
# Words that add nothing to the one beside them.
_FILLER = re.compile(
    r"\b(?:open|surface|inland|fresh|calm|rough|deep|shallow|bod(?:y|ies)|areas?|extent|mask"
    r"|class|pixels?|new(?:ly)?|became|is|and|or|up|out)\b"
)
_EITHER = (
    (
        r"no ?(?:data|label)|un(?:known|certain|sure|labell?ed|classified|defined)|ignored?|void"
        r"|not (?:labell?ed|classified|analy[sz]ed)|invalid|clouds?|cloud shadows?",
        Meaning.UNLABELLED,
    ),
)
# Each pattern must match a whole name. The first that does counts.
_NAMES = {
    WATER: (
        *_EITHER,
        (rf"{_NOT}{_FLOOD}(?: {_WATER})?", Meaning.NOT_FLOODED),
        (rf"{_NOT}{_WATER}|{_NOT}{_FLOOD} {_COVER}", Meaning.LAND),
        (rf"background|{_OTHER}|none|no|false", Meaning.LAND),
        (rf"(?:dried|receded)(?: {_WATER})?|{_FLOOD} receded", Meaning.DRIED),
        (rf"{_FLOOD}(?: {_WATER}| {_COVER})*|(?:temporary) {_WATER}", Meaning.FLOODED),
        (rf"(?:permanent|perennial|reference)(?: {_WATER})*|{_WATER} permanent", Meaning.PERMANENT),
        (rf"{_WATER}(?: {_WATER})*|yes|true", Meaning.WATER),
        (rf"{_COVER}(?: {_COVER})*", Meaning.LAND),
    ),
    CHANGE: (
        *_EITHER,
        (rf"{_NOT}(?:{_CHANGE}|{_FLOOD})|same|stable|constant", Meaning.UNCHANGED),
        (rf"background|{_OTHER}|none|no|false", Meaning.UNCHANGED),
        (rf"(?:darker|darkened|decreased?|negative {_CHANGE})(?: {_CHANGE})?", Meaning.DARKER),
        (
            rf"(?:brighter|brightened|increased?|positive {_CHANGE})(?: {_CHANGE})?",
            Meaning.BRIGHTER,
        ),
        (rf"{_CHANGE}|different|{_FLOOD}|dried|yes|true", Meaning.CHANGED),
    ),
}
# A word among others, as in "Lake Victoria" and in "river bank", is only a hint.
_HINTS = {
    WATER: (
        (
            rf"{_NOT}(?:{_WATER}|{_FLOOD})|{_COVER}|banks?|shores?|plains?|ice|{_OTHER}",
            Meaning.LAND,
        ),
        (_FLOOD, Meaning.FLOODED),
        (_WATER, Meaning.WATER),
    ),
    CHANGE: ((rf"{_NOT}{_CHANGE}|stable", Meaning.UNCHANGED), (_CHANGE, Meaning.CHANGED)),
}


class Reading(NamedTuple):
    meanings: tuple[Meaning, ...]
    """For each class of the truth."""
    by_code: bool
    """Whether a code, and no name, told what is water or what changed."""
    guessed: tuple[int, ...] = ()
    """The indices of the classes whose names do not bear out their meaning."""


def read_meanings(question: str, truth: Truth) -> Reading:
    """Names decide, and then codes. The map has no say. It refuses what cannot be told."""
    classes = truth.classes
    sure = [sure_meaning(question, each.name) for each in classes]
    if len(classes) > 1 and FOUND.isdisjoint(sure):  # Beside land alone, "other" may be the water.
        sure = [None if re.fullmatch(_OTHER, _words(c.name)) else m for m, c in zip(sure, classes)]
    known = [meaning or _hint(question, each.name) for meaning, each in zip(sure, classes)]
    guessed = tuple(i for i, each in enumerate(classes) if each.named and sure[i] is None)
    unknown = [each for each, meaning in zip(classes, known) if meaning is None]
    no, yes = _NO_AND_YES[question]
    coded = _by_code(question, classes, known)
    found = not FOUND.isdisjoint(known)
    worded = all(each.named for each in unknown)
    if coded and unknown and not (worded and found):
        return Reading(tuple(m or code for m, code in zip(known, coded)), not found, guessed)
    # Any cover that is not water is land, and any event is a change.
    rest = None
    if question == CHANGE and Meaning.UNCHANGED in known:
        rest = yes
    elif found:
        rest = no
    if unknown and rest is None:
        raise _unreadable(question, truth, unknown)
    guessed = tuple(i for i, meaning in enumerate(sure) if meaning is None)
    meanings = tuple(meaning or rest or no for meaning in known)
    if set(meanings) == {Meaning.UNLABELLED}:
        raise _unreadable(question, truth, classes)
    return Reading(meanings, False, guessed)


def means_unlabelled(name: str) -> bool:
    """Whether it only says that the class could not be told, as “cloud” and “?” do."""
    blank = not name.strip("?-– ") or name_key(name) in _MISSING
    return blank or sure_meaning(WATER, name) == Meaning.UNLABELLED


def _words(name: str) -> str:
    """In lower case, with single spaces and nothing but letters."""
    return " ".join(re.findall(r"[^\W\d_]+", name_key(re.sub("(?<=[a-z])(?=[A-Z])", " ", name))))


def sure_meaning(question: str, name: str) -> Meaning | None:
    if len(name) > _LONGEST_NAME:
        return None
    # Odd capitals, as in "wAter", must not split a word.
    for words in _words(name.lower()), _words(name):
        for text in words, " ".join(_FILLER.sub("", words).split()):
            for pattern, meaning in _NAMES[question]:
                if re.fullmatch(pattern, text):
                    return meaning
    return None


def _hint(question: str, name: str) -> Meaning | None:
    words = _words(name)
    found = (m for pattern, m in _HINTS[question] if re.search(rf"\b(?:{pattern})\b", words))
    return next(found, None)


def _by_code(
    question: str, classes: Sequence[TruthClass], known: Sequence[Meaning | None]
) -> list[Meaning] | None:
    """None unless the codes are a map's or a mask's, and agree with the names that are `known`."""
    codes = {c.code for c, meaning in zip(classes, known) if meaning != Meaning.UNLABELLED}
    no, yes = _NO_AND_YES[question]
    table: dict[int | None, Meaning]
    if codes <= {1, 2}:
        table = {1: no, 2: yes}
    elif codes <= set(MAP_CLASSES[question]):
        table = dict(MAP_CLASSES[question].items())
    elif codes <= {0, 1} or codes <= {0, 255}:
        table = {0: no, 1: yes, 255: yes}
    else:
        return None
    coded = [table.get(each.code, Meaning.UNLABELLED) for each in classes]
    named = ((m, c) for m, c in zip(known, coded) if m not in (None, Meaning.UNLABELLED))
    return coded if all((m in FOUND) == (c in FOUND) for m, c in named) else None


def _unreadable(question: str, truth: Truth, classes: Sequence[TruthClass]) -> SarmixError:
    no, yes = (meaning.value.lower() for meaning in _NO_AND_YES[question])
    zero = any(each.code == 0 for each in classes) and bool(truth.name) and not truth.field
    return SarmixError(
        f"Cannot tell which classes of the truth are {yes}: it has "
        f"{quoted([each.name for each in classes], 8)}. Name them “{no}” and “{yes}”, or code "
        f"them 1 for {no} and 2 for {yes}, or 0 and 1."
        + (" If 0 is unlabelled, set TRUTH_NODATA to 0." if zero else "")
        + " To pair the classes by their overlap, set MATCH to the commonest truth."
    )
