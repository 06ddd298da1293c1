"""sarmix:water's accuracy on the real scenes."""

import numpy as np
from measuring import print_table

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
