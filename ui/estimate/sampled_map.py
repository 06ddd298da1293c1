"""What labelling needs of a map: its classes, its pixels, and whether a sample is of it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsMapLayer,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
)

from ...algorithms.parameters.class_inputs import open_classification
from ...algorithms.parameters.reprojection import is_defined
from ...core.base.class_names import (
    default_name,
    value_keys,
)
from ...core.base.errors import SarmixError
from ...core.base.words import name_key
from ...core.grid.placement import Placement
from ...core.grid.tiles import Window
from .points import Point

_CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
_MOST_CHECKED = 1000
"""Points. The dock waits for this check, and `sarmix:assess` repeats it for all."""


class Choice(NamedTuple):
    """A class that a point can be given."""

    name: str
    colour: str = ""
    values: tuple[float, ...] = ()
    """On the map. Empty for a class that it lacks."""

    @property
    def has_name(self) -> bool:
        return not any(name_key(self.name) in value_keys(value) for value in self.values)


def choice_of(label: str, choices: Sequence[Choice]) -> Choice | None:
    """A label is the name of a class, or else its value."""
    key = name_key(label)
    named = (each for each in choices if name_key(each.name) == key)
    valued = (each for each in choices if any(key in value_keys(v) for v in each.values))
    return next(named, None) or next(valued, None)


def with_others(choices: Sequence[Choice], names: Iterable[str]) -> list[Choice]:
    """`choices`, and then a class for each of the names that is none of them."""
    every = list(choices)
    for name in dict.fromkeys(names):
        if name and choice_of(name, every) is None:
            every.append(Choice(name))
    return every


def map_parameters(layer: QgsRasterLayer) -> dict[str, Any]:
    band = _band(layer)
    return {"CLASSIFICATION": layer, **({"BAND": band} if band else {})}


def is_drawn_from(sample: QgsMapLayer, points: Sequence[Point], layer: QgsMapLayer | None) -> bool:
    """Whether the layer is a raster that has each point's stratum at that point."""
    points = [each for each in points if each.stratum is not None]  # The estimate names the rest.
    if not (isinstance(layer, QgsRasterLayer) and layer.isValid() and points):
        return False
    try:
        return layer.providerType() == "gdal" and all(_agreements(sample, points, layer))
    except (SarmixError, QgsCsException):
        return False


class SampledMap:
    """It holds no file open."""

    def __init__(self, layer: QgsRasterLayer, strata: Iterable[float | None]) -> None:
        self.layer = layer
        with ExitStack() as cleanup:
            given = open_classification(layer, _band(layer), cleanup)
        self._placement = Placement(given.raster.grid)
        names, colours = dict(given.raster.names), dict(given.raster.colours)
        values = {value for value in strata if value is not None}
        for each in model.classes if (model := given.named_model()) else ():
            values.add(each.value)
            names[each.value] = each.name
            colours.setdefault(each.value, each.colour)
        by_key: dict[str, Choice] = {}
        for value in sorted(values):
            name = names.get(value) or default_name(value)
            known = by_key.get(name_key(name), Choice(name, colours.get(value, "")))
            by_key[name_key(name)] = known._replace(values=(*known.values, value))
        self.choices = list(by_key.values())

    def corners(self, sample: QgsMapLayer, point: Point) -> list[QgsPointXY]:
        """Of the pixel that holds the point, in the map's CRS."""
        pixel = next(_pixels(self._placement, sample, [point], self.layer))
        return [QgsPointXY(*each) for each in self._placement.to_world(pixel + _CORNERS).tolist()]


def _band(layer: QgsRasterLayer) -> int:
    """Of several, the one that is drawn. 0 leaves it to the algorithm."""
    drawn = layer.renderer().usesBands() if layer.renderer() else []
    return int(drawn[0]) if layer.bandCount() > 1 and len(drawn) == 1 else 0


def _pixels(
    placement: Placement, sample: QgsMapLayer, points: Sequence[Point], layer: QgsMapLayer
) -> Iterator[np.ndarray]:
    """The column and the row (2,) of each point."""
    placed = is_defined(sample.crs()) and is_defined(layer.crs())
    transform = QgsCoordinateTransform(sample.crs(), layer.crs(), QgsProject.instance())
    for point in points:
        at = transform.transform(*point.place) if placed else QgsPointXY(*point.place)
        x = at.x() + 360 * (placement.geographic and at.x() < placement.low[0])
        yield np.floor(placement.to_pixels(np.array([[x, at.y()]]))[0])


def _agreements(
    sample: QgsMapLayer, points: Sequence[Point], layer: QgsRasterLayer
) -> Iterator[bool]:
    with ExitStack() as cleanup:
        raster = open_classification(layer, _band(layer), cleanup).raster
        grid, checked = raster.grid, points[:_MOST_CHECKED]
        for point, (column, row) in zip(checked, _pixels(Placement(grid), sample, checked, layer)):
            if point.stratum is None or not (0 <= column < grid.width and 0 <= row < grid.height):
                yield False
            else:
                tile = raster.read(Window(int(column), int(row), 1, 1))
                yield math.isclose(tile.values[tile.index[0, 0]], point.stratum, rel_tol=1e-6)
