"""SARMix: land-cover maps from radar scenes. Importing the package loads neither QGIS nor numba."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """Give QGIS the plugin. `iface` is None in qgis_process."""
    from .plugin import SarmixPlugin

    return SarmixPlugin(iface)
