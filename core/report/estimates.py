"""The report's sections on a random sample: areas and accuracies with their intervals."""

from __future__ import annotations

import math

from ..assess.assessment import Agreement
from ..assess.design import Design
from ..assess.estimates import ClassEstimate, Estimates, area_decimals, area_text
from ..assess.estimator import Interval, Z
from .accuracy import TERMS, card, matrix_table
from .charts import Chart
from .markup import Markup, meter, number, percent, section, swatch, table, tag

_MOST_CHARTS = 30
_MAPPED = "#c5cbd4"


def estimate_cards(estimates: Estimates) -> list[Markup]:
    overall, left = estimates.overall, estimates.unlabelled
    stratified = estimates.design == Design.STRATIFIED
    drawn = "Stratified by the map's classes." if stratified else "Simple random or systematic."
    total = sum(each.area.estimate for each in estimates.classes)
    decimals = min(area_decimals(each.area, estimates.unit) for each in estimates.classes)
    return [
        card(
            percent(overall.estimate),
            "Overall accuracy",
            f"Of the whole map's area. Its 95\u00a0% interval is {_range(overall)}.",
        ),
        card(
            number(estimates.points),
            "Labelled points",
            f"{drawn} Left out, with no label: {left:,}." if left else drawn,
        ),
        card(f"{number(total, decimals)} {estimates.unit}", "Mapped area", "All that has data."),
    ]


def estimated_areas(estimates: Estimates) -> Markup:
    unit, rows = estimates.unit, []
    for each in estimates.classes:
        area, decimals = each.area, area_decimals(each.area, unit)
        low, high = number(area.low, decimals), number(area.high, decimals)
        margin = Z * area.standard_error
        even = math.isclose(area.high - area.low, 2 * margin) and not area.widened
        rows.append(
            [
                swatch(each.colour, each.name),
                number(each.mapped, decimals),
                tag("b", number(area.estimate, decimals), f" ± {number(margin, decimals)}" * even),
                f"{low} to {high}",
                number(area.standard_error, decimals),
            ]
        )
    titles = "Mapped", "Estimated", "95\u00a0% interval", "Standard error"
    charts = [_chart(each, unit) for each in estimates.classes[:_MOST_CHARTS]]
    return section(
        "Estimated areas",
        "A count of the map's pixels carries the map's errors. The estimate corrects it by what "
        "the sample found, and is the figure to publish, with its interval.",
        table(["Class", *(f"{title}, {unit}" for title in titles)], rows),
        tag("div.figures.small.areas", charts),
        tag("p.keys", "Each chart has its own scale. An error bar spans the 95\u00a0% interval."),
    )


def _chart(estimate: ClassEstimate, unit: str) -> Markup:
    area = estimate.area
    top = 1.05 * max(area.high, estimate.mapped) or 1.0
    chart = Chart((-0.6, 1.6), (0, top), "", {0: "Mapped", 1: "Estimated"})
    chart.bar(0, estimate.mapped, _MAPPED, number(estimate.mapped, area_decimals(area, unit)))
    chart.bar(1, area.estimate, estimate.colour, area_text(area, unit))
    chart.error_bar(1, area.low, area.high)
    title = f"{estimate.name}, {unit}"
    if estimate.mapped < area.low:
        return chart.figure(title, "The map shows too little of it.")
    if estimate.mapped > area.high * (1 + 1e-9):
        return chart.figure(title, "The map shows too much of it.")
    return chart.figure(title, "The mapped area lies within the interval.")


def estimated_accuracies(estimates: Estimates) -> Markup:
    def cells(share: Interval | None) -> list[object]:
        return [meter(share.estimate), _range(share)] if share else ["–", "–"]

    titles, interval = ("User's accuracy", "Producer's accuracy"), "95\u00a0% interval"
    rows = [
        [swatch(each.colour, each.name), *cells(each.users), *cells(each.producers)]
        for each in estimates.classes
    ]
    return section(
        "Accuracy of each class",
        "Each point counts by the area that it stands for.",
        table(["Class", titles[0], interval, titles[1], interval], rows),
        tag("dl", [[tag("dt", title), tag("dd", TERMS[title])] for title in titles]),
    )


def method(estimates: Estimates) -> Markup:
    lead = "You may quote this. Add who gave the labels, and from what."
    return section("Method", lead, tag("blockquote", estimates.method))


def error_matrices(estimates: Estimates, agreement: Agreement) -> Markup:
    names = agreement.column_names
    return section(
        "Confusion matrix",
        "Each row shows where one true class ended up on the map. Blue is right and red is wrong.",
        tag("h3", "In per cent of the whole area"),
        matrix_table(estimates.scores.counts, names, lambda share: number(100 * share, 2)),
        tag("h3", "In points"),
        matrix_table(agreement.scores.counts, names),
    )


def _range(share: Interval) -> str:
    return f"{number(100 * share.low, 1)} to {number(100 * share.high, 1)}\u00a0%"
