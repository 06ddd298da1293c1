"""A raster of classes, on any grid, as ground truth or training data."""

from __future__ import annotations

import os
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from osgeo import gdal

from ..base.class_names import value_text
from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors
from ..base.gdal_files import open_vector
from ..base.limits import MAX_CLASSES
from ..base.progress import Progress
from ..base.words import name_key, tidy
from ..grid.alignment import is_placed
from ..grid.grid import Grid
from ..grid.tiles import Window, windows
from ..truth.class_values import TruthClass
from ..truth.point_tables import TEXT_TABLES
from ..truth.sources import array_labels, file_labels, mask_labels
from ..truth.truth import NO_FEATURES, Truth, loose_fit, wholly_outside
from .class_raster import ClassRaster
from .label_values import MANY_CLASSES, ValueSurvey, unlabelled_values
from .legend_files import LegendEntry, legend_beside
from .map_file import label_name
from .nearest import Nearest

_BLOCK = 512


@dataclass(frozen=True)
class LabelRaster:
    """A file, and what its user has said of it."""

    source: str
    name: str
    band: int = 0
    crs: str = ""
    """WKT that replaces the file's."""
    nodata: Sequence[tuple[float, float]] = ()
    tagged: bool = True
    """These two are as `ClassRaster` takes them."""
    legend: Sequence[LegendEntry] = ()
    unlabelled: Sequence[float] | None = None
    """The values, beyond no-data, that label nothing. None works them out."""
    setting: str = "`unlabelled`"
    """What the user calls `unlabelled`."""
    mask: bool = False
    """Whether it may be a mask of water or of change, in which nothing but 0 says “none”."""


@dataclass(frozen=True, eq=False)
class _RasterTruth(Truth):
    blocks: dict[Window, bytes] = field(default_factory=dict)
    """The squares that have labels, compressed. Their bytes are indices into `table`."""
    table: bytes = b""
    """The label of each index."""

    def labels_and_disputes(self, window: Window) -> np.ndarray:
        """uint8 (rows, columns). A raster has no disputes."""
        labels = np.zeros((window.height, window.width), np.uint8)
        for block in self._blocks_in(window):
            held = zlib.decompress(self.blocks[block]).translate(self.table)
            pixels = np.frombuffer(held, np.uint8).reshape(block.height, block.width)
            both = block.overlap(window)
            labels[both.within(window).slices] = pixels[both.within(block).slices]
        return labels

    def touches(self, window: Window) -> bool:
        return any(self._blocks_in(window))

    def with_disputes_noted(self, progress: Progress | None = None) -> Truth:
        return self

    def _blocks_in(self, window: Window) -> Iterator[Window]:
        around = window.padded(0, self.grid.width, self.grid.height, _BLOCK)
        return (block for block in around.parts(_BLOCK) if block in self.blocks)


class _Labels(ClassRaster):
    def __init__(self, given: LabelRaster) -> None:
        self._title = given.name
        super().__init__(given.source, given.band, given.nodata, given.tagged)

    def too_many_values(self) -> SarmixError:
        return ValueSurvey(self._title).too_many()


def is_raster(source: str) -> bool:
    """Whether GDAL reads it as a raster, and not as features."""
    # GDAL takes a table of x, y and class for a grid.
    if source.lower().endswith(TEXT_TABLES) or _grid_of(source) is None:
        return False
    with suppress(SarmixError), gdal_errors(""):
        return not open_vector(source).GetLayerCount()
    return True


def raster_labels(
    given: LabelRaster, grid: Grid, progress: Progress, scene_files: Sequence[str] = ()
) -> Truth:
    """Each pixel of the grid takes the class under its centre, as it does from a polygon.

    The grid may be a part or a preview of the raster in `scene_files`.
    """
    name = given.name
    with _open(given) as raster:
        _take_legend(raster, given.legend)
        placed, notes = _place(raster.grid, given, grid, scene_files)
        survey = ValueSurvey.of(raster, name, progress)
        if not raster.names:
            survey.refuse_image()
        blocks, codes, covered = _resample(
            raster, Nearest(placed, grid, name), grid, survey, progress
        )
    tag = raster.tag if given.tagged else None
    left, guess = unlabelled_values(survey, raster.names, tag, given.unlabelled, given.mask)
    if guess:
        notes.append(f"{guess} If that is wrong, set {given.setting}.")
    kept = sorted(set(codes) - left)
    if not covered:
        raise SarmixError(wholly_outside(name, grid))
    if not kept:
        fault = f"“{name}” has only no-data or unlabelled pixels where it covers the raster."
        raise SarmixError(" ".join([fault, *notes] if notes else [fault, "Check its CRS."]))
    if len(kept) > MAX_CLASSES:
        raise survey.too_many()
    if absent := sorted(survey.values - left - set(kept)):
        listed = ", ".join(f"“{each.name}”" for each in _classes(raster, absent[:10]))
        more = f" and {len(absent) - 10} more" if len(absent) > 10 else ""
        notes.append(f"Classes of “{name}” under no pixel's centre of the raster: {listed}{more}.")
    doubts = []
    if len(kept) > MANY_CLASSES and not raster.names:
        doubts.append(
            f"“{name}” has {len(kept)} different values and no names for them. If they number "
            "plots and not classes, it is the wrong raster."
        )
    for sentence in *notes, *doubts:
        progress.warn(sentence)
    labels = [0, *(kept.index(code) + 1 if code in kept else 0 for code in codes)]
    table = bytes(labels).ljust(256, b"\0")
    labelled = {
        block: held
        for block, (held, indices) in blocks.items()
        if any(labels[index] for index in indices)
    }
    classes = _classes(raster, kept)
    return _RasterTruth(
        grid,
        classes,
        *NO_FEATURES,
        name,
        "",
        tuple(notes),
        tuple(doubts),
        blocks=labelled,
        table=table,
    )


def _open(given: LabelRaster) -> ClassRaster:
    with gdal_errors(f"Cannot open {Path(given.source).name} as a raster."):
        dataset = gdal.Open(given.source)
        bands = map(dataset.GetRasterBand, range(1, dataset.RasterCount + 1))
        roles = [band.GetColorInterpretation() for band in bands]
    if not given.band and len(roles) - roles[1:].count(gdal.GCI_AlphaBand) > 1:
        if gdal.GCI_RedBand in roles:
            raise SarmixError(
                f"“{given.name}” is a colour picture, and a raster of classes has one band of "
                "whole numbers. If each colour is a class, run “RGB to PCT” on it first."
            )
        raise SarmixError(
            f"“{given.name}” has {len(roles)} bands, and a raster of classes has one. Save the "
            "band that holds the classes with “Rearrange bands”, and give that."
        )
    return _Labels(given)


def _take_legend(raster: ClassRaster, shown: Sequence[LegendEntry]) -> None:
    """A layer's legend comes before a style file, and that before the raster's own names."""
    own, own_colours = dict(raster.names), dict(raster.colours)
    if all(colour[1:3] == colour[3:5] == colour[5:] for colour in own_colours.values()):
        raster.colours.clear()  # A ramp of greys says nothing of the classes.
    for value, label, colour in *legend_beside(raster.source, raster.band), *shown:
        # QGIS fills a legend by itself, with the raster's own names and colours or the values.
        name = label_name(label)
        if name_key(name) not in ("", value_text(value)) and name != own.get(value):
            raster.names[value] = name
        if colour and colour != own_colours.get(value):
            raster.colours[value] = colour
    names = raster.names.items()
    raster.names = {v: tidy(name) for v, name in names if name_key(name) not in ("", value_text(v))}


def _classes(raster: ClassRaster, codes: Sequence[int]) -> tuple[TruthClass, ...]:
    names = [raster.names.get(code, str(code)) for code in codes]
    uses = Counter(map(name_key, names))
    return tuple(
        TruthClass(
            f"{name} ({code})" if uses[name_key(name)] > 1 else name,
            code,
            raster.colours.get(code, ""),
        )
        for name, code in zip(names, codes)
    )


def _grid_of(source: str) -> Grid | None:
    with suppress(SarmixError), gdal_errors(""):
        dataset = gdal.OpenEx(source, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
        return Grid.of(dataset) if dataset.RasterCount else None
    return None


def _place(
    own: Grid, given: LabelRaster, grid: Grid, scene_files: Sequence[str]
) -> tuple[Grid, list[str]]:
    """Where the labels lie, and notes on what that assumes."""
    name = given.name
    # QGIS may give a raster with no georeference the project's CRS, which means nothing.
    own = replace(own, crs=(given.crs or own.crs) if is_placed(own) else "")
    whole = grid
    if not (is_placed(own) and grid.crs) and scene_files:
        whole = replace(_grid_of(scene_files[0]) or grid, crs=grid.crs)
    if is_placed(own) and is_placed(whole):
        notes = [] if own.gcps else loose_fit(grid)
        if grid.crs and not own.crs:
            notes.append(f"“{name}” has no CRS, so it is taken to have the raster's.")
        elif own.crs and not grid.crs:
            notes.append(f"The raster has no CRS, so it is taken to have that of “{name}”.")
        return own, notes
    for twin in whole, grid:
        if own.whole == twin.whole:
            note = (
                f"Only one of “{name}” and the raster has a georeference. They are of one size, so "
                "they are laid pixel on pixel."
            )
            return twin, [note] if is_placed(own) != is_placed(whole) else []
    if is_placed(own) != is_placed(whole) and not own.crs and not grid.crs:
        # What is cut from a raster with no georeference has that raster's pixels as coordinates.
        return own, [f"Neither “{name}” nor the raster has a CRS, so they lie as QGIS draws them."]
    lacking = "The raster has" if is_placed(own) else f"“{name}” has"
    raise SarmixError(
        f"{lacking} no georeference, and their sizes differ: “{name}” is {own.width:,} × "
        f"{own.height:,} pixels, and the raster {whole.width:,} × {whole.height:,}. Georeference "
        "both, or give labels of the raster's size."
    )


def _resample(
    raster: ClassRaster, nearest: Nearest, grid: Grid, survey: ValueSurvey, progress: Progress
) -> tuple[dict[Window, tuple[bytes, set[int]]], list[int], bool]:
    """The blocks with the indices in each, the value of each index from 1, and if any overlaps."""
    blocks, covered = {}, False
    numbers: dict[int, int] = {}
    for block in windows(grid.width, grid.height, _BLOCK):
        held, indices = np.zeros((block.height, block.width), np.uint8), set()
        progress.check()
        for part, under, rows, columns in nearest.pieces(block):
            progress.check()
            tile, covered = raster.read(under), True
            # A last row and column of no-data, which −1 picks.
            index = np.pad(tile.index.astype(np.uint16), (0, 1), constant_values=len(tile.values))
            picked = replace(
                tile, values=np.append(tile.values, np.nan), index=index[rows, columns]
            )
            table = np.zeros(len(picked.values), np.uint8)
            for each in survey.add(picked).tolist():
                table[each] = numbers.setdefault(int(picked.values[each]), len(numbers) + 1)
            held[part.within(block).slices] = table[picked.index]
            indices |= set(table.tolist()) - {0}
        if indices:
            blocks[block] = zlib.compress(held.tobytes(), 1), indices
    return blocks, list(numbers), covered


def any_labels(
    labels: str | os.PathLike[str] | np.ndarray,
    field: str,
    unlabelled: Sequence[float] | None,
    grid: Grid,
    progress: Progress,
    mask: bool = False,
) -> Truth:
    """From a raster, a vector file, a table or an array (rows, columns), without QGIS.

    `mask` says that they may be a mask of water or of change.
    """
    source = "" if isinstance(labels, np.ndarray) else os.fspath(labels)
    if source and is_raster(source):
        values = None if unlabelled is None else np.ravel(unlabelled).tolist()
        given = LabelRaster(source, Path(source).stem, unlabelled=values, mask=mask)
        return raster_labels(given, grid, progress)
    if unlabelled is not None:
        raise SarmixError("`unlabelled` is for a raster file. Leave it out for other labels.")
    if isinstance(labels, np.ndarray):
        return mask_labels(labels, grid, progress) if mask else array_labels(labels, grid)
    return file_labels(source, field, grid, progress)
