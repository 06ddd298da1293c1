"""Users' text: when two names are the same, what a colour is, and lists in messages."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

WHOLE_NUMBER = re.compile(r"([+-]?[0-9]{1,18})([.,]0*)?")
COLOUR = re.compile(r"#[0-9a-fA-F]{6}")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x00"))


def tidy(text: str) -> str:
    """Without stray spaces, and with each accent spelled in one way."""
    return " ".join(unicodedata.normalize("NFC", text.translate(_INVISIBLE)).split())


def name_key(name: str) -> str:
    """What two spellings of one class share."""
    name = unicodedata.normalize("NFKC", tidy(name))
    whole = WHOLE_NUMBER.fullmatch(name.replace("−", "-"))
    return str(int(whole[1])) if whole else re.sub(r"(?<=\w)\.$", "", name.casefold())


def listed(items: Sequence[str], most: int = 4) -> str:
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def quoted(names: Sequence[str], most: int) -> str:
    return listed([f"“{name}”" for name in names], most)
