"""Polarisations, such as HV, and the terms of their covariance, such as HHHV, in names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

ORDER = ("HH", "HV", "VH", "VV", "RH", "RV", "LH", "LV")
_TERM = re.compile(r"([hv][hv]|[rl][hv]){1,2}", re.IGNORECASE)
_IN_NAME = re.compile(
    r"(?:(?<![hv])[hv]{4}|[hv]{2}|(?<![a-z])(?:[rl][hv]){1,2}(?![a-z]))(?![hv])", re.IGNORECASE
)
_IMAGE_NUMBER = re.compile(r"(?<=-[0-9a-f]{6})-0\d\d(?=\.|$)")
"""Sentinel-1 numbers the files of a product."""


def term_of(name: str) -> str:
    """The name in capitals if it is a term, and else empty. HHHH is the power of HH, and so HH."""
    if not _TERM.fullmatch(name):
        return ""
    term = name.upper()
    return term[:2] if term[:2] == term[2:] else term


def is_cross_term(name: str) -> bool:
    """Whether it is a product of two polarisations, which holds a phase."""
    return len(term_of(name)) == 4


def terms_in(name: str) -> Iterator[tuple[str, str]]:
    """Each term that a file's name may hold, and the rest of the name, which its siblings share."""
    name = _IMAGE_NUMBER.sub("", name)
    for match in _IN_NAME.finditer(name):
        yield term_of(match[0]), f"{name[: match.start()]}*{name[match.end() :]}"


def in_order(polarisations: Iterable[str]) -> list[str]:
    """As they are listed by custom: VV before VH, unless there is HH."""
    found = [each for each in ORDER if each in set(polarisations)]
    return found if "HH" in found else sorted(found, key=lambda each: each != "VV")
