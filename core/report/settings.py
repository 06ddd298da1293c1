"""The report's section on how the map was made."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from .markup import Markup, section, tag
from .provenance import Setting

_METADATA = Path(__file__).parents[2] / "metadata.txt"


def version() -> str:
    found = re.search(r"(?m)^version=(.+)$", _METADATA.read_text(encoding="utf-8"))
    return found[1].strip() if found else ""


def settings_table(settings: Sequence[Setting]) -> Markup | None:
    if not settings:
        return None
    rows = [
        tag("div", tag("dt", each.title), tag("dd", tag("bdi", each.value))) for each in settings
    ]
    lead = f"As they are named in the dialogs of SARMix {version()}, a plugin for QGIS."
    return section("Settings", lead, tag("dl.settings", rows))
