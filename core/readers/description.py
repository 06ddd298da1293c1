"""A scene as JSON, from which it can be opened again, and variants of an open scene."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..base.errors import SarmixError
from ..base.progress import QUIET, Progress
from ..grid.tiles import Window
from ..scene.area import AreaScene
from ..scene.diagonal import DiagonalScene
from ..scene.scene import BANDS, Scale, Scene
from .bands.band_scene import BandScene
from .bands.raster import open_scene
from .matrix.matrix_scene import open_matrix
from .source.datasets import locate


def describe(scene: Scene) -> dict[str, Any] | None:
    """Plain values that `reopen` takes. None for a scene that is in no file."""
    if isinstance(scene, AreaScene):
        area = {"window": list(map(int, scene.window)), "mask": [wkb.hex() for wkb in scene.mask]}
        inner = describe(scene.scene)
        return inner and {**inner, "areas": [*inner.get("areas", ()), area]}
    if not scene.request:
        return None
    grid = scene.grid
    # As text, because JSON has no infinity, which ends an open range.
    nodata = [[repr(low), repr(high), band] for low, high, band in scene.request["nodata"]]
    place = {"source": locate(scene.source), "size": [grid.width, grid.height], "crs": grid.crs}
    common = {**place, **scene.request, "nodata": nodata}
    if isinstance(scene, DiagonalScene):
        return {**common, "kind": "diagonal", "elements": scene.elements}
    return {**common, "kind": "bands" if scene.kind == BANDS else "matrix"}


def reopen(description: Any, progress: Progress = QUIET, source: str = "") -> Scene:
    """The scene that `describe` was given. `source` says where its file is now, if it has moved."""
    try:
        scene = _open(description, source or str(description["source"]), progress)
        width, height = map(int, description["size"])
        if (scene.grid.width, scene.grid.height) != (width, height):
            scene.close()
            raise SarmixError(
                f"{scene.source} is {scene.grid.width} × {scene.grid.height} pixels, but the scene "
                f"that was fitted is {width} × {height}. Give that scene as INPUT."
            )
        scene.grid = replace(scene.grid, crs=str(description["crs"]))
        for area in description.get("areas", ()):
            mask = [bytes.fromhex(text) for text in area["mask"]]
            scene = AreaScene(scene, Window(*map(int, area["window"])), mask)
    except (LookupError, TypeError, ValueError, OverflowError, AttributeError) as error:
        raise SarmixError("The record of the scene is damaged. Fit the scene again.") from error
    return scene


def _open(description: dict[str, Any], source: str, progress: Progress) -> Scene:
    holes = {name: description.get(name, ()) for name in ("nodata", "untagged")}
    if description["kind"] == "bands":
        bands, scale = description["bands"], Scale(description["scale"])
        return open_scene(source, bands=bands, scale=scale, progress=progress, **holes)
    if description["kind"] == "matrix":
        return open_matrix(source, progress=progress, **holes)
    elements = [range(3)[index] for index in description["elements"]]
    return DiagonalScene(open_matrix(source, progress=progress, **holes), elements)


def variant(
    scene: Scene,
    channels: Sequence[int] = (),
    scale: Scale = Scale.DETECT,
    progress: Progress = QUIET,
) -> Scene:
    """The same area with some of the channels, counted from 0, or read on another scale.

    The holes of the other channels then no longer count. A matrix stays as it is.
    """
    channels = list(channels) or range(len(scene.channels))
    if isinstance(scene, AreaScene):
        return AreaScene(variant(scene.scene, channels, scale, progress), scene.window, scene.mask)
    if isinstance(scene, BandScene):
        return scene.variant(channels, scale, progress)
    if isinstance(scene, DiagonalScene):
        return DiagonalScene(scene.matrix, [scene.elements[index] for index in channels])
    return scene
