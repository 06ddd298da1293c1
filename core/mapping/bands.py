"""Which bands of another scene stand for a model's."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Callable

from ..base.errors import SarmixError
from ..base.progress import Progress
from ..base.words import listed
from ..readers.source.names import UNNAMED
from ..readers.source.terms import term_of
from ..scene.dates import find_date, polarisation
from ..scene.scene import BANDS
from .dates import match_dates

_MOST_LISTED = 8


def match_bands(
    wanted: Sequence[str], present: Sequence[str], chosen_by_user: bool, progress: Progress
) -> list[int]:
    """For each of the model's channels, its index in the scene's.

    Names decide, then polarisations within names, then their dates. Order decides only where one
    side has no names, or where the user chose the bands.
    """
    if tuple(wanted) == tuple(present):
        if len(wanted) > 1 and _is_nameless(wanted):
            progress.info("The bands have no names, so their order must be that of the model's.")
        return list(range(len(wanted)))
    nameless = _is_nameless(wanted) or _is_nameless(present)
    in_order = len(wanted) == len(present) and (nameless or chosen_by_user)
    found = None
    if not (nameless and chosen_by_user):
        keys = str.casefold, _polarisation, _dated
        found = next(filter(None, (_by_key(wanted, present, key) for key in keys)), None)
    if found is None and not nameless and (paired := match_dates(wanted, present, progress)):
        return paired
    if found is None and not in_order:
        raise SarmixError(
            f"The model needs the bands {listed(wanted, _MOST_LISTED)}, and the scene has "
            f"{listed(present, _MOST_LISTED)}. Choose a scene with those, with any further files "
            f"as MORE_INPUTS, or set BANDS to the {len(wanted)} that stand for them, in the "
            "model's order."
        )
    indices = found or list(range(len(wanted)))
    pairs = listed([f"{present[i]} for {name}" for name, i in zip(wanted, indices)], _MOST_LISTED)
    if found and not nameless:
        progress.info(f"Bands matched by name: {pairs}.")
    else:
        progress.warn(
            f"Names do not tell which band is which, so the model takes {pairs}. If that is "
            "wrong, set BANDS."
        )
    return indices


def kind_in_words(kind: str) -> str:
    return "bands of backscatter" if kind == BANDS else f"a {kind} matrix"


def _is_nameless(names: Sequence[str]) -> bool:
    return all(UNNAMED.fullmatch(name) for name in names)


def _polarisation(name: str) -> str:
    return term_of(name) or polarisation(name) or name.casefold()


def _dated(name: str) -> str:
    found = find_date(name)
    return (found.channel if found else name).casefold()


def _by_key(
    wanted: Sequence[str], present: Sequence[str], key: Callable[[str], str]
) -> list[int] | None:
    """None unless each wanted name has a band of its own, and only one."""
    keys = [key(name) for name in present]
    counts = Counter(keys)
    if any(counts[key(name)] != 1 for name in wanted):
        return None
    indices = [keys.index(key(name)) for name in wanted]
    return indices if len(set(indices)) == len(indices) else None
