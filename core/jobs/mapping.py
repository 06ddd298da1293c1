"""Mapping a scene with models that are already fitted."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ..base.progress import QUIET, Progress
from ..mapping.radar_picture import RadarPicture
from ..mapping.request import MapRequest
from ..mapping.scene_mapper import write_map, write_map_and_picture, write_map_and_sweep
from ..model.model import Model
from ..scene.scene import Scene
from ..sweep.sweep import Sweep


def announce_compiling(*, progress: Progress = QUIET) -> None:
    """Say so if the kernels have yet to be compiled."""
    from ..base.kernel_cache import is_first_run

    if is_first_run():
        progress.info(
            "This is the first run, so SARMix compiles its kernels for this computer. That takes "
            "some seconds, and later runs skip it."
        )


def map_scene(
    scene: Scene, model: Model, request: MapRequest, *, progress: Progress = QUIET
) -> Model:
    """Write the styled map and its confidence, and give the model with the shares of the map."""
    return write_map(scene, model, request, progress)


def map_with_picture(
    scene: Scene, model: Model, request: MapRequest, *, progress: Progress = QUIET
) -> tuple[Model, RadarPicture]:
    """`map_scene`, and the picture of the scene that a report shows."""
    return write_map_and_picture(scene, model, request, progress)


def map_sweep(
    scene: Scene,
    sweep: Sweep,
    k: int,
    request: MapRequest,
    sweep_path: Path,
    origin: dict[str, Any] | None = None,
    *,
    progress: Progress = QUIET,
) -> Sweep:
    """`map_scene` for `k` classes, and the sweep file from the same reading of the scene."""
    return write_map_and_sweep(scene, sweep, k, request, sweep_path, origin, progress)
