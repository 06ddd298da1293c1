"""AML-CEM, TML-CEM, ATML-CEM and their baseline K-MnL, of Kayabol and Zerubia (2013).

Sections, tables and equations are that paper's. docs/papers.md lists the departures from it.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Callable

import numpy as np
from scipy import stats
from scipy.spatial.distance import jensenshannon

from ..base.errors import SarmixError
from ..base.progress import Progress
from ..base.threads import Workers
from ..cem.blocks import window_means
from ..cem.classifier import MnlClassifier
from ..cem.densities.density import Density, Parameters
from ..cem.densities.nakagami import Nakagami
from ..cem.densities.texture import AmplitudeTexture, Texture
from ..cem.labelling import first_labels
from ..cem.loop import Cem, Evaluation, State
from ..cem.starts import kmeans_labels
from ..grid.tiles import Tile
from ..scene.scene import BANDS
from .options import FitOptions
from .recipe import Agglomeration, agglomerate, fit_of
from .results import Fits
from .training.estimate import fit_classes, labelled_blocks
from .training.mosaic import mosaic
from .training.training_set import Trained, TrainingSet

WINDOW = 13
_ITERATIONS = 40
_SUPERVISED_ITERATIONS = 20
_KMEANS_TRIES = 20
_LEAST_START = 8
"""Classes become regions only by pooling, which follows a merge. So a short sweep starts here."""
_DENSITIES: dict[str, Callable[[int], Density]] = {
    "AML-CEM": Nakagami,
    "TML-CEM": Texture,
    "ATML-CEM": AmplitudeTexture,
}


class AmplitudeTextureRecipe(Agglomeration):
    """The unsupervised algorithm of table I."""

    def __init__(self, density: Density, tile: Tile, window: int, workers: Workers) -> None:
        self.cem, self.tile = Cem(density, tile, window, workers), tile
        self.unsettled: list[int] = []
        """Each K at which CEM kept emptying a class, so that its state is a mere split."""
        self._settled_k = 0

    @property
    def pools(self) -> bool:
        """Whether merged classes are `pooled`. With texture alone, that can lose a cover."""
        return not isinstance(self.cem.density, Texture)

    @cached_property
    def smoothed(self) -> np.ndarray:
        """Local means of the log intensities (bands, rows, columns)."""
        return window_means(np.log(self.tile.data), self.tile.valid, 5)

    def initialise(self, k: int) -> State:
        """Section IV-A: classes at equal steps of the distribution of one class fitted to all."""
        k = max(k, _LEAST_START) if self.pools else k
        everything = self.tile.valid.astype(np.uint8)
        amplitude = Cem(Nakagami(len(self.tile.data)), self.tile, WINDOW, self.cem.workers)
        one = amplitude.start(everything, 1).parameters
        steps = (np.arange(k)[:, None] + 0.5) / k
        means = stats.gamma.ppf(steps, one["looks"], scale=one["mean_intensity"] / one["looks"])
        parameters = {"mean_intensity": means, "looks": one["looks"].repeat(k, axis=0)}
        # The texture parameters start alike in all classes, so the amplitude alone decides.
        labels = amplitude.classify(State(everything, parameters)).labels
        numbers = np.cumsum(np.bincount(labels.ravel())[1:] > 0)
        return self.cem.start(np.append(0, numbers).astype(np.uint8)[labels], int(numbers[-1]))

    def run_cem(self, state: State) -> State:
        """η starts from 0, as in table I, or from its fit to labels that were pooled."""
        if self.pools and state.strength:
            state = self.cem.with_converged_strength(state)
        else:
            state = replace(state, strength=0.0)
        state = self.cem.converge(state, _ITERATIONS)
        large = np.bincount(state.labels.ravel())[1:] >= self.cem.window**2
        if isinstance(self.cem.density, Texture) and large.sum() == 1 < state.k:
            # With texture alone one class can swallow the scene. The rest keep a few outliers,
            # and whether they then empty, and so are replaced, would hang on rounding.
            state = self.cem.start(self.tile.valid.astype(np.uint8), 1)
        self._settled_k = state.k
        return state

    def run_cem_at(self, state: State, k: int) -> State:
        state = super().run_cem_at(state, k)
        if self._settled_k < k:
            self.unsettled.append(k)
        return state

    def merge_step(self, state: State, evaluation: Evaluation) -> State:
        """Equations 30 to 33: the weakest class joins the nearest by Jensen-Shannon divergence."""
        weakest = int(np.argmin(evaluation.mean_posterior))
        divergence = divergences(marginal_masses(state.parameters), weakest)
        divergence[weakest] = np.inf
        state = self.merged(state, int(np.argmin(divergence)), weakest)
        return self.pooled(state) if self.pools else state

    def pooled(self, state: State) -> State:
        """Fitted to the class that best explains each pixel's window. Classes may empty.

        Pixel by pixel, classes become slices of the speckle's histogram. Their labels are noise, so
        η stays too low to join them into regions, whether it is kept or starts again from 0.
        """
        scores = self.cem.density.scorer(state.parameters).score_all(self.cem.planes, state.k)
        labels = first_labels(scores, self.tile.valid, self.cem.window, pooled=True)
        return self.cem.m_step(state, labels)

    def classifier(self, state: State, evaluation: Evaluation) -> MnlClassifier:
        return replace(super().classifier(state, evaluation), pooled=self.pools)


def marginal_masses(parameters: Parameters) -> np.ndarray:
    """(classes, bands, bins) of each class's amplitude or, with no such part, regression error."""
    if "looks" in parameters:
        shape, level = parameters["looks"][..., None], parameters["mean_intensity"][..., None]
        edges = np.geomspace(level.min(axis=0) / 1e3, level.max(axis=0) * 30, 400, axis=1)[..., 0]
        return np.diff(stats.gamma.cdf(edges, shape, scale=level / shape))
    freedom, width = parameters["freedom"][..., None], np.sqrt(parameters["scale"])[..., None]
    edges = np.geomspace(width.min(axis=0) / 1e3, width.max(axis=0) * 1e3, 400, axis=1)[..., 0]
    return 2 * np.diff(stats.t.cdf(edges, freedom, scale=width))


def divergences(masses: np.ndarray, of: int) -> np.ndarray:
    """(classes,): equation 31 between each class and the class `of`, summed over the bands.

    `masses` is (classes, bands, bins).
    """
    return np.nan_to_num(jensenshannon(masses, masses[[of]], axis=2) ** 2).sum(axis=1)


class KMnlRecipe(AmplitudeTextureRecipe):
    """k-means of the amplitudes, and then the label prior alone: the classes stay as they are."""

    @property
    def pools(self) -> bool:
        return False

    def fit_k(self, k: int, rng: np.random.Generator) -> State:
        amplitudes = np.sqrt(self.tile.data)
        amplitudes /= amplitudes[:, self.tile.valid].mean(axis=1)[:, None, None]
        labels = kmeans_labels(amplitudes, self.tile.valid, k, rng, _KMEANS_TRIES)
        state = self.refilled(self.cem.start(labels, int(labels.max())), k)
        return self.cem.converge(state, _ITERATIONS, fit_classes=False)


def fit_amplitude_texture(
    tile: Tile, kind: str, options: FitOptions, workers: Workers, progress: Progress
) -> Fits:
    window, ks = options.window or WINDOW, options.k_range
    notes: tuple[str, ...] = (
        f"It works on single pixels, with a label window of {window} × {window}.",
    )
    if options.method in _DENSITIES:
        recipe = AmplitudeTextureRecipe(
            _DENSITIES[options.method](len(tile.data)), tile, window, workers
        )
        fits = agglomerate(recipe, ks, progress)
        if unsettled := ", ".join(map(str, sorted(recipe.unsettled))):
            notes += (
                f"At K = {unsettled}, {options.method} keeps emptying a class. There the map is "
                "not a converged fit: the widest class was halved to make up the number.",
            )
        return Fits(fits, notes=notes)
    baseline, fits = KMnlRecipe(Nakagami(len(tile.data)), tile, window, workers), []
    for k in ks:
        state = baseline.fit_k(k, np.random.default_rng([options.seed, k]))
        fits.append(fit_of(baseline, state, baseline.cem.evaluate(state), progress))
        progress.advance(len(fits) / len(ks))
    return Fits(fits, notes=notes)


def fit_atml(training: TrainingSet, options: FitOptions, progress: Progress) -> Trained:
    """Supervised ATML-CEM: the classes from the labelled pixels, and η from CEM around them."""
    if training.kind != BANDS:
        raise SarmixError(
            "ATML-CEM is for bands of backscatter, and the scene is a polarimetric matrix. Set "
            "METHOD to Default or Wishart."
        )
    k, window = len(training.names), options.window or WINDOW
    patch, density = mosaic(training.patches), AmplitudeTexture(len(training.channels))
    places, classes = labelled_blocks(patch.labels, 1, k)
    with Workers(options.threads, progress) as workers:
        cem = Cem(density, patch.tile, window, workers)
        parameters = fit_classes(density, cem.planes.take(places, axis=1), classes, k)
        labels = cem.classify_afresh(State(patch.labels, parameters))
        state = cem.converge(State(labels, parameters), _SUPERVISED_ITERATIONS, fit_classes=False)
    classifier = MnlClassifier(density, parameters, 1, window, state.strength, np.zeros(k))
    return Trained(classifier.describe(np.arange(k)))
