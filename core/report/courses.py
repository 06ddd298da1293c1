"""The report's section on each class's course over a season."""

from __future__ import annotations

from collections.abc import Mapping

from ..model.courses import course, courses_of, time_ticks, times
from ..model.model import Model
from ..scene.dates import Series
from .charts import Chart, span
from .markup import Markup, number, safe_colour, section, swatch, table, tag

_TICKS = 6
_MOST_DOTS = 400
"""A chart with more would be all dots, and is drawn with lines alone."""


def courses(model: Model, colours: Mapping[float, str]) -> Markup | None:
    found = courses_of(model)
    if not found:
        return None
    keys = [swatch(colours[item.value], item.name) for item in model.classes]
    rows = [
        [model.channels[index], *(number(item.mean_db[index], 1) for item in model.classes)]
        for series in found
        for index in series.indices
    ]
    undated = " The names of the bands do not all hold a date, so they are drawn in their order."
    return section(
        "Over the season",
        "Each line is a class's mean backscatter on each date. Crops rise and fall as they grow "
        "and are harvested, while forest and buildings stay level."
        + ("" if found[0].days else undated),
        tag("p.keys", keys),
        tag("div.figures", [_chart(model, series, colours) for series in found]),
        tag("details", tag("summary", "The values, in dB"), table(["Band", *keys], rows)),
    )


def _chart(model: Model, series: Series, colours: Mapping[float, str]) -> Markup:
    xs, lines = times(series), [course(item, series) for item in model.classes]
    y_range = span([value for line in lines for value in line])
    axis = "Date" if series.days else "Place in the stack"
    chart = Chart(span(xs, 0.04), y_range, axis, time_ticks(series, _TICKS))
    for item, line in zip(model.classes, lines):
        colour = safe_colour(colours[item.value])
        chart.line(xs, line, colour, outlined=True)
        if len(xs) * len(lines) <= _MOST_DOTS:
            names = (model.channels[index] for index in series.indices)
            tips = [f"{item.name}, {name}: {number(y, 1)} dB" for name, y in zip(names, line)]
            chart.dots(xs, line, colour, tips, radius=2.5)
    return chart.figure(f"{series.name or 'Backscatter'}, dB")
