"""The label prior of the default methods, whose strength η is set and not fitted."""

from __future__ import annotations

import numpy as np

WINDOW = 5
PRIOR_WEIGHT = 10.0
"""What a window full of one class adds to that class's score, in nats."""
_LEAST_PRIOR = 0.1
"""No class counts as rarer than this part of the commonest, so small lakes keep their shores."""


def strength(window: int) -> float:
    return PRIOR_WEIGHT / (window**2 - 1)


def class_priors(sizes: np.ndarray) -> np.ndarray:
    """The prior shares (classes,), relative to the largest, of classes with these `sizes`."""
    return np.maximum(sizes / sizes.max(), _LEAST_PRIOR)


def note(block: int, window: int) -> str:
    return (
        f"To suit the speckle, it works on blocks of {block} × {block} pixels, with a label window "
        f"of {window} × {window} blocks. Borders are then placed to the pixel."
    )
