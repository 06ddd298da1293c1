"""Overall accuracy in per cent on the real scenes, for the tests and the benchmark."""

import numpy as np
from scipy import ndimage

from sarmix.core import FitOptions, fit_sweep, make_map, read_scene, train_model
from sarmix.core.base.progress import QUIET
from sarmix.core.grid.grid import Grid
from sarmix.core.grid.tiles import Window
from sarmix.core.jobs.training import train
from sarmix.core.scene.scene import TileScene
from sarmix.core.truth.class_values import TruthClass
from sarmix.core.truth.truth import Truth

from .rasters import one_to_one_accuracy, read_raster
from .real_data import DATA

MATRIX_TASKS = {
    "Flevoland, part": ("flevoland", Window(200, 270, 282, 384)),
    "San Francisco, part": ("sanfrancisco", Window(100, 200, 530, 480)),
    "Flevoland": ("flevoland", None),
}


def whole_scene(name, source="image.tif", labels="truth"):
    folder = DATA / "scenes" / name
    return read_scene(folder / source), read_raster(folder / f"{labels}.tif")


def matrix_task(task):
    name, window = MATRIX_TASKS[task]
    scene, truth = whole_scene(name, "T3")
    window = window or scene.grid.whole
    part = TileScene(scene.read(window), Grid(*window[2:]), scene.channels, scene.kind)
    return part, truth[window.slices]


def unsupervised(scene, truth, **settings):
    """Only the number of classes comes from the truth."""
    k = len(np.unique(truth[truth > 0]))
    model = fit_sweep(scene, FitOptions(k=k, **settings)).solution(k).model
    return 100 * one_to_one_accuracy(make_map(scene, model, force=True).values, truth)


def supervised(name, source="image.tif", method="Default", texture=False, seed=0):
    scene, training = whole_scene(name, source, "train")
    test = read_raster(DATA / "scenes" / name / "test.tif")
    model = train_model(
        scene, training, options=FitOptions(method=method, seed=seed), texture=texture
    )
    found = make_map(scene, model, force=True)
    return 100 * np.mean((found.values == test)[(test > 0) & (found.values != found.nodata)])


def star(scene, truth):
    """The recommended K with the defaults, its map's purity, and the best purity up to K = 24."""

    def purity(solution):
        labels = make_map(scene, solution.model, force=True).values
        both = (labels > 0) & (truth > 0)
        table = np.zeros((solution.k + 1, truth.max() + 1))
        np.add.at(table, (labels[both], truth[both]), 1)
        return 100 * table.max(axis=1).sum() / table.sum()

    chosen = fit_sweep(scene).solution()
    best = max(map(purity, fit_sweep(scene, FitOptions(k_max=24)).solutions))
    return chosen.k, purity(chosen), best


def from_points(scene, points, seed=0):
    """The map that `points` teach. Each is a column, a row and a class from 1."""
    classes = tuple(TruthClass(str(n), n) for n in range(1, max(p[2] for p in points) + 1))
    labels = Truth(scene.grid, classes, (), np.empty((0, 4)), np.array(points), "points", "class")
    model = train(scene, labels, FitOptions(seed=seed), progress=QUIET)
    return make_map(scene, model, force=True)


def deepest(mask):
    """The column and row furthest from all that is not `mask`, the scene's edge included."""
    rows, columns = ndimage.find_objects(mask.view(np.uint8))[0]
    depths = ndimage.distance_transform_edt(np.pad(mask[rows, columns], 1))
    row, column = np.unravel_index(depths.argmax(), depths.shape)
    return int(column + columns.start - 1), int(row + rows.start - 1)


def simulated_clicks(scene, truth, seed=0, rounds=5):
    """The accuracy after each round, in which each class gets a click amid its widest error."""
    truth = truth * scene.read(scene.grid.whole).valid
    values, points, scores = np.zeros_like(truth), [], []
    for _ in range(rounds):
        errors = {n: (truth == n) & (values != n) for n in range(1, truth.max() + 1)}
        points += [(*deepest(wrong), n) for n, wrong in errors.items() if wrong.any()]
        values = from_points(scene, points, seed).values
        scores.append(100 * np.mean((values == truth)[truth > 0]))
    return scores
