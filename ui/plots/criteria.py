"""The numbers behind the plot of a sweep."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass
class Criteria:
    """Each dictionary is keyed by K, and fills in any order while a sweep runs."""

    icl: dict[int, float] = field(default_factory=dict)
    bic: dict[int, float] = field(default_factory=dict)
    accuracy: dict[int, float] = field(default_factory=dict)
    """Overall accuracy as a fraction. Empty without truth."""
    recommended: int = 0
    """0 until the sweep has finished."""
    expected: Sequence[int] = ()
    """The K that a running sweep is sure to reach, so that the axis stands still until then."""

    @property
    def ks(self) -> list[int]:
        return sorted(self.icl)


def gains(values: dict[int, float]) -> dict[int, float]:
    """What each K adds to the one before it."""
    return {k: value - values[k - 1] for k, value in values.items() if k - 1 in values}
