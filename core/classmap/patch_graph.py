"""Small patches and their borders as a graph, on which each joins a neighbour."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

KEPT = 256
"""The nodes below this stand for all that keeps that class number. Node 0 is no data."""
PIXELS, SIZE, PLACE, OPEN = range(4)


class PatchGraph(NamedTuple):
    """A node from `KEPT` up is a small patch, or a part of a patch."""

    classes: np.ndarray
    """uint8 (nodes,)"""
    sums: np.ndarray
    """(4, nodes): `PIXELS`; `SIZE`, which is 1 for the smallest patch that is kept; `PLACE`, the
    sum of the pixels' flat indices in the map; and `OPEN`, above 0 if it may go on elsewhere.
    """
    one: np.ndarray
    other: np.ndarray
    length: np.ndarray
    """Like `one` and `other`, (borders,): which two nodes meet, and along how many pixels."""

    @classmethod
    def of(cls, classes: np.ndarray, sums: np.ndarray, *borders: np.ndarray) -> PatchGraph:
        """From the classes (n,) and sums (4, n) of the nodes that follow the kept ones."""
        kept = np.arange(KEPT).astype(np.uint8)
        return cls(np.append(kept, classes), np.hstack([np.zeros((4, KEPT)), sums]), *borders)


def components(count: int, one: np.ndarray, other: np.ndarray) -> tuple[int, np.ndarray]:
    """How many groups the links (n,) make of `count` nodes, and each node's group (count,)."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(_summed(np.ones(len(one)), one, other, count), directed=False)


def _summed(weights: np.ndarray, rows: np.ndarray, columns: np.ndarray, size: int) -> Any:
    """A sparse square matrix of entries, each (n,), in which those at one place are added up."""
    from scipy.sparse import csr_matrix

    return csr_matrix((weights, (rows, columns)), (size, size))


def stack(graphs: Sequence[PatchGraph]) -> tuple[PatchGraph, list[np.ndarray]]:
    """One graph of all, and for each of them what became of its nodes, as (nodes,)."""
    moves, count = [], KEPT
    for graph in graphs:
        move = np.arange(len(graph.classes), dtype=np.int32)
        move[KEPT:] += count - KEPT
        moves.append(move)
        count += len(move) - KEPT
    return PatchGraph.of(
        np.concatenate([graph.classes[KEPT:] for graph in graphs]),
        np.hstack([graph.sums[:, KEPT:] for graph in graphs]),
        np.concatenate([move[graph.one] for graph, move in zip(graphs, moves)]),
        np.concatenate([move[graph.other] for graph, move in zip(graphs, moves)]),
        np.concatenate([graph.length for graph in graphs]),
    ), moves


def settle(graph: PatchGraph) -> tuple[PatchGraph, np.ndarray]:
    """Let small patches join their neighbours. Gives what is left, and the new nodes (nodes,).

    The result is that of taking the smallest patch of the whole map, giving it the class with
    which it has the longest border, and so on. But every patch that is smaller than all its
    neighbours moves at once, as nothing can change around it before its turn. An open patch
    waits, and so do the larger ones that touch a patch that waits.
    """
    graph, moves = _fuse(graph)
    later = np.arange(len(graph.classes), dtype=np.int32)
    while (classes := _join_smallest(graph)) is not None:
        graph, move = _fuse(graph._replace(classes=classes))
        later = move[later]
    return graph, later[moves]


def _fuse(graph: PatchGraph) -> tuple[PatchGraph, np.ndarray]:
    """Make one node of those that touch and have one class, and drop those that are settled.

    Gives that graph, and each node's new node (nodes,).
    """
    classes, sums, one, other, length = graph
    first, second = classes[one], classes[other]
    same = np.flatnonzero(first == second)
    count, group = components(len(classes), one[same], other[same])
    group_classes = np.empty(count, np.uint8)
    group_classes[group] = classes
    sums = np.array([np.bincount(group, row, count) for row in sums])
    small = (sums[SIZE] < 1) & (group_classes > 0)
    small[group[:KEPT]] = False
    is_small = small[group]
    live = np.flatnonzero(
        (first != second) & (first > 0) & (second > 0) & (is_small[one] | is_small[other])
    )
    one, other = group[one[live]], group[other[live]]
    unsettled = sums[OPEN] > 0
    unsettled[one] = unsettled[other] = True
    left = np.flatnonzero(small & unsettled)
    node = group_classes.astype(np.int32)
    node[left] = KEPT + np.arange(len(left))
    one, other, size = node[one], node[other], KEPT + len(left)
    ends = np.maximum(one, other), np.minimum(one, other)
    borders = _summed(length[live], ends[0], ends[1], size).tocoo()
    fused = PatchGraph.of(
        group_classes[left], sums[:, left], borders.row, borders.col, borders.data
    )
    return fused, node[group]


def _join_smallest(graph: PatchGraph) -> np.ndarray | None:
    """The classes (nodes,) after one round, or None if no patch of the fused `graph` can move."""
    classes, sums, one, other, length = graph
    turn = _turns(sums)
    waits = sums[OPEN] > 0
    waits[np.where(turn[one] < turn[other], other, one)] = True
    waits[:KEPT] = True
    moving = np.flatnonzero(~(waits[one] & waits[other]))
    if not len(moving):
        return None
    one, other = one[moving], other[moving]
    mover = np.where(waits[one], other, one)
    beside = classes[one + other - mover]
    votes = _summed(length[moving], mover, beside, len(classes))
    movers = np.flatnonzero(np.diff(votes.indptr))
    # Of equal borders, that of the lower class number wins.
    best = np.maximum.reduceat(votes.data * KEPT + (KEPT - 1 - votes.indices), votes.indptr[movers])
    classes = classes.copy()
    classes[movers] = KEPT - 1 - best % KEPT
    return classes


def _turns(sums: np.ndarray) -> np.ndarray:
    """(nodes,): the fewer pixels, the lower. The kept nodes come last.

    Equals take turns by a hash of their place. In reading order they would need a round each.
    """
    mixed = sums[PLACE].astype(np.uint64)
    for _ in range(2):
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    turn = sums[PIXELS].astype(np.uint64) << np.uint64(28) | mixed >> np.uint64(36)
    turn[:KEPT] = np.iinfo(np.uint64).max
    return turn
