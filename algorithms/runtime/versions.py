"""The least version of each Python package, and the version that is there."""

from __future__ import annotations

import re
import sys
from importlib.metadata import distributions
from importlib.util import find_spec
from pathlib import Path

LEAST = {"scipy": "1.7", "numba": "0.56", "pyqtgraph": "0.13"}


def requirement(name: str) -> str:
    return f"{name}>={LEAST[name]}"


def too_old(name: str) -> str:
    """The version of a package that is present, if it is too old. It imports nothing."""
    version = str(getattr(sys.modules.get(name), "__version__", "")) or _recorded_version(name)
    numbers = _numbers(version)
    # A build from a checkout without tags calls itself "0+unknown".
    return version if (0, 0) < numbers < _numbers(LEAST[name]) else ""


def _recorded_version(name: str) -> str:
    """From the records beside the copy that would be imported. Updates can leave stale ones."""
    spec = find_spec(name)
    if spec is None or spec.origin is None:
        return ""
    site = Path(spec.origin).resolve().parents[1]
    try:
        found = [each.version for each in distributions(name=name, path=[str(site)])]
    except (AttributeError, KeyError, OSError, TypeError, ValueError):  # damaged records
        return ""
    return max(filter(None, found), key=_numbers, default="")


def _numbers(version: str) -> tuple[int, ...]:
    match = re.match(r"(\d+)\.(\d+)", version)
    return tuple(map(int, match.groups())) if match else ()
