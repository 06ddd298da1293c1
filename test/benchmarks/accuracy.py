"""Every method on every labelled scene, with the defaults and only K given."""

import numpy as np
from measuring import print_table

from sarmix.core import fit_sweep, read_scene
from sarmix.core.fit.options import BAND_METHODS, MATRIX_METHODS
from sarmix.core.jobs.training import METHODS
from sarmix.core.scene.scene import Scale
from support.real_data import DATA, FLOODS
from support.real_scores import MATRIX_TASKS, matrix_task, supervised, unsupervised, whole_scene
from support.simulated import random_case

SCENES = [*FLOODS, "mosaic", "oversampled", "flevoland", "sanfrancisco"]
HEADER = ["Method", *(name.removeprefix("flood_") for name in SCENES)]
HEADER.insert(1 + len(FLOODS), "floods, mean")
SEEDS = range(5)


def row(name, figures):
    figures = list(figures)
    if len(figures) >= len(SCENES):
        figures.insert(len(FLOODS), np.mean(figures[: len(FLOODS)]))
    return [name, *(f"{figure:.1f}" for figure in figures)]


def band_rows():
    def scores(method, seed=0):
        for name in SCENES:
            yield unsupervised(*whole_scene(name), method=method, seed=seed)

    yield row("Default", scores("Default"))
    yield row("Default, mean of 5 seeds", np.mean([list(scores("Default", s)) for s in SEEDS], 0))
    for name, power in ("amplitude taken for intensity", 0.5), ("intensity taken for amplitude", 2):
        figures = []
        for scene_name in SCENES:
            scene, truth = whole_scene(scene_name)
            tile = scene.read(scene.grid.whole)
            misread = read_scene(
                np.where(tile.valid, tile.data**power, np.nan), scale=Scale.INTENSITY
            )
            figures.append(unsupervised(misread, truth))
        yield row(f"Default, {name}", figures)
    for method in BAND_METHODS[1:]:
        yield row(method, scores(method))


def matrix_rows():
    tasks = list(map(matrix_task, MATRIX_TASKS))
    yield row("Default", [unsupervised(*task) for task in tasks])
    means = [np.mean([unsupervised(*task, seed=seed) for seed in SEEDS]) for task in tasks]
    yield row("Default, mean of 5 seeds", means)
    for method in MATRIX_METHODS[1:]:
        yield row(method, [unsupervised(*task, method=method) for task in tasks])


def supervised_rows():
    for method, entry in METHODS.items():
        for texture in [False, True][: 1 + entry.copulas] if method != "Wishart" else []:
            figures = (supervised(name, "image.tif", method, texture) for name in SCENES)
            yield row(method + ", with `TEXTURE`" * texture, figures)


def supervised_matrix_rows():
    for method in "Default", "Wishart":
        yield row(method, [supervised(name, "T3", method) for name in SCENES[-2:]])


def recommendations(cases=100):
    hits = 0
    for seed in range(1000, 1000 + cases):
        data, truth = random_case(seed)
        hits += fit_sweep(read_scene(data, scale=Scale.INTENSITY)).recommended == truth.max()
    print(f"\nThe recommended K is the true one on {hits} of {cases} simulated scenes.")


def report():
    recommendations()
    if not DATA.exists():
        print("The real scenes are absent. Set SARMIX_DATA to their folder.")
        return
    print_table(HEADER, band_rows())
    print_table(["Method", *MATRIX_TASKS], matrix_rows())
    print_table(HEADER, supervised_rows())
    print_table(["Method", "Flevoland T3", "San Francisco T3"], supervised_matrix_rows())
