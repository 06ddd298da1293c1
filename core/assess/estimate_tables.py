"""Estimates as a table of areas, and as JSON."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from ..base.words import WHOLE_NUMBER
from ..classmap.area_table import MappedClass, area_fields
from ..output.tables import LayerWriter
from .estimates import ClassEstimate, Estimates

_FIGURES = ("estimate", "standard_error", "low", "high")


def write_estimate_table(
    path: Path, driver: str, classes: Sequence[MappedClass], estimates: Estimates
) -> None:
    """The table of areas, with each estimate in one row, so that both kinds add up to the map.

    A true class gets a row of its own where no class of the map stands for it, or several do.
    """
    fields = area_fields(classes)
    kind, values = fields["class"], {each.value for each in classes}
    alone = {each.values[0]: each for each in estimates.classes if len(each.values) == 1}
    with LayerWriter(path, driver, {**fields, **dict.fromkeys(_FIGURES, float)}) as table:
        for each in classes:
            mapped = kind(each.value), each.name, each.pixels, each.area
            table.add([*mapped, *_figures(alone.get(each.value))])
        for true in estimates.classes:
            if len(true.values) > 1:
                table.add([None, true.name, None, None, *_figures(true)])
            elif not true.values:
                coded = WHOLE_NUMBER.fullmatch(true.name) and int(true.name) not in values
                table.add([kind(true.name) if coded else None, true.name, 0, 0.0, *_figures(true)])


def _figures(estimate: ClassEstimate | None) -> list[float | None]:
    return [getattr(estimate.area, name) if estimate else None for name in _FIGURES]


def estimate_results(estimates: Estimates) -> dict[str, object]:
    """By the names of the algorithm's outputs, which docs/areas.md describes."""
    fields = {
        "design": int(estimates.design),
        "unit": estimates.unit,
        "points": estimates.points,
        "unlabelled": estimates.unlabelled,
        "overall": asdict(estimates.overall),
        "classes": [asdict(each) for each in estimates.classes],
        "shares": estimates.scores.counts.tolist(),
        "method": estimates.method,
        "warnings": estimates.warnings,
    }
    return {
        "ACCURACY_LOW": estimates.overall.low,
        "ACCURACY_HIGH": estimates.overall.high,
        "ESTIMATES": json.dumps(fields, ensure_ascii=False),
    }
