"""How much ground each class covers, as a table."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..output.tables import LayerWriter


@dataclass(frozen=True)
class MappedClass:
    value: float
    name: str
    colour: str
    pixels: int
    area: float
    """In km², or in pixels where the grid has no units."""


def map_decimals(total: float, unit: str) -> int:
    """For the area of each class of a map that covers `total`, so that their digits line up."""
    return 0 if unit == "pixels" or total <= 0 else max(0, 3 - math.floor(math.log10(total)))


def class_field(values: Iterable[float]) -> type:
    """The type of a field for these values. Another tool's raster may have fractions."""
    return int if all(value == int(value) and abs(value) < 2**63 for value in values) else float


def area_fields(classes: Sequence[MappedClass]) -> dict[str, type]:
    kind = class_field(each.value for each in classes)
    return {"class": kind, "name": str, "pixels": int, "area": float}


def write_area_table(path: Path, driver: str, classes: Sequence[MappedClass]) -> None:
    fields = area_fields(classes)
    with LayerWriter(path, driver, fields) as table:
        for each in classes:
            table.add([fields["class"](each.value), each.name, each.pixels, each.area])
