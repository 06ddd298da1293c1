"""Search a grid for `COEFFICIENTS` of core/fit/water/survey.py, and cross-validate by flood event.

Each event is scored with the coefficients that are best on all the others.
"""

from __future__ import annotations

import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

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
}
CANDIDATES = [dict(zip(GRID, values)) for values in product(*GRID.values())]
VIEWS: dict[str, dict[str, float]] = {
    "As they are": {},
    "With a gain of 40 dB": {"gain_db": 40},
    "1 dB darker": {"gain_db": -1},
    "1 dB brighter": {"gain_db": 1},
}
"""The choice must suit all of these, since other regions and angles have other levels."""


def counts_of(folder: Path, view: dict[str, float]) -> list[list[int]]:
    """For each candidate, what `water_set.count` gives."""
    scene, truth = water_set.load(folder, **view)
    fitted = load(fit_water(scene, progress=SILENT).classifier)
    (rule,) = fitted.dates
    # The depths of shallow water come from the scene alone.
    usual = all(getattr(rule, name) == value for name, value in COEFFICIENTS.items())
    rules = [replace(rule, **each) if usual else rule for each in CANDIDATES]
    labels = (replace(fitted, dates=(each,)).classify(scene.tile).labels for each in rules)
    return [water_set.count(each == 2, truth) for each in labels]


def best(counts: np.ndarray) -> int:
    """The index of the best candidate, for `counts` (views, scenes, candidates, 4)."""

    def merit(scores: water_set.Scores) -> float:
        return float(scores.wet + scores.pooled / 2 - scores.false / 10)

    candidates = range(len(CANDIDATES))
    return max(candidates, key=lambda n: sum(merit(water_set.scores(v[:, n])) for v in counts))


def main() -> None:
    if not (DATA / "water").exists():
        sys.exit("The real scenes are absent. Set SARMIX_DATA to their folder.")
    folders = water_set.folders()
    counts = np.array([[counts_of(folder, view) for folder in folders] for view in VIEWS.values()])
    events = np.array([water_set.event_of(folder) for folder in folders])
    without = {event: best(counts[:, events != event]) for event in set(events)}
    chosen = best(counts)
    print(f"Chosen: {CANDIDATES[chosen]}\nIn use: {COEFFICIENTS}")
    print(f"{len(folders)} scenes of {len(without)} events: pooled IoU, wet scenes, false water")
    for name, view in zip(VIEWS, counts):
        held_out = [scene[without[event]] for scene, event in zip(view, events)]
        for kind, rows in ("cross-validated", held_out), ("fitted on all", view[:, chosen]):
            print("{}, {}: {:.3f}, {:.3f}, {:.2f} %".format(name, kind, *water_set.scores(rows)))


if __name__ == "__main__":
    main()
