"""The linear assignment problem, for a few dozen classes.

SciPy's solver comes with all of `scipy.optimize`, which takes as long to load as a small sweep
takes to fit.
"""

from __future__ import annotations

import numpy as np


def cheapest_pairs(costs: np.ndarray) -> list[tuple[int, int]]:
    """As many (row, column) of `costs` (rows, columns) as share neither, at the least total.

    Each row joins along its shortest augmenting path, as in Jonker and Volgenant (1987), A Shortest
    Augmenting Path Algorithm for Dense and Sparse Linear Assignment Problems.
    """
    rows, columns = costs.shape
    if rows > columns:
        return sorted((row, column) for column, row in cheapest_pairs(costs.T))
    prices, holder = np.zeros(columns), np.full(columns, -1)
    for row in range(rows):
        distance, reached = costs[row] - prices, np.zeros(columns, bool)
        before = np.full(columns, -1)
        end = distance.argmin()
        while holder[end] >= 0:
            reached[end] = True
            onward = costs[holder[end]] - prices
            onward += distance[end] - onward[end]
            shorter = (onward < distance) & ~reached
            distance[shorter], before[shorter] = onward[shorter], end
            end = np.where(reached, np.inf, distance).argmin()
        prices[reached] += distance[reached] - distance[end]
        while before[end] >= 0:
            holder[end], end = holder[before[end]], before[end]
        holder[end] = row
    return sorted((int(row), column) for column, row in enumerate(holder) if row >= 0)
