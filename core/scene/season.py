"""Which scenes are seasons."""

from __future__ import annotations

from .scene import BANDS

_MOST_POLARISATIONS = 4


def is_season(kind: str, bands: int) -> bool:
    """Whether a scene has more bands than one acquisition gives, whatever their names."""
    return kind == BANDS and bands > _MOST_POLARISATIONS
