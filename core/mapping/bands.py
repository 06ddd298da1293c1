"""Which bands of another scene stand for a model's."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Callable

from ..base.errors import SarmixError
from ..base.progress import Progress
from ..readers.source.names import UNNAMED

_POLARISATION = re.compile(r"(?<![a-z])(?:hh|hv|vh|vv)(?![a-z])", re.IGNORECASE)


def match_bands(
    wanted: Sequence[str], present: Sequence[str], chosen_by_user: bool, progress: Progress
) -> list[int]:
    """For each of the model's channels, its index in the scene's.

    Names decide, then polarisations within names. Order decides only where one side has no names,
    or where the user chose the bands.
    """
    if tuple(wanted) == tuple(present):
        if len(wanted) > 1 and _is_nameless(wanted):
            progress.info("The bands have no names, so their order must be that of the model's.")
        return list(range(len(wanted)))
    nameless = _is_nameless(wanted) or _is_nameless(present)
    in_order = len(wanted) == len(present) and (nameless or chosen_by_user)
    found = None
    if not (nameless and chosen_by_user):
        found = _by_key(wanted, present, str.casefold) or _by_key(wanted, present, _polarisation)
    if found is None and not in_order:
        raise SarmixError(
            f"The model needs the bands {', '.join(wanted)}, and the scene has "
            f"{', '.join(present)}. Choose a scene with those, or set BANDS to the "
            f"{len(wanted)} that stand for them, in the model's order."
        )
    indices = found or list(range(len(wanted)))
    pairs = ", ".join(f"{present[index]} for {name}" for name, index in zip(wanted, indices))
    if found and not nameless:
        progress.info(f"Bands matched by name: {pairs}.")
    else:
        progress.warn(
            f"Names do not tell which band is which, so the model takes {pairs}. If that is "
            "wrong, set BANDS."
        )
    return indices


def _is_nameless(names: Sequence[str]) -> bool:
    return all(UNNAMED.fullmatch(name) for name in names)


def _polarisation(name: str) -> str:
    found = {each.upper() for each in _POLARISATION.findall(name)}
    # A ratio such as VV/VH names two, and is neither.
    return found.pop() if len(found) == 1 else name.casefold()


def _by_key(
    wanted: Sequence[str], present: Sequence[str], key: Callable[[str], str]
) -> list[int] | None:
    """None unless each wanted name has a band of its own, and only one."""
    keys = [key(name) for name in present]
    if any(keys.count(key(name)) != 1 for name in wanted):
        return None
    indices = [keys.index(key(name)) for name in wanted]
    return indices if len(set(indices)) == len(indices) else None
