"""A stratified random sample of a map's pixels, drawn in two passes over its tiles."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from ..base.errors import SarmixError
from ..base.limits import MAX_CLASSES, MAX_K
from ..base.progress import QUIET, Progress
from ..base.threads import Workers
from ..classmap.area_table import MappedClass
from ..classmap.class_raster import ClassRaster, ClassTile
from ..grid.grid import Grid
from ..grid.placement import Placement
from ..grid.tiles import Window, windows
from ..model.model import Model
from .allocation import SampleSize
from .assessment import assess

_PART = 2**16
_Ranks = dict[float, np.ndarray]
"""By class, which of its pixels in one tile are drawn, counted from 0 in reading order."""


@dataclass(frozen=True)
class Stratum(MappedClass):
    points: int


@dataclass(frozen=True, eq=False)
class Sample:
    """Pixels in random order. Each array is (points,)."""

    columns: np.ndarray
    rows: np.ndarray
    x: np.ndarray
    """Like `y`, of the pixel's centre in the CRS of `grid`."""
    y: np.ndarray
    stratum: np.ndarray
    """The map's value."""
    classes: tuple[Stratum, ...]
    """By rising value. A class of the map's model that covers no pixel has no points."""
    grid: Grid


def draw(
    raster: ClassRaster,
    size: SampleSize,
    seed: int = 0,
    *,
    model: Model | None = None,
    threads: int = 0,
    progress: Progress = QUIET,
) -> Sample:
    """Without replacement, and with the same chance for every pixel of a class.

    A class's pixels are numbered tile by tile, whatever the file's blocks and the threads are.
    """
    grid = raster.grid
    size.check(grid.width * grid.height)
    if not isinstance(seed, (int, np.integer)) or seed < 0:
        raise SarmixError(f"SEED is {seed}. Give a whole number from 0 up.")
    classes, counts = _count(raster, model, threads, progress.part(0, 0.6))
    pixels, areas = np.array([c.pixels for c in classes]), np.array([c.area for c in classes])
    points = size.allocate(pixels, areas)
    strata = tuple(Stratum(**vars(c), points=n) for c, n in zip(classes, points.tolist()))
    _describe(strata, size, size.expected_error(points, areas), raster.name, progress)
    rng = np.random.default_rng(seed)
    found = _fetch(raster, _choose(strata, counts, rng), threads, progress.part(0.6, 1))
    found = found[rng.permutation(len(found))]
    places = found[:, :2].astype(np.int64)
    x, y = _centres(grid, places).T
    return Sample(places[:, 0], places[:, 1], x, y, found[:, 2], strata, grid)


def _count(
    raster: ClassRaster, model: Model | None, threads: int, progress: Progress
) -> tuple[tuple[MappedClass, ...], dict[Window, Counter]]:
    """The classes as an assessment has them, and each tile's pixels by value."""
    counts = {each: Counter[float]() for each in windows(raster.grid.width, raster.grid.height)}
    seen: set[float] = set()

    def watch(window: Window, piece: ClassTile) -> None:
        counts[window] = piece.by_value()
        seen.update(counts[window])
        if len(seen) > MAX_CLASSES:
            raise SarmixError(
                f"{raster.name} has more than {MAX_CLASSES} different values, and a sample takes "
                "no more classes. If it is an image, choose its classification. If it is a map, "
                "merge classes first."
            )

    found = assess(raster, None, model=model, threads=threads, watch=watch, progress=progress)
    if not seen:
        raise SarmixError(f"{raster.name} holds only no-data.")
    return found.classes, counts


def _describe(
    strata: tuple[Stratum, ...], size: SampleSize, error: float, name: str, progress: Progress
) -> None:
    total, pixels = sum(each.points for each in strata), sum(each.pixels for each in strata)
    for each in strata:
        progress.info(f"{each.name}: {each.points:,} points among {each.pixels:,} pixels.")
    if size.points > pixels:
        progress.warn(
            f"SIZE is {size.points:,}, but only {pixels:,} pixels of {name} have data. The sample "
            "holds them all."
        )
    elif total < pixels:
        progress.info(
            f"{total:,} points in all. If the map is {100 * size.expected_accuracy:g} % right, its "
            f"overall accuracy will have a standard error of about {100 * error:.2g} %."
        )
    if len(strata) > MAX_K:
        progress.warn(
            f"{name} has {len(strata)} classes. If it is an image, choose its classification."
        )


def _choose(
    strata: tuple[Stratum, ...], counts: dict[Window, Counter], rng: np.random.Generator
) -> list[tuple[Window, _Ranks]]:
    """The tiles that hold a point, in reading order."""
    tiles = list(counts)
    chosen: dict[int, _Ranks] = defaultdict(dict)
    for each in strata:
        if each.points:
            ranks = np.sort(rng.choice(each.pixels, each.points, replace=False))
            before = np.cumsum([0, *(counts[window][each.value] for window in tiles)], dtype="i8")
            holders, firsts = np.unique(np.searchsorted(before, ranks, "right") - 1, True)
            for tile, own in zip(holders.tolist(), np.split(ranks, firsts[1:])):
                chosen[tile][each.value] = own - before[tile]
    return [(tiles[tile], chosen[tile]) for tile in sorted(chosen)]


def _fetch(
    raster: ClassRaster, chosen: list[tuple[Window, _Ranks]], threads: int, progress: Progress
) -> np.ndarray:
    """(points, 3): column, row and value."""

    def locate(job: tuple[Window, _Ranks]) -> list[np.ndarray]:
        window, wanted = job
        piece, found = raster.read(window), []
        for value, ranks in wanted.items():
            first, *others = np.flatnonzero(piece.values == value).tolist()
            mask = piece.index == first
            for index in others:  # of classes that were merged
                mask |= piece.index == index
            rows, columns = np.divmod(_nth_true(mask.ravel(), ranks), window.width)
            values = np.full(len(ranks), value)
            found.append(np.column_stack([columns + window.column, rows + window.row, values]))
        return found

    parts: list[np.ndarray] = []
    with Workers(threads, progress) as workers:
        for done, found in enumerate(workers.map(locate, chosen), 1):
            parts += found
            progress.advance(done / len(chosen))
    return np.concatenate(parts)


def _nth_true(mask: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """`np.flatnonzero(mask)[ranks]`, (ranks,). For a few, it only counts most of `mask` (n,)."""
    if len(ranks) > 8:
        return np.flatnonzero(mask)[ranks]
    parts = [mask[start : start + _PART] for start in range(0, len(mask), _PART)]
    before = np.cumsum([0, *map(np.count_nonzero, parts)])
    holders = np.searchsorted(before, ranks, "right") - 1
    return np.array(
        [i * _PART + np.flatnonzero(parts[i])[rank - before[i]] for i, rank in zip(holders, ranks)]
    )


def _centres(grid: Grid, pixels: np.ndarray) -> np.ndarray:
    """x and y (n, 2) of the centres of `pixels` (n, 2).

    Control points give one polynomial for each direction, and the two can disagree by many pixels.
    The one towards the pixels decides both where QGIS draws them and where a label lands.
    """
    place, wanted = Placement(grid), pixels + 0.5
    aim, world = wanted, place.to_world(wanted)
    for _ in range(50 if place.curved else 0):
        miss = wanted - place.to_pixels(world)
        if abs(miss).max() < 1e-4:
            break
        aim = aim + miss
        world = place.to_world(aim)
    return world
