"""A matrix as it lies on disk."""

from __future__ import annotations

from dataclasses import dataclass

from ...grid.grid import Grid
from .planes import Plane, RawPlane


@dataclass(frozen=True)
class StoredMatrix:
    """`planes` has each element under its name: a complex "T12", or "T12_real" and "T12_imag".

    Beside T3, C3, C2 and S2, `kind` may be "dual", for two of the elements of S2.
    """

    kind: str
    planes: dict[str, Plane]
    grid: Grid
    files: tuple[str, ...]
    mask: RawPlane | None = None
    polarisations: tuple[str, ...] = ()
    """Of a C3 or C2 whose `planes` are powers and products, named as "HH" and "HHHV"."""
