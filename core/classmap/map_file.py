"""A class raster: its data type, its legend, and the description of its model that it carries."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from osgeo import gdal

from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors
from ..base.progress import Progress
from ..grid.grid import Grid
from ..grid.pixel_areas import PixelAreas
from ..grid.tiles import Window
from ..model.courses import levels
from ..model.file import model_text, parse_model
from ..model.grouping import has_default_name
from ..model.model import CHANGE, MEAN_CHANGE, MapClass, Model
from ..model.signatures import MECHANISMS, mechanism
from ..output.geotiff import DOMAIN, GeoTiffWriter
from ..output.style import LegendRow, style_classes

_KEY, _AREAS_KEY, _PROVENANCE_KEY = "MODEL", "AREAS", "PROVENANCE"
_MOST_NAMED = 10
_VEIL = 70
"""The alpha of land and of unchanged: the scene shows through, yet no data looks different."""


class MapAreas(NamedTuple):
    """How much of a map each class covers, in the order of the model's classes."""

    pixels: list[int]
    areas: list[float]
    """On the ground."""
    unit: str
    """Of `areas`: "km²", or "pixels" where the grid has no units."""


class MapWriter:
    """Takes class numbers (1 for the model's first class, 0 for no data) and stores values."""

    def __init__(
        self, path: str | Path, grid: Grid, model: Model, threads: int = 0, provenance: str = ""
    ) -> None:
        self._path, self.model = path, model
        self._provenance = {_PROVENANCE_KEY: provenance} if provenance else {}
        self._values = stored_values(model)
        self._counts = np.zeros(len(model.classes), np.int64)
        self._ground, self._areas = PixelAreas(grid), np.zeros(len(model.classes))
        nodata = int(self._values[0])
        self._writer = GeoTiffWriter(
            path, grid, self._values.dtype, bands=["Class"], nodata=nodata, threads=threads
        )

    def __enter__(self) -> MapWriter:
        return self

    def write(self, window: Window, numbers: np.ndarray, counts: np.ndarray) -> None:
        """`numbers` is uint8 (rows, columns), and `counts` (classes,) is its `count_classes`."""
        self._writer.write(window, look_up(self._values, numbers))
        self._counts += counts
        self._areas += self._ground.of_classes(window, numbers, np.append(0, counts))[1:]

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        """After this, `model` has the shares of the map."""
        if kind is not None:
            self._writer.__exit__(kind)
            return
        with self._writer:
            self.model = with_shares(self.model, self._counts)
            outline = replace(self.model, classifier={"type": self.model.classifier["type"]})
            areas = MapAreas(self._counts.tolist(), self._areas.tolist(), self._ground.unit)
            items = {_KEY: model_text(outline), _AREAS_KEY: json.dumps(areas._asdict())}
            self._writer.set_metadata(items | self._provenance, DOMAIN)
        style_classes(self._path, legend(self.model))


def read_map_model(path: str | Path) -> Model | None:
    """The model of a map that SARMix wrote, without the parameters of its classifier."""
    with gdal_errors(f"Cannot read {path}."):
        text = gdal.Open(str(path)).GetMetadataItem(_KEY, DOMAIN)
    return parse_model(text, f"inside {path}") if text else None


def read_map_provenance(path: str | Path) -> str:
    """What `MapWriter` was told of how the map was made. Empty if nothing."""
    with gdal_errors(f"Cannot read {path}."):
        return gdal.Open(str(path)).GetMetadataItem(_PROVENANCE_KEY, DOMAIN) or ""


def read_map_areas(path: str | Path) -> MapAreas:
    """What `MapWriter` counted as it wrote the map. No pixel is read."""
    with gdal_errors(f"Cannot read {path}."):
        return MapAreas(**json.loads(gdal.Open(str(path)).GetMetadataItem(_AREAS_KEY, DOMAIN)))


def stored_values(model: Model) -> np.ndarray:
    """(1 + classes,): no-data, then each class's value, in the smallest type that holds them."""
    values = [each.value for each in model.classes]
    for dtype in (np.uint8, np.uint16, np.int16, np.int32):
        limits = np.iinfo(dtype)
        free = [value for value in (limits.min, limits.max) if value not in values]
        if free and limits.min <= min(values) and max(values) <= limits.max:
            return np.array([free[0], *values], dtype)
    raise SarmixError(
        f"The class values {min(values)} to {max(values)} do not fit a raster of 32-bit integers. "
        "Use smaller codes, or a text field."
    )


def look_up(table: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """`table[numbers]` for bytes of any shape, at no cost where `table` (n,) changes nothing."""
    if table.dtype == np.uint8 and np.array_equal(table, np.arange(len(table))):
        return numbers
    return table.take(numbers)


def count_classes(numbers: np.ndarray, count: int) -> np.ndarray:
    """(count,): how many of `numbers`, of any shape, hold each of 1 to `count`."""
    if count > 24:
        return np.bincount(numbers.ravel(), minlength=count + 1)[1:]
    # Comparisons are vectorised, and bincount is not.
    return np.array([np.count_nonzero(numbers == number) for number in range(1, count + 1)])


def with_shares(model: Model, counts: np.ndarray) -> Model:
    """`counts` (classes,) holds each class's pixels on the map."""
    if not counts.any():
        raise SarmixError(
            "The scene has no valid pixel to map. Check its no-data value, EXTENT and MASK."
        )
    shares = (counts / counts.sum()).tolist()
    classes = tuple(replace(each, share=share) for each, share in zip(model.classes, shares))
    return replace(model, classes=classes)


def warn_of_empty_classes(model: Model, progress: Progress, cleaned: bool = False) -> None:
    """`model` has the shares of its map, from which small patches were removed if `cleaned`."""
    empty = [f"“{each.name}”" for each in model.classes if not each.share]
    if not empty:
        return
    names = ", ".join(empty[:_MOST_NAMED]) + (", …" if len(empty) > _MOST_NAMED else ".")
    fix = "more training areas" if model.supervised else "a lower K"
    smaller = "MIN_AREA or WINDOW" if cleaned else "WINDOW"
    progress.warn(
        f"The map holds only {len(model.classes) - len(empty)} of its {len(model.classes)} "
        f"classes. No pixel is {names} Try a smaller {smaller}, or {fix}."
    )


def legend(model: Model, matched: Mapping[float, str] | None = None) -> list[LegendRow]:
    """`matched` gives the truth's name for class values. A name that a user gave comes first."""
    rows = []
    for each in model.classes:
        name = (matched or {}).get(each.value) if has_default_name(each) else None
        label = class_label(model, each, name)
        alpha = _VEIL if model.question and each.value == 1 else 255
        rows.append(LegendRow(each.value, label, each.colour, alpha, name or each.name))
    return rows


def class_label(model: Model, map_class: MapClass, name: str | None = None) -> str:
    """Such as "Class 1, −21.3 dB, 18 %". The backscatter is that of the first channel.

    Over a season it is the mean of the first polarisation. A class of change has its mean change
    there, for which its backscatter would be mistaken. A matrix's class has its total power, and
    then its mechanism.
    """
    parts = [name or map_class.name]
    if model.question == CHANGE:
        parts += filter(None, [map_class.facts.get(MEAN_CHANGE)])
    elif math.isfinite(level := levels(model, map_class)[0][1]):
        parts.append(f"{level:.1f} dB".replace("-", "−"))
        parts += filter(None, [mechanism(model, map_class)])
    return ", ".join([*parts, share_text(map_class.share)])


def share_text(share: float) -> str:
    percent = 100 * share
    if 0 < percent < 0.95:
        return "< 0.1 %" if percent < 0.05 else f"{percent:.1f} %"
    return f"{percent:.0f} %"


def label_name(label: str) -> str:
    """The name in what `class_label` wrote. A clipped or converted map has only its labels."""
    return re.sub(rf", [−+]?\d+\.\d dB(, ({'|'.join(MECHANISMS)}))?, (< )?[\d.]+ %$", "", label)
