"""Statistics, files and maps. Nothing here imports QGIS or Qt.

The names in `__all__` are the public interface, which docs/python.md describes. They are imported
when first used, so that the plugin loads without SciPy and numba.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from .base.errors import Cancelled, SarmixError
from .base.progress import Progress

if TYPE_CHECKING:
    from .api import (
        Agreement,
        Areas,
        Borders,
        Calibration,
        Design,
        Estimates,
        FitOptions,
        Match,
        Model,
        Sample,
        Scale,
        Scene,
        Sweep,
        assess_map,
        draw_sample,
        estimate_areas,
        estimate_from_counts,
        fit_change,
        fit_sweep,
        fit_water,
        load_model,
        load_sweep,
        make_map,
        measure_areas,
        read_pair,
        read_scene,
        read_terrain,
        save_model,
        save_sweep,
        train_model,
        write_map,
        write_polygons,
        write_sample,
    )
    from .classmap.class_map import ClassMap
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        try:
            return getattr(import_module(".api", __name__), name)
        except ModuleNotFoundError as error:
            if error.name == "osgeo":
                error.msg = (
                    "SARMix needs GDAL's Python bindings. Install python3-gdal from your system's "
                    "packages, or gdal from conda-forge."
                )
            raise

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "Agreement",
    "Areas",
    "Borders",
    "Calibration",
    "Cancelled",
    "ClassMap",
    "Design",
    "Estimates",
    "FitOptions",
    "Match",
    "Model",
    "Progress",
    "Sample",
    "SarmixError",
    "Scale",
    "Scene",
    "Sweep",
    "assess_map",
    "draw_sample",
    "estimate_areas",
    "estimate_from_counts",
    "fit_change",
    "fit_sweep",
    "fit_water",
    "load_model",
    "load_sweep",
    "make_map",
    "measure_areas",
    "read_pair",
    "read_scene",
    "read_terrain",
    "save_model",
    "save_sweep",
    "train_model",
    "write_map",
    "write_polygons",
    "write_sample",
]
