"""A sweep's criteria as a table."""

from __future__ import annotations

from pathlib import Path

from ..output.tables import LayerWriter
from .sweep import Sweep

_FIELDS = {
    "k": int,
    "icl": float,
    "bic": float,
    "icl_gain": float,
    "bic_gain": float,
    "recommended": int,
}


def write_criteria(path: Path, driver: str, sweep: Sweep) -> None:
    """The gains are over one class fewer, so the first row has none."""
    with LayerWriter(path, driver, _FIELDS) as table:
        for before, now in zip((None, *sweep.solutions), sweep.solutions):
            gains = (now.icl - before.icl, now.bic - before.bic) if before else (None, None)
            table.add([now.k, now.icl, now.bic, *gains, int(now.k == sweep.recommended)])
