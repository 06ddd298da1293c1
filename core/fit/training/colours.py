"""Colours for training classes: the customary one for a familiar name, and all of them distinct."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import cycle

import numpy as np

from ...base.colours import kept_apart, to_hex, to_rgb

# The first row with one of a name's words wins, so "bare land" is bare.
_CUSTOMARY = {
    "#4fb0a5": "wetland marsh swamp mangrove bog",
    "#5fb4f0": "flood flooded inundated",
    "#1f63c6": "water sea ocean lake river pond reservoir",
    "#eef4fa": "snow ice glacier",
    "#6a3160": "urban city town built builtup building settlement residential industrial",
    "#555555": "road runway railway",
    "#1b6e35": "forest wood woodland tree",
    "#b08a5a": "bare barren soil rock mountain",
    "#eedc9a": "sand beach desert",
    "#e8c33a": "crop cropland agriculture agricultural farmland field",
    "#9bd162": "grass grasses grassland pasture meadow",
    "#4ca64c": "vegetation shrub shrubland",
    "#d9c89e": "land dry",
}
_LAND = "#d9c89e"
_NEGATIONS = {"no", "non", "not"}
_OTHERS = "#e69f00 #f3a6c8 #009e8e #cc79a7 #8c564b #b5bd22 #56b4e9 #3d2b56 #808080 #2f4b7c".split()


def training_colours(names: Sequence[str], given: Sequence[str] = ()) -> list[str]:
    """#rrggbb for each name. The `given` ones stay, if each class has its own."""
    if len(set(given) - {""}) == len(names):
        return list(given)
    customary, others = [_customary(name) for name in names], cycle(_OTHERS)
    # Those that come first keep their colour where two are alike.
    order = sorted(range(len(names)), key=lambda index: customary[index] is None)
    wanted = [to_rgb(customary[index] or next(others)) for index in order]
    chosen = dict(zip(order, kept_apart(np.array(wanted))))
    return [to_hex(chosen[index]) for index in range(len(names))]


def another_colour(name: str, taken: Sequence[str]) -> str:
    """#rrggbb for one more class, apart from the `taken` ones, which stay as they are."""
    spare = next((colour for colour in _OTHERS if colour not in taken), _OTHERS[0])
    wanted = [to_rgb(colour) for colour in (*taken, _customary(name) or spare)]
    return to_hex(kept_apart(np.array(wanted))[-1])


def _customary(name: str) -> str | None:
    words = set(re.findall(r"[^\W\d_]+", name.casefold()))
    words |= {word.removesuffix("s") for word in words}
    if words & _NEGATIONS:
        return _LAND if words & {"water", "flood", "flooded"} else None
    return next((colour for colour, row in _CUSTOMARY.items() if words & set(row.split())), None)
