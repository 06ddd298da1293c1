"""DEM: the heights under a scene."""

from __future__ import annotations

from ...core.readers.elevation import with_terrain
from ...core.scene.scene import Scene
from ..base import Run, SarmixAlgorithm, tr
from .raster_sources import SceneParameter, input_source
from .scene_inputs import adopt_scene


def add_dem_input(algorithm: SarmixAlgorithm, use: str) -> None:
    """`use` says what the algorithm does with it."""
    what = tr("Heights in metres on any grid, such as Copernicus DEM or SRTM.")
    algorithm.add(SceneParameter("DEM", tr("Elevation model"), optional=True), f"{what} {use}")


def read_dem(run: Run, scene: Scene) -> Scene:
    """The scene with its slopes, if DEM is given."""
    if not run.is_given("DEM"):
        return scene
    return adopt_scene(run, with_terrain(scene, input_source(run, "DEM"), run.progress))
