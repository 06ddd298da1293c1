"""What SARMix keeps in the QGIS profile."""

from __future__ import annotations

import importlib
import sys
from pathlib import Path

import numpy as np
from qgis.core import QgsApplication


def state_folder() -> Path:
    """It outlives an update of the plugin."""
    return Path(QgsApplication.qgisSettingsDirPath()) / "sarmix"


def packages_folder() -> Path:
    """Holds a folder for each package. A QGIS with another Python or NumPy gets its own."""
    python = "{}.{}".format(*sys.version_info)
    return state_folder() / f"python{python}-numpy{'.'.join(np.__version__.split('.')[:2])}"


def use_installed_packages() -> None:
    """They go first on the path, as they may stand in for broken ones of the system."""
    for folder in sorted(packages_folder().glob("[a-z]*")):
        if str(folder) not in sys.path:
            sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
