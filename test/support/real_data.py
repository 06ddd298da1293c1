"""The real scenes, which lie beside the checkout and are no part of it."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("SARMIX_DATA") or ROOT.parent / "shared" / "data")
FLOODS = [f"flood_{name}" for name in ("india", "nigeria", "spain", "pakistan", "bolivia")]


def real(relative):
    """The path of a real file. The test is skipped where it is absent."""
    path = DATA / relative
    if not path.exists():
        pytest.skip(f"real data is absent: {relative} (set SARMIX_DATA to its folder)")
    return path


def real_copy(relative, folder):
    """A copy of a real file and those beside it, since QGIS writes statistics next to a raster."""
    path = real(relative)
    return shutil.copytree(path.parent, folder / path.parent.name) / path.name
