"""Lists of names in messages, however many they are."""

from __future__ import annotations

from collections.abc import Sequence


def listed(items: Sequence[str], most: int = 4) -> str:
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def quoted(names: Sequence[str], most: int) -> str:
    return listed([f"“{name}”" for name in names], most)
