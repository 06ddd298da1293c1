"""Roughness, the feature that answers to texture.

The twist of a square of 2 × 2 log intensities is |a − b − c + d|, as a mean over the bands. It is
0 on a slope and on an edge along the grid.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import LANES, kernel, lanes
from ..blocks import window_sums

f32 = np.float32
_WINDOW = 5
REACH = _WINDOW // 2 + 1
_LEAST_SQUARES = 4
"""As many as the window of a scene's corner holds."""


@kernel
def _measure(logs: np.ndarray, valid: np.ndarray, cap: f32, out: np.ndarray) -> None:
    """Write to `out`, zeros (2, rows, columns), each whole square's twist and a 1."""
    height, width = valid.shape
    for y in range(height - 1):
        for x in range(0, width, LANES):
            twist = lanes.full(f32(0))
            for band in range(np.uint64(len(logs))):
                up, down = logs[band, y], logs[band, y + 1]
                across = lanes.load(up, x + 1) - lanes.load(up, x)
                step = lanes.load(down, x + 1) - lanes.load(down, x) - across
                twist += lanes.where(step > 0, step, 0 - step)
            twist = twist / len(logs)
            corners = lanes.load(valid[y], x) + lanes.load(valid[y], x + 1)
            whole = corners + lanes.load(valid[y + 1], x) + lanes.load(valid[y + 1], x + 1) == 4
            lanes.store(out[0, y], x, lanes.where(whole, lanes.where(twist > cap, cap, twist), 0))
            lanes.store(out[1, y], x, lanes.cast(whole, f32))


@kernel
def _mean(sums: np.ndarray, counts: np.ndarray, usual: f32) -> None:
    """Turn `sums` (n,) into means, in which `usual` stands in where the `counts` are too few."""
    for at in range(0, len(sums), LANES):
        count = lanes.load(counts, at)
        enough = lanes.where(count > _LEAST_SQUARES, count, _LEAST_SQUARES)
        lanes.store(sums, at, (lanes.load(sums, at) + usual * (enough - count)) / enough + 0.02)


def _twists(logs: np.ndarray, valid: np.ndarray, cap: float = np.inf) -> np.ndarray:
    """What `_measure` writes, of `logs` (bands, rows, columns)."""
    out = np.zeros((2, *valid.shape), np.float32)
    _measure(np.ascontiguousarray(logs), np.ascontiguousarray(valid), f32(cap), out)
    return out


def usual_twist(logs: np.ndarray, valid: np.ndarray) -> float:
    """The mean twist of `logs` (bands, rows, columns), to three decimals."""
    twists, whole = _twists(logs, valid)
    return round(float(twists.sum(dtype=float) / max(whole.sum(dtype=float), 1)), 3)


def roughness(logs: np.ndarray, valid: np.ndarray, usual: float, cap: float = 0.0) -> np.ndarray:
    """(1, rows, columns): ln of the local mean of the twists of `logs` (bands, rows, columns).

    A thin strip of data has too few squares, and would pass for perfectly smooth. So `usual` stands
    in for those that a window lacks. A `cap` limits each twist to that many times `usual`.
    """
    sums, counts = window_sums(_twists(logs, valid, cap * usual if cap else np.inf), valid, _WINDOW)
    _mean(sums.reshape(-1), counts.reshape(-1), f32(usual))
    return np.log(sums, out=sums)[None]
