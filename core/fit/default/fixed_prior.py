"""The label prior of the default methods, whose strength η is set and not fitted."""

from __future__ import annotations

import numpy as np

WINDOW = 5
PRIOR_WEIGHT = 10.0
"""What a window full of one class adds to that class's score, in nats."""
FOR_SPECKLE = "To suit the speckle"
_LEAST_PRIOR = 0.1
"""No class counts as rarer than this part of the commonest, so small lakes keep their shores."""


def strength(window: int) -> float:
    return PRIOR_WEIGHT / (window**2 - 1)


def class_priors(sizes: np.ndarray) -> np.ndarray:
    """The prior shares (classes,), relative to the largest, of classes with these `sizes`."""
    return np.maximum(sizes / sizes.max(), _LEAST_PRIOR)


def notes(
    block: int, window: int, reason: str = FOR_SPECKLE, border_block: int = 0
) -> tuple[str, str]:
    """What the log and the report say of the scale."""
    drawn = f"drawn on blocks of {border_block} × {border_block}, and " if border_block else ""
    return (
        f"{reason}, it works on blocks of {block} × {block} pixels.",
        f"The label window is {window} × {window} blocks. Borders are {drawn}placed to the pixel.",
    )
