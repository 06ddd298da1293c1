"""Colours for the classes of a sweep, which stay with a class from one K to the next."""

from __future__ import annotations

import colorsys
from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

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


def lasting_colours(labellings: Sequence[np.ndarray], ks: Sequence[int]) -> list[list[str]]:
    """For each K in rising order, given the same pixels' labels (n,), from 1 for the darkest.

    A class takes the colour of the class of the K before with which it shares most pixels. The
    darkest class is always blue, and a new class takes a colour that suits its brightness.
    """
    result: list[list[str]] = []
    for index, (labels, k) in enumerate(zip(labellings, ks)):
        colours = {0: _DARKEST}
        if index:
            before = len(result[-1])
            pairs = (labellings[index - 1].astype(np.intp) - 1) * k + labels - 1
            shared = np.bincount(pairs, minlength=before * k).reshape(before, k)[1:, 1:]
            for old, new in zip(*linear_sum_assignment(-shared)):
                if shared[old, new] >= _MIN_OVERLAP * np.count_nonzero(labels == new + 2):
                    colours[new + 1] = result[-1][old + 1]
        unused = [entry for entry in _palette(max(k, 4)) if entry[0] not in colours.values()]
        fresh = [n for n in range(k) if n not in colours]
        if k == 2 and fresh:
            unused = unused[:1]
        costs = np.abs(np.subtract.outer(np.divide(fresh, max(k - 1, 1)), [u[1] for u in unused]))
        for row, column in zip(*linear_sum_assignment(costs)):
            colours[fresh[row]] = unused[column][0]
        result.append([colours[n] for n in range(k)])
    return result


def _palette(count: int) -> list[tuple[str, float]]:
    """Colours, each with the brightness rank that suits it. Past the list, hues turn evenly."""
    entries = list(_PALETTE[:count])
    for n in range(len(entries), count):
        hue = n * 0.618034 % 1
        rgb = colorsys.hls_to_rgb(hue, (0.35, 0.55, 0.75)[n % 3], 0.6)
        entries.append(("#" + "".join(f"{round(255 * part):02x}" for part in rgb), hue))
    return entries
