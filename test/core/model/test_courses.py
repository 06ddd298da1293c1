"""What the legend, the report and the dock take from a model of several dates."""

from datetime import date, timedelta

import pytest

from sarmix.core.classmap.map_file import legend
from sarmix.core.model.courses import course, courses_of, levels, time_ticks, times
from sarmix.core.model.model import MapClass, Model
from sarmix.core.scene.dates import Series


def model_of(channels):
    means = tuple(-float(index) for index in range(len(channels)))
    only = MapClass(1, "Class 1", "#000000", means, 4.0, 1.0)
    return Model("Default", False, "bands", tuple(channels), (only,), {}, (0,))


def test_a_course_runs_in_time_and_the_legend_gives_its_mean():
    model = model_of([f"{name}_2020{month}01" for name in ("VV", "VH") for month in (12, 10, 11)])
    assert [course(model.classes[0], each) for each in courses_of(model)] == [
        [-1, -2, 0],
        [-4, -5, -3],
    ]
    assert levels(model, model.classes[0]) == [("VV", -1), ("VH", -4)]
    assert legend(model)[0][1] == "Class 1, −1.0 dB, 100 %"


@pytest.mark.parametrize("channels", [["HH", "HV", "VH", "VV"], ["VV_20200801", "VV_20200813"]])
def test_one_or_two_dates_are_no_course(channels):
    model = model_of(channels)
    assert courses_of(model) == ()
    assert [name for name, _ in levels(model, model.classes[0])] == channels


def test_a_stack_with_no_dates_runs_by_place():
    (series,) = courses_of(model_of([f"Band {n}" for n in range(1, 7)]))
    assert times(series) == [1, 2, 3, 4, 5, 6]
    assert list(time_ticks(series, 3).values()) == ["1", "3", "5"]


@pytest.mark.parametrize("most", [2, 3, 6])
@pytest.mark.parametrize("days", [0, 2, 24, 45, 70, 200, 365, 720, 4000])
def test_ticks_are_few_and_within_the_season(days, most):
    series = Series("VV", (0, 1), (date(2020, 8, 3), date(2020, 8, 3) + timedelta(days)))
    ticks, (first, last) = time_ticks(series, most), times(series)
    assert 1 <= len(ticks) <= most
    for place, label in ticks.items():
        assert first <= place <= last
        assert date.fromordinal(int(place)).isoformat().startswith(label)
