"""sarmix:water: the real scenes, and a whole scene and pair, which need 4 GB of disk."""

import os
import tempfile
from pathlib import Path

import numpy as np
from measuring import Row, print_table
from whole_scene import CLASSIFY, measure_command, write_scene

from support.water_set import KOMPSAT, folders, mapped_counts, scores

SEEDS = range(5)


def mean_scores(scenes, gains=False, **reading):
    """Over the seeds, each of which also draws the gains."""

    def of(seed):
        rng = np.random.default_rng(seed)
        drawn = gains * rng.uniform(-30, 60, len(scenes))
        return scores([mapped_counts(s, seed, gain_db=g, **reading) for s, g in zip(scenes, drawn)])

    return [f"{each:.3f}" for each in np.mean(list(map(of, SEEDS)), axis=0)]


def report():
    every = folders()
    with_dem = [folder for folder in every if (folder / "dem.tif").exists()]
    cases = {
        "Default": (every, {}),
        "With a DEM where there is one": (every, {"dem": True}),
        "With an unknown gain": (every, {"gains": True}),
        "VH alone": (every, {"band": "VH"}),
        "VV alone": (every, {"band": "VV"}),
        "The scenes that have a DEM, without it": (with_dem, {}),
        "The same, with it": (with_dem, {"dem": True}),
        **{folder.name: ([folder], {}) for folder in KOMPSAT},
    }
    table = ([name, *mean_scores(scenes, **how)] for name, (scenes, how) in cases.items())
    print_table(["", "Pooled IoU", "Wet scenes", "False water, %"], table)


def rows():
    water = *CLASSIFY[:2], "sarmix:water", "--"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        size = 25_000, 17_000
        given = f"INPUT={write_scene(folder / 'later.tif', *size, 1)}", f"OUTPUT={name}/map.tif"
        before = f"BEFORE={write_scene(folder / 'before.tif', *size)}"
        os.sync()
        commands = (*water, *given), (*water, *given, before), (*CLASSIFY, *given)
        # The first round may have to compile, and to fetch the files from the disk.
        costs = [[measure_command(*command) for command in commands] for _ in range(4)]
    ours, flood, peer = np.median(costs[1:], axis=0).tolist()
    return [
        Row("Water in 25,000 × 17,000, against sarmix:classify (s)", ours[0], peer[0]),
        Row("The same, peak memory (GB)", ours[1], peer[1]),
        Row("The same with `BEFORE`, against sarmix:classify on one date (s)", flood[0], peer[0]),
        Row("The same, peak memory (GB)", flood[1], peer[1]),
    ]
