"""What the benchmarks share."""

import time
from typing import NamedTuple


class Row(NamedTuple):
    """Two costs, in time or in memory."""

    name: str
    ours: float
    peer: float

    @property
    def ratio(self):
        """Higher is better."""
        return self.peer / self.ours


def best_seconds(call, repeats=3):
    """The best warm time: the first call is not counted."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times[1:])


def print_table(header, rows):
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
