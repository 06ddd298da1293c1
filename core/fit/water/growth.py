"""Growing a mask outwards from its seeds."""

from __future__ import annotations

import numpy as np

from . import kernels


def grown(seeds: np.ndarray, allowed: np.ndarray, steps: int) -> np.ndarray:
    """The `allowed` blocks that such blocks link to a seed, in at most `steps` moves.

    All three are bool (rows, columns). A seed that is not allowed does not count.
    """
    seeds = np.pad(seeds & allowed, 1)
    cells = np.pad(allowed, 1).view(np.uint8) + seeds
    inner = seeds[1:-1, 1:-1] & seeds[:-2, 1:-1] & seeds[2:, 1:-1]
    # A seed amid seeds has nothing to add, and the open sea has no others.
    seeds[1:-1, 2:-2] &= ~(inner[:, 1:-1] & inner[:, :-2] & inner[:, 2:])
    places = np.flatnonzero(seeds)
    queue = np.empty(cells.size, np.int32)
    queue[: len(places)] = places
    kernels.grow(cells.ravel(), cells.shape[1], queue, len(places), steps)
    return cells[1:-1, 1:-1] == kernels.REACHED
