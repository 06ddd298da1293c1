"""Each class's course over time, as the legend, the report and the dock show it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import date
from functools import lru_cache

from ..scene.dates import Series, series_of
from ..scene.scene import BANDS
from ..scene.season import is_season
from .model import MapClass, Model
from .signatures import TOTAL_POWER, total_power, typical_levels

_LEAST_DATES = 3
_MOST_SERIES = 8


def courses_of(model: Model) -> tuple[Series, ...]:
    """A series for each polarisation. There is none unless the model is of several dates."""
    return () if model.question else _courses(model.kind, model.channels)


@lru_cache(maxsize=8)
def _courses(kind: str, channels: tuple[str, ...]) -> tuple[Series, ...]:
    found = series_of(channels)
    many = is_season(kind, len(channels))
    if len(set(found[0].days)) >= _LEAST_DATES or (many and len(found) <= _MOST_SERIES):
        return found
    return (Series("", tuple(range(len(channels))), ()),) if many else ()


def course(map_class: MapClass, series: Series) -> list[float]:
    """Its mean backscatter in dB at each of the series' `times`."""
    return [map_class.mean_db[index] for index in series.indices]


def levels(model: Model, map_class: MapClass) -> list[tuple[str, float]]:
    """Names and decibels: of each band, of each polarisation over its dates, or a matrix's span."""
    if model.kind != BANDS:
        return [(TOTAL_POWER, total_power(model, map_class))]
    if not (courses := courses_of(model)):
        return list(zip(model.channels, typical_levels(model, map_class)))
    return [(series.name, _mean(course(map_class, series))) for series in courses]


def _mean(values: Sequence[float]) -> float:
    known = list(filter(math.isfinite, values))
    return sum(known) / len(known) if known else math.nan


def times(series: Series) -> list[float]:
    """Where its channels lie on an axis: at their days, or else at their places from 1 up."""
    return [float(day.toordinal()) for day in series.days] or [
        float(place + 1) for place in range(len(series.indices))
    ]


def time_ticks(series: Series, most: int) -> dict[float, str]:
    """At most `most` labels for that axis. Dates fall on the first of a month, where some do."""
    first, last = (round(end(times(series))) for end in (min, max))
    if series.days:
        start, end = series.days[0], series.days[-1]
        months = range(12 * start.year + start.month - (start.day == 1), 12 * end.year + end.month)
        if len(months) > 1:
            steps = (1, 2, 3, 6, 12, 24, 60, 120, 600)
            step = next(step for step in steps if len(months) <= step * most)
            days = [date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
            return {float(day.toordinal()): day.isoformat()[: 7 - 3 * (step > 6)] for day in days}
    places = range(first, last + 1, (last - first) // max(most - bool(series.days), 1) + 1)
    return {float(at): str(date.fromordinal(at) if series.days else at) for at in places}
