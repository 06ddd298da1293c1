"""The report's sections on ground truth."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..assess.assessment import Agreement
from ..assess.scores import Scores
from .markup import Markup, join, meter, number, percent, section, table, tag

TERMS = {
    "Producer's accuracy": "How much of the true class the map shows as that class.",
    "User's accuracy": "Where the map shows the class, how often it is right.",
    "F1": "One score for both: their harmonic mean.",
    "IoU": "Intersection over union: the area on which map and truth both show the class, "
    "over the area on which either does.",
}


def card(value: str, title: str, meaning: str) -> Markup:
    return tag("div.card", tag("h3", title), tag("b", value), tag("p", meaning))


def score_cards(agreement: Agreement) -> list[Markup]:
    scores = agreement.scores
    commonest = agreement.row_names[int(scores.in_truth.argmax())]
    cards = [
        card(
            percent(scores.overall),
            "Overall accuracy",
            f"Of {scores.total:,} truth pixels, {scores.right.sum():,} are right. Calling "
            f"everything “{commonest}” would score {percent(scores.baseline)}.",
        ),
        card(
            percent(scores.average),
            "Mean class accuracy",
            "Each class of the truth counts the same, however small it is.",
        ),
        card(number(scores.kappa, 3), "Kappa", "1 is perfect, and 0 is no better than chance."),
    ]
    if rest := agreement.untrained:
        meaning = (
            f"The fairer score, on the other {rest.total:,} pixels. Mean class accuracy "
            f"{percent(rest.average)}, kappa\u00a0{number(rest.kappa, 3)}."
        )
        cards.insert(1, card(percent(rest.overall), "Without training pixels", meaning))
    return cards


def iou_cards(agreement: Agreement) -> list[Markup]:
    included = {"water": " Flooded counts as water."} if "flood" in agreement.iou else {}
    return [
        card(
            percent(iou),
            f"IoU of {sought}",
            f"Neither the map nor the truth has any {sought}."
            if np.isnan(iou)
            else f"Where map and truth both show {sought}, over where either does."
            + included.get(sought, ""),
        )
        for sought, iou in agreement.iou.items()
    ]


def class_scores(agreement: Agreement) -> Markup:
    rest = agreement.untrained
    return section(
        "Accuracy of each class",
        "A class can be missed, or be shown where it is not. The two have their own scores.",
        _score_table(agreement.row_names, agreement.scores, agreement.on_no_data),
        rest
        and [tag("h3", "Without training pixels"), _score_table(agreement.row_names, rest, ())],
        tag("dl", [[tag("dt", term), tag("dd", meaning)] for term, meaning in TERMS.items()]),
    )


def _score_table(names: tuple[str, ...], scores: Scores, lost: tuple[int, ...]) -> Markup:
    columns = scores.producers, scores.users, scores.f1, scores.iou
    counts = {"Truth pixels": scores.in_truth.tolist()}
    if any(lost):
        counts["Left out, on no-data"] = list(lost)
    rows: list[list[object]] = [
        [name, *(number(c[i]) for c in counts.values()), *(meter(c[i]) for c in columns)]
        for i, name in enumerate(names)
    ]
    means = (meter(scores.mean(column)) for column in columns)
    rows.append([tag("b", "Mean"), *[""] * len(counts), *(tag("b", mean) for mean in means)])
    titles = "Producer's accuracy", "User's accuracy", "F1", "IoU"
    return table(["Truth", *counts, *titles], rows)


def no_interval() -> Markup:
    return tag(
        "p.lead.caveat",
        "These scores have no confidence interval, and the areas are counts of the map's pixels, "
        "because the truth was not given as a random sample. Places that someone chose need not be "
        "typical of the map, and neighbouring pixels are not independent. For intervals, draw a "
        "random sample of points, label it, and assess the map with that design.",
    )


def confusion_matrix(agreement: Agreement) -> Markup:
    return section(
        "Confusion matrix",
        "Each row shows where the pixels of one true class ended up on the map. Blue is right and "
        "red is wrong. The deeper the colour, the larger the share of the row.",
        matrix_table(agreement.scores.counts, agreement.column_names),
        _worst_confusion(agreement),
    )


def matrix_table(
    counts: np.ndarray, names: Sequence[str], spell: Callable[[float], str] = number
) -> Markup:
    """`counts` is (the truth's classes, `names`), and the first of `names` are those classes."""
    sums = counts.sum(1, keepdims=True)
    shares = counts / np.where(sums > 0, sums, 1)

    def cell(row: int, column: int) -> Markup:
        count, share = counts[row, column], shares[row, column]
        if not count:
            return tag("td.zero", "0")
        tint = "43,123,186" if row == column else "215,25,28"
        return tag(
            "td",
            spell(count),
            style=f"background:rgba({tint},{0.03 + 0.47 * share**0.7:.2f})",
            title=f"{percent(share)} of “{names[row]}” is mapped as “{names[column]}”",
        )

    head = [
        tag("th.text", "Truth\u00a0↓\u2003Map\u00a0→"),
        [tag("th", tag("span", name)) for name in names],
        tag("th", tag("span", "Total")),
    ]
    rows = [
        [
            tag("th.text", name),
            [cell(row, column) for column in range(len(names))],
            tag("td.total", spell(counts[row].sum())),
        ]
        for row, name in enumerate(names[: len(counts)])
    ]
    totals = [tag("td.total", spell(total)) for total in (*counts.sum(0), counts.sum())]
    rows.append([tag("th.text", "Total"), totals])
    body = tag("thead", tag("tr", head)), tag("tbody", [tag("tr", row) for row in rows])
    return tag("div.scroll", tag("table.matrix.wide" if len(names) > 7 else "table.matrix", body))


def _worst_confusion(agreement: Agreement) -> Markup:
    wrong = agreement.scores.counts.copy()
    np.fill_diagonal(wrong, 0)
    if not wrong.any():
        return join([])
    row, column = divmod(int(wrong.argmax()), wrong.shape[1])
    names = agreement.column_names
    return tag(
        "p",
        f"The commonest error is “{names[row]}” mapped as “{names[column]}”: "
        f"{percent(wrong.max() / wrong.sum())} of all wrong pixels.",
    )
