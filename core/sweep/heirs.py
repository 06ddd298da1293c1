"""Carrying names, colours and merges from one sweep to a later one of the same ground."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.errors import SarmixError
from ..classmap.nearest import Nearest
from ..model.grouping import Group, complete_groups, edits_of, group_numbers
from .file import SweepFile

_SAME = 0.8
"""A class and its heirs must each have this share of their pixels in the other."""
_LEAST_COMMON = 0.5
"""Of the smaller map, the share that must lie on the other."""
_SIDE = 512
"""Maps are compared on at most this many pixels across."""


def carry_groups(
    old: SweepFile, k: int, groups: Sequence[Group], new: SweepFile
) -> tuple[int, tuple[Group, ...]] | None:
    """A K of `new`, and the groups that say of its classes what `groups` say of the old `k`.

    That is the nearest K to the old that `new` has. None unless each edited class has clear heirs.
    """
    ks = [each.k for each in new.sweep.solutions]
    new_k, model = min(max(k, ks[0]), ks[-1]), old.sweep.solution(k).model
    groups = complete_groups(model, groups)
    before, after = old.read(k), new.read(new_k)
    try:
        here, there = _on_common_ground(old, before, new, after)
        back = _on_common_ground(new, after, old, before)
    except SarmixError:
        return None
    if max(_share_on_both(here, there), _share_on_both(*back)) < _LEAST_COMMON:
        return None
    pairs = group_numbers(model, groups)[here].astype(np.intp) * (new_k + 1) + there
    shared = np.bincount(pairs, minlength=(len(groups) + 1) * (new_k + 1)).reshape(-1, new_k + 1)
    common = shared[1:, 1:]
    carried = []
    for index, group in enumerate(groups):
        heirs = (common.argmax(0) == index) & common.any(0)
        if not edits_of([group]):
            continue
        kept = common[index, heirs].sum()
        if not kept or kept < _SAME * max(common[index].sum(), common[:, heirs].sum()):
            return None
        carried.append(replace(group, classes=tuple((np.flatnonzero(heirs) + 1).tolist())))
    return new_k, edits_of(carried)


def _share_on_both(other: np.ndarray, own: np.ndarray) -> float:
    """Of the classes `own` (n,) that are data, the share where `other` (n,) is too."""
    return np.count_nonzero(other[own > 0]) / max(np.count_nonzero(own), 1)


def _on_common_ground(
    source: SweepFile, theirs: np.ndarray, target: SweepFile, ours: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The classes (n,) of the bands `theirs` and `ours` (rows, columns), at spots of `target`."""
    step = -(-max(ours.shape) // _SIDE)
    if source.grid == target.grid:
        return theirs[::step, ::step].ravel(), ours[::step, ::step].ravel()
    spots, found = target.grid.coarsen(step), []
    for file, band in (source, theirs), (target, ours):
        values = np.zeros((spots.height, spots.width), np.uint8)
        for part, under, rows, columns in Nearest(file.grid, spots, file.path).pieces(spots.whole):
            inside = (rows >= 0) & (columns >= 0)
            values[part.slices] = np.where(inside, band[under.slices][rows, columns], 0)
        found.append(values.ravel())
    return found[0], found[1]
