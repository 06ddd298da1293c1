"""A saved model of change, on another pair of dates."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.errors import SarmixError
from ...base.progress import Progress
from ...grid.tiles import Tile
from ...model.model import Model
from .levels import DECIBELS, describe_levels, find_levels, load_levels, signed, speckle_of

_SAME_GAIN, _SAME_LEVEL = 0.5, 6.0
"""In dB. The level only places the floor, so it may be far off."""
_NOISIER, _TOO_NOISY = 1.25, 1.75


def suited_to(model: Model, sample: Tile, force: bool, progress: Progress) -> Model:
    """With the pair's own gain, where that is another. The thresholds stay as they were fitted."""
    try:
        then, speckle = load_levels(model.classifier), float(model.classifier["speckle"])
        intensities = then.level.shape[1]
        if len(sample.data) not in (2 * intensities, 2 * intensities**2):
            raise ValueError("its levels do not match its channels")
    except (LookupError, TypeError, ValueError) as error:
        raise SarmixError(f"The model is damaged ({error}). Fit it again.") from error
    now, _ = find_levels(sample, intensities, float(then.gain_db.mean()))
    _check_speckle(speckle_of(sample, now) / max(speckle, 0.05), force, progress)
    alike = (
        np.abs(now.gain_db - then.gain_db).max() <= _SAME_GAIN
        and np.abs(DECIBELS * np.log(now.level / then.level)).max() <= _SAME_LEVEL
        and np.allclose([now.low, now.high], [then.low, then.high], 1e-3, 0)
    )
    if alike:
        return model
    note = (
        f"Between these dates, unchanged ground differs by {', '.join(map(signed, now.gain_db))}. "
        "That gain is left out, in place of the one that the model was fitted with."
    )
    far = np.abs(now.gain_db - then.gain_db).max() > 3
    (progress.warn if far else progress.info)(note)
    classifier = {**model.classifier, **describe_levels(now)}
    return replace(model, classifier=classifier, notes=(*model.notes[:2], note))


def _check_speckle(ratio: float, force: bool, progress: Progress) -> None:
    if ratio <= _NOISIER:
        return
    facts = (
        f"its speckle is {ratio:.1f} times as strong as that of the dates that were fitted, and "
        "may be mapped as change. Run sarmix:change on this pair"
    )
    if ratio > _TOO_NOISY and not force:
        raise SarmixError(f"The pair does not fit the model: {facts}, or set FORCE to map it.")
    progress.warn(f"The pair fits the model poorly: {facts}.")
