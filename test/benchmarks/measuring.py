"""What the benchmarks share: timing a job as its user meets it, in turns with its peer."""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

from support.real_data import ROOT

MOST_TURNS = None
"""Cuts every comparison short, for a trial."""
# A user's Python keeps its bytecode, and finds the plugin only through QGIS.
_UNSET = "PYTHONDONTWRITEBYTECODE", "PYTHONPATH"


class Cost(NamedTuple):
    seconds: float
    gigabytes: float = 0.0


class Row(NamedTuple):
    job: str
    against: str
    ours: Cost
    peer: Cost

    def cells(self):
        """The ratio is higher where SARMix does better."""
        ours, peer = self.ours.seconds, self.peer.seconds
        memory = [self.ours.gigabytes] if self.ours.gigabytes else []
        ratio = peer / ours if min(ours, peer) > 0 else "lost in noise"
        return [self.job, self.against, ours, peer, ratio, *memory]


def command_cost(*command, **variables):
    wrapped = [sys.executable, Path(__file__).with_name("stopwatch.py"), *map(str, command)]
    environment = {k: v for k, v in os.environ.items() if k not in _UNSET} | variables
    ended = subprocess.run(wrapped, env=environment, capture_output=True, text=True)
    if ended.returncode:
        raise RuntimeError(ended.stderr)
    seconds, kilobytes = map(float, ended.stdout.split())
    return Cost(seconds, kilobytes * 1024 / 1e9)


class Job:
    """A call that runs an algorithm in qgis_process, with these environment variables."""

    def __init__(self, algorithm, checkout=ROOT, variables=None, **parameters):
        given = [f"{name}={value}" for name, value in parameters.items()]
        self.command = checkout / "scripts" / "qgis-process", "run", algorithm, "--", *given
        self.variables = variables or {}

    def __call__(self):
        return command_cost(*self.command, **self.variables)


IDLE = Job("native:raisewarning", MESSAGE="idle")


def in_turns(*calls, turns=5):
    """The median cost of each call, which for a `Job` is less an idle algorithm's time.

    The median also leaves out a first turn that has to compile kernels.
    """
    jobs = [isinstance(call, Job) for call in calls]
    calls = [IDLE if any(jobs) else lambda: Cost(0.0), *calls]
    taken = [[call() for call in calls] for _ in range(turns)[:MOST_TURNS]]
    idle, *costs = (Cost(*map(median, zip(*own))) for own in zip(*taken))
    return [
        cost._replace(seconds=cost.seconds - idle.seconds) if is_job else cost
        for cost, is_job in zip(costs, jobs)
    ]


def timed(call):
    """The cost of a call in this process."""
    start = time.perf_counter()
    call()
    return Cost(time.perf_counter() - start)


def best_seconds(call, repeats):
    """The best warm time: the first call is not counted."""
    call()
    return min(timed(call).seconds for _ in range(repeats))


def print_table(header, rows):
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
