"""How often the intervals of a default sample cover the truth, on real maps."""

from dataclasses import replace

import numpy as np
from measuring import print_table

from sarmix import core
from sarmix.core.assess.estimator import Z
from sarmix.core.base.progress import SILENT
from support.real_data import FLOODS
from support.real_scores import whole_scene

SAMPLES = 200
TRAINED = {"pucheng": "image.tif", "sanfrancisco": "T3", "flevoland": "T3"}


def known_part(name):
    """The default map where it has truth, and that truth."""
    scene, truth = whole_scene(name, TRAINED.get(name, "image.tif"))
    if name in TRAINED:
        model = core.train_model(scene, whole_scene(name, labels="train")[1])
    else:
        model = core.fit_water(scene)
    found = core.make_map(scene, model, force=True)
    return replace(found, values=np.where(truth > 0, found.values, 0).astype(np.uint8)), truth


def coverage(name):
    classes, truth = known_part(name)
    true = core.measure_areas(replace(classes, values=np.where(classes.values, truth, 0)))
    right = np.mean((classes.values == truth)[classes.values > 0])
    covered, plain, overall = [], [], []
    for seed in range(SAMPLES):
        sample = core.draw_sample(classes, seed=seed, progress=SILENT)
        labels = truth[sample.rows, sample.columns]
        found = core.estimate_areas(classes, sample, labels, progress=SILENT)
        pairs = [(each.area, known.area) for each, known in zip(found.classes, true.classes)]
        covered += [each.low <= area <= each.high for each, area in pairs]
        plain += [abs(each.estimate - area) <= Z * each.standard_error for each, area in pairs]
        overall.append(found.overall.low <= right <= found.overall.high)
    return [
        name,
        len(labels),
        *(f"{100 * np.mean(each):.0f}" for each in (covered, plain, overall)),
    ]


def report():
    header = "Scene", "Points", "Areas, %", "Without widening, %", "Overall accuracy, %"
    print_table(header, map(coverage, [*FLOODS, *TRAINED]))
