"""What a fit gives and a map needs: small, plain data that JSON can hold."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ..scene.pair import date_channels
from ..scene.terrain import radar_channels

WATER, CHANGE = "water", "change"
"""The types of classifier whose classes are an answer, with fixed values and names."""
MEAN_CHANGE = "Mean change"
"""The fact of a class of change that its legend shows."""


@dataclass(frozen=True)
class MapClass:
    """One row of a map's legend."""

    value: int
    """What the map's pixels hold."""
    name: str
    colour: str
    """#rrggbb"""
    mean_db: tuple[float, ...]
    """Mean intensity of each band, or of each diagonal element of a matrix."""
    looks: float
    """The equivalent number of looks, from how much its pixels differ from those nearby."""
    share: float
    """Fraction of the valid pixels."""
    facts: dict[str, str] = field(default_factory=dict)
    """More columns for the report's table of classes, such as a copula or H, A and alpha."""


@dataclass(frozen=True)
class Histogram:
    """One channel's distribution. Each class has a row of densities per bin.

    Rows are weighted by the class's share, so the rows of `observed` add up to the histogram of
    all pixels. `fitted` is what the model says of the same bins.
    """

    channel: str
    unit: str
    edges: tuple[float, ...]
    observed: tuple[tuple[float, ...], ...]
    fitted: tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Model:
    """Enough to map any scene like the one that it was fitted on. Reading it needs no numba."""

    method: str
    """The method's name as users see it."""
    supervised: bool
    kind: str
    channels: tuple[str, ...]
    classes: tuple[MapClass, ...]
    classifier: dict[str, Any]
    """The parameters of a `Classifier`, with its name under "type"."""
    groups: tuple[int, ...]
    """For each label of the classifier, from 1 up, the index of its class in `classes`."""
    histograms: tuple[Histogram, ...] = ()
    notes: tuple[str, ...] = ()
    """Sentences for the report on how it was fitted."""

    @property
    def question(self) -> str:
        """`WATER` or `CHANGE`, for a model that names its classes by itself. Otherwise empty."""
        kind = self.classifier.get("type")
        return kind if kind in (WATER, CHANGE) else ""

    @property
    def scene_channels(self) -> tuple[str, ...]:
        """Those that INPUT must have: all but an earlier date's and the slope."""
        return date_channels(radar_channels(self.channels)) if self.question else self.channels

    @property
    def needs_before(self) -> bool:
        """Whether it maps a pair of dates."""
        return len(self.channels) > len(self.scene_channels) + self.needs_dem

    @property
    def needs_dem(self) -> bool:
        return self.question == WATER and radar_channels(self.channels) != self.channels

    @property
    def detail(self) -> int:
        """The side of the blocks on which its classes were found, in pixels."""
        scale: Any = self.classifier
        for part in "projected", "coarse", "components":
            if isinstance(scale, dict):
                scale = scale.get(part) or scale
        block = scale.get("block") if isinstance(scale, dict) else None
        return block if isinstance(block, int) else 1
