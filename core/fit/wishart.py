"""Supervised ATML-CEM and Wishart."""

from __future__ import annotations

import numpy as np

from ..base.errors import SarmixError
from ..base.progress import Progress
from ..base.threads import Workers
from ..cem.blocks import coarsen
from ..cem.classifier import MnlClassifier
from ..cem.densities.texture import AmplitudeTexture
from ..cem.loop import Cem, State
from ..scene.scene import BANDS
from . import amplitude_texture as published
from .default import unsupervised as default
from .default.matrix_features import block_wishart
from .default.working_scale import working_block
from .options import FitOptions
from .training.estimate import fit_classes, labelled_blocks
from .training.mosaic import patchwork
from .training.training_set import Trained, TrainingSet

_CEM_STEPS = 20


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
