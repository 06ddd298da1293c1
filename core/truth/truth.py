"""Labelled polygons and points on a grid. They serve as ground truth and as training data."""

from __future__ import annotations

import struct
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from osgeo import ogr

from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors
from ..base.limits import MAX_CLASSES
from ..base.progress import QUIET, Progress
from ..grid.grid import Grid
from ..grid.placement import Placement
from ..grid.shapes import Projector, burn, simple_parts
from ..grid.tiles import TILE_SIZE, Window, windows
from ..scene.scene import Scene
from ..scene.season import read_valid
from .class_fields import Records, advice, identifier_warning
from .class_values import ClassValues, TruthClass

DISPUTED = 255
"""The label of a pixel on which features of different classes overlap."""

NO_FEATURES = (), np.zeros((0, 4)), np.zeros((0, 3), np.int64)
"""The `polygons`, `boxes` and `points` of a truth that holds its labels in another way."""

_CLOSE_FIT = 2
# How the WKB of points and polygons starts, single or not, and with or without Z.
_NO_LINES = {struct.pack("<BI", 1, kind + z) for kind in (1, 3, 4, 6) for z in (0, 1000)}
_REMARKS = {
    "empty": "left out for having no class",
    "shapeless": "left out for having no geometry",
    "outside": "left out for lying outside the raster",
    "lines": "with lines, which are left out",
    "shrunk": "with a polygon that covers no pixel's centre, and counts as the pixel it lies in",
}


@dataclass(frozen=True, eq=False)
class Truth:
    """Label i, from 1, is `classes[i - 1]`. Any thread may read it, and it can be pickled.

    A class whose features all lie outside the grid is still listed, and labels no pixel.
    """

    grid: Grid
    classes: tuple[TruthClass, ...]
    polygons: tuple[tuple[int, bytes], ...]
    """Label and WKB in pixel coordinates, by rising label."""
    boxes: np.ndarray
    """(polygons, 4): least and greatest x, least and greatest y."""
    points: np.ndarray
    """(points, 3): column, row and label, in the order of the features."""
    name: str = ""
    field: str = ""
    notes: tuple[str, ...] = ()
    """Sentences on features that were left out or changed."""
    doubts: tuple[str, ...] = ()
    """Sentences on why these may not be the labels that the user meant."""
    unlabelled: int = 0
    """How many features were left out for having no class."""
    outlined: int = 0
    """How many of the others have polygons on the grid, however small."""

    @property
    def said(self) -> tuple[str, ...]:
        """The warnings of its reading."""
        return (*self.doubts, *self.notes)

    def labels(self, window: Window) -> np.ndarray:
        """uint8 (rows, columns). 0 is unlabelled, as are pixels on which features disagree."""
        labels = self.labels_and_disputes(window)
        labels[labels == DISPUTED] = 0
        return labels

    def labels_and_disputes(self, window: Window) -> np.ndarray:
        """As `labels`, uint8 (rows, columns), but `DISPUTED` where features disagree."""
        polygons = [self.polygons[index] for index in np.flatnonzero(window.meets(self.boxes))]
        labels = np.zeros((window.height, window.width), np.uint8)
        if polygons:
            with gdal_errors(f"Cannot draw the polygons of “{self.name}”. Fix their geometries."):
                labels = burn(polygons, window)
                if polygons[0][0] != polygons[-1][0]:
                    labels[burn(polygons[::-1], window) != labels] = DISPUTED
        columns, rows, theirs = self.points[self.points_in(window)].T
        rows, columns = rows - window.row, columns - window.column
        free = labels[rows, columns] == 0
        labels[rows[free], columns[free]] = theirs[free]
        differ = labels[rows, columns] != theirs
        labels[rows[differ], columns[differ]] = DISPUTED
        return labels

    def touches(self, window: Window) -> bool:
        """False if the window surely has no label. It is far cheaper than `labels`."""
        return bool(window.meets(self.boxes).any() or self.points_in(window).any())

    def windows(self, size: int = TILE_SIZE) -> Iterator[Window]:
        """The tiles of the grid that may have labels."""
        return filter(self.touches, windows(self.grid.width, self.grid.height, size))

    def with_disputes_noted(self, progress: Progress = QUIET) -> Truth:
        """Count disputed pixels, for training data. An assessment counts the truth's as it goes."""
        count = 0
        for window in self.windows():
            progress.check()
            count += np.count_nonzero(self.labels_and_disputes(window) == DISPUTED)
        if not count:
            return self
        note = f"Pixels of “{self.name}” left out because different classes overlap: {count:,}."
        progress.warn(note)
        return replace(self, notes=(*self.notes, note))

    def require_data(self, scene: Scene, progress: Progress = QUIET) -> None:
        """Fail before a fit, not after it, if no labelled pixel has data."""
        for window in self.windows():
            progress.check()
            if self.labels(window)[read_valid(scene, window)].any():
                return
        raise self.on_no_data()

    def on_no_data(self) -> SarmixError:
        return SarmixError(
            f"All of “{self.name}” lies on no-data or outside the mask. Give labels that lie "
            "where the raster has data."
        )

    def points_in(self, window: Window) -> np.ndarray:
        """bool (points,): those in the window."""
        x, y, _ = self.points.T
        left, top, width, height = window
        return (x >= left) & (x < left + width) & (y >= top) & (y < top + height)


def build_truth(
    features: Iterable[tuple[object, bytes | None]],
    grid: Grid,
    name: str = "truth",
    field: str = "class",
    progress: Progress = QUIET,
    *,
    records: Records = tuple,
    doubts: Sequence[str] = (),
) -> Truth:
    """Place features on a grid. Each is a value of `field`, and WKB in the grid's CRS.

    `doubts` are those that reading them has raised.
    """
    for doubt in doubts:
        progress.warn(doubt)
    values = ClassValues(field, lambda: advice(field, MAX_CLASSES, records))
    projector = Projector(grid)
    unreadable = f"Cannot read a feature of “{name}”. Run “Fix geometries” on it."
    polygons, points = [], []
    counts: Counter[str] = Counter()
    for value, wkb in features:
        progress.check()
        counts["all"] += 1
        with gdal_errors(unreadable):
            kept = wkb and _without_lines(wkb)
        counts["lines"] += kept is not wkb
        if wkb and not kept:
            counts["only lines"] += 1
            continue
        number = values.add(value)
        if number is None or not kept:
            counts["empty" if number is None else "shapeless"] += 1
            continue
        with gdal_errors(unreadable):
            parts, pixels, shrunk = projector.project(kept)
            polygons += [(number, bytes(p.ExportToWkb()), p.GetEnvelope()) for p in parts]
        points += [(*pixel, number) for pixel in pixels]
        counts["shrunk"] += shrunk
        counts["outlined"] += bool(parts or shrunk)
        counts["outside"] += not (parts or pixels)
    if not polygons and not points:
        raise SarmixError(" ".join([_why_nothing(counts, grid, name, field), *doubts]))

    classes, labels = values.finish(progress)
    classed = counts["all"] - counts["empty"] - counts["only lines"]
    if warning := identifier_warning(field, name, [c.name for c in classes], classed, records):
        progress.warn(warning)
        doubts = [*doubts, warning]
    polygons.sort(key=lambda polygon: labels[polygon[0]])
    distinct = list(dict.fromkeys((column, row, labels[number]) for column, row, number in points))
    notes = [
        f"Features of “{name}” {remark}: {counts[key]:,} of {counts['all']:,}."
        for key, remark in _REMARKS.items()
        if counts[key]
    ]
    if repeats := len(points) - len(distinct):
        notes.append(f"Points of “{name}” that repeat a pixel, which counts once: {repeats:,}.")
    notes += loose_fit(grid)
    truth = Truth(
        grid,
        classes,
        tuple((labels[number], wkb) for number, wkb, _ in polygons),
        np.array([box for *_, box in polygons], float).reshape(-1, 4),
        np.array(distinct, np.int64).reshape(-1, 3),
        name,
        field,
        tuple(notes),
        tuple(doubts),
        counts["empty"],
        counts["outlined"],
    )
    for note in notes:
        progress.warn(note)
    for window in truth.windows():
        progress.check()
        if truth.labels(window).any():
            return truth
    fault = (
        f"“{name}” labels no pixel: wherever it covers the raster, features with different values "
        f"of “{field}” overlap. Remove the overlaps, or choose another field."
    )
    raise SarmixError(" ".join([fault, *doubts]))


def loose_fit(grid: Grid) -> list[str]:
    """A note, if the grid's control points place it badly."""
    if (residual := Placement(grid).gcp_residual(grid)) <= _CLOSE_FIT:
        return []
    return [
        f"The raster's control points place it only to within {residual:.0f} pixels. Labels "
        "drawn over it in QGIS fit. For those from elsewhere, terrain-correct the scene first."
    ]


def _without_lines(wkb: bytes) -> bytes | None:
    """`wkb` itself if it has no lines, and None if it has nothing else."""
    if wkb[:5] in _NO_LINES:
        return wkb
    geometry = ogr.CreateGeometryFromWkb(wkb).GetLinearGeometry()
    parts = list(simple_parts(geometry))
    if all(part.GetDimension() != 1 for part in parts):
        return wkb
    rest = ogr.Geometry(ogr.wkbGeometryCollection)
    for part in parts:
        if part.GetDimension() != 1:
            rest.AddGeometry(part)
    return None if rest.IsEmpty() else bytes(rest.ExportToIsoWkb())


def _why_nothing(counts: Counter[str], grid: Grid, name: str, field: str) -> str:
    if not counts["all"]:
        return f"“{name}” has no features. Check its filter and its selection."
    if counts["empty"] and counts["empty"] + counts["only lines"] == counts["all"]:
        return (
            f"The field “{field}” of “{name}” is empty. Choose the field that holds the class, or "
            "label the features first."
        )
    if counts["only lines"] and not counts["outside"]:
        return f"“{name}” holds lines. Give polygons or points: buffer the lines first."
    if not counts["outside"]:
        return f"The features of “{name}” have no geometry. Give polygons or points."
    return wholly_outside(name, grid)


def wholly_outside(name: str, grid: Grid) -> str:
    place = Placement(grid)
    (x0, y0), (x1, y1) = place.low, place.high
    fix = "Check the CRS of both, and that it lies in this scene and in any EXTENT."
    if not grid.transform and not grid.gcps:
        fix = "The raster has no georeference, so x is the column and y is minus the row."
    return (
        f"“{name}” lies wholly outside the raster, which spans x {x0:.8g} to {x1:.8g} and "
        f"y {y0:.8g} to {y1:.8g}. {fix}"
    )
