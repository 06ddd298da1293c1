"""The rings around whole patches, from their runs of pixels."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class Outlines(NamedTuple):
    """Each patch has its outer ring and then its holes. A ring ends on its first corner."""

    corners: np.ndarray
    """(corners, 2): columns and rows."""
    ring_ends: np.ndarray
    """(rings,): where in `corners` each ring stops."""
    patch_ends: np.ndarray
    """(patches,): where in `ring_ends` each patch stops."""


def outline(runs: np.ndarray, counts: np.ndarray) -> Outlines:
    """`runs` is int32 (n, 3): row, first column, and the column after the last.

    Each patch has as many in turn as `counts` (patches,) says, in reading order.

    Every run has a left side, which leads down, and a right side, which leads up, and a ring is a
    cycle of sides. Where two pixels of a patch meet at a corner alone, its rings pass between the
    other two. So no ring touches itself, and the polygon is valid.
    """
    order, heads = _cycles(_next_sides(runs, counts))
    x, ring_starts = runs[:, 1:].ravel()[order], np.flatnonzero(heads)
    next_x = np.roll(x, -1)
    next_x[np.append(ring_starts[1:], len(x)) - 1] = x[ring_starts]
    turns = np.flatnonzero(x != next_x)
    sides = order[turns]
    corners = np.empty((len(turns), 2, 2), np.int32)
    corners[:, 0, 0], corners[:, 1, 0] = x[turns], next_x[turns]
    corners[:, :, 1] = (runs[sides >> 1, 0] + 1 - (sides & 1))[:, None]
    starts = 2 * np.searchsorted(turns, ring_starts)
    ends = np.append(starts[1:], 2 * len(turns))
    points = corners.view(np.int64).ravel()
    closed = np.insert(points, ends, points[starts]).view(np.int32).reshape(-1, 2)
    patch_ends = np.searchsorted(order[ring_starts], 2 * np.cumsum(counts))
    return Outlines(closed, ends + np.arange(1, len(ends) + 1), patch_ends)


def subdivided(outlines: Outlines, longest: int) -> Outlines:
    """With further points, so that no edge is longer than `longest` pixels."""
    corners, ring_ends, patch_ends = outlines
    steps = np.diff(corners, axis=0, append=corners[-1:])
    steps[ring_ends - 1] = 0
    more = np.maximum(abs(steps).sum(1, dtype=np.int32) - 1, 0) // longest
    edges = np.flatnonzero(more)
    edges = np.repeat(edges, more[edges])
    ranks = np.arange(1, len(edges) + 1) - np.searchsorted(edges, edges)
    points = corners[edges] + np.sign(steps[edges]) * longest * ranks[:, None]
    ring_ends = ring_ends + np.searchsorted(edges, ring_ends)
    return Outlines(np.insert(corners, edges + 1, points, axis=0), ring_ends, patch_ends)


def _next_sides(runs: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """(2 n,): the side that follows each. Run i has the sides 2 i and 2 i + 1."""
    # All rows of all patches lie end to end on one line, with an empty row between patches.
    row, height = int(runs[:, 2].max()) + 1, int(runs[:, 0].max()) + 2
    line = (np.repeat(np.arange(len(counts), dtype=np.int64) * height, counts) + runs[:, 0]) * row
    starts, ends = line + runs[:, 1], line + runs[:, 2]
    del line
    following, last = np.empty((len(runs), 2), np.int32), len(runs) - 1
    for first in range(0, len(runs), 2**18):
        own = np.arange(first, min(first + 2**18, len(runs)))
        start, end = starts[own], ends[own]
        below = np.minimum(np.searchsorted(ends, start + row), last)
        touches = (starts[below] <= end + row) & (ends[below] >= start + row)
        back_up = (own > 0) & (ends[own - 1] + row >= starts[below])
        following[own, 0] = np.where(
            touches, np.where(back_up, 2 * own - 1, 2 * below), 2 * own + 1
        )
        above = np.searchsorted(starts, end - row, "right") - 1
        touches = (above >= 0) & (ends[above] >= start - row)
        back_down = (own < last) & (starts[np.minimum(own + 1, last)] - row <= ends[above])
        following[own, 1] = np.where(
            touches, np.where(back_down, 2 * own + 2, 2 * above + 1), 2 * own
        )
    return following.ravel()


def _cycles(following: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A permutation (n,), cycle after cycle and each from its lowest, and a mask of those (n,)."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    size = len(following)
    index = np.arange(size + 1, dtype=np.int32)
    graph = csr_matrix((np.ones(size), following, index), (size, size))
    count, cycle = connected_components(graph, connection="strong")
    heads = np.empty(count, np.int32)
    heads[cycle[::-1]] = index[-2::-1]
    del cycle
    heads.sort()
    is_head = np.zeros(size, bool)
    is_head[heads] = True
    # With the end of each cycle led on to the next, one walk lists them all.
    tails = np.flatnonzero(is_head[following])
    graph.indices[tails] = heads[(np.searchsorted(heads, following[tails]) + 1) % count]
    order = breadth_first_order(graph, 0, return_predecessors=False)
    return order, is_head[order]
