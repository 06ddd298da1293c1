"""Every method on every labelled scene, with the defaults and only K given."""

import tempfile
from functools import partial

import numpy as np
from measuring import print_table

from sarmix.core import fit_sweep, read_scene
from sarmix.core.base.progress import QUIET
from sarmix.core.fit.options import BAND_METHODS, MATRIX_METHODS
from sarmix.core.grid.grid import Grid
from sarmix.core.grid.tiles import Tile
from sarmix.core.jobs.filtering import REFINED_LEE, despeckle
from sarmix.core.jobs.training import METHODS
from sarmix.core.scene.scene import Scale, TileScene
from support.real_data import DATA, FLOODS
from support.real_scores import (
    MATRIX_TASKS,
    matrix_task,
    simulated_clicks,
    star,
    supervised,
    unsupervised,
    whole_scene,
)
from support.simulated import random_case, season

SCENES = [*FLOODS, "mosaic", "oversampled", "flevoland", "sanfrancisco"]
TEXTURED = ["kompsat_4", "kompsat_6", "kompsat_8", "pucheng"]
HEADER = ["Method", *(name.removeprefix("flood_") for name in SCENES)]
HEADER.insert(1 + len(FLOODS), "floods, mean")
SEEDS = range(5)
SEASONS = {
    "24 dates, VV and VH, 4 looks, fields of 16 pixels": {},
    "VV alone, 1 look": {"polarisations": 1, "looks": 1},
    "Fields of 8 pixels": {"field": 8},
    "Fields that vary twice as much": {"vary": 2},
    "6 dates": {"dates": 6},
    "120 dates": {"dates": 120},
}


def rows(name, score, tasks, worst=False):
    """The mean over the seeds of `score(*task, seed=...)`. `worst` adds the worst seed's."""
    figures = np.array([[score(*task, seed=seed) for task in tasks] for seed in SEEDS])
    if len(tasks) == len(SCENES):
        figures = np.insert(figures, len(FLOODS), figures[:, : len(FLOODS)].mean(axis=1), axis=1)
    yield [name, *(f"{figure:.1f}" for figure in figures.mean(axis=0))]
    if worst:
        yield ["Default, worst seed", *(f"{figure:.1f}" for figure in figures.min(axis=0))]


def misread(scene, power):
    tile = scene.read(scene.grid.whole)
    return read_scene(np.where(tile.valid, tile.data**power, np.nan), scale=Scale.INTENSITY)


def band_rows():
    tasks = list(map(whole_scene, SCENES))
    yield from rows("Default", unsupervised, tasks)
    for name, power in ("amplitude taken for intensity", 0.5), ("intensity taken for amplitude", 2):
        wrong = [(misread(scene, power), truth) for scene, truth in tasks]
        yield from rows(f"Default, {name}", unsupervised, wrong)
    for method in BAND_METHODS[1:]:
        yield from rows(method, partial(unsupervised, method=method), tasks)


def matrix_rows():
    tasks = list(map(matrix_task, MATRIX_TASKS))
    for method in MATRIX_METHODS:
        yield from rows(method, partial(unsupervised, method=method), tasks)
    with tempfile.TemporaryDirectory() as folder:
        for index, (scene, truth) in enumerate(tasks):
            despeckle(scene, path := f"{folder}/{index}.tif", REFINED_LEE, progress=QUIET)
            tasks[index] = read_scene(path), truth
        for method in MATRIX_METHODS[1:]:
            name = f"{method}, after refined Lee"
            yield from rows(name, partial(unsupervised, method=method), tasks)


def texture_rows():
    yield from rows("Default", unsupervised, list(map(whole_scene, TEXTURED)))


def star_rows():
    """The default draws nothing at random on a scene that it sees whole, so one seed serves."""
    tasks = [(name, "image.tif") for name in (*SCENES, *TEXTURED, "belgium_series")]
    for name, source in *tasks, ("flevoland", "T3"), ("sanfrancisco", "T3"):
        k, purity, best = star(*whole_scene(name, source))
        title = name.removeprefix("flood_") + ", T3" * (source == "T3")
        yield [title, str(k), f"{purity:.1f}", f"{best:.1f}"]


def shifted_rows():
    """What chance there is in the default: the same ground, mirrored or under shifted blocks."""
    tasks = {name: whole_scene(name) for name in (*SCENES, *TEXTURED, "belgium_series")}
    tasks |= {f"{name}, T3": matrix_task(name) for name in MATRIX_TASKS}
    for name, task in tasks.items():
        figures = [unsupervised(*shifted(*task, way)) for way in range(8)]
        summaries = np.mean(figures), min(figures), max(figures)
        yield [name.removeprefix("flood_"), *(f"{figure:.1f}" for figure in summaries)]


def shifted(scene, truth, way):
    """In one of the eight mirrorings, less up to two rows and three columns."""

    def moved(planes):
        planes = planes[..., way % 3 :, way % 4 :][..., :: 1 - 2 * (way & 1), :: 1 - (way & 2)]
        return np.ascontiguousarray(planes.swapaxes(-1, -2) if way & 4 else planes)

    whole = scene.read(scene.grid.whole)
    tile = Tile(moved(whole.data), moved(whole.valid))
    return TileScene(tile, Grid(*tile.valid.shape[::-1]), scene.channels, scene.kind), moved(truth)


def supervised_rows():
    for method, entry in METHODS.items():
        for texture in [False, True][: 1 + entry.copulas] if method != "Wishart" else []:
            tasks = [(name, "image.tif", method, texture) for name in SCENES]
            name = method + ", with `TEXTURE`" * texture
            yield from rows(name, supervised, tasks, method == "Default")


def supervised_matrix_rows():
    for method in "Default", "Wishart":
        tasks = [(name, "T3", method) for name in SCENES[-2:]]
        yield from rows(method, supervised, tasks, method == "Default")


def click_rows():
    """As in `star_rows`, one seed serves."""
    tasks = [(name, "image.tif") for name in (*SCENES, *TEXTURED, "belgium_series")]
    for name, source in *tasks, ("flevoland", "T3"), ("sanfrancisco", "T3"):
        title = name.removeprefix("flood_") + ", T3" * (source == "T3")
        yield [title, *(f"{figure:.1f}" for figure in simulated_clicks(*whole_scene(name, source)))]


def season_rows():
    """Each seed is another simulated scene."""
    for name, settings in SEASONS.items():
        tasks = [season(1000 + seed, side=200, **settings) for seed in SEEDS]
        tasks = [(read_scene(data, scale=Scale.INTENSITY), truth) for data, truth in tasks]
        figures = [unsupervised(*task) for task in tasks]
        stars = ", ".join(str(fit_sweep(scene).recommended) for scene, _ in tasks)
        yield [name, f"{np.mean(figures):.1f}", f"{min(figures):.1f}", stars]


def belgium_rows():
    yield from rows("Unsupervised", unsupervised, [whole_scene("belgium_series")])
    yield from rows("Supervised", supervised, [("belgium_series",)])


def recommendations(cases=100):
    hits = 0
    for seed in range(1000, 1000 + cases):
        data, truth = random_case(seed)
        hits += fit_sweep(read_scene(data, scale=Scale.INTENSITY)).recommended == truth.max()
    print(f"\nThe recommended K is the true one on {hits} of {cases} simulated scenes.")


def report():
    recommendations()
    print_table(["Season", "Mean", "Lowest", "Stars"], season_rows())
    if not DATA.exists():
        print("The real scenes are absent. Set SARMIX_DATA to their folder.")
        return
    print_table(HEADER, band_rows())
    print_table(["Method", *TEXTURED], texture_rows())
    print_table(["Default", "belgium_series"], belgium_rows())
    print_table(["Scene", "Star", "Its purity", "Best purity"], star_rows())
    print_table(["Scene", "Mean", "Lowest", "Highest"], shifted_rows())
    print_table(["Method", *MATRIX_TASKS], matrix_rows())
    print_table(HEADER, supervised_rows())
    print_table(["Method", "Flevoland T3", "San Francisco T3"], supervised_matrix_rows())
    print_table(["Round", "1", "2", "3", "4", "5"], click_rows())
