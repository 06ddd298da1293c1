"""From a pair of dates to a model of what changed."""

from __future__ import annotations

import math

import numpy as np

from ..base.background import in_background
from ..base.errors import SarmixError
from ..base.progress import Progress
from ..fit.change.levels import sample_pixels
from ..model.model import Model
from ..scene.pair import PairScene
from ..scene.sample import sample_scene
from ..scene.scene import Scene

_LEAST_PIXELS = 256
_ODD_GAIN = 3.0
"""In dB. Calibrated scenes of one sensor differ by less."""
_BLIND = 12.0
"""In dB. With a higher threshold, even a flood would go unseen."""


def fit_change(scene: Scene, least: float, seed: int, threads: int, *, progress: Progress) -> Model:
    """No patch starts from a change of less than `least` dB. A large pair is fitted on a sample."""
    if not isinstance(scene, PairScene):
        raise SarmixError("Change needs two dates. Join them with `read_pair`.")
    if not (math.isfinite(least) and least >= 0):
        raise SarmixError(f"MIN_CHANGE is {least}. Give a number of decibels, from 0 up.")
    pixels = sample_pixels(len(scene.channels))
    tile = sample_scene(scene, seed, progress.part(0, 0.6), pixels, threads).tile
    if (shared := int(tile.valid.sum())) < _LEAST_PIXELS:
        raise SarmixError(
            f"The dates overlap in {shared} pixels with data, and change cannot be told from "
            f"speckle on fewer than {_LEAST_PIXELS}. Check their no-data values, EXTENT and MASK."
        )

    def fit(progress: Progress) -> Model:
        from ..fit.change.estimate import fit_classifier
        from ..fit.change.legend import change_model

        classifier = fit_classifier(tile, scene.later.intensity_count, least, progress)
        model = change_model(classifier, tile, scene.kind, scene.channels)
        for note in model.notes:
            progress.info(note)
        _warn_of_gain(float(np.mean(classifier.levels.gain_db)), model.classes[0].share, progress)
        if (limit := classifier.thresholds[1:].min()) > max(_BLIND, least):
            progress.warn(
                f"The dates differ so much everywhere that only a change of {limit:.0f} dB would "
                "stand out, so the map misses most. Check that they fit on each other and are of "
                "the same orbit, or take in more unchanged ground."
            )
        return model

    return in_background(fit, progress.part(0.6, 1))


def _warn_of_gain(gain: float, unchanged: float, progress: Progress) -> None:
    """Two dates alone cannot tell a gain from a change of most of the ground."""
    if abs(gain) > _ODD_GAIN:
        progress.warn(
            f"Most of INPUT is {abs(gain):.1f} dB {'brighter' if gain > 0 else 'darker'} than "
            "BEFORE, which is taken as another calibration and not as change. If both are "
            "calibrated alike, most of the ground has changed: choose a wider area."
        )
    elif unchanged < 0.5:
        progress.warn(
            "Most of the ground is mapped as changed, as the two dates are taken to be calibrated "
            "alike. If they are not, the map may be inverted: choose a wider area."
        )
