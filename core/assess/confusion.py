"""The confusion matrix as a table and as JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..classmap.class_raster import value_text
from ..output.tables import LayerWriter
from .assessment import Agreement, Assessment


def write_confusion_matrix(path: Path, driver: str, agreement: Agreement) -> None:
    """A row for each class of the truth, and a column for each class of the map."""
    fields: dict[str, type] = {"truth": str}
    for name in agreement.column_names:
        while name.casefold() in {"fid", "geom", "wkt", *map(str.casefold, fields)}:
            name += "_"
        fields[name] = int
    with LayerWriter(path, driver, fields) as table:
        for name, counts in zip(agreement.row_names, agreement.scores.counts.tolist()):
            table.add([name, *counts])


def _defined(scores: Iterable[float]) -> list[float | None]:
    return [None if math.isnan(score) else float(score) for score in scores]


def score_results(assessment: Assessment, agreement: Agreement) -> dict[str, Any]:
    """By the names of the algorithms' outputs."""
    return {
        "ACCURACY": agreement.scores.overall,
        "AVERAGE_ACCURACY": agreement.scores.average,
        "KAPPA": agreement.scores.kappa,
        "CONFUSION": confusion_json(assessment, agreement),
    }


def confusion_json(assessment: Assessment, agreement: Agreement) -> str:
    scores = agreement.scores
    fields: dict[str, object] = {
        "truth": agreement.row_names,
        "mapped": agreement.column_names,
        "counts": scores.counts.tolist(),
        "producers": _defined(scores.producers),
        "users": _defined(scores.users),
        "matches": {value_text(value): name for value, name in assessment.truth_names.items()},
        "matching": agreement.matching.how,
        "flattered": agreement.matching.flattered,
        "warnings": agreement.warnings(),
        "doubts": agreement.truth.doubts,
    }
    if assessment.question:
        fields["iou"] = dict(zip(agreement.iou, _defined(agreement.iou.values())))
    return json.dumps(fields, ensure_ascii=False)
