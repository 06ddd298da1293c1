"""The work on one tile, which is the same in a thread and on a Dask worker."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import SarmixError
from ..classmap.map_file import count_classes, look_up
from ..grid.tiles import TILE_SIZE, Tile, Window, windows
from ..model.classifier import Classifier, Labelling
from ..model.model import Model
from ..scene.scene import Scene
from .catalogue import load_classifier
from .preview import Piece, cut_piece
from .radar_picture import PictureCutter

_NARROW_HALO = 32
_PART_SCORES = 2**25
_SMALL_SCENE_PIXELS = 2**24
_LOADING = threading.Lock()


class MappedTile(NamedTuple):
    window: Window
    numbers: list[np.ndarray]
    """For each model, uint8 (rows, columns): 1 for its first class, and 0 for no data."""
    counts: list[np.ndarray]
    """For each model, the pixels of each class, as (classes,)."""
    confidence: np.ndarray | None
    """float32 (rows, columns), if it was asked for."""
    pieces: list[Piece]
    """Of the preview or of the radar picture, if one was asked for."""


class TileMapper:
    """Reads a tile once and labels it with each model.

    `confidence` is the index of the model whose confidence is wanted. A `preview_step` above 1
    asks for the tile's part of the scene's preview, and a `cutter` for that of its picture.
    """

    def __init__(
        self,
        scene: Scene,
        models: Sequence[Model],
        confidence: int | None = None,
        preview_step: int = 1,
        cutter: PictureCutter | None = None,
    ) -> None:
        self.scene, self.models = scene, list(models)
        self._confidence, self._preview_step = confidence, preview_step
        self._cutter = cutter
        self._loaded: list[Classifier] = []

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_loaded": []}

    def classifiers(self) -> list[Classifier]:
        with _LOADING:
            if not self._loaded:
                self._loaded = [load_classifier(model.classifier) for model in self.models]
            return self._loaded

    def windows(self) -> list[Window]:
        """The calls that cover the scene. A small scene gets small ones, to keep all cores busy."""
        grid = self.scene.grid
        is_small = grid.width * grid.height <= _SMALL_SCENE_PIXELS
        size = max(self._part_sizes()) if is_small else TILE_SIZE
        return list(windows(grid.width, grid.height, size))

    def read_size(self) -> int:
        """The side of the squares that are read at once, without their halo."""
        return max(map(_largest_part, self.classifiers()))

    def _part_sizes(self) -> list[int]:
        labels = (len(model.groups) for model in self.models)
        return list(map(_part_size, self.classifiers(), labels))

    def __call__(self, window: Window) -> MappedTile:
        """A window of very many bands is read a square at a time."""
        shape = window.height, window.width
        numbers = [np.zeros(shape, np.uint8) for _ in self.models]
        confidence = None if self._confidence is None else np.full(shape, np.nan, np.float32)
        mapped = MappedTile(window, numbers, [], confidence, [])
        for square, _ in _parts(window, [self.read_size()]):
            self._label(square, mapped)
        counts = [count_classes(each, len(m.classes)) for each, m in zip(numbers, self.models)]
        return mapped._replace(counts=counts)

    def _label(self, square: Window, mapped: MappedTile) -> None:
        """Read `square`, and fill in its part of `mapped`."""
        classifiers = self.classifiers()
        outer = _bounds([self._view(square, classifier) for classifier in classifiers])
        tile = self.scene.read(outer)
        labeller = _Labeller(tile, outer)
        for part, index in _parts(square, self._part_sizes()):
            if not tile.valid[part.within(outer).slices].any():
                continue
            model, view = self.models[index], self._view(part, classifiers[index])
            wanted = index == self._confidence
            labels, posterior = labeller.label(classifiers[index], view, wanted)
            core, place = part.within(view).slices, part.within(mapped.window).slices
            numbers = mapped.numbers[index][place] = _numbers(model, labels[core])
            if wanted and mapped.confidence is not None and posterior is not None:
                planes = [plane[core] for plane in posterior]
                mapped.confidence[place] = _confidence(model, planes, numbers)
        if self._preview_step > 1:
            mapped.pieces.append(
                cut_piece(tile, outer, square, self.scene.grid, self._preview_step)
            )
        elif self._cutter:
            mapped.pieces.append(self._cutter(tile, outer, square))

    def _view(self, window: Window, classifier: Classifier) -> Window:
        grid = self.scene.grid
        return window.padded(classifier.halo, grid.width, grid.height, classifier.align)


def _part_size(classifier: Classifier, labels: int) -> int:
    """Small parts stay in the processor's cache, which gains more than a narrow halo costs.

    Each label has a score at each pixel, so many labels need small parts to bound the memory.
    """
    size = TILE_SIZE // 2 if classifier.halo <= _NARROW_HALO else TILE_SIZE
    while labels * size**2 > _PART_SCORES and size > 4 * classifier.halo:
        size //= 2
    return min(size, _largest_part(classifier))


def _largest_part(classifier: Classifier) -> int:
    return getattr(classifier, "largest_part", TILE_SIZE)


def _parts(window: Window, sizes: Sequence[int]) -> list[tuple[Window, int]]:
    """Each part of the window with the index of each classifier that labels it, part by part.

    A classifier's parts and halo depend on nothing else, so a model gives the same map alone and
    in a sweep, on any threads or workers.
    """
    return sorted((part, index) for index, size in enumerate(sizes) for part in window.parts(size))


class _Labeller:
    """Lets consecutive classifiers share the preparation of one tile. It holds only the latest."""

    def __init__(self, tile: Tile, window: Window) -> None:
        self._tile, self._window = tile, window
        self._key: object = None
        self._prepared: object = None

    def label(self, classifier: Any, place: Window, posterior: bool) -> Labelling:
        view = place.within(self._window)
        if hasattr(classifier, "classify_at"):
            return classifier.classify_at(self._tile.cut(view), place, posterior)
        if not hasattr(classifier, "prepare"):
            return classifier.classify(self._tile.cut(view), posterior)
        key = type(classifier), classifier.preparation, view
        if key != self._key:
            self._key, self._prepared = key, classifier.prepare(self._tile.cut(view))
        return classifier.classify_prepared(self._prepared, posterior)


def _bounds(views: Sequence[Window]) -> Window:
    left, top = min(v.column for v in views), min(v.row for v in views)
    right, bottom = max(v.column + v.width for v in views), max(v.row + v.height for v in views)
    return Window(left, top, right - left, bottom - top)


def _numbers(model: Model, labels: np.ndarray) -> np.ndarray:
    """From a classifier's `labels` (rows, columns) to the numbers of the model's classes."""
    if labels.max() > len(model.groups):
        raise SarmixError("The model is damaged (it has more labels than groups). Fit it again.")
    return look_up(np.array([0, *(group + 1 for group in model.groups)], np.uint8), labels)


def _confidence(model: Model, posterior: Sequence[np.ndarray], numbers: np.ndarray) -> np.ndarray:
    """The posterior of each pixel's class, which is the sum over the labels grouped into it.

    `numbers`, each label's `posterior` and the result are (rows, columns).
    """
    total = np.zeros(numbers.shape, np.float32)
    for group, plane in zip(model.groups, posterior):
        np.add(total, plane, out=total, where=numbers == group + 1)
    return np.where(numbers > 0, np.minimum(total, 1), np.float32("nan"))
