"""Versioned JSON documents, and reading their fields with checks."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

from ..base.errors import SarmixError


class Damaged(ValueError):
    """A document breaks its format. The message says where."""


def to_json(document: Any, indent: int | None = None) -> str:
    """Strict, ASCII-only JSON. NumPy's numbers and arrays become plain ones."""
    return json.dumps(
        document,
        allow_nan=False,
        indent=indent,
        separators=(",", ": " if indent else ":"),
        default=lambda value: value.tolist(),
    )


def _refuse_constant(name: str) -> NoReturn:
    raise Damaged(f"it holds {name}")


@contextmanager
def open_document(text: str | bytes, kind: str, version: int, name: str) -> Iterator[Record]:
    """Parse a document of the format "sarmix-`kind`". `Damaged` in the block names the file."""
    try:
        try:
            fields = json.loads(text, parse_constant=_refuse_constant)
        except (ValueError, RecursionError) as error:
            raise Damaged(f"it is not valid JSON: {error}") from error
        if not isinstance(fields, dict) or fields.get("format") != f"sarmix-{kind}":
            raise SarmixError(
                f"{name} is not a SARMix {kind}. Choose a file that SARMix wrote as "
                f"OUTPUT_{kind.upper()}."
            )
        record = Record(fields)
        if record.integer("version", 1) > version:
            raise SarmixError(
                f"{name} is a {kind} of format version {fields['version']}, and this SARMix reads "
                f"up to version {version}. Update SARMix."
            )
        yield record
    except Damaged as error:
        raise SarmixError(
            f"The {kind} {name} is damaged ({error}). Restore it from a copy, or make it again."
        ) from error


class Record:
    """A JSON object. Each method gives a field of the right type or raises `Damaged`."""

    def __init__(self, fields: Any) -> None:
        if not isinstance(fields, dict):
            raise Damaged("an object is expected where there is none")
        self.fields: dict[str, Any] = fields

    def _get(self, key: str, kind: type, noun: str) -> Any:
        if type(self.fields.get(key)) is not kind:
            raise Damaged(f'"{key}" is missing or is not {noun}')
        return self.fields[key]

    def text(self, key: str) -> str:
        return self._get(key, str, "text")

    def flag(self, key: str) -> bool:
        return self._get(key, bool, "true or false")

    def integer(self, key: str, low: int, high: int = 2**31 - 1) -> int:
        value = self._get(key, int, "a whole number")
        if not low <= value <= high:
            raise Damaged(f'"{key}" is not between {low} and {high}')
        return value

    def number(self, key: str, unknown: bool = False) -> float:
        """With `unknown`, null is allowed and gives NaN."""
        return numbers([self.fields.get(key, "")], key, unknown)[0]

    def items(self, key: str) -> list[Any]:
        return self._get(key, list, "a list")

    def texts(self, key: str) -> tuple[str, ...]:
        if not all(isinstance(item, str) for item in self.items(key)):
            raise Damaged(f'"{key}" holds something that is not text')
        return tuple(self.fields[key])

    def record(self, key: str) -> Record:
        return Record(self._get(key, dict, "an object"))

    def records(self, key: str) -> list[Record]:
        return [Record(item) for item in self.items(key)]


def numbers(values: Any, key: str, unknown: bool = False) -> tuple[float, ...]:
    """A list of finite numbers. With `unknown`, null is allowed and gives NaN."""
    if not isinstance(values, list) or not all(
        (type(value) in (int, float) and abs(value) < 1e300) or (unknown and value is None)
        for value in values
    ):
        raise Damaged(f'"{key}" is missing or holds something that is not a number')
    return tuple(math.nan if value is None else float(value) for value in values)


def known(value: float) -> float | None:
    """JSON has no NaN, so a figure that is not known is null."""
    return float(value) if math.isfinite(value) else None
