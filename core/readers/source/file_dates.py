"""When a file, or a band of it, was acquired. A date is text such as 2020-08-01, or empty."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta

from ...scene.dates import find_date
from .subdatasets import path_of

# TIFFTAG_DATETIME is not among them: it says when the file was written.
_TAG = re.compile(
    r"(\w+#)?(acquisition_?(start_?)?(time|date|datetime)|(zero_doppler|sensing)_(start_)?time"
    r"|first_line_time|time_coverage_start|start_(date)?(time|date)|datetime|date)",
    re.IGNORECASE,
)
_SINCE = re.compile(
    r"(\w+?)s? since (\d{1,4})-(\d\d?)-(\d\d?)(?:[ T](\d\d?):(\d\d?)(?::(\d\d?))?)?", re.IGNORECASE
)
_SECONDS = {
    "day": 86400,
    "hour": 3600,
    "minute": 60,
    "second": 1,
    "millisecond": 1e-3,
    "microsecond": 1e-6,
    "nanosecond": 1e-9,
}
_FOLDERS = 3


def file_date(source: str, tags: Mapping[str, str]) -> str:
    """By its name, else by its tags, else by the folders or the archive that it lies in."""
    name, *folders = path_of(source).split("/")[::-1]
    return first_date([name, *_tagged(tags), *folders[:_FOLDERS]])


def band_date(tags: Mapping[str, str], file_tags: Mapping[str, str]) -> str:
    """By its own tags, or by its place on the time axis of a NetCDF file."""
    for name, value in tags.items():
        axis = name.removeprefix("NETCDF_DIM_")
        if axis != name and (since := _SINCE.match(str(file_tags.get(f"{axis}#units", "")))):
            try:
                start = datetime(*(int(part or 0) for part in since.groups()[1:]))  # type: ignore[arg-type]
                passed = timedelta(seconds=float(value) * _SECONDS[since[1].lower()])
                return (start + passed).date().isoformat()
            except (KeyError, ValueError, OverflowError):
                return ""
    return first_date(_tagged(tags))


def first_date(texts: Iterable[str]) -> str:
    return next((found.text for found in map(find_date, texts) if found), "")


def _tagged(tags: Mapping[str, str]) -> list[str]:
    return [str(value) for name, value in tags.items() if _TAG.fullmatch(str(name))]
