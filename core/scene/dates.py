"""The dates in the names of bands and files, and the series in time that they make of a scene."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR = r"(?P<year>19[789]\d|20[0-6]\d)"
_WORD = rf"(?<![a-z])(?P<month>{'|'.join(_MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t?ember|ober)?"
_TIME = r"(?:T\d\d:?\d\d(?::?\d\d(?:\.\d+)?)?Z?| \d\d:\d\d(?::\d\d)?|\d{6})?"
_GAP = r"[-_./ ]"
# Whole dates come before months. In each form the first match counts, since products name the
# acquisition before the processing.
_FORMS = tuple(
    re.compile(rf"(?<!\d){form}(?!\d)", re.IGNORECASE)
    for form in (
        rf"{_YEAR}(?P<gap>{_GAP}?)(?P<month>\d\d)(?P=gap)(?P<day>\d\d){_TIME}",
        rf"(?P<day>\d\d?){_GAP}?{_WORD}{_GAP}?{_YEAR}",
        rf"{_YEAR}(?P<gap>[-_./])(?P<month>\d\d?)(?P=gap)(?P<day>\d\d?)",
        rf"{_YEAR}{_GAP}?{_WORD}{_GAP}?(?P<day>\d\d?)",
        rf"(?P<day>\d\d)\.(?P<month>\d\d)\.{_YEAR}",
        rf"{_YEAR}[-_]?(?P<month>\d\d)",
        rf"{_WORD}{_GAP}?{_YEAR}",
        rf"{_YEAR}{_GAP}?{_WORD}(?![a-z])",
    )
)
_POLARISATION = re.compile(r"(?<![a-z])(?:hh|hv|vh|vv)(?![a-z])", re.IGNORECASE)
_STACK_MARK = re.compile(r"(?<![a-z])(?:mst|slv\d*)(?![a-z])|^\d{1,3}(?=_)", re.IGNORECASE)
"""How SNAP and Earth Engine number the members of a stack."""
_SEPARATORS = re.compile(r"[-_. ]+")


class Dated(NamedTuple):
    """What a name with a date in it says."""

    day: date
    """The first of the month, where the name gives only a month."""
    text: str
    """As 2020-08-01, or as 2020-08 for a month."""
    rest: str
    """The name's polarisation in capitals, or else its other words. It may be empty."""

    @property
    def channel(self) -> str:
        """A short name that says the same, such as "VV 2020-08-01"."""
        return f"{self.rest} {self.text}".strip()


class Series(NamedTuple):
    """The channels of one polarisation, from the earliest to the latest."""

    name: str
    indices: tuple[int, ...]
    days: tuple[date, ...]
    """Empty where the names have no dates. The channels then keep the scene's order."""


def find_date(name: str) -> Dated | None:
    """The date in the name of a band or a file, or None. Give a file's name without its folder."""
    for form in _FORMS:
        for match in form.finditer(name):
            if day := _day_of(match):
                text = day.isoformat()[: 10 if "day" in form.groupindex else 7]
                return Dated(day, text, _rest(f"{name[: match.start()]} {name[match.end() :]}"))
    return None


def polarisation(name: str) -> str:
    """HH, HV, VH or VV. It is empty for a name with none, or with two, such as VV/VH."""
    found = {each.upper() for each in _POLARISATION.findall(name)}
    return found.pop() if len(found) == 1 else ""


def series_of(channels: Sequence[str]) -> tuple[Series, ...]:
    """The channels by polarisation, each in the order of time if all of them have a date."""
    found = [each for each in map(find_date, channels) if each]
    dated = len(found) == len(channels)
    names = [each.rest for each in found] if dated else list(map(polarisation, channels))
    if len(set(names)) > len(names) / 2:
        # The other words differ from date to date, as the numbers of orbits do.
        names = list(map(polarisation, channels))
    series = []
    for name in dict.fromkeys(names):
        indices = [index for index, each in enumerate(names) if each == name]
        if dated:
            indices.sort(key=lambda index: found[index].day)
        days = tuple(found[index].day for index in indices if dated)
        series.append(Series(name, tuple(indices), days))
    return tuple(series)


def _day_of(match: re.Match[str]) -> date | None:
    parts = match.groupdict()
    month = parts["month"].lower()
    number = _MONTHS.index(month) + 1 if month in _MONTHS else int(month)
    try:
        return date(int(parts["year"]), number, int(parts.get("day") or 1))
    except ValueError:
        return None


def _rest(words: str) -> str:
    return polarisation(words) or _SEPARATORS.sub(" ", _STACK_MARK.sub("", words)).strip()
