"""The loops that sum logarithms over blocks, find lines, and grow water from its seeds."""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from ...base.vectormath import log32

f32 = np.float32
u64 = np.uint64
Array = np.ndarray
CLOSED, OPEN, REACHED = 0, 1, 2


@kernel
def _clear(out: Array) -> None:
    """`out` is (n,)."""
    for i in range(u64(len(out))):
        out[i] = 0


@kernel
def _add_logs(row: Array, valid: Array, floor: f32, out: Array) -> None:
    """Add the logarithms of `row` where it is `valid`. Both are (n,), and `out` is no shorter."""
    for i in range(u64(len(row))):
        out[i] += log32(row[i] if row[i] > floor else floor) * f32(valid[i])


@kernel
def _add_counts(valid: Array, out: Array) -> None:
    """`valid` is (n,), and `out` no shorter."""
    for i in range(u64(len(valid))):
        out[i] += f32(valid[i])


@kernel
def _fold(columns: Array, block: int, out: Array) -> None:
    """Sum each run of `block` of `columns` (n × block,) into `out` (n,)."""
    if block == 2:  # Only a constant step is vectorised.
        for i in range(u64(len(out))):
            out[i] = columns[u64(2) * i] + columns[u64(2) * i + u64(1)]
        return
    for i in range(u64(len(out))):
        total = f32(0)
        for offset in range(u64(block)):
            total += columns[i * u64(block) + offset]
        out[i] = total


@kernel
def block_logs(plane: Array, valid: Array, floor: f32, block: int, work: Array, out: Array) -> None:
    """Sum the logarithms of the `valid` pixels of `plane`, none under `floor`, over each block.

    Both are (rows, columns), and `out` is the same of blocks. `work` is (its columns × block,).
    """
    for row in range(len(out)):
        _clear(work)
        for y in range(row * block, min((row + 1) * block, len(plane))):
            _add_logs(plane[y], valid[y], floor, work)
        _fold(work, block, out[row])


@kernel
def block_counts(valid: Array, block: int, work: Array, out: Array) -> None:
    """Count the `valid` pixels of each block. The shapes are those of `block_logs`."""
    for row in range(len(out)):
        _clear(work)
        for y in range(row * block, min((row + 1) * block, len(valid))):
            _add_counts(valid[y], work)
        _fold(work, block, out[row])


@kernel
def _three(a: Array, b: Array, c: Array, out: Array) -> None:
    """`out` is (n,), and the others are no shorter."""
    for i in range(u64(len(out))):
        out[i] = a[i] + b[i] + c[i]


@kernel
def _deepen(left: Array, line: Array, right: Array, out: Array) -> None:
    """Raise `out` (n,) to how far `line` lies below both of the others. NaN changes nothing."""
    for i in range(u64(len(out))):
        one, other = left[i] - line[i], right[i] - line[i]
        least = one if one < other else other
        out[i] = least if (one > out[i]) & (other > out[i]) else out[i]


@kernel
def deepest_lines(values: Array, step: int, aside: int, work: Array, out: Array) -> None:
    """Raise `out` to how far each sum of nine `values`, `step` apart, lies below those `aside`.

    Both are one flattened plane (n,). `work` is (2, m), which is used up in turns that stay in the
    processor's cache, and m is well above 2 × (4 × step + aside).
    """
    reach = 4 * step + aside
    turn = work.shape[1] - 2 * reach
    for start in range(0, len(values) - 2 * reach, turn):
        count = min(turn, len(values) - 2 * reach - start)
        part = values[start:]
        threes, nines = work[0, : count + 2 * (reach - step)], work[1, : count + 2 * aside]
        _three(part, part[step:], part[2 * step :], threes)
        _three(threes, threes[3 * step :], threes[6 * step :], nines)
        _deepen(
            nines, nines[aside:], nines[2 * aside :], out[start + reach : start + reach + count]
        )


@kernel
def grow(cells: Array, width: int, queue: Array, seeds: int, steps: int) -> None:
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
