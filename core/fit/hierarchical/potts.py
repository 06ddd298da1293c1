"""The Potts prior within a level, and its optimisation by modified Metropolis dynamics.

A class's support at a site is how many neighbours have it: of all eight, or, with the adaptive
neighbourhood, of the two on whichever line through the site (across, down or diagonal) has most.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...base.jit import kernel

_HOT, _COLD = 0.5, 0.01
"""The first and last temperature, in units of the greatest Potts energy that a site can have."""
_THRESHOLD = 0.3
"""The fixed α that takes the place of Metropolis's random number."""

# A site's eight neighbours in a ring, counted from the one above and to its left.
_ROWS = (0, 0, 0, 1, 2, 2, 2, 1)
_COLUMNS = (0, 1, 2, 2, 2, 1, 0, 0)

u32 = np.uint32


@kernel
def _support(labels: np.ndarray, y: int, x: int, label: int, adaptive: bool) -> int:
    """`labels` (rows + 2, columns + 2) has a border of zeros: the site is at (y + 1, x + 1)."""
    top, middle, bottom = u32(y), u32(y + 1), u32(y + 2)
    left, centre, right = u32(x), u32(x + 1), u32(x + 2)
    across = (labels[middle, left] == label) + (labels[middle, right] == label)
    down = (labels[top, centre] == label) + (labels[bottom, centre] == label)
    falling = (labels[top, left] == label) + (labels[bottom, right] == label)
    rising = (labels[top, right] == label) + (labels[bottom, left] == label)
    return max(across, down, falling, rising) if adaptive else across + down + falling + rising


@kernel
def _add_support(
    labels: np.ndarray, label: int, beta: np.float32, adaptive: bool, out: np.ndarray
) -> None:
    """Add β times the label's support to `out` (rows, columns). `labels` is as in `_support`."""
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            out[y, x] += beta * np.float32(_support(labels, y, x, label, adaptive))


@kernel
def _other_label(labels: np.ndarray, y: int, x: int, start: int) -> int:
    """The first label unlike the site's, going round it from neighbour `start`. Or else 0.

    `labels` is (rows + 2, columns + 2).
    """
    own = labels[u32(y + 1), u32(x + 1)]
    if _support(labels, y, x, own, False) < 8:
        for step in range(8):
            turn = (start + step) & 7
            label = labels[u32(y + _ROWS[turn]), u32(x + _COLUMNS[turn])]
            if label != own and label != 0:
                return label
    return 0


@kernel
def _sweep(
    scores: np.ndarray,
    keys: np.ndarray,
    salt: int,
    beta: np.float32,
    adaptive: bool,
    slack: float,
    labels: np.ndarray,
) -> None:
    """Offer each site a neighbour's label, and take it unless the energy rises by over `slack`.

    Sites go in four interleaved sets with no neighbours in common, so that no change runs across
    the tile within one sweep. `scores` is (classes, rows, columns), `keys` (rows, columns), and
    `labels` (rows + 2, columns + 2).
    """
    rows, columns = keys.shape
    for part in range(4):
        for y in range(part // 2, rows, 2):
            for x in range(part % 2, columns, 2):
                old = labels[u32(y + 1), u32(x + 1)]
                chance = u32((keys[u32(y), u32(x)] ^ salt) * 0x7FEB352D)
                start = u32((chance ^ (chance >> 15)) * 0x2C1B3C6D) >> 29
                new = _other_label(labels, y, x, start)
                if old and new:
                    gain = scores[new - 1, y, x] - scores[old - 1, y, x]
                    gain += beta * _support(labels, y, x, new, adaptive)
                    gain -= beta * _support(labels, y, x, old, adaptive)
                    if gain >= -slack:
                        labels[y + 1, x + 1] = new


def best_labels(scores: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """uint8 (rows, columns): the best class of `scores` (classes, rows, columns), from 1 up.

    It is 0 where not `valid`.
    """
    labels, best = np.ones(valid.shape, np.uint8), scores[0].copy()
    for label, plane in enumerate(scores[1:], 2):
        np.maximum(labels, (plane > best) * np.uint8(label), out=labels)
        np.maximum(best, plane, out=best)
    return labels * valid


class Potts(NamedTuple):
    """The prior of Voisin et al. (2013), equation 6. As printed, its sign penalises agreement."""

    beta: float
    adaptive: bool
    sweeps: int
    seed: int = 0

    def log_prior(self, labels: np.ndarray, classes: int) -> np.ndarray:
        """(classes, rows, columns), given each site's neighbours, up to a constant at the site.

        `labels` is (rows, columns).
        """
        out = np.zeros((classes, *labels.shape), np.float32)
        bordered = np.pad(labels, 1)
        for label, plane in enumerate(out, 1):
            _add_support(bordered, label, np.float32(self.beta), self.adaptive, plane)
        return out

    def anneal(self, scores: np.ndarray, valid: np.ndarray, keys: np.ndarray) -> np.ndarray:
        """Labels with a high sum of `scores` and agreement, by modified Metropolis dynamics.

        The dynamics are those of Berthod, Kato, Yu and Zerubia (1996). A site's proposals are drawn
        from the seed and its uint32 key alone, so they are the same in whichever tile and thread it
        is met. `scores` is (classes, rows, columns), and the other arrays are (rows, columns).
        """
        labels = np.pad(best_labels(scores, valid), 1)
        unit = self.beta * (2 if self.adaptive else 8)
        temperatures = unit * np.geomspace(_HOT, _COLD, self.sweeps)
        salts = np.random.SeedSequence(self.seed).generate_state(self.sweeps).tolist()
        for salt, slack in zip(salts, -temperatures * math.log(_THRESHOLD)):
            _sweep(scores, keys, salt, np.float32(self.beta), self.adaptive, slack, labels)
        return labels[1:-1, 1:-1]
