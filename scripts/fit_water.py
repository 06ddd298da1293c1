"""Search a grid for `COEFFICIENTS` of core/fit/water/survey.py, and cross-validate by flood event.

Each event is scored with the coefficients that are best on all the others.
"""

from __future__ import annotations

import sys
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from sarmix.core import fit_water
from sarmix.core.base.progress import SILENT
from sarmix.core.fit.water.classifier import load
from sarmix.core.fit.water.survey import COEFFICIENTS
from support import water_set
from support.real_data import DATA

GRID = {
    "seed_depth": (6.5, 7.5, 8.5),
    "shore_depth": (2.5, 3.0, 3.5),
    "shore_share": (0.4, 0.5),
    "land_depth": (3.0, 4.0),
    "support_weight": (0.2, 0.4),
    "river_weight": (0.0, 1.0, 2.0),
    "prior_weight": (0.0, 2.0),
}
CANDIDATES = [dict(zip(GRID, values)) for values in product(*GRID.values())]
VIEWS: dict[str, dict[str, float]] = {
    "As they are": {},
    "With a gain of 40 dB": {"gain_db": 40},
    "1 dB darker": {"gain_db": -1},
    "1 dB brighter": {"gain_db": 1},
}
"""The choice must suit all of these, since other regions and angles have other levels."""
_BEST = 20
"""Many candidates score nearly alike. The mean of so many of the best is steadier than the best."""


def counts_of(
    folder: Path, view: dict[str, float], candidates: list[dict[str, Any]]
) -> list[list[int]]:
    """For each candidate, what `water_set.count` gives."""
    scene, truth = water_set.load(folder, **view)
    fitted = load(fit_water(scene, progress=SILENT).classifier)
    (rule,) = fitted.dates
    # The depths of shallow water come from the scene alone.
    usual = all(getattr(rule, name) == value for name, value in COEFFICIENTS.items())
    rules = [replace(rule, **each) if usual else rule for each in candidates]
    labels = (replace(fitted, dates=(each,)).classify(scene.tile).labels for each in rules)
    return [water_set.count(each == 2, truth) for each in labels]


def choose(counts: np.ndarray) -> dict[str, float]:
    """The coefficients, for `counts` (views, scenes, candidates, 4)."""

    def merit(index: int) -> float:
        found = (water_set.scores(view[:, index]) for view in counts)
        return float(sum(each.wet + each.pooled - each.false / 10 for each in found))

    best = sorted(range(len(CANDIDATES)), key=merit)[-_BEST:]
    return {name: round(fmean(CANDIDATES[n][name] for n in best), 2) for name in GRID}


def main() -> None:
    if not (DATA / "water").exists():
        sys.exit("The real scenes are absent. Set SARMIX_DATA to their folder.")
    folders = water_set.folders()
    counts = np.array(
        [[counts_of(f, view, CANDIDATES) for f in folders] for view in VIEWS.values()]
    )
    events = np.array([water_set.event_of(folder) for folder in folders])
    without, chosen = {e: choose(counts[:, events != e]) for e in set(events)}, choose(counts)
    print(f"Chosen: {chosen}\nIn use: {COEFFICIENTS}")
    print(f"{len(folders)} scenes of {len(without)} events: pooled IoU, wet scenes, false water")
    for name, view in VIEWS.items():
        rows = [counts_of(f, view, [without[e], chosen]) for f, e in zip(folders, events)]
        for kind, found in zip(("cross-validated", "fitted on all"), zip(*rows)):
            print("{}, {}: {:.3f}, {:.3f}, {:.2f} %".format(name, kind, *water_set.scores(found)))


if __name__ == "__main__":
    main()
