"""The loop that grows water outwards from its seeds."""

from __future__ import annotations

import numpy as np

from ...base.jit import bare_kernel

CLOSED, OPEN, REACHED = 0, 1, 2


@bare_kernel
def grow(cells: np.ndarray, width: int, queue: np.ndarray, seeds: int, steps: int) -> None:
    """Turn the open cells within `steps` moves of a seed into reached ones. A move may be diagonal.

    `cells` is a flattened uint8 (rows, `width`) whose rim is closed. `queue`, int32 of the same
    size, starts with the places of `seeds` cells that are already reached.
    """
    head, tail = 0, seeds
    for _ in range(steps):
        front = tail
        while head < front:
            for row in range(queue[head] - width, queue[head] + 2 * width, width):
                for place in range(row - 1, row + 2):
                    if cells[place] == OPEN:
                        cells[place] = REACHED
                        queue[tail] = place
                        tail += 1
            head += 1
