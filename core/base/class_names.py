"""A class's value as text, and the name that a class has until someone gives it one."""

from __future__ import annotations

import re

from .words import name_key


def value_text(value: float) -> str:
    return str(int(value)) if value == int(value) else str(value)


def parse_value(text: str) -> float | None:
    """With a decimal point or comma. None if it is no number."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return None


def default_name(value: float) -> str:
    return f"Class {value_text(value)}"


def value_keys(value: float) -> tuple[str, ...]:
    """The `name_key` of each way in which a label can name a class by its value."""
    text = value_text(value)
    return tuple(map(name_key, (text, text.replace(".", ","), default_name(value))))


def without_number(name: str) -> str:
    """“water” of “water 3”."""
    return re.sub(r"[\W_]*\d+\W*$", "", name)
