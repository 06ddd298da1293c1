"""A scene as JSON, from which it can be opened again, and variants of an open scene."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..base.errors import SarmixError
from ..base.progress import QUIET, Progress
from ..grid.tiles import Window
from ..scene.area import AreaScene
from ..scene.diagonal import DiagonalScene
from ..scene.pair import AlignedScene
from ..scene.scene import BANDS, Borders, Scale, Scene
from .bands.band_scene import BandScene
from .bands.raster import every_band, open_scene
from .matrix.matrix_scene import open_matrix
from .source.band import NoData
from .source.datasets import locate
from .source.members import Source
from .source.relocation import relocated


def describe(scene: Scene) -> dict[str, Any] | None:
    """Plain values that `reopen` takes. None for a scene that is in no file."""
    if isinstance(scene, AreaScene):
        area = {"window": list(map(int, scene.window)), "mask": [wkb.hex() for wkb in scene.mask]}
        inner = describe(scene.scene)
        return inner and {**inner, "areas": [*inner.get("areas", ()), area]}
    if not scene.request:
        return None
    grid = scene.grid
    place = {"source": locate(scene.source), "size": [grid.width, grid.height], "crs": grid.crs}
    more = [
        {**each._asdict(), "nodata": _as_text(each.nodata)}
        for each in scene.request.get("more", ())
    ]
    common = {**place, **scene.request, "nodata": _as_text(scene.request["nodata"]), "more": more}
    if isinstance(scene, DiagonalScene):
        return {**common, "kind": "diagonal", "elements": scene.elements}
    return {**common, "kind": "bands" if scene.kind == BANDS else "matrix"}


def _as_text(nodata: Sequence[NoData]) -> list[list[Any]]:
    """JSON has no infinity, which ends an open range."""
    return [[repr(low), repr(high), band] for low, high, band in nodata]


def reopen(
    description: Any, progress: Progress = QUIET, source: str = "", more: Sequence[str] = ()
) -> Scene:
    """The scene that `describe` was given. `source` and `more` are its files, if they moved."""
    try:
        then = str(description["source"])
        now = locate(os.fspath(source)) if source else then
        recorded = [Source(**each) for each in description.get("more", ())]
        scene = _open(description, now, relocated(recorded, then, now, more), progress)
        width, height = map(int, description["size"])
        if scene.grid.size != (width, height):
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


def _open(
    description: dict[str, Any], source: str, more: Sequence[Source], progress: Progress
) -> Scene:
    common = {name: description.get(name, ()) for name in ("nodata", "untagged")}
    common |= {"crs": str(description.get("layer_crs", "")), "more": more}
    if description["kind"] == "bands":
        bands, scale = description["bands"], Scale(description["scale"])
        # A record with no such entry is of a scene that was read by the plain rule.
        common["borders"] = Borders(description.get("borders", Borders.ZEROS))
        return open_scene(source, bands=bands, scale=scale, progress=progress, **common)
    if description["kind"] == "matrix":
        return open_matrix(source, progress=progress, **common)
    elements = [range(3)[index] for index in description["elements"]]
    return DiagonalScene(open_matrix(source, progress=progress, **common), elements)


def opened(scene: Scene) -> Scene:
    """The scene as its reader gave it, before it was cut to an area or laid on another grid."""
    return opened(scene.scene) if isinstance(scene, (AreaScene, AlignedScene)) else scene


def with_channels(scene: Scene, names: Sequence[str], progress: Progress = QUIET) -> Scene:
    """The same area with the bands of these names, if it has them all and left some out."""
    if set(names) <= set(scene.channels):
        return scene
    if isinstance(scene, AreaScene):
        inner = with_channels(scene.scene, names, progress)
        return scene if inner is scene.scene else AreaScene(inner, scene.window, scene.mask)
    if not isinstance(scene, BandScene):
        return scene
    if (record := describe(scene)) is None:
        return scene.restored(names, progress)
    offered = every_band([record["source"], *(each["name"] for each in record["more"])])
    # A band that had no name may since have got one from its file.
    numbers = {f"Band {n}": n for n in range(1, len(offered) + 1)}
    numbers |= {name: n for n, name in enumerate(offered, 1)}
    if record["bands"] or not numbers.keys() >= set(names):
        return scene
    scene.close()
    return reopen({**record, "bands": [numbers[name] for name in names]}, progress)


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
    if isinstance(scene, AlignedScene):
        return AlignedScene(variant(scene.scene, channels, scale, progress), scene.alignment)
    if isinstance(scene, BandScene):
        return scene.variant(channels, scale, progress)
    if isinstance(scene, DiagonalScene):
        return DiagonalScene(scene.matrix, [scene.elements[index] for index in channels])
    return scene
