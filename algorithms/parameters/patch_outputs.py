"""The smallest patch of a map, its polygons, and the table of its areas."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from qgis.core import QgsProcessingParameterNumber

from ...core.base.errors import SarmixError
from ...core.base.progress import Progress
from ...core.classmap.area_table import MappedClass, write_area_table
from ...core.classmap.class_raster import ClassRaster
from ...core.classmap.map_file import read_map_areas
from ...core.classmap.polygons import write_polygons
from ...core.output.style import LegendRow
from ..base import Run, SarmixAlgorithm, tr
from .destinations import vector_destination
from .output_kinds import add_vector_output


def add_min_area_input(algorithm: SarmixAlgorithm) -> None:
    kind = QgsProcessingParameterNumber.Type.Double
    algorithm.add(
        QgsProcessingParameterNumber("MIN_AREA", tr("Smallest patch (m²)"), kind, 0, True, 0),
        tr(
            "A patch under this area on the ground takes the class with which it has the longest "
            "border. A hectare is 10000, and 0 keeps all. Where the scene has no units, it counts "
            "pixels."
        ),
    )


def read_min_area(run: Run) -> float:
    area = run.number("MIN_AREA") if run.has("MIN_AREA") else 0
    if not 0 <= area < math.inf:
        raise SarmixError(tr("MIN_AREA is {}. Give an area in m², or 0.").format(area))
    return area


def cleaning_notes(run: Run, unit: str) -> list[str]:
    """For the report, which is in English. `unit` is that of the map's areas."""
    if not (area := read_min_area(run)):
        return []
    size = f"{area:,.12g} {'pixels' if unit == 'pixels' else 'm²'}"
    return [f"Patches under {size} were joined to a neighbour. All figures are of that map."]


def add_polygons_output(algorithm: SarmixAlgorithm) -> None:
    add_vector_output(
        algorithm,
        "OUTPUT_POLYGONS",
        tr("Polygons"),
        tr(
            "Each patch of the map, in the map's colours, with its class, name and area in km². "
            "Set the smallest patch to get fewer."
        ),
        polygons=True,
    )


def add_areas_output(algorithm: SarmixAlgorithm) -> None:
    add_vector_output(
        algorithm,
        "OUTPUT_AREAS",
        tr("Areas"),
        tr("A table with each class's value, name, pixels and area on the ground in km²."),
    )


def write_patch_outputs(
    run: Run, map_path: Path, legend: Sequence[LegendRow], progress: Progress
) -> None:
    """For a map that was just written. `legend` has a row for each class of its model."""
    counted = read_map_areas(map_path)
    table = vector_destination(run, "OUTPUT_AREAS")
    polygons = vector_destination(run, "OUTPUT_POLYGONS")
    if table or polygons or read_min_area(run):
        warn_of_no_units(counted.unit, progress)
    if table:
        classes = [
            MappedClass(row.value, row.name, row.colour, pixels, area)
            for row, pixels, area in zip(legend, counted.pixels, counted.areas)
        ]
        write_area_table(*table, classes)
    if polygons:
        with ClassRaster(map_path) as raster:
            write_polygons(raster, legend, *polygons, progress)


def warn_of_no_units(unit: str, progress: Progress) -> None:
    if unit == "pixels":
        progress.warn(tr("The raster has no units on the ground, so all areas are in pixels."))
