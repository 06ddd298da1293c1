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
