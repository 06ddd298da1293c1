"""Where the further files of a recorded scene are now."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress

from ...base.errors import SarmixError
from .datasets import names_a_file
from .members import Source
from .subdatasets import identity, path_of


def relocated(
    recorded: Sequence[Source], then: str, now: str, given: Sequence[str]
) -> list[Source]:
    """`recorded` with today's names. The scene's first file has moved from `then` to `now`.

    They are those `given`, or else they have moved along with it, or else they have stayed.
    """
    if not given:
        return [each._replace(name=_moved_along(each.name, then, now)) for each in recorded]
    old, new = _others([each.name for each in recorded], then), _others(given, now)
    if len(old) != len(new):
        raise SarmixError(
            f"The scene that was fitted has {len(old) + 1} files, and INPUT and MORE_INPUTS name "
            f"{len(new) + 1}. Give the same files."
        )
    by_name = {_name(each): each for each in new}
    if len(by_name) == len(new) and by_name.keys() == set(map(_name, old)):
        new = [by_name[_name(each)] for each in old]
    sources = {each.name: each for each in reversed(recorded)}
    return [sources[before]._replace(name=after) for before, after in zip(old, new)]


def _others(names: Sequence[str], first: str) -> list[str]:
    """Each raster once, and without the first."""
    found = {identity(first): first}
    for name in names:
        found.setdefault(identity(name), name)
    return list(found.values())[1:]


def _name(source: str) -> tuple[str, ...]:
    return os.path.basename(path_of(source)), *identity(source)[1:]


def _moved_along(source: str, then: str, now: str) -> str:
    if source == then:
        return now
    with suppress(ValueError):  # Windows knows no way from one drive to another
        file = _plain(source)
        way = os.path.relpath(file, os.path.dirname(_plain(then)))
        there = os.path.normpath(os.path.join(os.path.dirname(_plain(now)), way))
        moved = source.replace("\\", "/").replace(file, there)
        if now != then and names_a_file(moved):
            return moved
    return source


def _plain(source: str) -> str:
    """The path, as if an archive were a folder."""
    return path_of(source).removeprefix("/vsizip/")
