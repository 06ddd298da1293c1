"""From a scene and a training layer to a bounded sample of labelled patches."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...base.errors import SarmixError
from ...base.limits import MAX_PAPER_BANDS
from ...base.progress import Progress
from ...base.words import listed, quoted
from ...grid.grid import Grid
from ...grid.tiles import TILE_SIZE, Window
from ...scene.scene import Scene
from ...scene.season import read_valid
from ...truth.truth import Truth
from .training_set import CONTEXT, Patch, TrainingSet

MIN_PIXELS = 8
"""Of one class."""
_MOST_LISTED = 20
_CELL = 64
_MAX_PIXELS = 5 * 2**20
_MAX_VALUES = 2**25
_SEASON_CONTEXT = 12
"""With very many bands, the usual context would leave room for few of the training areas."""


class _Ground(NamedTuple):
    grid: Grid
    context: int
    """How many pixels a patch holds around its labels."""


class _Cell(NamedTuple):
    """The unit of sampling: the valid labelled pixels of one square of the scene."""

    box: Window
    labels: list[int]
    counts: list[int]


def sample_training(
    scene: Scene, truth: Truth, seed: int, progress: Progress, pixels: int = _MAX_PIXELS
) -> TrainingSet:
    """Patches that hold every class. With their context they have about `pixels` at most."""
    names = class_names(truth)
    cells, drawn = _count_labels(scene, truth, progress.part(0, 0.7))
    counts = np.zeros(len(names) + 1, np.int64)
    for cell in cells:
        counts[cell.labels] += cell.counts
    _check_classes(truth, drawn[1:], counts[1:])

    many = len(scene.channels) > MAX_PAPER_BANDS
    ground = _Ground(scene.grid, _SEASON_CONTEXT if many else CONTEXT)
    budget = min(pixels, _MAX_VALUES // len(scene.channels))
    boxes = _cover([cell.box for cell in cells], ground)
    if _area(boxes, ground) > budget:
        chosen = _choose(cells, ground, budget, np.random.default_rng(seed))
        boxes = _cover(chosen, ground)
    patches = []
    for index, box in enumerate(boxes):
        progress.advance(0.7 + 0.3 * index / len(boxes))
        patches.append(_patch(scene, truth, box, ground))
    return TrainingSet(
        tuple(patches), names, scene.kind, scene.channels, tuple(counts[1:].tolist())
    )


def class_names(truth: Truth) -> tuple[str, ...]:
    """There are at least two."""
    names = tuple(one.name for one in truth.classes)
    if len(names) < 2:
        found = f"only the class “{names[0]}”" if names else "no class"
        check = "TRAINING_FIELD is the field that tells them apart"
        if not truth.field:
            check = "the others are not taken for unlabelled (TRAINING_NODATA)"
        fault = (
            f"The training layer has {found}. Draw at least two classes, and check that {check}."
        )
        raise SarmixError(" ".join([fault, *truth.doubts]))
    return names


def _count_labels(scene: Scene, truth: Truth, progress: Progress) -> tuple[list[_Cell], np.ndarray]:
    """Every cell with valid labels, and the pixels (1 + classes,) of each label, valid or not."""
    cells = []
    drawn = np.zeros(len(truth.classes) + 1, np.int64)
    tiles = list(truth.windows())
    for index, tile in enumerate(tiles):
        progress.advance(index / len(tiles))
        labels = truth.labels(tile)
        boxes = list(_boxes(labels))
        # A few small reads cost less than one large one, and many cost more.
        valid = read_valid(scene, tile) if len(boxes) > 16 else None
        for box in boxes:
            placed = box._replace(column=box.column + tile.column, row=box.row + tile.row)
            usable = scene.read(placed).valid if valid is None else valid[box.slices]
            here = labels[box.slices]
            drawn += np.bincount(here.ravel(), minlength=len(drawn))
            counts = np.bincount(here[usable])
            present = np.flatnonzero(counts[1:]) + 1
            if present.size:
                cells.append(_Cell(placed, present.tolist(), counts[present].tolist()))
    return cells, drawn


def _boxes(labels: np.ndarray) -> Iterator[Window]:
    """The bounds of `labels` (rows, columns) in each cell that has any."""
    for top in range(0, labels.shape[0], _CELL):
        strip = labels[top : top + _CELL]
        used = np.flatnonzero(strip.max(axis=0))
        if not used.size:
            continue
        for columns in np.split(used, np.flatnonzero(np.diff(used // _CELL)) + 1):
            left, right = int(columns[0]), int(columns[-1]) + 1
            rows = np.flatnonzero(strip[:, left:right].max(axis=1))
            yield Window(left, top + int(rows[0]), right - left, int(rows[-1] - rows[0]) + 1)


def _check_classes(truth: Truth, drawn: np.ndarray, valid: np.ndarray) -> None:
    """`drawn` and `valid` are (classes,), and count pixels."""
    names = [one.name for one in truth.classes]
    few = (valid > 0) & (valid < MIN_PIXELS)
    faults = [
        (drawn == 0, "Wholly outside the scene or EXTENT, or under features of other classes"),
        ((drawn > 0) & (valid == 0), "Wholly on no-data or outside the mask"),
    ]
    sentences = [
        f"{fault}: {_listed([names[i] for i in np.flatnonzero(which)])}."
        for which, fault in faults
        if which.any()
    ]
    if few.any():
        short = [f"“{names[i]}” has {valid[i]}" for i in np.flatnonzero(few)]
        sentences.append(f"Too few pixels: {listed(short, _MOST_LISTED)}.")
    if sentences:
        codes = " ".join(str(truth.classes[i].code) for i in np.flatnonzero(valid < MIN_PIXELS))
        how = "" if truth.field else f": add {codes} to TRAINING_NODATA"
        fault = (
            f"Every training class needs at least {MIN_PIXELS} valid pixels. {' '.join(sentences)} "
            f"Draw more of each such class on valid parts of the scene, or remove it{how}. "
            "For the default method, one point is enough too."
        )
        raise SarmixError(" ".join([*truth.doubts, fault]))


def _listed(names: Sequence[str]) -> str:
    return quoted(names, _MOST_LISTED)


def _choose(
    cells: Sequence[_Cell], ground: _Ground, budget: int, rng: np.random.Generator
) -> list[Window]:
    """Random cells, the classes taking turns, so that a rare class keeps all that it has."""
    queues: dict[int, list[int]] = {}
    for index in rng.permutation(len(cells)).tolist():
        for label in cells[index].labels:
            queues.setdefault(label, []).append(index)
    held = np.zeros(max(queues) + 1, np.int64)
    chosen: set[int] = set()
    while queues:
        for label, queue in list(queues.items()):
            if not queue or (budget <= 0 and held[label] >= MIN_PIXELS):
                del queues[label]
            elif (index := queue.pop()) not in chosen:
                chosen.add(index)
                held[cells[index].labels] += cells[index].counts
                budget -= _area([cells[index].box], ground)
    return [cells[index].box for index in sorted(chosen)]


def _cover(boxes: Sequence[Window], ground: _Ground, size: int = TILE_SIZE) -> list[Window]:
    """Join the boxes in each square of `size`, or in its quarters, where that saves context."""
    squares: dict[tuple[int, int], list[Window]] = {}
    for box in boxes:
        squares.setdefault((box.row // size, box.column // size), []).append(box)
    cover = []
    for members in squares.values():
        apart = members if len(members) == 1 else _cover(members, ground, size // 2)
        left, top = min(b.column for b in members), min(b.row for b in members)
        right = max(b.column + b.width for b in members)
        bottom = max(b.row + b.height for b in members)
        joined = [Window(left, top, right - left, bottom - top)]
        cover += joined if _area(joined, ground) <= _area(apart, ground) else apart
    return cover


def _with_context(box: Window, ground: _Ground) -> Window:
    return box.padded(ground.context, ground.grid.width, ground.grid.height, align=8)


def _area(boxes: Sequence[Window], ground: _Ground) -> int:
    padded = (_with_context(box, ground) for box in boxes)
    return sum(window.width * window.height for window in padded)


def _patch(scene: Scene, truth: Truth, box: Window, ground: _Ground) -> Patch:
    window = _with_context(box, ground)
    tile = scene.read(window)
    labels = np.zeros(tile.valid.shape, np.uint8)
    labels[box.within(window).slices] = truth.labels(box)
    return Patch(tile, labels * tile.valid)
