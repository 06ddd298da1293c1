"""What an unsupervised method gives back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable, NamedTuple

import numpy as np


class Fit(NamedTuple):
    """What a method found for one K."""

    k: int
    icl: float
    bic: float
    labels: np.ndarray
    """uint8 (rows, columns), of the sample's blocks."""
    classifier: Callable[[np.ndarray], dict[str, Any]]
    """Describes the classifier, with its classes in the order of the given indices (k,)."""


class Fits(NamedTuple):
    """What a method found for every K, in any order."""

    fits: Sequence[Fit]
    block: int = 1
    notes: tuple[str, ...] = ()
    recommendation: tuple[int, str] | None = None
    """A K and its reason. None reads them from the ICL curve."""
