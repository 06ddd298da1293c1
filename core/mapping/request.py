"""What a mapping job is asked for."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class MapRequest:
    """The files to write and where to compute. Neither threads nor workers change a pixel."""

    map: Path
    confidence: Path | None = None
    threads: int = 0
    scheduler: str = ""
    """The address of a Dask scheduler. Empty computes here."""
    min_area: float = 0
    """The smallest patch that is kept, in m², or in pixels where the grid has no units."""
    min_pixels: int = 0
    """The same in pixels on any grid. It counts only where there is no `min_area`."""
    provenance: str = ""
    """JSON on how the map was made, which it carries for later reports."""

    @property
    def cleans(self) -> bool:
        return self.min_area > 0 or self.min_pixels > 1
