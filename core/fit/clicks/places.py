"""Where the clicks of a model lie. That holds on the scene that was taught, and on no other."""

from __future__ import annotations

import base64
import zlib
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...base.errors import SarmixError
from ...base.progress import Progress
from ...grid.grid import Grid
from ...grid.placement import Placement
from ...grid.tiles import Window
from ...model.model import Model
from ...readers.description import opened
from ...scene.scene import Scene

CLICKS = "clicks"
"""The type of the classifier."""
MOST_SIDE = 256
"""Of a patch, in blocks."""
_PROBES = 12


class Click(NamedTuple):
    column: int
    row: int
    level: float
    """`level_of` its pixel, by which the scene is known again."""
    component: int
    weight: float
    corner: tuple[int, int]
    """The column and row of the pixel at which `hold` begins."""
    hold: np.ndarray
    """uint8 (rows, columns) of blocks: the nats that it adds to its class around it."""

    def describe(self) -> dict[str, Any]:
        packed = base64.b64encode(zlib.compress(self.hold.tobytes())).decode()
        plain = {"corner": list(self.corner), "shape": list(self.hold.shape), "hold": packed}
        return {**self._asdict(), **plain}

    @classmethod
    def load(cls, described: dict[str, Any]) -> Click:
        try:
            held = zlib.decompressobj().decompress(
                base64.b64decode(described["hold"]), MOST_SIDE**2
            )
        except zlib.error as error:
            raise ValueError(f"a click's patch: {error}") from error
        (left, top), (height, width) = described["corner"], described["shape"]
        return cls(
            int(described["column"]),
            int(described["row"]),
            float(described["level"]),
            int(described["component"]),
            float(described["weight"]),
            (int(left), int(top)),
            np.frombuffer(held, np.uint8).reshape(height, width),
        )


def level_of(pixel: np.ndarray) -> float:
    """One number from the channels (channels,) of a pixel, whatever their order."""
    return round(float(np.log(np.abs(pixel).sum(dtype=float))), 5)


def anchor_of(grid: Grid) -> list[float]:
    """The column and row of one place on the ground, which moves as a scene is cut."""
    if grid.gcps:
        return list(grid.gcps[0][:2])
    return Placement(grid).to_pixels(np.zeros((1, 2)))[0].tolist()


def next_click(model: Model, grid: Grid) -> tuple[float, float] | None:
    """The x and y at which a click would help most, if the model has learnt from points."""
    if model.classifier.get("type") != CLICKS:
        return None
    x, y = Placement(grid).to_world(np.array([model.classifier["next"]]) + 0.5)[0]
    return float(x), float(y)


def placed_on(scene: Scene, model: Model, progress: Progress) -> Model:
    """With its clicks where they lie in this scene, or without them if it is another.

    Another date on the same grid is another scene: what was water at a click may now be dry.
    """
    described, whole = model.classifier, opened(scene)
    try:
        clicks = list(map(Click.load, described["clicks"]))
        in_whole, moved = (_moved(clicks, described["anchor"], e.grid) for e in (whole, scene))
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise SarmixError(f"The model is damaged ({error}). Fit it again.") from error
    if not _are_on(whole, in_whole):
        progress.info(
            "This is not the ground that the model's points were set on, or not that date. So it "
            "is mapped by what they taught, and their own patches are left out."
        )
        moved = []
    placed = {"clicks": [click.describe() for click in moved], "anchor": anchor_of(scene.grid)}
    return replace(model, classifier={**described, **placed})


def _moved(clicks: list[Click], anchor: list[float], grid: Grid) -> list[Click]:
    """From the grid with this `anchor` to `grid`."""
    across, down = map(round, np.subtract(anchor_of(grid), anchor).tolist())
    return [
        click._replace(
            column=click.column + across,
            row=click.row + down,
            corner=(click.corner[0] + across, click.corner[1] + down),
        )
        for click in clicks
    ]


def _are_on(scene: Scene, clicks: list[Click]) -> bool:
    found = 0
    for click in clicks:
        pixel = Window(click.column, click.row, 1, 1)
        if found < _PROBES and pixel.overlap(scene.grid.whole) == pixel:
            tile = scene.read(pixel)
            if tile.valid.all():
                if abs(level_of(tile.data.ravel()) - click.level) > 1e-3:
                    return False
                found += 1
    return found > 0
