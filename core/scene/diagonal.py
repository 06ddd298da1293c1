"""The powers of a polarimetric matrix, as plain bands."""

from __future__ import annotations

from collections.abc import Sequence

from ..grid.tiles import Tile, Window
from .pair import PairScene
from .scene import BANDS, Scene


class DiagonalScene(Scene):
    kind = BANDS

    def __init__(self, matrix: Scene, elements: Sequence[int] = ()) -> None:
        self.matrix = matrix
        self.elements = list(elements or range(matrix.intensity_count))
        self.grid, self.source, self.files = matrix.grid, matrix.source, matrix.files
        self.request = matrix.request
        self.channels = tuple(matrix.channels[index] for index in self.elements)

    def read(self, window: Window) -> Tile:
        tile = self.matrix.read(window)
        return Tile(tile.data[self.elements], tile.valid)

    def close(self) -> None:
        self.matrix.close()


def powers_of(scene: Scene) -> Scene:
    """One date or a pair as bands. A matrix gives its diagonal."""
    if scene.kind == BANDS:
        return scene
    if isinstance(scene, PairScene):
        return PairScene(DiagonalScene(scene.later), DiagonalScene(scene.earlier))
    return DiagonalScene(scene)
