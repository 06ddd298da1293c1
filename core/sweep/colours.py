"""Colours for the classes of a sweep, which stay with a class from one K to the next."""

from __future__ import annotations

import colorsys
from collections.abc import Sequence

import numpy as np

from ..base.colours import kept_apart, to_hex, to_rgb
from .assignment import cheapest_pairs

_LARGEST_ANCHOR = 8
# From dark to bright backscatter: water is blue, vegetation green, and built-up land purple.
# None is red, which marks the errors that are drawn over a map. Up to K = 8 they stay apart from
# each other and from that red for eyes that confuse red with green.
_DARKEST = "#1f5fa8"
_MIN_OVERLAP = 0.25
"""A class inherits a colour only where this much of it had that colour."""
_PALETTE = (
    ("#8aca81", 0.6),
    ("#6a3160", 1.0),
    ("#fbe04e", 0.35),
    ("#7cc7ea", 0.1),
    ("#e29728", 0.85),
    ("#f1ece0", 0.95),
    ("#2f7f66", 0.5),
    ("#b070b0", 0.9),
    ("#14402c", 0.7),
    ("#a5764a", 0.3),
    ("#35b8b2", 0.2),
)


def lasting_colours(
    labellings: Sequence[np.ndarray],
    ks: Sequence[int],
    anchor: int = 0,
    own: Sequence[Sequence[str]] = (),
    watery: Sequence[bool] = (),
) -> list[list[str]]:
    """For each K in rising order, given the same pixels' labels (n,), from 1 for the darkest.

    The classes of the K nearest to `anchor` get colours that suit their brightness, or else their
    `own`. From there, up and down, a class takes the colour of the class with which it shares most
    pixels, and only one that is new gets a new colour. `watery` says for each K whether its
    darkest class may be water, and so blue. By default it may.
    """
    first = int(np.clip(min(anchor, _LARGEST_ANCHOR) - ks[0], 0, len(ks) - 1))
    result: dict[int, list[str]] = {}
    for index in *range(first, len(ks)), *reversed(range(first)):
        near, kept = index + (1 if index < first else -1), {}
        if near in result:
            heirs = _heirs(labellings[near], ks[near], labellings[index], ks[index])
            kept = {new: result[near][old] for old, new in heirs}
        if own:
            colours = kept | _own_colours(kept, own[index])
        else:
            colours = kept | _new_colours(kept, ks[index], not watery or watery[index])
        result[index] = [colours[n] for n in range(ks[index])]
    return [result[index] for index in range(len(ks))]


def _heirs(before: np.ndarray, count: int, labels: np.ndarray, k: int) -> list[tuple[int, int]]:
    """Pairs of the indices of an old class and its heir, from the labels (n,) of each."""
    pairs = (before.astype(np.intp) - 1) * k + labels - 1
    shared = np.bincount(pairs, minlength=count * k).reshape(count, k)
    matches = cheapest_pairs(-shared)
    return [(a, b) for a, b in matches if shared[a, b] >= _MIN_OVERLAP * shared[:, b].sum()]


def _new_colours(kept: dict[int, str], k: int, watery: bool) -> dict[int, str]:
    """For the other classes of `k`, colours that are not in use and that suit their brightness."""
    blue = {0: _DARKEST} if watery and 0 not in kept and _DARKEST not in kept.values() else {}
    unused = [entry for entry in _palette(max(k, 4)) if entry[0] not in kept.values()]
    fresh = [n for n in range(k) if n not in kept | blue]
    if k == 2 and blue and not kept:
        unused = unused[:1]
    costs = np.abs(np.subtract.outer(np.divide(fresh, max(k - 1, 1)), [u[1] for u in unused]))
    return blue | {fresh[a]: unused[b][0] for a, b in cheapest_pairs(costs)}


def _own_colours(kept: dict[int, str], own: Sequence[str]) -> dict[int, str]:
    """For the other classes, their own colours, moved away from those in use."""
    fresh = [n for n in range(len(own)) if n not in kept]
    wanted = [*kept.values(), *(own[n] for n in fresh)]
    apart = kept_apart(np.array([to_rgb(colour) for colour in wanted]))
    return {n: to_hex(rgb) for n, rgb in zip(fresh, apart[len(kept) :])}


def _palette(count: int) -> list[tuple[str, float]]:
    """Colours, each with the brightness rank that suits it. Past the list, hues turn evenly."""
    entries = list(_PALETTE[:count])
    for n in range(len(entries), count):
        hue = n * 0.618034 % 1
        rgb = colorsys.hls_to_rgb(hue, (0.35, 0.55, 0.75)[n % 3], 0.6)
        entries.append((to_hex(round(255 * part) for part in rgb), hue))
    return entries
