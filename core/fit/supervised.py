"""Supervised ATML-CEM and Wishart, and fitting any density to labelled pixels."""

from __future__ import annotations

import numpy as np

from ..errors import SarmixError
from ..progress import Progress
from ..scene.scene import BANDS
from ..threads import Workers
from . import default, published
from .cem import Cem, State
from .densities.density import Density, Parameters
from .densities.texture import AmplitudeTexture
from .matrix_features import block_wishart
from .mnl_classifier import MnlClassifier
from .options import FitOptions
from .patchwork import patchwork
from .resolution import coarsen
from .training import Trained, TrainingSet
from .working_scale import working_block

_EM_STEPS = 12
_CEM_STEPS = 20
_MOST_BLOCKS = 2**16


def labelled_blocks(
    labels: np.ndarray, block: int, k: int, most: int = _MOST_BLOCKS
) -> tuple[np.ndarray, np.ndarray]:
    """Flat indices of blocks, and their classes from 0. A block counts for each class in it."""
    rows, columns = np.nonzero(labels)
    blocks = rows // block * -(-labels.shape[1] // block) + columns // block
    own = labels[rows, columns]
    found = [np.unique(blocks[own == n + 1]) for n in range(k)]
    found = [each[:: -(-len(each) // most)] for each in found]
    return np.concatenate(found), np.repeat(np.arange(k), [len(each) for each in found])


def fit_classes(density: Density, planes: np.ndarray, classes: np.ndarray, k: int) -> Parameters:
    """EM for the density's latent scales, on (features, n) with each one's class from 0."""
    labels = (classes + 1).astype(np.uint8)
    parameters = density.estimate(density.gatherer(k, None)(planes, 0, labels))
    for _ in range(_EM_STEPS):
        parameters = density.estimate(density.gatherer(k, parameters)(planes, 0, labels))
    return parameters


def fit_atml(training: TrainingSet, options: FitOptions, progress: Progress) -> Trained:
    """The classes come from the labelled pixels, and the prior's strength from CEM around them."""
    if training.kind != BANDS:
        raise SarmixError(
            "ATML-CEM is for bands of backscatter, and the scene is a polarimetric matrix. Set "
            "METHOD to Default or Wishart."
        )
    k, window = len(training.names), options.window or published.WINDOW
    patch, density = patchwork(training.patches), AmplitudeTexture(len(training.channels))
    places, classes = labelled_blocks(patch.labels, 1, k)
    with Workers(options.threads, progress) as workers:
        cem = Cem(density, patch.tile, window, workers)
        parameters = fit_classes(density, cem.planes.take(places, axis=1), classes, k)
        labels = cem.classify_afresh(State(patch.labels, parameters))
        state = cem.converge(State(labels, parameters), _CEM_STEPS, fit_classes=False)
    classifier = MnlClassifier(density, parameters, 1, window, state.strength, np.zeros(k))
    return Trained(classifier.describe(np.arange(k)))


def fit_wishart(training: TrainingSet, options: FitOptions, progress: Progress) -> Trained:
    """One textured Wishart density for each class."""
    if training.kind == BANDS:
        raise SarmixError(
            "The Wishart method needs a polarimetric matrix, and the scene holds plain bands. "
            "Choose another METHOD, or give a T3, C3 or C2 matrix as INPUT."
        )
    k, window = len(training.names), options.window or default.WINDOW
    patch = patchwork(training.patches)
    block = working_block(patch.tile, training.kind, k)
    blocks = coarsen(patch.tile, block)
    density = block_wishart(blocks, block, options.looks)
    places, classes = labelled_blocks(patch.labels, block, k)
    planes = blocks.data.reshape(len(blocks.data), -1).take(places, axis=1)
    parameters = fit_classes(density, planes, classes, k)
    strength = default.strength(window)
    classifier = MnlClassifier(density, parameters, block, window, strength, np.zeros(k))
    return Trained(classifier.describe(np.arange(k)), notes=(default.note(block, window),))
