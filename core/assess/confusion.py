"""The confusion matrix as a table and as JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..base.class_names import value_text
from ..output.tables import LayerWriter
from .assessment import Agreement, Assessment
from .scores import Scores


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


def _best_scores(assessment: Assessment, agreement: Agreement) -> Scores:
    """A stratified sample's own counts favour the rare classes."""
    return assessment.estimates.scores if assessment.estimates else agreement.scores


def score_results(assessment: Assessment, agreement: Agreement) -> dict[str, Any]:
    """By the names of the algorithms' outputs."""
    scores = _best_scores(assessment, agreement)
    return {
        "ACCURACY": scores.overall,
        "AVERAGE_ACCURACY": scores.average,
        "KAPPA": scores.kappa,
        "CONFUSION": confusion_json(assessment, agreement),
    }


def confusion_json(assessment: Assessment, agreement: Agreement) -> str:
    scores = _best_scores(assessment, agreement)
    fields: dict[str, object] = {
        "truth": agreement.row_names,
        "mapped": agreement.column_names,
        "counts": agreement.scores.counts.tolist(),
        "producers": _defined(scores.producers),
        "users": _defined(scores.users),
        "matches": {value_text(value): name for value, name in assessment.truth_names.items()},
        "matching": agreement.matching.how,
        "flattered": agreement.matching.flattered,
        "warnings": assessment.warnings(),
        "doubts": agreement.truth.doubts,
    }
    if assessment.question:
        fields["iou"] = dict(zip(agreement.iou, _defined(agreement.iou.values())))
    return json.dumps(fields, ensure_ascii=False)
