"""The supervised Wishart classifier of Lee, Grunes and Kwok (1994), with texture and a prior."""

from __future__ import annotations

import numpy as np

from ..base.errors import SarmixError
from ..base.progress import Progress
from ..cem.blocks import multilook
from ..cem.classifier import MnlClassifier
from ..scene.scene import BANDS
from .default import fixed_prior
from .default.matrix_features import block_wishart
from .default.working_scale import working_block
from .options import FitOptions
from .training.estimate import fit_classes, labelled_blocks
from .training.mosaic import mosaic
from .training.training_set import Trained, TrainingSet


def fit_wishart(training: TrainingSet, options: FitOptions, progress: Progress) -> Trained:
    """One textured Wishart density for each class."""
    if training.kind == BANDS:
        raise SarmixError(
            "The Wishart method needs a polarimetric matrix, and the scene holds plain bands. "
            "Choose another METHOD, or give a T3, C3 or C2 matrix as INPUT."
        )
    k, window = len(training.names), options.window or fixed_prior.WINDOW
    patch = mosaic(training.patches)
    block = working_block(patch.tile, training.kind, k)
    blocks = multilook(patch.tile, block)
    density = block_wishart(blocks, block, options.looks)
    places, classes = labelled_blocks(patch.labels, block, k)
    planes = blocks.data.reshape(len(blocks.data), -1).take(places, axis=1)
    parameters = fit_classes(density, planes, classes, k)
    strength = fixed_prior.strength(window)
    classifier = MnlClassifier(density, parameters, block, window, strength, np.zeros(k))
    return Trained(classifier.describe(np.arange(k)), notes=fixed_prior.notes(block, window))
