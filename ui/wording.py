"""The algorithms' messages name parameters by their keys. The dock's name its controls."""

from __future__ import annotations

import re

from ..algorithms.runtime.translation import tr


def in_dock_words(message: str) -> str:
    """Pass every sentence of an algorithm through here before the dock shows it."""
    controls = _controls()
    key = re.compile(rf"(?<![^\s(])({'|'.join(controls)})(?=[.,:;)]*(\s|$))")
    return key.sub(lambda found: f"“{controls[found[1]]}”", message)


def _controls() -> dict[str, str]:
    return {
        "INPUT": tr("Radar layer"),
        "TRUTH": tr("Ground truth"),
        "K_MAX": tr("Classes, K"),
        "BANDS": tr("Bands"),
    }
